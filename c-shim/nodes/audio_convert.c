/* Changes raw audio into what its peer can take, as far as it is allowed to. */
#include "core/negotiate.h"
#include "core/node.h"
#include "media/quantizer.h"
#include "media/resampler.h"

typedef struct AudioConvert {
    PlNode node;
    atomic_bool changes_samples, changes_rate;
    char *resampler_options;
    PlInt dither, shaping, dither_threshold;

    PlAudioFormat output;
    PlResampler resampler;
    PlQuantizer quantizer; /* comes after the resampler, if bits are lost */
} AudioConvert;

/* Takes what the resampler gave, which may be NULL. */
static PlFlow push(AudioConvert *self, PlItem *buffer) {
    if (!buffer) return PL_OK;
    if (self->resampler.to.samples != self->output.samples) {
        int bits = 8 * self->output.samples->bytes;
        bool dithers = bits <= self->dither_threshold && bits < 32;
        self->quantizer.dither = dithers ? (PlDither)self->dither : PL_DITHER_NONE;
        self->quantizer.shaping = dithers ? (PlShaping)self->shaping : PL_SHAPE_NONE;
        buffer = pl_quantize(&self->quantizer, buffer, &self->resampler.to, &self->output);
    }
    return buffer ? pl_pad_push(self->node.src, buffer)
                  : pl_fail(&self->node, "limit", "there is no memory to convert in");
}

/* What the resampler is to make: the output, or else audio that has yet to be rounded to it. */
static PlAudioFormat before_rounding(const PlAudioFormat *input, const PlAudioFormat *output) {
    if (!pl_samples_lose_bits(input->samples, output->samples)) return *output;
    PlAudioFormat unrounded = pl_audio_nearest_native(input);
    unrounded.rate = output->rate;
    unrounded.layout = output->layout;
    return unrounded;
}

static PlFlow drain(AudioConvert *self) {
    return push(self, pl_resampler_drain(&self->resampler));
}

static PlFlow negotiate(AudioConvert *self, const PlFormat *input) {
    PlNode *node = &self->node;
    unsigned changeable =
        (self->changes_samples ? PL_FIT_SAMPLES | PL_FIT_CHANNELS : 0) | (self->changes_rate ? PL_FIT_RATE : 0);
    PlAudioFormat output = input->audio;
    /* Many of libavcodec's decoders are planar where GStreamer's are not, and bytes are expected interleaved. */
    if (self->changes_samples) output.planar = false;
    if (!pl_fit_audio(node->src, &output, changeable)) return pl_fail_negotiation(node->src, input);
    PlResampler *resampler = &self->resampler;
    if (pl_audio_format_equal(&resampler->from, &input->audio) && pl_audio_format_equal(&self->output, &output)) {
        return PL_OK;
    }

    drain(self);
    char *options = pl_option_copy_text(node, &self->resampler_options);
    resampler->options = options;
    self->output = output;
    PlAudioFormat unrounded = before_rounding(&input->audio, &output);
    int error = pl_resampler_configure(resampler, &input->audio, &unrounded);
    resampler->options = NULL;
    av_free(options);
    if (error < 0) return pl_fail(node, "not-negotiated", "this audio cannot be converted: %s", av_err2str(error));
    return pl_pad_push(node->src, pl_item_new_format(pl_format_new_audio(&output)));
}

static PlFlow convert(AudioConvert *self, PlPad *sink, PlItem *buffer) {
    PlNode *node = &self->node;
    PlFlow flow = pl_allowed_changed(node->src) ? negotiate(self, sink->format) : PL_OK;
    if (flow != PL_OK) {
        pl_item_unref(buffer);
        return flow;
    }
    PlItem *converted = NULL;
    int error = pl_resampler_convert(&self->resampler, buffer, &converted);
    if (error < 0) return pl_fail(node, pl_error_code(error, "convert"), "converting failed: %s", av_err2str(error));
    return push(self, converted);
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    AudioConvert *self = (AudioConvert *)node;
    if (item->type == PL_ITEM_BUFFER) return convert(self, sink, item);
    if (item->type == PL_ITEM_FORMAT) {
        pl_item_unref(item);
        return negotiate(self, sink->format);
    }
    /* In a flush the pad drops what was held back. */
    if (item->type != PL_ITEM_TAGS && item->type != PL_ITEM_CUSTOM) drain(self);
    return pl_pad_push(node->src, item);
}

static void destroy(PlNode *node) {
    pl_resampler_clear(&((AudioConvert *)node)->resampler);
}

static const char *const dithers[] = {"none", "rpdf", "tpdf", "tpdf-hf", NULL};
static const char *const shapings[] = {"none", "error-feedback", "simple", "medium", "high", NULL};

static const PlOption options[] = {
    PL_CHOICE("dithering", dithers, AudioConvert, dither),
    PL_CHOICE("noise-shaping", shapings, AudioConvert, shaping),
    PL_OPTION("dithering-threshold", INT, AudioConvert, dither_threshold),
    PL_OPTION("changes-samples", BOOL, AudioConvert, changes_samples),
    PL_OPTION("changes-rate", BOOL, AudioConvert, changes_rate),
    PL_OPTION("resampler-options", TEXT, AudioConvert, resampler_options),
    {0},
};

static const PlNodeClass audio_convert = {
    .name = "audio-convert",
    .size = sizeof(AudioConvert),
    .options = options,
    .accepts = PL_AUDIO,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(audio_convert)
