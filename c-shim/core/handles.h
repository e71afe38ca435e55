/* The table that turns TypeScript's handles into objects. Any thread. */
#ifndef PL_CORE_HANDLES_H
#define PL_CORE_HANDLES_H

#include "core/base.h"

typedef enum PlHandleType { PL_HANDLE_NODE = 1, PL_HANDLE_PAD, PL_HANDLE_ITEM } PlHandleType;

/* The table takes over one reference to the object; for a pad, to its node. */
PL_API PlHandle pl_handle_add(PlHandleType type, void *object);
/* NULL if the handle is stale or of another type. Borrowed: only its owner gives up a handle. */
PL_API void *pl_handle_find(PlHandle handle, PlHandleType type);
/* Gives the handle one more owner. Returns false if it is stale or of another type. */
PL_API bool pl_handle_retain(PlHandle handle, PlHandleType type);
/* Gives up the handle. Its last owner gets the table's reference, and the others NULL. */
PL_API void *pl_handle_take(PlHandle handle, PlHandleType type);

#endif
