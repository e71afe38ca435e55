/* Scales the loudness of raw audio. */
#include "media/loudness.h"
#include "media/resampler.h"

typedef struct Gain {
    PlNode node;
    PlLoudness loudness;
} Gain;

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    const PlLoudness *loudness = &((Gain *)node)->loudness;
    if (item->type != PL_ITEM_BUFFER) return pl_pad_push(node->src, item);
    int64_t time = pl_segment_stream_time(&sink->segment, item->pts);
    if (!pl_loudness_matters(loudness, node, time)) return pl_pad_push(node->src, item);

    const PlAudioFormat *audio = &sink->format->audio;
    PlAudioFormat native = pl_audio_nearest_native(audio);
    item = pl_audio_repack(item, audio, &native);
    if (item) item = pl_item_own_bytes(item);
    if (item) {
        item->frame->sample_rate = audio->rate;
        pl_loudness_apply(loudness, node, item->frame, time, sink->segment.applied_rate);
    }
    item = pl_audio_repack(item, &native, audio);
    return item ? pl_pad_push(node->src, item) : pl_fail(node, "limit", "there is no memory for a copy of the audio");
}

static const PlOption options[] = {
    PL_OPTION("volume", DOUBLE, Gain, loudness.volume),
    PL_OPTION("mute", BOOL, Gain, loudness.mute),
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
