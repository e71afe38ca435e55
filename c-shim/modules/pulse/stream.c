#include "modules/pulse/stream.h"

#include "modules/pulse/sample_spec.h"

#include <stdio.h>

/* Servers hold 4 MiB for a stream, and libpulse gives up on a drain after half a minute. */
enum { MAX_BUFFER_BYTES = 2 << 20, MAX_BUFFER_MICROSECONDS = 10000000 };

void pl_pulse_stream_choose_format(PlPulseStream *stream, const PlAudioFormat *wanted) {
    stream->format = pl_pulse_nearest_format(wanted);
    stream->spec = pl_pulse_sample_spec(&stream->format);
    stream->samples = pl_must(av_fifo_alloc2(1, pa_frame_size(&stream->spec), 0));
    pl_pulse_wake(&stream->client);
}

bool pl_pulse_stream_queue(PlPulseStream *stream, const void *data, int count) {
    if (av_fifo_can_write(stream->samples) < (size_t)count && av_fifo_grow2(stream->samples, count) < 0) return false;
    return av_fifo_write(stream->samples, data, count) >= 0;
}

int pl_pulse_stream_samples_in(const PlPulseStream *stream, int64_t microseconds) {
    int64_t samples = av_rescale(FFMIN(microseconds, MAX_BUFFER_MICROSECONDS), stream->format.rate, AV_TIME_BASE);
    return (int)av_clip64(samples, 1, MAX_BUFFER_BYTES / (int)pa_frame_size(&stream->spec));
}

void pl_pulse_stream_fail(PlPulseStream *stream, const char *message) {
    if (stream->failed) return;
    stream->failed = true;
    pl_fail(stream->client.node, stream->records ? "no-audio-input" : "no-audio-output", "%s", message);
    pl_signal(stream->client.node);
}

static const char *chosen_device(const PlPulseStream *stream) {
    return stream->device && *stream->device ? stream->device : NULL;
}

static const char *noun(const PlPulseStream *stream) {
    return stream->records ? "input" : "output";
}

const char *pl_pulse_stream_create(PlPulseStream *stream, pa_context *context) {
    pa_channel_map map = pl_pulse_channel_map(&stream->format);
    stream->handle = pa_stream_new(context, stream->records ? "Recording" : "Playback", &stream->spec, &map);
    stream->device_index = PA_INVALID_INDEX;
    stream->device_changed = false;
    return chosen_device(stream);
}

static void report_failure(PlPulseStream *stream, int error) {
    char message[512];
    if (stream->ready) {
        snprintf(message, sizeof message, "The sound %s \"%s\" has gone, and the server moved the stream to no other",
                 noun(stream), stream->current_device);
    } else if (error != PA_ERR_NOENTITY) {
        snprintf(message, sizeof message, "The sound server refused to open an %s (%s)", noun(stream),
                 pa_strerror(error));
    } else if (chosen_device(stream)) {
        snprintf(message, sizeof message, "There is no sound %s \"%s\": \"pactl list short %s\" names those there are",
                 noun(stream), stream->device, stream->records ? "sources" : "sinks");
    } else {
        snprintf(message, sizeof message, "The sound server has no %s: plug one in", noun(stream));
    }
    stream->client.lost = true;
    stream->client.class->lost(stream->client.node, message);
    pl_signal(stream->client.node);
}

static void on_moved(pa_context *context, int success, void *argument) {
    PlPulseStream *stream = argument;
    if (success) return;
    pl_warn(stream->client.node, "not-found", "Cannot change to that sound %s (%s): staying on the present one",
            noun(stream), pa_strerror(pa_context_errno(context)));
}

static void move_to_chosen_device(PlPulseStream *stream, pa_context *context) {
    uint32_t index = pa_stream_get_index(stream->handle);
    const char *device = chosen_device(stream);
    pl_pulse_cancel(&stream->move);
    stream->move =
        stream->records
            ? pa_context_move_source_output_by_name(context, index, device ? device : "@DEFAULT_SOURCE@", on_moved,
                                                    stream)
            : pa_context_move_sink_input_by_name(context, index, device ? device : "@DEFAULT_SINK@", on_moved, stream);
    stream->device_changed = false;
}

static void note_device(PlPulseStream *stream) {
    stream->device_index = pa_stream_get_device_index(stream->handle);
    const char *name = pa_stream_get_device_name(stream->handle);
    av_free(stream->current_device);
    stream->current_device = pl_must(av_strdup(name ? name : ""));
    pl_pulse_notify(stream->client.node, "current-device");
}

bool pl_pulse_stream_update(PlPulseStream *stream, pa_context *context) {
    pa_stream_state_t state = stream->handle ? pa_stream_get_state(stream->handle) : PA_STREAM_FAILED;
    if (state == PA_STREAM_CREATING) return false;
    if (state != PA_STREAM_READY) {
        report_failure(stream, pa_context_errno(context));
        return false;
    }
    if (stream->device_changed) move_to_chosen_device(stream, context);
    if (stream->device_index != pa_stream_get_device_index(stream->handle)) note_device(stream);
    if (!stream->ready) pl_signal(stream->client.node);
    stream->ready = true;
    return true;
}

bool pl_pulse_stream_run(PlPulseStream *stream, bool running) {
    if (stream->running == running) return false;
    stream->running = running;
    pl_pulse_forget(pa_stream_cork(stream->handle, !running, NULL, NULL));
    return true;
}

/* libpulse cannot disconnect a stream that the server has yet to confirm. */
static void disconnect_once_ready(pa_stream *handle, void *unused) {
    (void)unused;
    if (pa_stream_get_state(handle) == PA_STREAM_READY) pa_stream_disconnect(handle);
}

void pl_pulse_stream_close(PlPulseStream *stream) {
    pl_pulse_cancel(&stream->move);
    if (!stream->handle) return;
    pa_stream_set_underflow_callback(stream->handle, NULL, NULL);
    if (pa_stream_disconnect(stream->handle) < 0) {
        pa_stream_set_state_callback(stream->handle, disconnect_once_ready, NULL);
    }
    pa_stream_unref(stream->handle);
    stream->handle = NULL;
}
