#include "media/loudness.h"

#include "media/resampler.h"
#include "media/samples.h"

static bool is_driven(const PlLoudness *loudness, PlNode *node, int64_t time) {
    double unused = 0;
    return pl_control_values(node, &loudness->volume, time, 0, &unused, 1) ||
           pl_control_values(node, &loudness->mute, time, 0, &unused, 1);
}

bool pl_loudness_matters(const PlLoudness *loudness, PlNode *node, int64_t time) {
    return loudness->mute || loudness->volume != 1 || is_driven(loudness, node, time);
}

/* Whole samples are scaled in fixed point, with as many bits of fraction as give GStreamer's bytes. */
static void scale_row(void *data, enum AVSampleFormat format, ptrdiff_t count, double gain) {
    if (format == AV_SAMPLE_FMT_FLT) {
        for (float *sample = data, factor = (float)gain; count--; sample++)
            *sample *= factor;
    } else if (format == AV_SAMPLE_FMT_DBL) {
        for (double *sample = data; count--; sample++)
            *sample *= gain;
    } else if (format == AV_SAMPLE_FMT_S32) {
        int64_t factor = (int64_t)(gain * (1 << 27));
        for (int32_t *sample = data; count--; sample++)
            *sample = av_clipl_int32(*sample * factor >> 27);
    } else if (format == AV_SAMPLE_FMT_S16) {
        int factor = (int)(gain * (1 << 11));
        for (int16_t *sample = data; count--; sample++)
            *sample = av_clip_int16(*sample * factor >> 11);
    } else {
        for (uint8_t *sample = data; count--; sample++)
            *sample = av_clip_uint8((int)((*sample - 128) * gain) + 128);
    }
}

static void scale_evenly(AVFrame *frame, double gain) {
    int channels = frame->ch_layout.nb_channels, planes = av_sample_fmt_is_planar(frame->format) ? channels : 1;
    if (gain == 0) av_samples_set_silence(frame->extended_data, 0, frame->nb_samples, channels, frame->format);
    for (int i = 0; gain != 0 && gain != 1 && i < planes; i++) {
        ptrdiff_t count = (ptrdiff_t)frame->nb_samples * channels / planes;
        scale_row(frame->extended_data[i], av_get_packed_sample_fmt(frame->format), count, gain);
    }
}

void pl_loudness_apply(const PlLoudness *loudness, PlNode *node, AVFrame *frame, int64_t time, double speed) {
    if (!is_driven(loudness, node, time)) {
        scale_evenly(frame, loudness->mute ? 0 : loudness->volume);
        return;
    }
    double values[PL_SAMPLE_BLOCK], volumes[PL_SAMPLE_BLOCK], mutes[PL_SAMPLE_BLOCK];
    double step = speed * PL_SECOND / frame->sample_rate;
    int channels = frame->ch_layout.nb_channels;
    for (int done = 0, count = 0; done < frame->nb_samples; done += count) {
        count = FFMIN(frame->nb_samples - done, PL_SAMPLE_BLOCK / channels);
        int64_t start = av_sat_add64(time, pl_scale_time(done, step));
        bool fades = pl_control_values(node, &loudness->volume, start, step, volumes, count);
        bool gates = pl_control_values(node, &loudness->mute, start, step, mutes, count);
        pl_samples_load(frame, done, count, values);
        for (int i = 0; i < count; i++) {
            bool muted = gates ? mutes[i] >= 0.5 : loudness->mute;
            double gain = muted ? 0 : fades ? volumes[i] : loudness->volume;
            for (int channel = 0; channel < channels; channel++)
                values[i * channels + channel] *= gain;
        }
        pl_samples_store(frame, done, count, values);
    }
}

PlFlow pl_loudness_pass(const PlLoudness *loudness, PlPad *sink, PlItem *item) {
    PlNode *node = sink->node;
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
