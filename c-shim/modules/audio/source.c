#include "modules/audio/source.h"

#include "core/negotiate.h"

/* Timestamps count samples. They are moved when the device has been this far from the clock for a whole window. */
#define DRIFT_TOLERANCE (20 * PL_MILLISECOND)
#define DRIFT_WINDOW PL_SECOND

static int64_t queued(const PlAudioSource *self) {
    return pl_audio_stream_queued(&self->stream);
}

static int64_t time_of(const PlAudioSource *self, int64_t sample) {
    return self->origin + pl_samples_to_time(sample, self->stream.format.rate);
}

/* ---- The back end's thread, with the lock held ---- */

/* The last sample queued has just arrived. Arrivals can only be late, so the least delay is the true one. */
static void compare_with_clock(PlAudioSource *self) {
    int64_t now = pl_node_running_time(&self->source.node);
    if (self->origin == PL_NONE) {
        self->origin = FFMAX(0, now - pl_samples_to_time(queued(self), self->stream.format.rate));
        self->taken = 0;
        self->discont = true;
        self->least_delay = INT64_MAX;
        self->window_end = now + DRIFT_WINDOW;
    }
    self->least_delay = FFMIN(self->least_delay, now - time_of(self, self->taken + queued(self)));
    if (now < self->window_end) return;

    if (FFABS(self->least_delay) > DRIFT_TOLERANCE) {
        self->origin += self->least_delay;
        self->discont = true;
    }
    self->least_delay = INT64_MAX;
    self->window_end = now + DRIFT_WINDOW;
}

/* A device cannot wait, so when the pipeline falls behind, the oldest samples go. */
static void drop_excess(PlAudioSource *self) {
    int64_t excess = queued(self) - pl_audio_stream_buffer(&self->stream);
    if (excess <= 0) return;
    av_fifo_drain2(self->stream.samples, excess);
    self->taken += excess;
    self->discont = true;
}

void pl_recording_add(PlAudioStream *stream, const void *data, int count) {
    PlAudioSource *self = (PlAudioSource *)stream->node;
    if (!stream->running) return;
    /* A backlog that arrives at once is not the pipeline's fault: only what was left from before is. */
    if (!self->has_read) drop_excess(self);
    self->has_read = true;
    if (!pl_audio_stream_queue(stream, data, count)) {
        pl_audio_stream_fail(stream, "There is no memory for the recorded sound");
    }
}

void pl_recording_break(PlAudioStream *stream) {
    av_fifo_reset2(stream->samples);
    ((PlAudioSource *)stream->node)->origin = PL_NONE;
}

static int64_t serve(PlAudioStream *stream) {
    PlAudioSource *self = (PlAudioSource *)stream->node;
    if (stream->running != stream->node->playing) {
        stream->running = stream->node->playing;
        pl_recording_break(stream);
        stream->back_end->run(stream, stream->running);
    }
    self->has_read = false;
    stream->back_end->read(stream);
    if (!self->has_read) return PL_NONE;
    compare_with_clock(self);
    if (queued(self) >= pl_audio_stream_period(stream)) pl_signal(stream->node);
    return PL_NONE;
}

/* ---- The source ---- */

static PlFlow fail_to_convert(PlNode *node, int error) {
    return pl_fail(node, "not-negotiated", "Cannot convert the recorded sound: %s", av_err2str(error));
}

static PlFlow negotiate(PlAudioSource *self) {
    PlNode *node = &self->source.node;
    PlAudioFormat audio = {
        .samples = pl_sample_format_of(AV_SAMPLE_FMT_S16), .rate = 44100, .layout = AV_CHANNEL_LAYOUT_STEREO};
    if (self->offered.samples) audio = self->offered;
    if (!pl_fit_audio(node->src, &audio, PL_FIT_ALL | PL_FIT_DEFAULTS)) return pl_fail_negotiation(node->src, NULL);

    pl_lock(node);
    pl_audio_stream_want(&self->stream, &audio);
    pl_unlock(node);
    self->offered = audio;
    self->has_resampler = false;
    return pl_pad_push(node->src, pl_item_new_format(pl_format_new_audio(&audio)));
}

static PlFlow begin(PlSource *source) {
    pl_allowed_changed(source->node.src);
    return negotiate((PlAudioSource *)source);
}

/* With the lock held. */
static PlFlow take_buffer(PlAudioSource *self, PlItem **result) {
    PlNode *node = &self->source.node;
    while (queued(self) < pl_audio_stream_period(&self->stream)) {
        if (self->stream.failed) return PL_FAILED;
        if (pl_source_interrupted(&self->source)) return PL_FLUSHING;
        pl_wait(node, PL_NONE);
    }
    int count = pl_audio_stream_period(&self->stream);
    PlItem *buffer = pl_item_new_audio(&self->stream.format, count);
    if (!buffer) return fail_to_convert(node, AVERROR(ENOMEM));

    av_fifo_read(self->stream.samples, buffer->frame->data[0], count);
    buffer->pts = time_of(self, self->taken);
    self->taken += count;
    buffer->duration = time_of(self, self->taken) - buffer->pts;
    if (self->discont) buffer->flags |= PL_BUFFER_DISCONT;
    self->discont = false;
    *result = buffer;
    return PL_OK;
}

static PlFlow produce(PlSource *source) {
    PlAudioSource *self = (PlAudioSource *)source;
    PlNode *node = &source->node;
    PlFlow flow = pl_allowed_changed(node->src) ? negotiate(self) : PL_OK;
    if (flow != PL_OK) return flow;

    PlItem *buffer = NULL;
    pl_lock(node);
    flow = take_buffer(self, &buffer);
    pl_unlock(node);
    if (flow != PL_OK) return flow;

    int error =
        self->has_resampler ? 0 : pl_resampler_configure(&self->resampler, &self->stream.format, &self->offered);
    self->has_resampler = error >= 0;
    if (error < 0) {
        pl_item_unref(buffer);
    } else {
        error = pl_resampler_convert(&self->resampler, buffer, &buffer);
    }
    if (error < 0) return fail_to_convert(node, error);
    return buffer ? pl_source_push(source, node->src, buffer) : PL_OK;
}

static const PlSourceClass source_class = {.begin = begin, .produce = produce};

/* ---- The node ---- */

static PlAudioStream *stream_of(PlNode *node) {
    return &((PlAudioSource *)node)->stream;
}

void pl_audio_source_init(PlNode *node, const PlAudioBackEnd *back_end) {
    PlAudioSource *self = (PlAudioSource *)node;
    self->source.class = &source_class;
    self->source.live = true;
    self->origin = PL_NONE;
    pl_audio_stream_init(&self->stream, node, back_end);
    self->stream.serve = serve;
    self->stream.records = true;
}

static void attend(PlNode *node, void *unused) {
    (void)unused;
    stream_of(node)->back_end->attend(stream_of(node));
}

PlFlow pl_audio_source_start(PlNode *node) {
    return pl_node_spawn(node, attend, NULL);
}

void pl_audio_source_wake(PlNode *node) {
    pl_audio_stream_notice(stream_of(node), NULL);
}

void pl_audio_source_playing_changed(PlNode *node, bool playing) {
    (void)playing;
    pl_audio_source_wake(node);
}

void pl_audio_source_option_changed(PlNode *node, PlPad *pad, const char *name) {
    (void)pad;
    pl_audio_stream_notice(stream_of(node), name);
}

void pl_audio_source_destroy(PlNode *node) {
    pl_resampler_clear(&((PlAudioSource *)node)->resampler);
    pl_audio_stream_clear(stream_of(node));
}
