/* Joins audio into buffers of at least some length, so that what costs the same for any buffer is paid rarely. */
#include "core/node.h"

#include <libavutil/samplefmt.h>

/* A buffer that begins this near the end of the one before follows on from it. */
static const int64_t JITTER = 3 * PL_MILLISECOND;
enum { MOST_BYTES = 1 << 20 };

typedef struct Joiner {
    PlNode node;
    PlInt length; /* in nanoseconds */

    /* The streaming thread. */
    PlItem *joined; /* may be NULL */
    int filled, rate;
} Joiner;

static PlFlow push_joined(Joiner *self) {
    PlItem *joined = self->joined;
    if (!joined) return PL_OK;
    self->joined = NULL;
    joined->frame->nb_samples = self->filled;
    joined->duration = pl_samples_to_time(self->filled, self->rate);
    return pl_pad_push(self->node.src, joined);
}

static bool can_join(const Joiner *self, const PlItem *buffer) {
    const PlItem *joined = self->joined;
    if (buffer->frame->nb_samples > joined->frame->nb_samples - self->filled) return false;
    if (buffer->pts == PL_NONE || joined->pts == PL_NONE) return true;
    int64_t step = av_sat_sub64(buffer->pts, av_sat_add64(joined->pts, pl_samples_to_time(self->filled, self->rate)));
    return step >= -JITTER && step <= JITTER;
}

/* Borrows `buffer`. */
static PlFlow add(Joiner *self, const PlAudioFormat *audio, PlItem *buffer) {
    int channels = audio->layout.nb_channels, count = buffer->frame->nb_samples;
    int frame_size = channels * audio->samples->bytes;
    int wanted = (int)FFMIN(pl_time_to_samples(self->length, audio->rate), MOST_BYTES / frame_size);
    PlFlow flow = self->joined && !can_join(self, buffer) ? push_joined(self) : PL_OK;
    if (flow != PL_OK) return flow;
    if (!self->joined) {
        self->joined = pl_item_new_audio(audio, wanted + count);
        if (!self->joined) return pl_fail(&self->node, "limit", "there is no memory to hold its audio");
        self->joined->pts = buffer->pts;
        self->filled = 0;
        self->rate = audio->rate;
    }
    /* As bytes, since not every sample format is one of FFmpeg's. */
    int step = audio->planar ? audio->samples->bytes : frame_size;
    av_samples_copy(self->joined->frame->extended_data, buffer->frame->extended_data, self->filled * step, 0,
                    count * step, audio->planar ? channels : 1, AV_SAMPLE_FMT_U8P);
    self->filled += count;
    return self->filled >= wanted ? push_joined(self) : PL_OK;
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Joiner *self = (Joiner *)node;
    if (item->type == PL_ITEM_BUFFER) {
        PlFlow flow = add(self, &sink->format->audio, item);
        pl_item_unref(item);
        return flow;
    }
    /* In a flush the pad drops what was held back. */
    if (item->type != PL_ITEM_TAGS) push_joined(self);
    return pl_pad_push(node->src, item);
}

static void destroy(PlNode *node) {
    pl_item_unref(((Joiner *)node)->joined);
}

static const PlNodeClass audio_joiner = {
    .name = "audio-joiner",
    .size = sizeof(Joiner),
    .options = (const PlOption[]){PL_OPTION("length", INT, Joiner, length), {0}},
    .accepts = PL_AUDIO,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(audio_joiner)
