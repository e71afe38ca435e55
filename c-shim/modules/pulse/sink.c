/* "pulse-sink": plays raw audio, each sample at its running time, and provides the clock. */
#include "core/sink.h"
#include "media/resampler.h"
#include "modules/pulse/playback.h"

#include <math.h>
#include <string.h>

/* Sound that cannot hold the clock back is still played this late, so that its beginning is heard. */
#define LATE_START (200 * PL_MILLISECOND)
/* A hole is filled a piece at a time, as its length may yet be corrected. */
#define SILENCE_PIECE (20 * PL_MILLISECOND)
/* The run follows its timestamps by this fraction of the difference with each buffer, which averages jitter out. */
enum { JITTER_DAMPING = 16 };
enum { CD_RATE = 44100, USUAL_RATE = 48000 };

typedef struct PulseSink {
    PlSink sink;
    PlPlayback playback;
    atomic_bool fallback;
    PlInt alignment_threshold;

    bool silent; /* under the node's lock: there is no output, and it only keeps time */

    /* The streaming thread. */
    PlResampler resampler;
    bool has_resampler;
} PulseSink;

/* ---- Waiting, with the lock held ---- */

static PlFlow current_flow(PulseSink *self) {
    if (pl_pad_is_flushing(self->sink.node.sink)) return PL_FLUSHING;
    return self->playback.stream.failed ? PL_FAILED : PL_OK;
}

static PlFlow wait_for(PulseSink *self, bool (*condition)(const PulseSink *self)) {
    while (current_flow(self) == PL_OK && !condition(self))
        pl_wait(&self->sink.node, PL_NONE);
    return current_flow(self);
}

static bool is_open(const PulseSink *self) {
    return self->silent || self->playback.stream.ready;
}

static bool has_room(const PulseSink *self) {
    return pl_playback_wants_more(&self->playback);
}

static bool is_drained(const PulseSink *self) {
    return self->playback.drain == PL_DRAIN_DONE;
}

/* ---- Placing samples, with the lock held ---- */

/* Time that has passed needs no silence. Nor does it get samples, unless the clock will wait for them. */
static void catch_up(PulseSink *self, int64_t time) {
    PlNode *node = &self->sink.node;
    PlPlayback *playback = &self->playback;
    if (!node->playing) return;
    int64_t now = pl_node_running_time(node);
    bool clock_waits = pl_playback_leads(playback) && node->latency == 0;

    if (!clock_waits && time < now - LATE_START && playback->end_time < now) {
        playback->end_time = now;
        playback->exact = true;
    } else if (playback->end_time < now && time - playback->end_time > self->alignment_threshold) {
        playback->end_time = FFMIN(time, now);
        playback->exact = true;
    }
}

/* How far after the end of the run a buffer at `time` belongs: positive is a hole, and negative an overlap. */
static int64_t distance(PulseSink *self, int64_t time) {
    PlPlayback *playback = &self->playback;
    if (playback->end_time == PL_NONE) {
        int64_t base = self->sink.node.sink->segment.base;
        playback->end_time = time == PL_NONE ? base : FFMIN(time, base);
        playback->exact = true;
    }
    playback->timed = self->sink.sync;
    if (time == PL_NONE || !playback->timed) return 0;

    catch_up(self, time);
    int64_t difference = av_sat_sub64(time, playback->end_time);
    if (playback->exact || difference > self->alignment_threshold || difference < -self->alignment_threshold) {
        playback->exact = true;
        return difference;
    }
    /* A live source takes its timestamps from the clock: following them would be following itself. */
    if (self->sink.node.latency == 0) playback->end_time += difference / JITTER_DAMPING;
    return 0;
}

static PlFlow append(PulseSink *self, const uint8_t *data, int count) {
    if (pl_playback_append(&self->playback, data, count)) return PL_OK;
    return pl_fail(&self->sink.node, "limit", "There is no memory for %d samples of sound", count);
}

static PlFlow place(PulseSink *self, const PlItem *buffer) {
    PlPlayback *playback = &self->playback;
    int rate = playback->stream.format.rate;
    PlFlow flow;
    while ((flow = wait_for(self, has_room)) == PL_OK) {
        int64_t hole = distance(self, buffer->pts);
        int64_t piece = pl_time_to_samples(FFMIN(hole, SILENCE_PIECE), rate);
        playback->silence_left = piece > 0 ? FFMAX(0, hole - SILENCE_PIECE) : 0;
        if (piece > 0) {
            if ((flow = append(self, NULL, (int)piece)) != PL_OK) break;
            continue;
        }
        if (piece <= -buffer->frame->nb_samples) return PL_OK;
        playback->exact = false;
        const uint8_t *first = buffer->frame->data[0] + -piece * pa_frame_size(&playback->stream.spec);
        return append(self, first, (int)(buffer->frame->nb_samples + piece));
    }
    return flow;
}

/* ---- Converting ---- */

/* Takes `buffer`, which may be NULL. It is in the stream's format, and in running time. */
static PlFlow play_converted(PulseSink *self, PlItem *buffer) {
    if (!buffer) return PL_OK;
    pl_lock(&self->sink.node);
    PlFlow flow = place(self, buffer);
    pl_unlock(&self->sink.node);
    pl_item_unref(buffer);
    return flow;
}

static PlFlow drain_resampler(PulseSink *self) {
    return self->has_resampler ? play_converted(self, pl_resampler_drain(&self->resampler)) : PL_OK;
}

static PlFlow fail_to_convert(PulseSink *self, int error) {
    return pl_fail(&self->sink.node, "not-negotiated", "Cannot convert the sound for the sound server: %s",
                   av_err2str(error));
}

/* The stream keeps its first format, so that a change makes no break. Another speed is just another sample rate. */
static PlFlow follow_format(PulseSink *self) {
    PlPad *pad = self->sink.node.sink;
    PlAudioFormat from = pad->format->audio;
    from.rate = (int)lrint(av_clipd(from.rate * pad->segment.rate, 1, INT_MAX));
    if (self->has_resampler && pl_audio_format_equal(&from, &self->resampler.from)) return PL_OK;

    PlFlow flow = drain_resampler(self);
    if (flow != PL_OK) return flow;
    int error = pl_resampler_configure(&self->resampler, &from, &self->playback.stream.format);
    self->has_resampler = error >= 0;
    return error < 0 ? fail_to_convert(self, error) : PL_OK;
}

static PlFlow play(PulseSink *self, PlItem *buffer) {
    PlPad *pad = self->sink.node.sink;
    PlFlow flow = follow_format(self);
    if (flow != PL_OK) return flow;
    buffer = pl_item_clip_audio(pl_item_ref(buffer), &pad->format->audio, &pad->segment);
    if (!buffer) return PL_OK;

    buffer = pl_item_own(buffer);
    if (buffer->pts != PL_NONE) buffer->pts = pl_sink_presentation_time(&self->sink, buffer->pts);
    buffer->duration = pl_samples_to_time(buffer->frame->nb_samples, self->resampler.from.rate);
    PlItem *converted = NULL;
    int error = pl_resampler_convert(&self->resampler, buffer, &converted);
    return error < 0 ? fail_to_convert(self, error) : play_converted(self, converted);
}

/* ---- The sink ---- */

static PlFlow wait_until_open(PulseSink *self, bool *silent) {
    pl_lock(&self->sink.node);
    PlFlow flow = wait_for(self, is_open);
    *silent = self->silent;
    pl_unlock(&self->sink.node);
    return flow;
}

static PlFlow preroll(PlSink *sink, PlItem *buffer) {
    (void)buffer;
    bool silent;
    return wait_until_open((PulseSink *)sink, &silent);
}

static PlFlow render(PlSink *sink, PlItem *buffer) {
    bool silent;
    PlFlow flow = wait_until_open((PulseSink *)sink, &silent);
    if (flow != PL_OK) return flow;
    if (!silent) return play((PulseSink *)sink, buffer);

    bool waits = sink->sync && buffer->pts != PL_NONE;
    int64_t time = waits ? pl_sink_presentation_time(sink, buffer->pts) : PL_NONE;
    return pl_node_wait_until(&sink->node, sink->node.sink, time, NULL);
}

/* The stream keeps its format, so a poor first sound must not set the quality of all that follows. */
static PlAudioFormat at_least_cd_quality(PlAudioFormat audio) {
    if (audio.rate < CD_RATE) audio.rate = USUAL_RATE;
    if (audio.layout.nb_channels == 1) audio.layout = (AVChannelLayout)AV_CHANNEL_LAYOUT_STEREO;
    if (audio.samples->bytes == 1) audio.samples = pl_sample_format_of(AV_SAMPLE_FMT_S16);
    return audio;
}

static PlFlow handle_event(PlSink *sink, PlItem *event) {
    PulseSink *self = (PulseSink *)sink;
    PlPlayback *playback = &self->playback;
    PlFlow flow = event->type == PL_ITEM_GAP ? drain_resampler(self) : PL_OK;

    pl_lock(&sink->node);
    if (event->type == PL_ITEM_FORMAT && !playback->stream.samples) {
        PlAudioFormat format = at_least_cd_quality(event->format->audio);
        pl_pulse_stream_choose_format(&playback->stream, &format);
    } else if (event->type == PL_ITEM_FLUSH_STOP) {
        pl_playback_reset(playback);
        self->has_resampler = false;
    } else if (event->type == PL_ITEM_GAP) {
        playback->exact = true;
    }
    pl_unlock(&sink->node);
    return flow;
}

static PlFlow drain(PlSink *sink) {
    PulseSink *self = (PulseSink *)sink;
    PlFlow flow = drain_resampler(self);
    pl_lock(&sink->node);
    if (flow == PL_OK && self->playback.end_time != PL_NONE) {
        self->playback.drain = PL_DRAIN_WANTED;
        pl_pulse_wake(&self->playback.stream.client);
        flow = wait_for(self, is_drained);
    }
    pl_unlock(&sink->node);
    return flow;
}

static const PlSinkClass sink_class = {
    .event = handle_event,
    .preroll = preroll,
    .render = render,
    .drain = drain,
    .paces_itself = true,
    .fills_while_paused = true,
};

/* ---- The client ---- */

static int64_t serve(PlNode *node, pa_context *context) {
    return pl_playback_serve(&((PulseSink *)node)->playback, context);
}

static void lost(PlNode *node, const char *message) {
    PulseSink *self = (PulseSink *)node;
    self->silent = self->fallback && !self->playback.stream.ready;
    if (self->silent) {
        pl_warn(node, "no-audio-output", "Playing without sound. %s", message);
    } else {
        pl_pulse_stream_fail(&self->playback.stream, message);
    }
}

static void close_client(PlNode *node) {
    pl_playback_close(&((PulseSink *)node)->playback);
}

static const PlPulseClientClass client_class = {.serve = serve, .lost = lost, .close = close_client};

/* ---- The node ---- */

static void init(PlNode *node) {
    PulseSink *self = (PulseSink *)node;
    self->sink.class = &sink_class;
    node->provided_clock = pl_clock_new();
    pl_playback_reset(&self->playback);
}

static void run(PlNode *node) {
    pl_pulse_attend(&((PulseSink *)node)->playback.stream.client, node, &client_class);
}

static void wake(PlNode *node) {
    pl_lock(node);
    pl_pulse_wake(&((PulseSink *)node)->playback.stream.client);
    pl_unlock(node);
}

static void playing_changed(PlNode *node, bool playing) {
    (void)playing;
    wake(node);
}

static void option_changed(PlNode *node, PlPad *pad, const char *name) {
    (void)pad;
    PlPlayback *playback = &((PulseSink *)node)->playback;
    pl_lock(node);
    if (strcmp(name, "device") == 0) playback->stream.device_changed = true;
    pl_pulse_wake(&playback->stream.client);
    pl_unlock(node);
}

static void destroy(PlNode *node) {
    PulseSink *self = (PulseSink *)node;
    pl_resampler_clear(&self->resampler);
    av_fifo_freep2(&self->playback.stream.samples);
}

static const PlOption options[] = {
    PL_OPTION("server", FIXED_TEXT, PulseSink, playback.stream.client.server),
    PL_OPTION("client-name", FIXED_TEXT, PulseSink, playback.stream.client.name),
    PL_OPTION("device", TEXT, PulseSink, playback.stream.device),
    PL_OPTION("current-device", TEXT, PulseSink, playback.stream.current_device),
    PL_OPTION("buffer-time", INT, PulseSink, playback.stream.buffer_time),
    PL_OPTION("latency-time", INT, PulseSink, playback.stream.latency_time),
    PL_OPTION("volume", DOUBLE, PulseSink, playback.volume.level),
    PL_OPTION("mute", BOOL, PulseSink, playback.volume.mute),
    PL_OPTION("alignment-threshold", INT, PulseSink, alignment_threshold),
    PL_OPTION("fallback", BOOL, PulseSink, fallback),
    {0},
};

static const PlNodeClass pulse_sink = {
    .name = "pulse-sink",
    .size = sizeof(PulseSink),
    .base = &pl_sink_base,
    .options = options,
    .accepts = PL_AUDIO,
    .init = init,
    .run = run,
    .wake = wake,
    .playing_changed = playing_changed,
    .option_changed = option_changed,
    .destroy = destroy,
};
PL_REGISTER_NODE(pulse_sink)
