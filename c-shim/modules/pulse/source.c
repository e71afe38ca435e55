/* "pulse-source": the sound server as an input. */
#include "modules/audio/source.h"
#include "modules/pulse/stream.h"

typedef struct PulseSource {
    PlAudioSource base;
    PlPulseStream stream;
} PulseSource;

static PlPulseStream *pulse_of(PlNode *node) {
    return &((PulseSource *)node)->stream;
}

/* ---- The client ---- */

static void connect_record(PlPulseStream *stream, const char *device) {
    uint32_t period = pl_audio_stream_period(stream->audio) * pl_audio_stream_sample_size(stream->audio);
    pa_buffer_attr buffering = {UINT32_MAX, UINT32_MAX, UINT32_MAX, UINT32_MAX, .fragsize = period};
    pa_stream_connect_record(stream->handle, device, &buffering, PA_STREAM_START_CORKED | PA_STREAM_ADJUST_LATENCY);
}

static int64_t serve(PlNode *node, pa_context *context) {
    PlPulseStream *stream = pulse_of(node);
    return pl_pulse_stream_update(stream, context, connect_record) ? stream->audio->serve(stream->audio) : PL_NONE;
}

static void lost(PlNode *node, const char *message) {
    pl_pulse_stream_lost(pulse_of(node), message);
}

static void close_client(PlNode *node) {
    pl_pulse_stream_close(pulse_of(node));
}

/* ---- The back end ---- */

static void attend(PlAudioStream *stream) {
    static const PlPulseClientClass client_class = {.serve = serve, .lost = lost, .close = close_client};
    pl_pulse_attend(&pulse_of(stream->node)->client, stream->node, &client_class);
}

static void wake(PlAudioStream *stream) {
    pl_pulse_wake(&pulse_of(stream->node)->client);
}

static void run(PlAudioStream *stream, bool running) {
    pl_pulse_stream_run(pulse_of(stream->node), running);
}

static void read_samples(PlAudioStream *stream) {
    pa_stream *handle = pulse_of(stream->node)->handle;
    const void *data = NULL;
    size_t size = 0;
    while (pa_stream_peek(handle, &data, &size) == 0 && size > 0) {
        if (data) pl_recording_add(stream, data, (int)(size / pl_audio_stream_sample_size(stream)));
        pa_stream_drop(handle);
    }
}

static const PlAudioBackEnd back_end = {.attend = attend, .wake = wake, .run = run, .read = read_samples};

/* ---- The node ---- */

static void init(PlNode *node) {
    pl_audio_source_init(node, &back_end);
    pulse_of(node)->audio = &((PlAudioSource *)node)->stream;
}

static const PlOption options[] = {PL_AUDIO_SOURCE_OPTIONS, PL_PULSE_STREAM_OPTIONS(PulseSource), {0}};

static const PlNodeClass pulse_source = {
    .name = "pulse-source",
    .size = sizeof(PulseSource),
    .options = options,
    .init = init,
    PL_AUDIO_SOURCE_CLASS,
};
PL_REGISTER_NODE(pulse_source)
