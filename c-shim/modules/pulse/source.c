/* "pulse-source": records from the sound server while playing, in buffers stamped with running time. */
#include "core/source.h"
#include "core/negotiate.h"
#include "media/resampler.h"
#include "modules/pulse/stream.h"

#include <string.h>

/* Timestamps count samples. They are moved when the device has been this far from the clock for a whole window. */
#define DRIFT_TOLERANCE (20 * PL_MILLISECOND)
#define DRIFT_WINDOW PL_SECOND

typedef struct PulseSource {
    PlSource source;
    PlPulseStream stream;

    /* Under the node's lock. */
    int64_t origin; /* the running time at which the present run of samples began; PL_NONE after a break */
    int64_t taken; /* the samples of that run that have left the queue */
    bool discont;
    int64_t least_delay, window_end;

    PlResampler resampler; /* the source's thread */
} PulseSource;

static int64_t queued(const PulseSource *self) {
    return (int64_t)av_fifo_can_read(self->stream.samples);
}

static int64_t time_of(const PulseSource *self, int64_t sample) {
    return self->origin + pl_samples_to_time(sample, self->stream.format.rate);
}

static int period_samples(const PulseSource *self) {
    return pl_pulse_stream_samples_in(&self->stream, self->stream.latency_time);
}

/* ---- The client ---- */

static void open_stream(PulseSource *self, pa_context *context) {
    const char *device = pl_pulse_stream_create(&self->stream, context);
    if (!self->stream.handle) return;
    pa_buffer_attr buffering = {UINT32_MAX, UINT32_MAX, UINT32_MAX, UINT32_MAX,
                                .fragsize = period_samples(self) * pa_frame_size(&self->stream.spec)};
    pa_stream_connect_record(self->stream.handle, device, &buffering,
                             PA_STREAM_START_CORKED | PA_STREAM_ADJUST_LATENCY);
}

/* The last sample queued has just arrived. Arrivals can only be late, so the least delay is the true one. */
static void compare_with_clock(PulseSource *self) {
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
static void drop_excess(PulseSource *self) {
    int limit = FFMAX(pl_pulse_stream_samples_in(&self->stream, self->stream.buffer_time), 2 * period_samples(self));
    int64_t excess = queued(self) - limit;
    if (excess <= 0) return;
    av_fifo_drain2(self->stream.samples, excess);
    self->taken += excess;
    self->discont = true;
}

static void read_samples(PulseSource *self) {
    PlPulseStream *stream = &self->stream;
    const void *data = NULL;
    size_t size = 0;
    bool has_read = false;
    while (pa_stream_peek(stream->handle, &data, &size) == 0 && size > 0) {
        if (data && stream->running) {
            /* A backlog that arrives at once is not the pipeline's fault: only what was left from before is. */
            if (!has_read) drop_excess(self);
            has_read = true;
            if (!pl_pulse_stream_queue(stream, data, (int)(size / pa_frame_size(&stream->spec)))) {
                pl_pulse_stream_fail(stream, "There is no memory for the recorded sound");
            }
        }
        pa_stream_drop(stream->handle);
    }
    if (!has_read) return;
    compare_with_clock(self);
    if (queued(self) >= period_samples(self)) pl_signal(&self->source.node);
}

static int64_t serve(PlNode *node, pa_context *context) {
    PulseSource *self = (PulseSource *)node;
    PlPulseStream *stream = &self->stream;
    if (!stream->samples || stream->failed) return PL_NONE;
    if (!stream->handle) open_stream(self, context);
    if (!pl_pulse_stream_update(stream, context)) return PL_NONE;

    if (pl_pulse_stream_run(stream, node->playing)) {
        av_fifo_reset2(stream->samples);
        self->origin = PL_NONE;
    }
    read_samples(self);
    return PL_NONE;
}

static void lost(PlNode *node, const char *message) {
    pl_pulse_stream_fail(&((PulseSource *)node)->stream, message);
}

static void close_client(PlNode *node) {
    pl_pulse_stream_close(&((PulseSource *)node)->stream);
}

static const PlPulseClientClass client_class = {.serve = serve, .lost = lost, .close = close_client};

/* ---- The source ---- */

static PlFlow fail_to_convert(PlNode *node, int error) {
    return pl_fail(node, "not-negotiated", "Cannot convert the recorded sound: %s", av_err2str(error));
}

static PlFlow negotiate(PulseSource *self) {
    PlNode *node = &self->source.node;
    PlAudioFormat audio = {
        .samples = pl_sample_format_of(AV_SAMPLE_FMT_S16), .rate = 44100, .layout = AV_CHANNEL_LAYOUT_STEREO};
    if (self->stream.samples) audio = self->resampler.to;
    if (!pl_fit_audio(node->src, &audio, PL_FIT_ALL | PL_FIT_DEFAULTS)) return pl_fail_negotiation(node->src, NULL);

    pl_lock(node);
    if (!self->stream.samples) pl_pulse_stream_choose_format(&self->stream, &audio);
    pl_unlock(node);
    int error = pl_resampler_configure(&self->resampler, &self->stream.format, &audio);
    if (error < 0) return fail_to_convert(node, error);
    return pl_pad_push(node->src, pl_item_new_format(pl_format_new_audio(&audio)));
}

static PlFlow begin(PlSource *source) {
    pl_allowed_changed(source->node.src);
    return negotiate((PulseSource *)source);
}

/* With the lock held. */
static PlFlow take_buffer(PulseSource *self, PlItem **result) {
    PlNode *node = &self->source.node;
    int count = period_samples(self);
    while (queued(self) < count) {
        if (self->stream.failed) return PL_FAILED;
        if (pl_source_interrupted(&self->source)) return PL_FLUSHING;
        pl_wait(node, PL_NONE);
    }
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
    PulseSource *self = (PulseSource *)source;
    PlNode *node = &source->node;
    PlFlow flow = pl_allowed_changed(node->src) ? negotiate(self) : PL_OK;
    if (flow != PL_OK) return flow;

    PlItem *buffer = NULL;
    pl_lock(node);
    flow = take_buffer(self, &buffer);
    pl_unlock(node);
    if (flow != PL_OK) return flow;

    int error = pl_resampler_convert(&self->resampler, buffer, &buffer);
    if (error < 0) return fail_to_convert(node, error);
    return buffer ? pl_source_push(source, node->src, buffer) : PL_OK;
}

static const PlSourceClass source_class = {.begin = begin, .produce = produce};

/* ---- The node ---- */

static void init(PlNode *node) {
    PulseSource *self = (PulseSource *)node;
    self->source.class = &source_class;
    self->source.live = true;
    self->stream.records = true;
    self->origin = PL_NONE;
}

static void attend(PlNode *node, void *unused) {
    (void)unused;
    pl_pulse_attend(&((PulseSource *)node)->stream.client, node, &client_class);
}

static PlFlow start(PlNode *node) {
    return pl_node_spawn(node, attend, NULL);
}

static void playing_changed(PlNode *node, bool playing) {
    (void)playing;
    pl_lock(node);
    pl_pulse_wake(&((PulseSource *)node)->stream.client);
    pl_unlock(node);
}

static void option_changed(PlNode *node, PlPad *pad, const char *name) {
    (void)pad;
    PlPulseStream *stream = &((PulseSource *)node)->stream;
    pl_lock(node);
    if (strcmp(name, "device") == 0) stream->device_changed = true;
    pl_pulse_wake(&stream->client);
    pl_unlock(node);
}

static void destroy(PlNode *node) {
    PulseSource *self = (PulseSource *)node;
    pl_resampler_clear(&self->resampler);
    av_fifo_freep2(&self->stream.samples);
}

static const PlOption options[] = {
    PL_OPTION("server", FIXED_TEXT, PulseSource, stream.client.server),
    PL_OPTION("client-name", FIXED_TEXT, PulseSource, stream.client.name),
    PL_OPTION("device", TEXT, PulseSource, stream.device),
    PL_OPTION("current-device", TEXT, PulseSource, stream.current_device),
    PL_OPTION("buffer-time", INT, PulseSource, stream.buffer_time),
    PL_OPTION("latency-time", INT, PulseSource, stream.latency_time),
    {0},
};

static const PlNodeClass pulse_source = {
    .name = "pulse-source",
    .size = sizeof(PulseSource),
    .base = &pl_source_base,
    .options = options,
    .init = init,
    .start = start,
    .playing_changed = playing_changed,
    .option_changed = option_changed,
    .destroy = destroy,
};
PL_REGISTER_NODE(pulse_source)
