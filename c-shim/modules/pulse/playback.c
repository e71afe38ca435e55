#include "modules/pulse/playback.h"

#include <string.h>

/* How long too few samples wait for more before they are played anyway. */
#define GATHER_TIME (50 * PL_MILLISECOND)
/* How far the sound may be from another's clock before it skips or pads. */
#define DRIFT_TOLERANCE (20 * PL_MILLISECOND)
/* A step of the clock that no one sees in the picture. */
#define UNSEEN_STEP (5 * PL_MILLISECOND)
/* The server is asked for its timing often after a change, and then less and less. */
#define SHORTEST_INTERVAL (10 * PL_MILLISECOND)
#define LONGEST_INTERVAL (640 * PL_MILLISECOND)

static PlNode *node_of(const PlPlayback *playback) {
    return playback->stream.client.node;
}

static int64_t queued(const PlPlayback *playback) {
    return (int64_t)av_fifo_can_read(playback->stream.samples);
}

static int64_t sample_size(const PlPlayback *playback) {
    return (int64_t)pa_frame_size(&playback->stream.spec);
}

static int buffer_samples(const PlPlayback *playback) {
    return pl_pulse_stream_samples_in(&playback->stream, playback->stream.buffer_time);
}

/* What the device takes at a time. Each costs a wake-up of two threads, so it is no smaller than it need be. */
static int period_samples(const PlPlayback *playback) {
    int asked = pl_pulse_stream_samples_in(&playback->stream, playback->stream.latency_time);
    int buffer = buffer_samples(playback);
    return FFMAX(1, av_clip(asked, buffer / 5, buffer / 2));
}

/* With fewer, the device would run out before the next arrive. */
static bool has_enough_to_start(const PlPlayback *playback) {
    return queued(playback) >= FFMIN(playback->room, buffer_samples(playback) / 2);
}

/* ---- For the sink ---- */

void pl_playback_reset(PlPlayback *playback) {
    if (playback->stream.samples) av_fifo_reset2(playback->stream.samples);
    playback->must_flush = playback->stream.ready;
    playback->end_time = playback->gathering_since = PL_NONE;
    playback->flowing = false;
    playback->silence_left = 0;
    playback->drain = PL_DRAIN_NONE;
    pl_pulse_wake(&playback->stream.client);
}

bool pl_playback_wants_more(const PlPlayback *playback) {
    return queued(playback) < playback->room + period_samples(playback);
}

static bool append_silence(PlPlayback *playback, int count) {
    uint8_t silence[4096];
    memset(silence, playback->stream.spec.format == PA_SAMPLE_U8 ? 0x80 : 0, sizeof silence);
    int step = (int)(sizeof silence / sample_size(playback));
    for (; count > 0; count -= step) {
        if (!pl_pulse_stream_queue(&playback->stream, silence, FFMIN(count, step))) return false;
    }
    return true;
}

bool pl_playback_append(PlPlayback *playback, const uint8_t *data, int count) {
    bool was_empty = queued(playback) == 0;
    if (!(data ? pl_pulse_stream_queue(&playback->stream, data, count) : append_silence(playback, count))) return false;
    playback->end_time += pl_samples_to_time(count, playback->stream.format.rate);
    playback->drain = PL_DRAIN_NONE;

    bool is_awaited = playback->flowing ? playback->room > 0 : was_empty || has_enough_to_start(playback);
    if (is_awaited) pl_pulse_wake(&playback->stream.client);
    return true;
}

bool pl_playback_leads(const PlPlayback *playback) {
    return node_of(playback)->clock == node_of(playback)->provided_clock;
}

/* ---- Timing ---- */

static void restart_timing(PlPlayback *playback) {
    pl_pulse_cancel(&playback->timing);
    playback->ask_at = pl_now();
    playback->ask_interval = SHORTEST_INTERVAL;
}

/* The sample at running time `time` is heard between `earliest` and `latest`, as the server looked at some moment
 * between the question and its answer. Only what lies outside that span is an error, so a slow answer does no harm. */
static void correct(PlPlayback *playback, int64_t time, int64_t earliest, int64_t latest) {
    PlNode *node = node_of(playback);
    int64_t clock_time = av_sat_add64(time, node->base_time);
    int64_t due = pl_clock_deadline(node->clock, clock_time);
    int64_t heard = av_clip64(due, earliest, latest);
    int64_t lateness = heard - due;

    bool hole_absorbs_it = FFABS(lateness) > UNSEEN_STEP && playback->silence_left > FFMAX(lateness, 0);
    if (pl_playback_leads(playback) && !hole_absorbs_it) {
        if (lateness != 0) pl_clock_steer(node->clock, clock_time, heard);
    } else if (hole_absorbs_it || FFABS(lateness) > DRIFT_TOLERANCE) {
        playback->end_time += lateness;
        playback->silence_left = FFMAX(0, playback->silence_left - lateness);
        playback->exact = true;
    }
}

static void take_timing(PlPlayback *playback) {
    const pa_timing_info *info = pa_stream_get_timing_info(playback->stream.handle);
    if (!info) {
        pl_pulse_stream_fail(&playback->stream, "The sound server has stopped answering: restart it");
        return;
    }
    int64_t now = pl_now();
    int64_t delay = (int64_t)info->sink_usec * 1000;
    playback->ask_at = now + playback->ask_interval;
    if (playback->drain == PL_DRAIN_TAKEN) {
        playback->drain = PL_DRAIN_TIMED;
        playback->heard_at = now + delay;
        return;
    }
    if (info->read_index_corrupt || info->write_index_corrupt) return;

    int64_t in_server = (info->write_index - info->read_index) / sample_size(playback);
    if (in_server <= 0) {
        /* The read index is stuck at the end, and says nothing about the time. */
        playback->ask_at = PL_NONE;
        return;
    }
    if (playback->timed) {
        int64_t ahead = pl_samples_to_time(in_server + queued(playback), playback->stream.format.rate);
        correct(playback, playback->end_time - ahead, playback->asked_at + delay, now + delay);
    }
    if (info->playing) playback->ask_interval = FFMIN(2 * playback->ask_interval, LONGEST_INTERVAL);
}

static int64_t ask_for_timing(PlPlayback *playback) {
    if (playback->timing || playback->ask_at == PL_NONE) return PL_NONE;
    if (pl_now() < playback->ask_at) return playback->ask_at;
    playback->asked_at = pl_now();
    playback->timing = pa_stream_update_timing_info(playback->stream.handle, NULL, NULL);
    return PL_NONE;
}

/* ---- Feeding ---- */

static void on_underflow(pa_stream *handle, void *argument) {
    (void)handle;
    ((PlPlayback *)argument)->ran_dry = true;
}

static void open_stream(PlPlayback *playback, pa_context *context) {
    const char *device = pl_pulse_stream_create(&playback->stream, context);
    if (!playback->stream.handle) return;

    /* A `prebuf` of one sample makes the server wait in an underrun. With none it would skip what comes late. */
    pa_buffer_attr buffering = {.maxlength = UINT32_MAX,
                                .tlength = buffer_samples(playback) * sample_size(playback),
                                .prebuf = sample_size(playback),
                                .minreq = period_samples(playback) * sample_size(playback),
                                .fragsize = UINT32_MAX};
    pa_stream_flags_t flags = PA_STREAM_START_CORKED | PA_STREAM_EARLY_REQUESTS;
    pa_cvolume storage;
    const pa_cvolume *levels = pl_volume_begin(&playback->volume, &playback->stream, &storage);
    if (playback->volume.server_mute) flags |= PA_STREAM_START_MUTED;
    pa_stream_set_underflow_callback(playback->stream.handle, on_underflow, playback);
    pa_stream_connect_playback(playback->stream.handle, device, &buffering, flags, levels, NULL);
}

/* Lets the samples flow once enough have gathered. Returns when they must at the latest, or PL_NONE. */
static int64_t gather(PlPlayback *playback) {
    if (playback->flowing || queued(playback) == 0) return PL_NONE;
    if (playback->gathering_since == PL_NONE) playback->gathering_since = pl_now();
    int64_t deadline = playback->gathering_since + GATHER_TIME;
    if (!has_enough_to_start(playback) && playback->drain == PL_DRAIN_NONE && pl_now() < deadline) return deadline;

    playback->flowing = true;
    playback->gathering_since = PL_NONE;
    restart_timing(playback);
    return PL_NONE;
}

static void feed(PlPlayback *playback) {
    pa_stream *handle = playback->stream.handle;
    for (int64_t count; (count = FFMIN(playback->room, queued(playback))) > 0;) {
        void *data = NULL;
        size_t size = count * sample_size(playback);
        if (pa_stream_begin_write(handle, &data, &size) < 0) return;
        count = FFMIN(count, (int64_t)size / sample_size(playback));
        av_fifo_read(playback->stream.samples, data, count);
        pa_stream_write(handle, data, count * sample_size(playback), NULL, 0, PA_SEEK_RELATIVE);
        playback->room -= count;
        if (playback->ask_at == PL_NONE) restart_timing(playback);
    }
}

/* The server confirms a drain when the device has taken the last sample, which may be well before it is heard. */
static int64_t follow_drain(PlPlayback *playback) {
    if (playback->drain == PL_DRAIN_WANTED && queued(playback) == 0) {
        if (pl_pulse_has_ended(&playback->draining)) {
            playback->drain = PL_DRAIN_TAKEN;
            restart_timing(playback);
        } else if (!playback->draining) {
            playback->draining = pa_stream_drain(playback->stream.handle, NULL, NULL);
        }
    }
    if (playback->drain != PL_DRAIN_TIMED) return PL_NONE;
    if (pl_now() < playback->heard_at) return playback->heard_at;
    playback->drain = PL_DRAIN_DONE;
    pl_signal(node_of(playback));
    return pl_now(); /* to cork */
}

static void run_or_hold(PlPlayback *playback) {
    PlNode *node = node_of(playback);
    PlPad *pad = node->sink;
    bool running = node->playing && pad && !pl_pad_is_flushing(pad) && playback->drain != PL_DRAIN_DONE;
    if (!pl_pulse_stream_run(&playback->stream, running)) return;

    restart_timing(playback);
    /* A cork takes back what the device has not played, so the drain is to be done again. */
    pl_pulse_cancel(&playback->draining);
    if (playback->drain == PL_DRAIN_TAKEN || playback->drain == PL_DRAIN_TIMED) playback->drain = PL_DRAIN_WANTED;
}

static void flush_server(PlPlayback *playback) {
    pl_pulse_cancel(&playback->draining);
    pl_pulse_forget(pa_stream_flush(playback->stream.handle, NULL, NULL));
    playback->must_flush = false;
    restart_timing(playback);
}

int64_t pl_playback_serve(PlPlayback *playback, pa_context *context) {
    PlPulseStream *stream = &playback->stream;
    if (!stream->samples || stream->failed) return PL_NONE;
    if (!stream->handle) open_stream(playback, context);
    uint32_t device = stream->device_index;
    if (!pl_pulse_stream_update(stream, context)) return PL_NONE;

    if (stream->device_index != device) restart_timing(playback);
    pl_volume_serve(&playback->volume, stream, context);
    if (playback->must_flush) flush_server(playback);
    if (playback->ran_dry) playback->flowing = playback->ran_dry = false;

    bool wanted_more = pl_playback_wants_more(playback);
    playback->room = (int64_t)pa_stream_writable_size(stream->handle) / sample_size(playback);
    int64_t gathered_at = gather(playback);
    if (playback->flowing) feed(playback);
    if (!wanted_more && pl_playback_wants_more(playback)) pl_signal(node_of(playback));

    run_or_hold(playback);
    if (!stream->running) return gathered_at;
    if (pl_pulse_has_ended(&playback->timing)) take_timing(playback);
    int64_t drained_at = follow_drain(playback);
    if (drained_at != PL_NONE) return drained_at;
    int64_t ask_at = ask_for_timing(playback);
    return gathered_at != PL_NONE ? gathered_at : ask_at;
}

void pl_playback_close(PlPlayback *playback) {
    pl_pulse_cancel(&playback->timing);
    pl_pulse_cancel(&playback->draining);
    pl_volume_close(&playback->volume);
    pl_pulse_stream_close(&playback->stream);
}
