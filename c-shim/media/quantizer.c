#include "media/quantizer.h"

#include "media/resampler.h"
#include "media/samples.h"

#include <math.h>
#include <string.h>

/* The two long filters are those that Lipshitz and Wannamaker published, which follow the ear's sensitivity. */
static const double FILTERS[][PL_SHAPING_TAPS] = {
    [PL_SHAPE_FEEDBACK] = {1},
    [PL_SHAPE_SIMPLE] = {1, -0.5},
    [PL_SHAPE_MEDIUM] = {2.033, -2.165, 1.959, -1.590, 0.6149},
    [PL_SHAPE_HIGH] = {2.412, -3.370, 3.937, -4.174, 3.353, -2.205, 1.281, -0.569, 0.0847},
};

/* Below this rate, the band into which longer filters move the noise can be heard. */
enum { LEAST_SHAPED_RATE = 32000 };

bool pl_samples_lose_bits(const PlSampleFormat *from, const PlSampleFormat *to) {
    return !pl_samples_are_float(to) && (pl_samples_are_float(from) || from->bytes > to->bytes);
}

/* From -0.5 to 0.5. */
static double uniform(PlQuantizer *quantizer) {
    quantizer->seed = quantizer->seed * 1664525 + 1013904223;
    return quantizer->seed * 0x1p-32 - 0.5;
}

static double next_dither(PlQuantizer *quantizer, int channel) {
    if (quantizer->dither == PL_DITHER_NONE) return 0;
    double noise = uniform(quantizer);
    if (quantizer->dither == PL_DITHER_RECTANGULAR) return 2 * noise;
    if (quantizer->dither == PL_DITHER_TRIANGULAR) return noise + uniform(quantizer);
    double last = quantizer->last_noise[channel];
    quantizer->last_noise[channel] = noise;
    return noise - last;
}

/* `value` is in steps of the output, and is finite. */
static double round_sample(PlQuantizer *quantizer, PlShaping shaping, int channel, double value) {
    if (shaping == PL_SHAPE_NONE) return floor(value + next_dither(quantizer, channel) + 0.5);
    double *errors = quantizer->errors[channel];
    for (int i = 0; i < PL_SHAPING_TAPS; i++)
        value -= FILTERS[shaping][i] * errors[i];
    double rounded = floor(value + next_dither(quantizer, channel) + 0.5);
    memmove(errors + 1, errors, (PL_SHAPING_TAPS - 1) * sizeof *errors);
    errors[0] = rounded - value;
    return rounded;
}

PlItem *pl_quantize(PlQuantizer *quantizer, PlItem *buffer, const PlAudioFormat *from, const PlAudioFormat *to) {
    PlAudioFormat native = pl_audio_nearest_native(to);
    int channels = to->layout.nb_channels, length = buffer->frame->nb_samples;
    PlShaping shaping =
        to->rate < LEAST_SHAPED_RATE ? FFMIN(quantizer->shaping, PL_SHAPE_FEEDBACK) : quantizer->shaping;
    /* As in GStreamer, samples are cut to 32 bits before they are rounded. */
    double to_32_bits = 0x1p31 / pl_samples_full_scale(from), to_steps = ldexp(1, 8 * to->samples->bytes - 32);
    double to_native = ldexp(1, 8 * (native.samples->bytes - to->samples->bytes));

    PlItem *result = pl_item_new_audio(&native, length);
    double values[PL_SAMPLE_BLOCK];
    for (int done = 0, count = 0; result && done < length; done += count) {
        count = FFMIN(length - done, PL_SAMPLE_BLOCK / channels);
        pl_samples_load(buffer->frame, done, count, values);
        for (double *value = values; value < values + (ptrdiff_t)count * channels;) {
            for (int channel = 0; channel < channels; channel++, value++) {
                int32_t wide = isnan(*value) ? 0 : (int32_t)av_clipd(*value * to_32_bits, INT32_MIN, INT32_MAX);
                *value = round_sample(quantizer, shaping, channel, wide * to_steps) * to_native;
            }
        }
        pl_samples_store(result->frame, done, count, values);
    }
    if (result) pl_item_copy_times(result, buffer);
    pl_item_unref(buffer);
    return pl_audio_repack(result, &native, to);
}
