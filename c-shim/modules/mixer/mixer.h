/* What every mixer shares: a thread that lines its inputs up by running time, and makes one output after another.
 *
 * An input's thread only queues. All else happens on the mixer's thread, which takes from an input until that has given
 * enough for the next output. It waits for every input, unless one is live: then it waits only until a deadline. */
#ifndef PL_MIXER_MIXER_H
#define PL_MIXER_MIXER_H

#include "core/node.h"

#include <libavutil/fifo.h>

typedef struct PlMixer PlMixer;

/* Extends a sink pad. */
typedef struct PlMixerInput {
    PlPad pad;

    /* Under the node's lock. */
    AVFifo *queue;
    int queued_buffers;
    int64_t queued_time;
    uint32_t flush; /* what is queued is stale, up to the flush-stop of this generation */

    /* The mixer's thread. Unlike the pad's own, these hold for what was last taken from the queue. */
    PlFormat *format; /* may be NULL */
    PlSegment segment;
    uint32_t seqnum;
    bool active; /* it has given a buffer */
    bool ended, segment_done;
    bool retired; /* removed, and emptied */
} PlMixerInput;

/* All on the mixer's thread, and but for `wants` with no lock held. */
typedef struct PlMixerClass {
    /* Chooses the output's format for the inputs that there are, and gives it to pl_mixer_set_format. */
    PlFlow (*negotiate)(PlMixer *mixer);
    /* Whether the next output needs more of this input. */
    bool (*wants)(PlMixer *mixer, PlMixerInput *input);
    /* Takes a buffer or a gap. Any other item tells of a break in the stream: a segment, or an end. */
    PlFlow (*take)(PlMixer *mixer, PlMixerInput *input, PlItem *item);
    /* Makes the next output, and sets `units` to its length. Once all inputs have `ended` that may be short, or 0. */
    PlFlow (*mix)(PlMixer *mixer, bool ended, PlItem **output, int *units);
    /* Frees all that is held of an input, which may then be used afresh. Also called as the node is destroyed. */
    void (*reset)(PlMixerInput *input);
} PlMixerClass;

/* The output is counted in units, samples or frames, from the timestamp `origin`. */
struct PlMixer {
    PlNode node;
    const PlMixerClass *class; /* set in the node's `init` */

    PlInt upstream_latency; /* negative unless it is live */
    PlInt latency, start_selection, start_time;
    atomic_bool force_live, ignores_inactive;
    PlInt seek; /* the seqnum of the latest seek that went through it */
    atomic_bool segment_seek;
    PlInt position, output_duration;

    /* Under the node's lock. */
    uint32_t flush; /* one that has been passed on, and not yet ended */
    PlFlow flow;

    /* The mixer's thread. */
    AVRational rate; /* units a second */
    int step; /* units in one output */
    int64_t origin, count;
    PlSegment segment, next_segment;
    uint32_t seqnum; /* of `next_segment`, which is the present one unless `has_next_segment` */
    bool has_next_segment;
    bool running; /* it has pushed a segment since the start or the last flush */
    bool inputs_changed, segment_done;
};

/* Has the options "upstream-latency", "latency", "start-time-selection", "start-time", "force-live",
 * "ignore-inactive-pads", "seek", "segment-seek" and "output-duration". Posts "inputs-changed". */
extern const PlNodeClass pl_mixer_base;

/* For the node's class, whose base does not supply these. */
void pl_mixer_pad_added(PlNode *node, PlPad *pad);
void pl_mixer_destroy_pad(PlNode *node, PlPad *pad);

#define PL_EACH_INPUT(type, input, mixer) \
    for (type * (input) = NULL; ((input) = (type *)pl_node_next_pad((PlNode *)(mixer), (PlPad *)(input), false));)

/* The rest is for the mixer's thread. */

/* Takes `format`. If the rate changes, the count starts again and every input is reset. */
PlFlow pl_mixer_set_format(PlMixer *mixer, PlFormat *format, AVRational rate, int step);

/* The time from the origin to a unit, and to a timestamp of an input. */
int64_t pl_mixer_unit_time(const PlMixer *mixer, int64_t unit);
int64_t pl_mixer_input_time(const PlMixer *mixer, const PlMixerInput *input, int64_t pts);

/* Where the next output begins, in stream time. */
int64_t pl_mixer_stream_time(const PlMixer *mixer);

/* Between the base's own files. */
void pl_mixer_run(PlNode *node);
/* With the lock held. NULL if the queue is empty. */
PlItem *pl_mixer_peek(PlMixerInput *input);
PlItem *pl_mixer_pop(PlMixerInput *input);
void pl_mixer_empty(PlMixer *mixer, PlMixerInput *input);

static inline bool pl_item_is_data(const PlItem *item) {
    return item->type == PL_ITEM_BUFFER || item->type == PL_ITEM_GAP;
}

enum { PL_START_AT_ZERO, PL_START_AT_FIRST, PL_START_AT_SET };

#endif
