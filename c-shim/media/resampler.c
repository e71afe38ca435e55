#include "media/resampler.h"

#include <libavutil/opt.h>
#include <libswresample/swresample.h>
#include <stdlib.h>
#include <string.h>

/* Timestamps further than this from the count of samples start a new count. */
static const int64_t TOLERANCE = 10 * PL_MILLISECOND;
enum { SHORT_STREAM_PADDING = 8192 };

PlAudioFormat pl_audio_nearest_native(const PlAudioFormat *audio) {
    PlAudioFormat native = *audio;
    native.samples = pl_sample_format_of(audio->samples->nearest);
    return native;
}

PlItem *pl_audio_repack(PlItem *buffer, const PlAudioFormat *from, const PlAudioFormat *to) {
    if (!buffer || from->samples == to->samples) return buffer;
    PlItem *result = pl_item_new_audio(to, buffer->frame->nb_samples);
    const PlSampleFormat *in = from->samples, *out = to->samples;
    int64_t count = result ? (int64_t)buffer->frame->nb_samples * from->layout.nb_channels : 0;
    for (int64_t i = 0; i < count; i++) {
        const uint8_t *source = buffer->frame->data[0] + i * in->bytes;
        uint8_t *target = result->frame->data[0] + i * out->bytes;
        for (int rank = 0; rank < out->bytes; rank++) { /* from the most significant byte */
            uint8_t byte = rank < in->bytes ? source[in->big_endian ? rank : in->bytes - 1 - rank] : 0;
            if (rank == 0 && in->is_unsigned != out->is_unsigned) byte ^= 0x80;
            target[out->big_endian ? rank : out->bytes - 1 - rank] = byte;
        }
    }
    if (result) pl_item_copy_times(result, buffer);
    pl_item_unref(buffer);
    return result;
}

/* Channels with no positions are kept in order; with fewer to go to, they are shared out in turn. */
static int set_plain_matrix(struct SwrContext *context, int inputs, int outputs) {
    double *matrix = pl_must(av_calloc((size_t)inputs * outputs, sizeof *matrix));
    for (int out = 0; out < outputs; out++) {
        int shared = (inputs - out + outputs - 1) / outputs;
        for (int in = out % inputs; in < inputs; in += outputs)
            matrix[out * inputs + in] = 1.0 / FFMAX(shared, 1);
    }
    int error = swr_set_matrix(context, matrix, inputs);
    av_free(matrix);
    return error;
}

static int open_context(PlResampler *resampler, PlAudioFormat *in, PlAudioFormat *out, bool positioned) {
    int error = swr_alloc_set_opts2(&resampler->context, &out->layout, pl_audio_frame_format(out), out->rate,
                                    &in->layout, pl_audio_frame_format(in), in->rate, 0, NULL);
    if (error < 0) return error;
    /* By itself libswresample lets a float mix pass 1.0. */
    av_opt_set_double(resampler->context, "rematrix_maxval", 1.0, 0);
    AVDictionary *options = pl_fields_parse(resampler->options);
    error = av_opt_set_dict(resampler->context, &options);
    av_dict_free(&options);
    if (error >= 0 && !positioned) {
        error = set_plain_matrix(resampler->context, in->layout.nb_channels, out->layout.nb_channels);
    }
    if (error >= 0) error = swr_init(resampler->context);
    if (error < 0) swr_free(&resampler->context);
    return error;
}

int pl_resampler_configure(PlResampler *resampler, const PlAudioFormat *from, const PlAudioFormat *to) {
    pl_resampler_clear(resampler);
    resampler->from = *from;
    resampler->to = *to;
    PlAudioFormat in = pl_audio_nearest_native(from), out = pl_audio_nearest_native(to);
    if (pl_audio_format_equal(&in, &out)) return 0;
    /* By position, libswresample would make mono 3 dB quieter on each side. */
    bool spreads_mono = in.layout.nb_channels == 1 && out.layout.nb_channels == 2;
    int error = open_context(resampler, &in, &out, !spreads_mono);
    if (error < 0) error = open_context(resampler, &in, &out, false);
    /* Or its owner would take it to be ready for this format. */
    if (error < 0) {
        pl_resampler_clear(resampler);
        resampler->from = (PlAudioFormat){0};
    }
    return error < 0 ? error : 0;
}

/* How many samples a stream has in all, after a change of rate. The rounding is GStreamer's. */
static int64_t length_due(const PlResampler *resampler) {
    int from = resampler->from.rate, to = resampler->to.rate;
    return av_rescale_rnd(resampler->taken, to, from, to > from ? AV_ROUND_DOWN : AV_ROUND_UP);
}

/* Gives exactly `count` samples. The filter is flushed with the end's mirror image, which makes no click where a loop
 * joins; a stream too short for that is followed by silence. */
static int flush(PlResampler *resampler, AVFrame *frame, int count) {
    if (!resampler->given) swr_inject_silence(resampler->context, SHORT_STREAM_PADDING);
    av_samples_set_silence(frame->extended_data, 0, count, frame->ch_layout.nb_channels, frame->format);
    int made = swr_convert(resampler->context, frame->extended_data, count, NULL, 0);
    for (int i = made; made > 0 && i < count; i++)
        av_samples_copy(frame->extended_data, frame->extended_data, i, made - 1, 1, frame->ch_layout.nb_channels,
                        frame->format);
    return made < 0 ? made : count;
}

/* With no `frame`, it takes what is left. */
static int run(PlResampler *resampler, const AVFrame *frame, PlItem **result) {
    PlAudioFormat out = pl_audio_nearest_native(&resampler->to);
    int count = frame ? frame->nb_samples : 0;
    int room = frame ? swr_get_out_samples(resampler->context, count) : (int)(length_due(resampler) - resampler->given);
    PlItem *buffer = room >= 0 ? pl_item_new_audio(&out, room) : NULL;
    if (!buffer) return AVERROR(ENOMEM);
    int made = frame ? swr_convert(resampler->context, buffer->frame->extended_data, room,
                                   (const uint8_t **)frame->extended_data, count)
                     : flush(resampler, buffer->frame, room);
    resampler->taken += count;
    if (made <= 0) {
        pl_item_unref(buffer);
        return made;
    }
    int64_t start = pl_samples_to_time(resampler->given, out.rate);
    resampler->given += made;
    buffer->frame->nb_samples = made;
    buffer->pts = resampler->origin == PL_NONE ? PL_NONE : av_sat_add64(resampler->origin, start);
    buffer->duration = pl_samples_to_time(resampler->given, out.rate) - start;
    *result = pl_audio_repack(buffer, &out, &resampler->to);
    return *result ? 0 : AVERROR(ENOMEM);
}

static void follow_timestamps(PlResampler *resampler, int64_t pts) {
    if (pts == PL_NONE) return;
    int64_t origin = av_sat_sub64(pts, pl_samples_to_time(resampler->taken, resampler->from.rate));
    bool follows = resampler->origin != PL_NONE && av_sat_sub64(origin, resampler->origin) < TOLERANCE &&
                   av_sat_sub64(resampler->origin, origin) < TOLERANCE;
    if (!follows) resampler->origin = origin;
}

int pl_resampler_convert(PlResampler *resampler, PlItem *buffer, PlItem **result) {
    *result = NULL;
    if (pl_audio_format_equal(&resampler->from, &resampler->to)) {
        *result = buffer;
        return 0;
    }
    PlAudioFormat in = pl_audio_nearest_native(&resampler->from), out = pl_audio_nearest_native(&resampler->to);
    buffer = pl_audio_repack(buffer, &resampler->from, &in);
    if (!buffer) return AVERROR(ENOMEM);
    if (!resampler->context) {
        bool configured = pl_audio_format_equal(&in, &out);
        if (!configured) pl_item_unref(buffer);
        *result = configured ? pl_audio_repack(buffer, &in, &resampler->to) : NULL;
        return *result ? 0 : AVERROR(EINVAL);
    }
    follow_timestamps(resampler, buffer->pts);
    int error = run(resampler, buffer->frame, result);
    if (*result && in.rate == out.rate) pl_item_copy_times(*result, buffer);
    pl_item_unref(buffer);
    return error;
}

PlItem *pl_resampler_drain(PlResampler *resampler) {
    PlItem *rest = NULL;
    if (resampler->context && resampler->taken && resampler->from.rate != resampler->to.rate) {
        run(resampler, NULL, &rest);
        if (swr_init(resampler->context) < 0) swr_free(&resampler->context);
    }
    resampler->origin = PL_NONE;
    resampler->taken = resampler->given = 0;
    return rest;
}

void pl_resampler_clear(PlResampler *resampler) {
    swr_free(&resampler->context);
    resampler->origin = PL_NONE;
    resampler->taken = resampler->given = 0;
}
