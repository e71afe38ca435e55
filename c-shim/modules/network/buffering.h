/* Turns a download's progress into "buffering" events: a round begins when its reader starves, and ends at 100. The
 * caller does the locking. */
#ifndef PL_NETWORK_BUFFERING_H
#define PL_NETWORK_BUFFERING_H

#include "core/reader.h"

/* How far a download runs ahead of its reader. */
enum { PL_READ_AHEAD = 8 << 20 };

/* How much must be waiting for a round to end. With all zeros, any byte ends it. */
typedef struct PlBufferingGoals {
    int64_t time; /* of media */
    int64_t least_bytes; /* and all that a live stream needs */
    int64_t usual_bytes; /* while the bit rate is unknown */
} PlBufferingGoals;

typedef struct PlBuffering {
    PlBufferingGoals goals;
    PlReader *stream; /* whose node posts; NULL once nothing is to be posted */
    bool active;
    int percent;
    int64_t fetched, goal; /* in this round */
} PlBuffering;

/* `left` is what remains to be fetched, or negative if that is unknown. */
void pl_buffering_begin(PlBuffering *buffering, int64_t left);
/* `count` more bytes have come, and `ahead` are now waiting to be read. */
void pl_buffering_advance(PlBuffering *buffering, int count, int64_t ahead);
void pl_buffering_end(PlBuffering *buffering);

#endif
