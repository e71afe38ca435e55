/* The table that turns TypeScript's handles into objects. Any thread. */
#ifndef PL_CORE_HANDLES_H
#define PL_CORE_HANDLES_H

#include "core/base.h"

typedef enum PlHandleType { PL_HANDLE_NODE = 1, PL_HANDLE_PAD, PL_HANDLE_ITEM } PlHandleType;

/* The table takes over one reference to the object; for a pad, to its node. */
PL_API PlHandle pl_handle_add(PlHandleType type, void *object);
/* NULL if the handle is stale or of another type. Borrowed: only the JavaScript thread removes handles. */
PL_API void *pl_handle_find(PlHandle handle, PlHandleType type);
/* The same, and hands the table's reference to the caller. */
PL_API void *pl_handle_take(PlHandle handle, PlHandleType type);

#endif
