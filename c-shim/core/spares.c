/* Each thread has a few at hand, and trades a handful at a time with a store that all share. */
#include "core/spares.h"

#include <string.h>

enum { HANDFUL = 32, MOST_STORED = 1024, CACHE_LINE = 64, SPARE_BYTES = 3 * CACHE_LINE };

typedef struct Hand {
    int count;
    void *spares[2 * HANDFUL];
} Hand;

typedef struct Store {
    atomic_int count; /* changed under the lock */
    void *spares[MOST_STORED];
} Store;

static _Thread_local Hand hands[PL_SPARE_KINDS];
static Store stores[PL_SPARE_KINDS];
static pthread_mutex_t stores_lock = PTHREAD_MUTEX_INITIALIZER;

static void fetch(Hand *hand, Store *store) {
    pthread_mutex_lock(&stores_lock);
    hand->count = FFMIN(store->count, HANDFUL);
    store->count -= hand->count;
    memcpy(hand->spares, store->spares + store->count, hand->count * sizeof(void *));
    pthread_mutex_unlock(&stores_lock);
}

static void put_away(Hand *hand, Store *store, int kept) {
    pthread_mutex_lock(&stores_lock);
    int count = FFMIN(hand->count - kept, MOST_STORED - store->count);
    hand->count -= count;
    memcpy(store->spares + store->count, hand->spares + hand->count, count * sizeof(void *));
    store->count += count;
    pthread_mutex_unlock(&stores_lock);
    while (hand->count > kept)
        av_free(hand->spares[--hand->count]);
}

void *pl_spare_take(PlSpareKind kind) {
    Hand *hand = &hands[kind];
    if (!hand->count && stores[kind].count) fetch(hand, &stores[kind]);
    /* The next one may still be in the cache of the core that gave it. */
    for (int at = 0; hand->count > 1 && at < SPARE_BYTES; at += CACHE_LINE)
        __builtin_prefetch((char *)hand->spares[hand->count - 2] + at, 1);
    return hand->count ? hand->spares[--hand->count] : NULL;
}

void pl_spare_give(PlSpareKind kind, void *spare) {
    Hand *hand = &hands[kind];
    if (hand->count == 2 * HANDFUL) put_away(hand, &stores[kind], HANDFUL);
#ifdef __SANITIZE_ADDRESS__
    av_free(spare); /* so that a late use of it is seen */
#else
    hand->spares[hand->count++] = spare;
#endif
}

void pl_spares_leave(void) {
    for (int kind = 0; kind < PL_SPARE_KINDS; kind++)
        put_away(&hands[kind], &stores[kind], 0);
}
