#include "modules/pulse/volume.h"

const pa_cvolume *pl_volume_begin(PlVolume *volume, const PlPulseStream *stream, pa_cvolume *storage) {
    volume->node = stream->client.node;
    volume->server_level = pa_sw_volume_from_linear(volume->level);
    volume->server_mute = volume->mute;
    volume->is_unconfirmed = volume->server_level != PA_VOLUME_NORM || volume->server_mute;
    if (volume->server_level == PA_VOLUME_NORM) return NULL;
    return pa_cvolume_set(storage, stream->spec.channels, volume->server_level);
}

static void on_info(pa_context *context, const pa_sink_input_info *info, int is_end, void *argument) {
    (void)context;
    PlVolume *volume = argument;
    bool insists = volume->is_unconfirmed;
    volume->is_unconfirmed = false;
    if (is_end) return;
    /* PipeWire ignores what a stream is connected with. Noting what it has instead makes the next serve set ours. */
    if (insists && info->has_volume && volume->server_level != PA_VOLUME_NORM) {
        volume->server_level = pa_cvolume_max(&info->volume);
    }
    if (insists && volume->server_mute) volume->server_mute = info->mute != 0;
    if (info->has_volume && pa_cvolume_max(&info->volume) != volume->server_level) {
        volume->server_level = pa_cvolume_max(&info->volume);
        volume->level = pa_sw_volume_to_linear(volume->server_level);
        pl_pulse_notify(volume->node, "volume");
    }
    if ((info->mute != 0) != volume->server_mute) {
        volume->mute = volume->server_mute = info->mute != 0;
        pl_pulse_notify(volume->node, "mute");
    }
}

void pl_volume_serve(PlVolume *volume, PlPulseStream *stream, pa_context *context) {
    uint32_t index = pa_stream_get_index(stream->handle);
    pa_volume_t level = pa_sw_volume_from_linear(volume->level);
    bool mute = volume->mute;
    /* An answer that is on its way would undo the change. */
    if (level != volume->server_level || mute != volume->server_mute) {
        pl_pulse_cancel(&volume->query);
        if (volume->is_unconfirmed) volume->changes_seen = 0; /* to ask again */
    }
    if (level != volume->server_level) {
        pa_cvolume levels;
        pa_cvolume_set(&levels, stream->spec.channels, level);
        pl_pulse_forget(pa_context_set_sink_input_volume(context, index, &levels, NULL, NULL));
    }
    if (mute != volume->server_mute) pl_pulse_forget(pa_context_set_sink_input_mute(context, index, mute, NULL, NULL));
    volume->server_level = level;
    volume->server_mute = mute;

    pl_pulse_has_ended(&volume->query);
    if (!volume->query && pl_pulse_has_changed(&stream->client, PL_PULSE_STREAMS, &volume->changes_seen)) {
        volume->query = pa_context_get_sink_input_info(context, index, on_info, volume);
    }
}

void pl_volume_close(PlVolume *volume) {
    pl_pulse_cancel(&volume->query);
}
