/* How the thread at one end of a queue waits for the other. Waking a thread costs more than passing a small buffer on,
 * so after a short wait it takes a nap, which needs no waking until there is much to do. If naps are short too, it
 * stays on its core through the next. Buffers that come at the pace of real time never meet either. */
#ifndef PL_NODES_FLOW_WAITER_H
#define PL_NODES_FLOW_WAITER_H

#include "core/base.h"

#define PL_SHORT_WAIT (PL_MILLISECOND / 10)

typedef struct PlWaiter {
    pthread_cond_t woken;
    atomic_bool is_woken;
    /* Under the lock. */
    bool naps; /* it will look again by itself */
    int short_waits; /* in a row, up to 2 */
    int64_t spins_from; /* a time */
} PlWaiter;

void pl_waiter_init(PlWaiter *waiter);
void pl_waiter_clear(PlWaiter *waiter);
/* Under the lock. Whether the next wait ends by itself. */
static inline bool pl_waiter_will_nap(const PlWaiter *waiter) {
    return waiter->short_waits > 0;
}
/* With `lock` held. It may return with nothing changed. */
void pl_waiter_wait(PlWaiter *waiter, pthread_mutex_t *lock);
/* After a change that was made under the lock. */
void pl_waiter_wake(PlWaiter *waiter);

#endif
