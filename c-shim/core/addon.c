/* The core is loaded once more as a Node-API addon, for what FFI cannot do: to give Deno views with a finalizer, to
 * ring Bun safely from another thread, and to learn of a Worker's end before the runtime frees what a thread of ours
 * might call. */
#include "core/events.h"
#include "core/views.h"

/* The little of Node-API that is needed. It is a stable ABI, which the runtime exports. Each function gives 0 if it
 * succeeds. */
typedef struct NapiEnv NapiEnv;
typedef struct NapiCall NapiCall;
typedef struct NapiValue NapiValue;
typedef struct NapiBell NapiBell; /* a thread-safe function */
typedef NapiValue *NapiFunction(NapiEnv *env, NapiCall *call);
typedef void NapiFinalizer(NapiEnv *env, void *data, void *hint);
enum { NAPI_NONBLOCKING = 0 };
#define NAPI __attribute__((weak)) int
NAPI napi_get_cb_info(NapiEnv *env, NapiCall *call, size_t *count, NapiValue **arguments, NapiValue **self,
                      void **data);
NAPI napi_get_value_int64(NapiEnv *env, NapiValue *value, int64_t *result);
NAPI napi_get_value_bigint_int64(NapiEnv *env, NapiValue *value, int64_t *result, bool *is_exact);
NAPI napi_get_value_bool(NapiEnv *env, NapiValue *value, bool *result);
NAPI napi_get_boolean(NapiEnv *env, bool value, NapiValue **result);
NAPI napi_create_string_utf8(NapiEnv *env, const char *text, size_t length, NapiValue **result);
NAPI napi_create_external_arraybuffer(NapiEnv *env, void *data, size_t size, NapiFinalizer *finalize, void *hint,
                                      NapiValue **result);
NAPI napi_create_function(NapiEnv *env, const char *name, size_t length, NapiFunction *run, void *data,
                          NapiValue **result);
NAPI napi_set_named_property(NapiEnv *env, NapiValue *object, const char *name, NapiValue *value);
NAPI napi_create_threadsafe_function(NapiEnv *env, NapiValue *function, NapiValue *resource, NapiValue *name,
                                     size_t longest_queue, size_t threads, void *data, NapiFinalizer *finalize,
                                     void *context, void *marshal, NapiBell **result);
NAPI napi_unref_threadsafe_function(NapiEnv *env, NapiBell *bell);
NAPI napi_call_threadsafe_function(NapiBell *bell, void *data, int mode);
NAPI napi_add_env_cleanup_hook(NapiEnv *env, void (*hook)(void *argument), void *argument);
PL_API NapiValue *napi_register_module_v1(NapiEnv *env, NapiValue *exports);

static void finalize_view(NapiEnv *env, void *data, void *item) {
    (void)env;
    pl_view_end(data, item);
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

static void ring_bell(void *bell) {
    napi_call_threadsafe_function(bell, NULL, NAPI_NONBLOCKING);
}

static void end_worker(void *host) {
    pl_host_disconnect(host);
}

/* connect(ring: () => void, isWorker: boolean): boolean */
static NapiValue *connect_thread(NapiEnv *env, NapiCall *call) {
    NapiValue *arguments[2], *name, *result = NULL;
    NapiBell *bell;
    size_t count = FF_ARRAY_ELEMS(arguments);
    bool is_worker;
    bool connected =
        !napi_get_cb_info(env, call, &count, arguments, NULL, NULL) &&
        !napi_get_value_bool(env, arguments[1], &is_worker) &&
        !napi_create_string_utf8(env, "Playline", SIZE_MAX, &name) &&
        !napi_create_threadsafe_function(env, arguments[0], NULL, name, 0, 1, NULL, NULL, NULL, NULL, &bell) &&
        !napi_unref_threadsafe_function(env, bell) && pl_host_connect(ring_bell, bell);
    /* Hooks run in reverse order, so this one comes before any that the runtime has added for the bell. */
    if (connected && is_worker) connected = !napi_add_env_cleanup_hook(env, end_worker, pl_host_current());
    napi_get_boolean(env, connected, &result);
    return result;
}

static void export_function(NapiEnv *env, NapiValue *exports, const char *name, NapiFunction *run) {
    NapiValue *function;
    if (!napi_create_function(env, name, SIZE_MAX, run, NULL, &function)) {
        napi_set_named_property(env, exports, name, function);
    }
}

NapiValue *napi_register_module_v1(NapiEnv *env, NapiValue *exports) {
    export_function(env, exports, "view", make_view);
    export_function(env, exports, "connect", connect_thread);
    return exports;
}
