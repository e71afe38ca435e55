#include "modules/pulse/stream.h"

#include "modules/pulse/sample_spec.h"

static const char *noun(const PlPulseStream *stream) {
    return stream->audio->records ? "input" : "output";
}

static void report_failure(PlPulseStream *stream, int error) {
    PlAudioStream *audio = stream->audio;
    if (audio->ready) {
        pl_audio_stream_fail(audio, "The sound %s \"%s\" has gone, and the server moved the stream to no other",
                             noun(stream), stream->current_device);
    } else if (error != PA_ERR_NOENTITY) {
        pl_audio_stream_fail(audio, "The sound server refused to open an %s (%s)", noun(stream), pa_strerror(error));
    } else if (pl_audio_stream_device(audio)) {
        pl_audio_stream_fail(audio, "There is no sound %s \"%s\": \"pactl list short %s\" names those there are",
                             noun(stream), audio->device, audio->records ? "sources" : "sinks");
    } else {
        pl_audio_stream_fail(audio, "The sound server has no %s: plug one in", noun(stream));
    }
    stream->client.lost = true;
}

void pl_pulse_stream_lost(PlPulseStream *stream, const char *message) {
    /* The other back ends would reach the same server in their own way, and wait for it far longer. */
    if (stream->client.is_frozen) pl_audio_stream_found(stream->audio);
    pl_audio_stream_fail(stream->audio, "%s", message);
}

static const char *device_or_default(const PlPulseStream *stream) {
    const char *device = pl_audio_stream_device(stream->audio);
    return device ? device : stream->audio->records ? "@DEFAULT_SOURCE@" : "@DEFAULT_SINK@";
}

static void on_output_found(pa_context *context, const pa_sink_info *info, int is_end, void *stream) {
    (void)context, (void)is_end;
    if (info) ((PlPulseStream *)stream)->has_device = true;
}

static void on_input_found(pa_context *context, const pa_source_info *info, int is_end, void *stream) {
    (void)context, (void)is_end;
    if (info) ((PlPulseStream *)stream)->has_device = true;
}

/* Asked for a stream on a device that it does not have, PipeWire would use the default. */
static bool find_device(PlPulseStream *stream, pa_context *context) {
    if (stream->audio->device_changed) {
        pl_pulse_cancel(&stream->search);
        stream->has_device = stream->audio->device_changed = false;
    }
    if (stream->has_device) {
        pl_audio_stream_found(stream->audio);
        return true;
    }
    if (!pl_pulse_has_ended(&stream->search) && !stream->search) {
        const char *name = device_or_default(stream);
        stream->search = stream->audio->records
                             ? pa_context_get_source_info_by_name(context, name, on_input_found, stream)
                             : pa_context_get_sink_info_by_name(context, name, on_output_found, stream);
    }
    if (!stream->search) report_failure(stream, PA_ERR_NOENTITY);
    return false;
}

static void create(PlPulseStream *stream, pa_context *context) {
    PlAudioFormat format = pl_pulse_nearest_format(&stream->audio->format);
    pl_audio_stream_set_format(stream->audio, &format);
    stream->spec = pl_pulse_sample_spec(&format);
    pa_channel_map map = pl_pulse_channel_map(&format);
    stream->handle = pa_stream_new(context, stream->audio->records ? "Recording" : "Playback", &stream->spec, &map);
    stream->device_index = PA_INVALID_INDEX;
}

static void on_moved(pa_context *context, int success, void *argument) {
    PlPulseStream *stream = argument;
    if (success) return;
    pl_warn(stream->client.node, "not-found", "Cannot change to that sound %s (%s): staying on the present one",
            noun(stream), pa_strerror(pa_context_errno(context)));
}

static void move_to_chosen_device(PlPulseStream *stream, pa_context *context) {
    uint32_t index = pa_stream_get_index(stream->handle);
    const char *device = device_or_default(stream);
    pl_pulse_cancel(&stream->move);
    stream->move = stream->audio->records
                       ? pa_context_move_source_output_by_name(context, index, device, on_moved, stream)
                       : pa_context_move_sink_input_by_name(context, index, device, on_moved, stream);
    stream->audio->device_changed = false;
}

static void note_device(PlPulseStream *stream) {
    stream->device_index = pa_stream_get_device_index(stream->handle);
    const char *name = pa_stream_get_device_name(stream->handle);
    av_free(stream->current_device);
    stream->current_device = pl_must(av_strdup(name ? name : ""));
    pl_pulse_notify(stream->client.node, "current-device");
}

bool pl_pulse_stream_update(PlPulseStream *stream, pa_context *context,
                            void (*connect)(PlPulseStream *stream, const char *device)) {
    PlAudioStream *audio = stream->audio;
    if (audio->failed) return false;
    if (!audio->samples) {
        if (!find_device(stream, context) || !audio->format.samples) return false;
        create(stream, context);
        if (stream->handle) connect(stream, pl_audio_stream_device(audio));
    }
    pa_stream_state_t state = stream->handle ? pa_stream_get_state(stream->handle) : PA_STREAM_FAILED;
    if (state == PA_STREAM_CREATING) return false;
    if (state != PA_STREAM_READY) {
        report_failure(stream, pa_context_errno(context));
        return false;
    }
    if (audio->device_changed) move_to_chosen_device(stream, context);
    if (stream->device_index != pa_stream_get_device_index(stream->handle)) note_device(stream);
    pl_audio_stream_set_ready(audio);
    return true;
}

void pl_pulse_stream_run(PlPulseStream *stream, bool running) {
    pl_pulse_forget(pa_stream_cork(stream->handle, !running, NULL, NULL));
}

/* libpulse cannot disconnect a stream that the server has yet to confirm. */
static void disconnect_once_ready(pa_stream *handle, void *unused) {
    (void)unused;
    if (pa_stream_get_state(handle) == PA_STREAM_READY) pa_stream_disconnect(handle);
}

void pl_pulse_stream_close(PlPulseStream *stream) {
    pl_pulse_cancel(&stream->search);
    pl_pulse_cancel(&stream->move);
    if (!stream->handle) return;
    pa_stream_set_underflow_callback(stream->handle, NULL, NULL);
    if (pa_stream_disconnect(stream->handle) < 0) {
        pa_stream_set_state_callback(stream->handle, disconnect_once_ready, NULL);
    }
    pa_stream_unref(stream->handle);
    stream->handle = NULL;
}
