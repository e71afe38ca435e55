/* Scales the loudness of raw audio. */
#include "core/negotiate.h"
#include "core/node.h"

typedef struct Gain {
    PlNode node;
    PlDouble volume;
    atomic_bool mute;
} Gain;

static void scale(uint8_t *data, enum AVSampleFormat format, int count, double gain) {
    if (format == AV_SAMPLE_FMT_FLT) {
        float *samples = (float *)(void *)data;
        for (int i = 0; i < count; i++)
            samples[i] *= (float)gain;
    } else if (format == AV_SAMPLE_FMT_DBL) {
        double *samples = (double *)(void *)data;
        for (int i = 0; i < count; i++)
            samples[i] *= gain;
    } else if (format == AV_SAMPLE_FMT_S32) {
        int32_t *samples = (int32_t *)(void *)data;
        for (int i = 0; i < count; i++)
            samples[i] = av_clipl_int32((int64_t)(samples[i] * gain));
    } else if (format == AV_SAMPLE_FMT_S16) {
        int16_t *samples = (int16_t *)(void *)data;
        for (int i = 0; i < count; i++)
            samples[i] = av_clip_int16((int)(samples[i] * gain));
    } else {
        for (int i = 0; i < count; i++)
            data[i] = av_clip_uint8((int)((data[i] - 128) * gain) + 128);
    }
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Gain *self = (Gain *)node;
    double gain = self->mute ? 0 : self->volume;
    if (item->type != PL_ITEM_BUFFER || gain == 1) return pl_pad_push(node->src, item);

    const PlAudioFormat *audio = &sink->format->audio;
    if (!audio->samples->native) {
        pl_item_unref(item);
        return pl_fail_negotiation(sink, sink->format);
    }
    item = pl_item_own_bytes(item);
    if (!item) return pl_fail(node, "limit", "there is no memory for a copy of the audio");
    int planes = audio->planar ? audio->layout.nb_channels : 1;
    int count = item->frame->nb_samples * audio->layout.nb_channels / planes;
    for (int i = 0; i < planes; i++)
        scale(item->frame->extended_data[i], audio->samples->nearest, count, gain);
    return pl_pad_push(node->src, item);
}

static const PlOption options[] = {
    PL_OPTION("volume", DOUBLE, Gain, volume),
    PL_OPTION("mute", BOOL, Gain, mute),
    {0},
};

static const PlNodeClass gain = {
    .name = "gain",
    .size = sizeof(Gain),
    .options = options,
    .accepts = PL_AUDIO,
    .receive = receive,
};
PL_REGISTER_NODE(gain)
