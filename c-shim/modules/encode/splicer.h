/* Lays the streams of one part after another on a single timeline that starts at 0, cut to each part's length. A lane
 * is one stream of the output. Raw lanes are filled where a part has nothing for them, so the lanes cannot drift apart.
 *
 * TypeScript adds a part's inputs and then says "open". Once all of them have ended it is told "part-ended". */
#ifndef PL_ENCODE_SPLICER_H
#define PL_ENCODE_SPLICER_H

#include "nodes/flow/relay.h"

/* All is under the node's lock, unless it says otherwise. Times are the output's. */
typedef struct Input {
    PlPad pad;
    PlInt lane;
    atomic_bool leads; /* the inputs that follow wait for this one */
    atomic_bool follows;
    atomic_bool is_still; /* its last picture stays for as long as the part lasts */
    atomic_bool is_cut; /* its pictures have been cut already, so all of them pass */
    bool has_begun, has_ended;
    int64_t reached;
    int64_t shift; /* added to the times of its pictures */
    int64_t first_keyframe;
} Input;

typedef struct Lane {
    PlPad pad;
    char *tags, *blank; /* fields: what it is tagged with, and the raw format to fill it with, if any */
    Input *input;
    bool busy, has_ended;
    int64_t reached; /* PL_NONE before its first buffer */

    /* For the thread that has made it busy. */
    PlFormat *filling;
    int64_t samples; /* the number of the next */
    int64_t packet_duration;
    PlItem *still, *black;
} Lane;

typedef struct Splicer {
    PlNode node;
    atomic_bool joins; /* there are several parts */
    atomic_bool floats; /* a part begins with its first buffer, whatever time that has */
    atomic_bool ends_with_leader;

    /* Of the part. */
    bool is_open, is_last, has_data;
    int64_t offset, end; /* `end` is PL_NONE until it is known */
    int64_t origin, skip; /* its inputs' running time at `offset`; how far that is past a floating part's start */

    bool is_stopping; /* it ends as soon as there is anything to end */
    PlInt position;
} Splicer;

/* What to push in one turn at a lane: first the filling up to a time, and then a buffer. Either may be absent. */
typedef struct Output {
    int64_t fill_until;
    PlItem *buffer;
} Output;

/* splicer_times.c */
/* With the lock held. Takes `buffer`, whose time on the output is `time`. May end the input. */
Output splicer_place(Splicer *self, Lane *lane, Input *input, PlItem *buffer, int64_t time);
/* With no lock held. Pushes silence or pictures from `from` on. */
PlFlow splicer_fill(Lane *lane, int64_t from, int64_t until);

#endif
