#include "media/recent.h"

#include <string.h>

/* A step seeks to a nanosecond or so after a picture's time. */
static const int64_t ROUNDING = 1000;

void pl_recent_add(PlRecent *recent, PlItem *picture, int64_t limit) {
    if (limit <= 0) return;
    av_dynarray_add((void *)&recent->pictures, &recent->count, pl_item_own(pl_item_ref(picture)));
    if (recent->count * pl_item_memory(picture) <= limit) return;
    pl_item_unref(recent->pictures[0]);
    memmove((void *)recent->pictures, (void *)(recent->pictures + 1), --recent->count * sizeof(PlItem *));
}

int pl_recent_find(const PlRecent *recent, int64_t time) {
    int index = recent->count - 1;
    if (index < 0 || av_sat_sub64(time, recent->pictures[index]->pts) > ROUNDING) return -1;
    while (index >= 0 && recent->pictures[index]->pts > time)
        index--;
    return index;
}

void pl_recent_clear(PlRecent *recent) {
    while (recent->count > 0)
        pl_item_unref(recent->pictures[--recent->count]);
    av_freep((void *)&recent->pictures);
}
