/* Views of a buffer's bytes that keep it alive. A view may outlive its sample, in a write that is under way or after a
 * transfer, and only the runtime knows when nothing refers to it any more. */
#ifndef PL_CORE_VIEWS_H
#define PL_CORE_VIEWS_H

/* Any thread. The finalizer of a view, whose `item` is the handle that pl_item_retain was given. */
void pl_view_end(void *bytes, void *item);

#endif
