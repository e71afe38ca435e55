#include "modules/synth/synth.h"

#include "core/negotiate.h"
#include "media/samples.h"

static int64_t time_of(const PlSynth *self, int64_t sample) {
    return av_rescale_rnd(sample, PL_SECOND, self->audio.rate, AV_ROUND_DOWN);
}

static int64_t sample_at(const PlSynth *self, int64_t time) {
    return av_rescale(time, self->audio.rate, PL_SECOND);
}

static PlFlow negotiate(PlSource *source) {
    PlSynth *self = (PlSynth *)source;
    PlPad *src = source->node.src;
    PlAudioFormat output = {pl_sample_format_named(self->class->default_samples), false, 44100, AV_CHANNEL_LAYOUT_MONO};
    if (src->format) output = src->format->audio;
    pl_allowed_changed(src);
    if (!pl_fit_audio(src, &output, PL_FIT_ALL | PL_FIT_DEFAULTS)) return pl_fail_negotiation(src, NULL);

    if (self->audio.rate) self->next = av_rescale(self->next, output.rate, self->audio.rate);
    self->audio = output;
    bool is_float = pl_samples_are_float(output.samples);
    if (!output.samples->native || output.samples->bytes == 1) {
        self->audio.samples = pl_sample_format_of(is_float ? AV_SAMPLE_FMT_DBL : AV_SAMPLE_FMT_S32);
    }
    self->peak = is_float ? 1 : pl_samples_full_scale(&self->audio) - 1;
    if (pl_resampler_configure(&self->packer, &self->audio, &output) < 0) return pl_fail_negotiation(src, NULL);
    return pl_pad_push(src, pl_item_new_format(pl_format_new_audio(&output)));
}

static PlItem *render(PlSynth *self, int count) {
    PlItem *buffer = pl_item_new_audio(&self->audio, count), *packed = NULL;
    if (!buffer) return NULL;
    double values[PL_SAMPLE_BLOCK];
    for (int done = 0, block = 0; done < count; done += block, self->next += block) {
        block = FFMIN(count - done, PL_SAMPLE_BLOCK / self->audio.layout.nb_channels);
        self->class->render(self, values, block);
        pl_samples_store(buffer->frame, done, block, values);
    }
    pl_resampler_convert(&self->packer, buffer, &packed);
    return packed;
}

/* What is added to stream time to make a timestamp. A live source may join a pipeline that has long been playing. */
static int64_t time_shift(PlSynth *self) {
    PlNode *node = &self->source.node;
    if (self->live_start == PL_NONE) {
        pl_lock(node);
        self->live_start = self->source.live ? FFMAX(pl_node_running_time(node), 0) : 0;
        pl_unlock(node);
    }
    return av_sat_add64(self->live_start, self->timestamp_offset);
}

static PlFlow describe(PlSynth *self) {
    PlPad *src = self->source.node.src;
    if (!self->class->description || src->sticky[PL_ITEM_TAGS]) return PL_OK;
    AVDictionary *tags = NULL;
    av_dict_set(&tags, "description", self->class->description, 0);
    return pl_pad_push(src, pl_item_new_tags(tags));
}

static PlFlow produce(PlSource *source) {
    PlSynth *self = (PlSynth *)source;
    PlNode *node = &source->node;
    PlFlow flow = pl_allowed_changed(node->src) ? negotiate(source) : PL_OK;
    if (flow == PL_OK) flow = describe(self);
    if (flow != PL_OK) return flow;

    int64_t count = self->samples_per_buffer, stop = source->segment.stop;
    if (stop != PL_NONE) count = FFMIN(count, sample_at(self, stop) - self->next);
    if (count <= 0) return PL_EOS;

    int64_t start = time_of(self, self->next), pts = av_sat_add64(start, time_shift(self));
    if (source->live) flow = pl_node_wait_until(node, node->src, pl_segment_running_time(&source->segment, pts), NULL);
    if (flow != PL_OK) return flow;
    PlItem *buffer = render(self, (int)count);
    if (!buffer) return pl_fail(node, "limit", "there is no memory for %d samples: lower samplesperbuffer", (int)count);
    buffer->pts = pts;
    buffer->duration = time_of(self, self->next) - start;
    buffer->flags = self->follows_on ? 0 : PL_BUFFER_DISCONT;
    self->follows_on = true;
    return pl_source_push(source, node->src, buffer);
}

static PlFlow seek(PlSource *source, const PlSeek *request) {
    PlSynth *self = (PlSynth *)source;
    if (!self->audio.rate) return PL_FAILED;
    self->next = sample_at(self, request->start);
    self->follows_on = false;
    self->class->moved(self);
    return PL_OK;
}

static void finish(PlSource *source) {
    pl_resampler_clear(&((PlSynth *)source)->packer);
}

void pl_synth_init(PlSynth *synth, const PlSynthClass *class) {
    static const PlSourceClass source_class = {.begin = negotiate, .produce = produce, .seek = seek, .close = finish};
    synth->source.class = &source_class;
    synth->class = class;
    synth->live_start = PL_NONE;
}
