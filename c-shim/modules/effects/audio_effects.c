/* Effects that work on one sample at a time: amplifying, and placing between left and right. */
#include "core/negotiate.h"
#include "core/node.h"
#include "media/samples.h"

#include <math.h>

/* Turns `count` interleaved samples into the output's, in place. */
typedef void Effect(PlNode *node, const PlAudioFormat *input, double *values, int count);

static PlFlow apply(PlNode *node, PlPad *sink, PlItem *buffer, Effect *effect) {
    const PlAudioFormat *input = &sink->format->audio, *output = &node->src->format->audio;
    int length = buffer->frame->nb_samples;
    int channels = FFMAX(input->layout.nb_channels, output->layout.nb_channels);
    PlItem *result = pl_item_new_audio(output, length);
    double values[PL_SAMPLE_BLOCK];
    for (int done = 0, count = 0; result && done < length; done += count) {
        count = FFMIN(length - done, PL_SAMPLE_BLOCK / channels);
        pl_samples_load(buffer->frame, done, count, values);
        effect(node, input, values, count);
        pl_samples_store(result->frame, done, count, values);
    }
    if (result) pl_item_copy_times(result, buffer);
    pl_item_unref(buffer);
    return result ? pl_pad_push(node->src, result) : pl_fail(node, "limit", "there is no memory for the audio");
}

/* Takes the format that came, and pushes it with this layout, or with none its own. */
static PlFlow push_format(PlNode *node, PlPad *sink, PlItem *event, const AVChannelLayout *layout) {
    PlAudioFormat audio = event->format->audio;
    pl_item_unref(event);
    bool suits = audio.samples->native && (!layout || audio.layout.nb_channels <= layout->nb_channels);
    if (!suits) return pl_fail_negotiation(sink, sink->format);
    if (layout) audio.layout = *layout;
    return pl_pad_push(node->src, pl_item_new_format(pl_format_new_audio(&audio)));
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item, Effect *effect, const AVChannelLayout *layout) {
    if (item->type == PL_ITEM_FORMAT) return push_format(node, sink, item, layout);
    if (item->type != PL_ITEM_BUFFER) return pl_pad_push(node->src, item);
    if (node->src->format && sink->format->audio.samples->native) return apply(node, sink, item, effect);
    pl_item_unref(item);
    return PL_FAILED; /* its format has been refused */
}

/* ---- Amplifying ---- */

enum { CLIP, WRAP_AROUND, FOLD_BACK, NO_CLIPPING };
static const char *const clippings[] = {"clip", "wrap-negative", "wrap-positive", "none", NULL};

typedef struct Amplifier {
    PlNode node;
    PlDouble factor;
    PlInt clipping;
} Amplifier;

static double modulo(double value, double period) {
    return value - period * floor(value / period);
}

static void amplify(PlNode *node, const PlAudioFormat *input, double *values, int count) {
    const Amplifier *self = (Amplifier *)node;
    bool whole = !pl_samples_are_float(input->samples);
    double factor = (float)self->factor, limit = pl_samples_full_scale(input);
    int64_t clipping = whole && self->clipping == NO_CLIPPING ? WRAP_AROUND : self->clipping;
    for (int i = 0; i < count * input->layout.nb_channels; i++) {
        double value = whole ? trunc(values[i] * factor) : values[i] * factor;
        if (value < -limit || value > limit - whole) {
            if (clipping == CLIP) value = copysign(limit, value);
            if (clipping == WRAP_AROUND) value = modulo(value + limit, 2 * limit) - limit;
            if (clipping == FOLD_BACK) value = fabs(modulo(value - limit, 4 * limit) - 2 * limit) - limit;
        }
        values[i] = value;
    }
}

static PlFlow receive_to_amplify(PlNode *node, PlPad *sink, PlItem *item) {
    return receive(node, sink, item, amplify, NULL);
}

static const PlNodeClass amplifier = {
    .name = "amplifier",
    .size = sizeof(Amplifier),
    .options =
        (const PlOption[]){
            PL_OPTION("amplification", DOUBLE, Amplifier, factor),
            PL_CHOICE("clipping-method", clippings, Amplifier, clipping),
            {0},
        },
    .accepts = PL_AUDIO,
    .receive = receive_to_amplify,
};
PL_REGISTER_NODE(amplifier)

/* ---- Panning ---- */

enum { KEEP_LOUDNESS, SIMPLE };
static const char *const pan_methods[] = {"psychoacoustic", "simple", NULL};

typedef struct Panner {
    PlNode node;
    PlDouble position;
    PlInt method;
} Panner;

/* It goes backwards, because mono grows into stereo. */
static void pan(PlNode *node, const PlAudioFormat *input, double *values, int count) {
    const Panner *self = (Panner *)node;
    double position = (float)self->position, share = fabs(position);
    bool moves = self->method == KEEP_LOUDNESS, mono = input->layout.nb_channels == 1;
    int near = position > 0, far = !near;
    for (ptrdiff_t i = count - 1; i >= 0; i--) {
        double *pair = values + 2 * i;
        if (mono) pair[0] = pair[1] = moves ? values[i] / 2 : values[i];
        if (moves) pair[near] += pair[far] * share;
        pair[far] *= 1 - share;
    }
}

static PlFlow receive_to_pan(PlNode *node, PlPad *sink, PlItem *item) {
    return receive(node, sink, item, pan, &(AVChannelLayout)AV_CHANNEL_LAYOUT_STEREO);
}

static const PlNodeClass panner = {
    .name = "panner",
    .size = sizeof(Panner),
    .options =
        (const PlOption[]){
            PL_OPTION("panorama", DOUBLE, Panner, position),
            PL_CHOICE("method", pan_methods, Panner, method),
            {0},
        },
    .accepts = PL_AUDIO,
    .receive = receive_to_pan,
};
PL_REGISTER_NODE(panner)
