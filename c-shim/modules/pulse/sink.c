/* "pulse-sink": the sound server as an output. */
#include "modules/audio/sink.h"
#include "modules/pulse/volume.h"

typedef struct PulseSink {
    PlAudioSink base;
    PlPulseStream stream;
    PlVolume volume;

    /* The connection's thread. */
    pa_operation *timing, *draining;
    int64_t asked_at; /* for timing */
    int64_t rewound; /* the bytes that the next write goes back by */
} PulseSink;

static PulseSink *sink_of(const PlAudioStream *stream) {
    return (PulseSink *)stream->node;
}

/* ---- The client ---- */

static void on_underflow(pa_stream *handle, void *playback) {
    (void)handle;
    ((PlPlayback *)playback)->ran_dry = true;
}

static void connect_playback(PlPulseStream *stream, const char *device) {
    PulseSink *self = sink_of(stream->audio);
    uint32_t size = pl_audio_stream_sample_size(stream->audio);
    /* A `prebuf` of one sample makes the server wait in an underrun. With none it would skip what comes late. */
    pa_buffer_attr buffering = {.maxlength = UINT32_MAX,
                                .tlength = pl_audio_stream_buffer(stream->audio) * size,
                                .prebuf = size,
                                .minreq = pl_audio_stream_period(stream->audio) * size,
                                .fragsize = UINT32_MAX};
    pa_stream_flags_t flags = PA_STREAM_START_CORKED | PA_STREAM_EARLY_REQUESTS;
    pa_cvolume storage;
    const pa_cvolume *levels = pl_volume_begin(&self->volume, stream, &storage);
    if (self->volume.server_mute) flags |= PA_STREAM_START_MUTED;
    pa_stream_set_underflow_callback(stream->handle, on_underflow, &self->base.playback);
    pa_stream_connect_playback(stream->handle, device, &buffering, flags, levels, NULL);
}

static int64_t serve(PlNode *node, pa_context *context) {
    PulseSink *self = (PulseSink *)node;
    uint32_t device = self->stream.device_index;
    if (!pl_pulse_stream_update(&self->stream, context, connect_playback)) return PL_NONE;
    if (self->stream.device_index != device) pl_playback_restart_timing(&self->base.playback);
    pl_volume_serve(&self->volume, &self->stream, context);
    return self->volume.is_unconfirmed ? PL_NONE : pl_playback_serve(self->stream.audio);
}

static void lost(PlNode *node, const char *message) {
    pl_pulse_stream_lost(&((PulseSink *)node)->stream, message);
}

static void close_client(PlNode *node) {
    PulseSink *self = (PulseSink *)node;
    pl_pulse_cancel(&self->timing);
    pl_pulse_cancel(&self->draining);
    pl_volume_close(&self->volume);
    pl_pulse_stream_close(&self->stream);
}

/* ---- The back end ---- */

static void attend(PlAudioStream *stream) {
    static const PlPulseClientClass client_class = {.serve = serve, .lost = lost, .close = close_client};
    pl_pulse_attend(&sink_of(stream)->stream.client, stream->node, &client_class);
}

static void wake(PlAudioStream *stream) {
    pl_pulse_wake(&sink_of(stream)->stream.client);
}

static void run(PlAudioStream *stream, bool running) {
    pl_pulse_stream_run(&sink_of(stream)->stream, running);
    pl_pulse_cancel(&sink_of(stream)->draining);
}

static int64_t room(PlAudioStream *stream) {
    return (int64_t)pa_stream_writable_size(sink_of(stream)->stream.handle) / pl_audio_stream_sample_size(stream);
}

static int64_t write_samples(PlAudioStream *stream, int64_t most) {
    pa_stream *handle = sink_of(stream)->stream.handle;
    size_t sample_size = pl_audio_stream_sample_size(stream), size = most * sample_size;
    void *data = NULL;
    if (pa_stream_begin_write(handle, &data, &size) < 0) return 0;
    size_t count = FFMIN((size_t)most, size / sample_size);
    av_fifo_read(stream->samples, data, count);
    pa_stream_write(handle, data, count * sample_size, NULL, -sink_of(stream)->rewound, PA_SEEK_RELATIVE);
    sink_of(stream)->rewound = 0;
    return (int64_t)count;
}

static void go_back(PlAudioStream *stream, int64_t count) {
    sink_of(stream)->rewound = count * pl_audio_stream_sample_size(stream);
}

static void flush(PlAudioStream *stream) {
    pl_pulse_cancel(&sink_of(stream)->draining);
    pl_pulse_forget(pa_stream_flush(sink_of(stream)->stream.handle, NULL, NULL));
}

static bool measure(PlAudioStream *stream, PlDeviceTiming *timing) {
    PulseSink *self = sink_of(stream);
    if (pl_pulse_has_ended(&self->timing)) {
        const pa_timing_info *info = pa_stream_get_timing_info(self->stream.handle);
        if (!info) {
            pl_audio_stream_fail(stream, "The sound server has stopped answering: restart it");
            return false;
        }
        int64_t delay = (int64_t)info->sink_usec * 1000;
        *timing = (PlDeviceTiming){(info->write_index - info->read_index) / pl_audio_stream_sample_size(stream),
                                   self->asked_at + delay, pl_now() + delay, info->playing};
        if (!info->read_index_corrupt && !info->write_index_corrupt) return true;
    }
    if (!self->timing) {
        self->asked_at = pl_now();
        self->timing = pa_stream_update_timing_info(self->stream.handle, NULL, NULL);
    }
    return false;
}

static void forget_measure(PlAudioStream *stream) {
    pl_pulse_cancel(&sink_of(stream)->timing);
}

static bool drain(PlAudioStream *stream) {
    PulseSink *self = sink_of(stream);
    if (pl_pulse_has_ended(&self->draining)) return true;
    if (!self->draining) self->draining = pa_stream_drain(self->stream.handle, NULL, NULL);
    return false;
}

static const PlAudioBackEnd back_end = {
    .attend = attend,
    .wake = wake,
    .run = run,
    .room = room,
    .write = write_samples,
    .flush = flush,
    .measure = measure,
    .forget_measure = forget_measure,
    .rewind = go_back,
    .drain = drain,
};

/* ---- The node ---- */

static void init(PlNode *node) {
    PulseSink *self = (PulseSink *)node;
    pl_audio_sink_init(node, &back_end);
    self->stream.audio = &self->base.playback.stream;
}

static const PlOption options[] = {
    PL_AUDIO_SINK_OPTIONS,
    PL_PULSE_STREAM_OPTIONS(PulseSink),
    PL_OPTION("volume", DOUBLE, PulseSink, volume.level),
    PL_OPTION("mute", BOOL, PulseSink, volume.mute),
    {0},
};

static const PlNodeClass pulse_sink = {
    .name = "pulse-sink",
    .size = sizeof(PulseSink),
    .options = options,
    .init = init,
    PL_AUDIO_SINK_CLASS,
};
PL_REGISTER_NODE(pulse_sink)
