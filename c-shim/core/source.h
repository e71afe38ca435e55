/* The loop shared by every node that starts a stream: stream-start, segments, seeks, the end, and going live. */
#ifndef PL_CORE_SOURCE_H
#define PL_CORE_SOURCE_H

#include "core/node.h"

typedef struct PlSource PlSource;

typedef struct PlSeek {
    uint32_t generation, flags;
    double rate;
    int64_t start, stop;
} PlSeek;

/* All on the source's own thread. Only `produce` is required. */
typedef struct PlSourceClass {
    /* Runs once, before stream-start. Sources with a fixed format push it from `begin`. */
    PlFlow (*open)(PlSource *source);
    /* Runs once, between stream-start and the first segment. PL_PULLING ends the thread. */
    PlFlow (*begin)(PlSource *source);
    /* Pushes what comes next, with pl_source_push. Returns PL_EOS at the end of the media or of the segment. */
    PlFlow (*produce)(PlSource *source);
    /* Moves to `source->segment.start`, which a keyframe seek may change. The segment is pushed afterwards. */
    PlFlow (*seek)(PlSource *source, const PlSeek *seek);
    /* Runs last, even if `open` failed. */
    void (*close)(PlSource *source);
} PlSourceClass;

struct PlSource {
    PlNode node;
    const PlSourceClass *class; /* set in the node's `init` */

    PlInt num_buffers; /* the end comes after this many; negative for no limit */
    PlInt origin; /* the timestamp that is stream time 0, from the next seek on */
    atomic_bool live; /* produces only while playing */
    PlInt position; /* the end of the latest buffer */
    atomic_bool interrupted; /* a flush, a stop or the "end" command is waiting for the thread */

    /* The source's thread. */
    PlSegment segment;
    uint32_t seqnum;
    int64_t pushed;
    bool segment_seek;

    /* Under the node's lock. */
    uint32_t flushing; /* the generation of a flush that awaits its seek, or 0 */
    bool has_seek, has_end;
    PlSeek seek;
    uint32_t end_seqnum;
};

/* Has the options "num-buffers" and "is-live", and the command "end". */
extern PL_API const PlNodeClass pl_source_base;

/* As pl_pad_push, for buffers: it also counts them and keeps the position. */
PL_API PlFlow pl_source_push(PlSource *source, PlPad *src, PlItem *buffer);

/* An AVIOInterruptCB's callback. When it is true, `produce` should return PL_FLUSHING in place of waiting. */
PL_API int pl_source_interrupted(void *source);

/* Within the core. */
void pl_source_flush(PlSource *source, PlFlush *flush);
void pl_source_request_seek(PlSource *source, const PlSeek *seek);

#endif
