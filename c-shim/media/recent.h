/* The latest pictures that a decoder has given, with none missing between them. */
#ifndef PL_MEDIA_RECENT_H
#define PL_MEDIA_RECENT_H

#include "core/item.h"

typedef struct PlRecent {
    PlItem **pictures;
    int count;
} PlRecent;

/* Borrows `picture`, and forgets the oldest so as to stay within `limit` bytes. */
void pl_recent_add(PlRecent *recent, PlItem *picture, int64_t limit);
/* The index of the one that is showing at `time`, or -1. */
int pl_recent_find(const PlRecent *recent, int64_t time);
void pl_recent_clear(PlRecent *recent);

#endif
