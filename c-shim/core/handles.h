/* The table that turns TypeScript's handles into objects. Any thread. */
#ifndef PL_CORE_HANDLES_H
#define PL_CORE_HANDLES_H

#include "core/base.h"

typedef enum PlHandleType { PL_HANDLE_NODE = 1, PL_HANDLE_PAD, PL_HANDLE_ITEM } PlHandleType;

/* The table takes over one reference to the object; for a pad, to its node. `owner` is the JavaScript thread that the
 * handle is for. */
PL_API PlHandle pl_handle_add(PlHost *owner, PlHandleType type, void *object);
/* NULL if the handle is stale or of another type. Borrowed: only its owner gives up a handle. */
PL_API void *pl_handle_find(PlHandle handle, PlHandleType type);
/* Gives up the owner's claim. The last to give one up gets the table's reference, and the others NULL. */
PL_API void *pl_handle_take(PlHandle handle, PlHandleType type);

/* Within the core. */
/* Adds a claim to an item's handle. Returns false if the handle is stale or of another type. */
bool pl_handle_retain(PlHandle item);
/* As pl_handle_take, for such a claim. */
PlItem *pl_handle_let_go(PlHandle item);
/* The handles that `owner` has not given up, then a 0, for the caller to av_free. */
PlHandle *pl_handles_of(const PlHost *owner);

#endif
