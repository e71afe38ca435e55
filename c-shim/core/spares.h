/* Small structures that are kept for reuse. They are made on one thread and freed on another for every buffer, and
 * malloc would have both threads contend for one lock each time. */
#ifndef PL_CORE_SPARES_H
#define PL_CORE_SPARES_H

#include "core/base.h"

/* Memory from av_malloc that holds nothing: a PlItem's, or a blank AVPacket. */
typedef enum PlSpareKind { PL_SPARE_ITEM, PL_SPARE_PACKET, PL_SPARE_KINDS } PlSpareKind;

/* Any thread. NULL if there is none. */
void *pl_spare_take(PlSpareKind kind);
/* Any thread. Takes `spare`. */
void pl_spare_give(PlSpareKind kind, void *spare);
/* A thread that is about to end hands on those that it has. */
void pl_spares_leave(void);

#endif
