/* Views of a buffer's bytes that keep it alive. A view may outlive its sample, in a write that is under way or after a
 * transfer, and only the runtime knows when nothing refers to it any more. Bun's FFI can tell us. Deno's cannot, so
 * there the core is loaded once more as a Node-API addon, which has one function. */
#include "core/handles.h"
#include "core/item.h"
#include "core/spares.h"

/* The little of Node-API that is needed. It is a stable ABI, which the runtime exports. */
typedef struct NapiEnv NapiEnv;
typedef struct NapiCall NapiCall;
typedef struct NapiValue NapiValue;
#define NAPI __attribute__((weak)) int
NAPI napi_get_cb_info(NapiEnv *env, NapiCall *call, size_t *count, NapiValue **arguments, NapiValue **self,
                      void **data);
NAPI napi_get_value_int64(NapiEnv *env, NapiValue *value, int64_t *result);
NAPI napi_get_value_bigint_int64(NapiEnv *env, NapiValue *value, int64_t *result, bool *is_exact);
NAPI napi_create_external_arraybuffer(NapiEnv *env, void *data, size_t size,
                                      void (*finalize)(NapiEnv *env, void *data, void *hint), void *hint,
                                      NapiValue **result);
NAPI napi_create_function(NapiEnv *env, const char *name, size_t length, NapiValue *(*run)(NapiEnv *, NapiCall *),
                          void *data, NapiValue **result);
NAPI napi_set_named_property(NapiEnv *env, NapiValue *object, const char *name, NapiValue *value);
PL_API NapiValue *napi_register_module_v1(NapiEnv *env, NapiValue *exports);

static void end_view(void *data, void *item) {
    (void)data;
    pl_item_unref(pl_handle_take((PlHandle)(uintptr_t)item, PL_HANDLE_ITEM));
    pl_spares_leave(); /* this may be a thread of the runtime's, which ends unannounced */
}

int64_t pl_view_finalizer(void) {
    return (int64_t)(intptr_t)end_view;
}

bool pl_item_retain(PlHandle item) {
    return pl_handle_retain(item, PL_HANDLE_ITEM);
}

static void finalize_view(NapiEnv *env, void *data, void *item) {
    (void)env;
    end_view(data, item);
}

/* NOLINTBEGIN(performance-no-int-to-ptr): JavaScript has no pointers */
/* view(item: number, address: bigint, size: number): ArrayBuffer */
static NapiValue *make_view(NapiEnv *env, NapiCall *call) {
    NapiValue *arguments[3], *view = NULL;
    size_t count = FF_ARRAY_ELEMS(arguments);
    int64_t item, address, size;
    bool is_exact;
    if (napi_get_cb_info(env, call, &count, arguments, NULL, NULL) || napi_get_value_int64(env, arguments[0], &item) ||
        napi_get_value_bigint_int64(env, arguments[1], &address, &is_exact) ||
        napi_get_value_int64(env, arguments[2], &size)) {
        return NULL;
    }
    napi_create_external_arraybuffer(env, (void *)(intptr_t)address, (size_t)size, finalize_view,
                                     (void *)(intptr_t)item, &view);
    return view;
}
/* NOLINTEND(performance-no-int-to-ptr) */

NapiValue *napi_register_module_v1(NapiEnv *env, NapiValue *exports) {
    NapiValue *function;
    if (!napi_create_function(env, "view", sizeof "view" - 1, make_view, NULL, &function)) {
        napi_set_named_property(env, exports, "view", function);
    }
    return exports;
}
