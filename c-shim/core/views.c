#include "core/views.h"

#include "core/handles.h"
#include "core/item.h"
#include "core/spares.h"

void pl_view_end(void *bytes, void *item) {
    (void)bytes;
    pl_item_unref(pl_handle_let_go((PlHandle)(uintptr_t)item));
    pl_spares_leave(); /* this may be a thread of the runtime's, which ends unannounced */
}

int64_t pl_view_finalizer(void) {
    return (int64_t)(intptr_t)pl_view_end;
}

bool pl_item_retain(PlHandle item) {
    return pl_handle_retain(item);
}
