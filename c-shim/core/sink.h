/* What every sink shares: preroll, waiting on the clock, dropping what is late, the position, and the end. */
#ifndef PL_CORE_SINK_H
#define PL_CORE_SINK_H

#include "core/node.h"

typedef struct PlSink PlSink;

/* All on the streaming thread, with no lock held. Items are borrowed. Every function may be NULL.
 * The sink pad (`node.sink`) has the current format and segment. */
typedef struct PlSinkClass {
    /* Each event, before the base acts on it: a new format, a flush-stop, a gap and so on. */
    PlFlow (*event)(PlSink *sink, PlItem *event);
    /* Slow work on a buffer that is not late, ahead of its time. */
    PlFlow (*prepare)(PlSink *sink, PlItem *buffer);
    /* The first buffer after the start or a flush, unless already playing. It is rendered too, once its time comes. */
    PlFlow (*preroll)(PlSink *sink, PlItem *buffer);
    PlFlow (*render)(PlSink *sink, PlItem *buffer);
    /* At the end, once playing: returns when all has been presented or written. "eos" is posted after it. */
    PlFlow (*drain)(PlSink *sink);
    /* The device paces the stream: `render` is called as soon as the sink plays, and blocks when the device is full.
     * With `fills_while_paused` it is called before that too. */
    bool paces_itself, fills_while_paused;
} PlSinkClass;

struct PlSink {
    PlNode node;
    const PlSinkClass *class; /* set in the node's `init` */

    atomic_bool sync;
    PlInt ts_offset, max_lateness; /* the latter is negative to drop nothing */
    atomic_bool qos, keeps_last;
    PlInt rendered, dropped;

    /* The streaming thread. */
    bool prerolled;
    uint32_t generation; /* of the latest flush */
    int64_t last_rendered_at; /* in pl_now's time */

    /* Under the node's lock. */
    PlSegment segment, earlier_segment; /* the earlier one is still being presented until this one's base */
    bool has_segment, has_earlier_segment, finished;
    int64_t received_end, rendered_end; /* running times, or PL_NONE */
    PlItem *last; /* NULL unless `keeps_last` */
    PlFormat *last_format;
    int64_t last_time; /* in stream time */
};

/* Has the options "sync", "ts-offset", "max-lateness", "qos", "enable-last-sample", "rendered" and "dropped", and the
 * command "last-sample". Posts "prerolled", "stream-start", "tags", "qos" and "eos". */
extern PL_API const PlNodeClass pl_sink_base;

/* Streaming thread. The running time at which `pts` is to be presented, with "ts-offset" and the pipeline's latency. */
PL_API int64_t pl_sink_presentation_time(PlSink *sink, int64_t pts);

#endif
