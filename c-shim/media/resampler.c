#include "media/resampler.h"

#include <libavutil/opt.h>
#include <libswresample/swresample.h>
#include <stdlib.h>
#include <string.h>

/* Timestamps further than this from the count of samples start a new count. */
static const int64_t TOLERANCE = 10 * PL_MILLISECOND;

static PlAudioFormat nearest_native(PlAudioFormat audio) {
    audio.samples = pl_sample_format_of(audio.samples->nearest);
    return audio;
}

/* Between a foreign sample format and its nearest native one, which differ in byte order, in sign, or by low bytes. */
static PlItem *repack(PlItem *buffer, const PlAudioFormat *from, const PlAudioFormat *to) {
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
    PlAudioFormat in = nearest_native(*from), out = nearest_native(*to);
    if (pl_audio_format_equal(&in, &out)) return 0;
    int error = open_context(resampler, &in, &out, true);
    return error < 0 ? open_context(resampler, &in, &out, false) : 0;
}

/* With no `frame`, it takes what is left. */
static int run(PlResampler *resampler, const AVFrame *frame, PlItem **result) {
    PlAudioFormat out = nearest_native(resampler->to);
    int count = frame ? frame->nb_samples : 0;
    int room = swr_get_out_samples(resampler->context, count);
    PlItem *buffer = room >= 0 ? pl_item_new_audio(&out, room) : NULL;
    if (!buffer) return AVERROR(ENOMEM);
    int made = swr_convert(resampler->context, buffer->frame->extended_data, room,
                           frame ? (const uint8_t **)frame->extended_data : NULL, count);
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
    *result = repack(buffer, &out, &resampler->to);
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
    PlAudioFormat in = nearest_native(resampler->from), out = nearest_native(resampler->to);
    buffer = repack(buffer, &resampler->from, &in);
    if (!buffer) return AVERROR(ENOMEM);
    if (!resampler->context) {
        bool configured = pl_audio_format_equal(&in, &out);
        if (!configured) pl_item_unref(buffer);
        *result = configured ? repack(buffer, &in, &resampler->to) : NULL;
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
