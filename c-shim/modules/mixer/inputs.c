/* The side of a mixer that other threads touch: its queues, flushes and options. */
#include "modules/mixer/mixer.h"

/* A live input may queue more than the least, to cover the time that the mixer waits for the others. */
enum { LEAST_QUEUED = 2, MOST_QUEUED = 1024 };

static void tally(PlMixerInput *input, const PlItem *item, int sign) {
    if (!pl_item_is_data(item)) return;
    input->queued_buffers += sign;
    input->queued_time += sign * av_clip64(item->duration, 0, PL_SECOND);
}

PlItem *pl_mixer_peek(PlMixerInput *input) {
    PlItem *item = NULL;
    if (input->queue) av_fifo_peek(input->queue, (void *)&item, 1, 0);
    return item;
}

PlItem *pl_mixer_pop(PlMixerInput *input) {
    PlItem *item = pl_mixer_peek(input);
    if (!item) return NULL;
    av_fifo_drain2(input->queue, 1);
    tally(input, item, -1);
    return item;
}

static void append(PlMixerInput *input, PlItem *item) {
    if (!input->queue) input->queue = pl_must(av_fifo_alloc2(8, sizeof(PlItem *), 0));
    if (!av_fifo_can_write(input->queue) && av_fifo_grow2(input->queue, av_fifo_can_read(input->queue)) < 0) {
        pl_must(NULL);
    }
    av_fifo_write(input->queue, (void *)&item, 1);
    tally(input, item, 1);
}

static bool is_full(const PlMixer *mixer, const PlMixerInput *input) {
    if (input->queued_buffers < LEAST_QUEUED) return false;
    if (mixer->upstream_latency < 0 || input->queued_buffers >= MOST_QUEUED) return true;
    return input->queued_time > av_sat_add64(mixer->upstream_latency, mixer->latency);
}

static PlFlow receive(PlNode *node, PlPad *pad, PlItem *item) {
    PlMixer *mixer = (PlMixer *)node;
    PlMixerInput *input = (PlMixerInput *)pad;
    bool is_data = pl_item_is_data(item);
    if (item->type == PL_ITEM_STREAM_START) pl_event_post_periodic(pl_event_new(node, "inputs-changed"), 1);

    pl_lock(node);
    while (is_data && mixer->flow == PL_OK && is_full(mixer, input) && !pl_pad_is_flushing(pad))
        pl_wait_for_turn(pad);
    PlFlow flow = is_data ? mixer->flow : PL_OK;
    if (is_data ? pl_pad_is_flushing(pad) : pad->removed) flow = PL_FLUSHING;
    if (flow == PL_OK) append(input, item);
    pl_unlock(node);
    pl_signal(node);
    if (flow != PL_OK) pl_item_unref(item);
    return flow;
}

/* A flush goes on downstream if it is for the whole mix. One input that seeks by itself does not disturb the rest. */
static void flush(PlNode *node, PlPad *pad, PlFlush *flush) {
    PlMixer *mixer = (PlMixer *)node;
    pl_lock(node);
    ((PlMixerInput *)pad)->flush = flush->generation;
    bool all = true;
    PL_EACH_INPUT(PlMixerInput, input, mixer) all &= input->flush == flush->generation;
    bool passes = all || mixer->seek == flush->generation;
    if (passes) {
        mixer->seek = mixer->flush = flush->generation;
        mixer->flow = PL_OK;
    }
    pl_unlock(node);
    if (passes) pl_pad_flush(node->src, flush);
}

void pl_mixer_empty(PlMixer *mixer, PlMixerInput *input) {
    for (PlItem *item = NULL; (item = pl_mixer_pop(input));)
        pl_item_unref(item);
    av_fifo_freep2(&input->queue);
    pl_format_unref(&input->format);
    mixer->class->reset(input);
    input->retired = true;
}

void pl_mixer_pad_added(PlNode *node, PlPad *pad) {
    (void)node;
    ((PlMixerInput *)pad)->segment = PL_SEGMENT_INIT;
}

void pl_mixer_destroy_pad(PlNode *node, PlPad *pad) {
    if (!pad->is_src) pl_mixer_empty((PlMixer *)node, (PlMixerInput *)pad);
}

static void init(PlNode *node) {
    PlMixer *mixer = (PlMixer *)node;
    mixer->upstream_latency = -1;
    mixer->segment = PL_SEGMENT_INIT;
}

static int64_t position(PlNode *node) {
    return ((PlMixer *)node)->position;
}

static const char *const start_names[] = {"zero", "first", "set", NULL};

const PlNodeClass pl_mixer_base = {
    .options =
        (const PlOption[]){
            PL_OPTION("upstream-latency", INT, PlMixer, upstream_latency),
            PL_OPTION("latency", INT, PlMixer, latency),
            PL_CHOICE("start-time-selection", start_names, PlMixer, start_selection),
            PL_OPTION("start-time", INT, PlMixer, start_time),
            PL_OPTION("force-live", BOOL, PlMixer, force_live),
            PL_OPTION("ignore-inactive-pads", BOOL, PlMixer, ignores_inactive),
            PL_OPTION("seek", INT, PlMixer, seek),
            PL_OPTION("segment-seek", BOOL, PlMixer, segment_seek),
            PL_OPTION("output-duration", INT, PlMixer, output_duration),
            {0},
        },
    .init = init,
    .flush = flush,
    .position = position,
    .run = pl_mixer_run,
    .receive = receive,
};
