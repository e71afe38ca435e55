/* Where a muxer that writes a series of files ends one and begins the next. */
#ifndef PL_ENCODE_SERIES_H
#define PL_ENCODE_SERIES_H

#include "core/node.h"

typedef struct PlSeries {
    /* Options. A limit of 0 is none. */
    atomic_bool is_on, starts_at_zero, cut_wanted;
    PlInt max_time, max_bytes;

    /* The muxer's thread. Times are running times. */
    int64_t offset; /* taken from the times of this file */
    int64_t first_key, latest_key, bytes, bytes_at_key;
} PlSeries;

/* Whether `key`, a keyframe of the leading stream, is to begin a new file. */
bool pl_series_is_due(PlSeries *series, const PlItem *key);
/* Has TypeScript name the file that begins with `first`, in the node's "settings". Waits for that, with no lock held.
 */
PlFlow pl_series_begin_file(PlSeries *series, PlNode *node, const PlItem *first, bool is_first_file);
/* Counts a buffer, and moves it to the file's time. */
void pl_series_place(PlSeries *series, PlItem *buffer, bool is_leading_key);
/* Tells TypeScript that the file is whole. */
void pl_series_end_file(PlNode *node, int64_t time);

#endif
