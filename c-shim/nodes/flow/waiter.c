#include "nodes/flow/waiter.h"

#include <sched.h>

static const int64_t NAP = PL_MILLISECOND / 2;
/* On a busy core, a yield gives a whole time slice away. Spinning is then left off for this many times as long. */
enum { PENALTY = 4 };

void pl_waiter_init(PlWaiter *waiter) {
    pl_cond_init(&waiter->woken);
}

void pl_waiter_clear(PlWaiter *waiter) {
    pthread_cond_destroy(&waiter->woken);
}

static void spin_until(PlWaiter *waiter, pthread_mutex_t *lock, int64_t deadline) {
    pthread_mutex_unlock(lock);
    while (!waiter->is_woken && pl_now() < deadline)
        sched_yield();
    pthread_mutex_lock(lock);
}

void pl_waiter_wait(PlWaiter *waiter, pthread_mutex_t *lock) {
    int64_t began = pl_now();
    waiter->is_woken = false;
    waiter->naps = pl_waiter_will_nap(waiter);
    bool spins = waiter->short_waits > 1 && began >= waiter->spins_from;
    if (spins) {
        spin_until(waiter, lock, began + PL_SHORT_WAIT);
    } else {
        pl_cond_wait(&waiter->woken, lock, waiter->naps ? began + NAP : PL_NONE);
    }
    int64_t waited = pl_now() - began;
    if (spins && waited > NAP) waiter->spins_from = began + FFMIN(PENALTY * waited, PL_SECOND);
    waiter->short_waits = waited < PL_SHORT_WAIT ? FFMIN(waiter->short_waits + 1, 2) : waiter->naps && waited < NAP;
    waiter->naps = false;
}

void pl_waiter_wake(PlWaiter *waiter) {
    /* Most calls find it set, and a write would take the line from the other core. */
    if (!waiter->is_woken) waiter->is_woken = true;
    pthread_cond_signal(&waiter->woken);
}
