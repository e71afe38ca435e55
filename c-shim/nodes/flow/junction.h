/* Several streams in, one out. The inputs' threads take turns at the src pad, and whenever the turn goes to another
 * input, what describes that input's stream is pushed first. */
#ifndef PL_NODES_FLOW_JUNCTION_H
#define PL_NODES_FLOW_JUNCTION_H

#include "nodes/flow/relay.h"

#include <sys/queue.h>

/* Extends the sink pad. */
typedef struct PlInput {
    PlPad pad;
    bool missed_events; /* for its own thread: one that describes its stream was not pushed */
    /* Under the node's lock. */
    TAILQ_ENTRY(PlInput) in_line;
    bool ended;
    int64_t time_offset, byte_offset; /* added to its segments */
} PlInput;

typedef struct PlJunction {
    PlNode node;
    /* With the lock held: whether the output is at its end. */
    bool (*has_run_out)(struct PlJunction *junction);
    /* Under the lock. */
    bool busy; /* a thread has the turn */
    pthread_t holder;
    TAILQ_HEAD(, PlInput) line; /* those that wait for it */
    PlInput *flusher; /* whose flush went downstream last */
    /* For the thread that has the turn. */
    PlInput *fed;
} PlJunction;

/* From the node's `init`. */
PL_API void pl_junction_init(PlJunction *junction, bool (*has_run_out)(PlJunction *junction));

/* Streaming thread, with no lock held. Takes `item`, waits for the turn, and pushes it. */
PL_API PlFlow pl_junction_push(PlJunction *junction, PlInput *input, PlItem *item);

/* JavaScript thread. Lets the flush of `input` go on downstream. */
PL_API void pl_junction_flush(PlJunction *junction, PlInput *input, PlFlush *flush);

/* Streaming thread. Takes a flush-stop, and pushes it if downstream is in that flush. */
PL_API PlFlow pl_junction_end_flush(PlJunction *junction, PlInput *input, PlItem *flush_stop);

/* JavaScript thread. Ends the stream from a thread of its own, as no input's thread is left to do it. */
PL_API void pl_junction_end_if_run_out(PlJunction *junction);

#endif
