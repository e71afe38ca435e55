#include "modules/audio/sink.h"

#include <math.h>

/* Sound that cannot hold the clock back is still played this late, so that its beginning is heard. */
#define LATE_START (200 * PL_MILLISECOND)
/* A hole is filled a piece at a time, as its length may yet be corrected. */
#define SILENCE_PIECE (20 * PL_MILLISECOND)
/* The run follows its timestamps by this fraction of the difference with each buffer, which averages jitter out. */
enum { JITTER_DAMPING = 16 };
enum { CD_RATE = 44100, USUAL_RATE = 48000 };

/* ---- Waiting, with the lock held ---- */

static PlFlow current_flow(PlAudioSink *self) {
    if (pl_pad_is_flushing(self->sink.node.sink)) return PL_FLUSHING;
    return self->playback.stream.failed ? PL_FAILED : PL_OK;
}

static PlFlow wait_for(PlAudioSink *self, bool (*condition)(const PlAudioSink *self)) {
    while (current_flow(self) == PL_OK && !condition(self))
        pl_wait(&self->sink.node, PL_NONE);
    return current_flow(self);
}

static bool is_open(const PlAudioSink *self) {
    return self->playback.stream.silent || self->playback.stream.ready;
}

static bool has_room(const PlAudioSink *self) {
    return pl_playback_wants_more(&self->playback);
}

static bool is_drained(const PlAudioSink *self) {
    return self->playback.drain == PL_DRAIN_DONE;
}

/* ---- Placing samples, with the lock held ---- */

/* Time that has passed needs no silence. Nor does it get samples, unless the clock will wait for them. */
static void catch_up(PlAudioSink *self, int64_t time) {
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
static int64_t distance(PlAudioSink *self, int64_t time) {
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

static PlFlow append(PlAudioSink *self, const uint8_t *data, int count) {
    if (pl_playback_append(&self->playback, data, count)) return PL_OK;
    return pl_fail(&self->sink.node, "limit", "There is no memory for %d samples of sound", count);
}

static PlFlow place(PlAudioSink *self, const PlItem *buffer) {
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
        const uint8_t *first = buffer->frame->data[0] + -piece * pl_audio_stream_sample_size(&playback->stream);
        return append(self, first, (int)(buffer->frame->nb_samples + piece));
    }
    return flow;
}

/* ---- Converting ---- */

/* Takes `buffer`, which may be NULL. It is in the stream's format, and in running time. */
static PlFlow play_converted(PlAudioSink *self, PlItem *buffer) {
    if (!buffer) return PL_OK;
    pl_lock(&self->sink.node);
    PlFlow flow = place(self, buffer);
    pl_unlock(&self->sink.node);
    pl_item_unref(buffer);
    return flow;
}

static PlFlow drain_resampler(PlAudioSink *self) {
    return self->has_resampler ? play_converted(self, pl_resampler_drain(&self->resampler)) : PL_OK;
}

static PlFlow fail_to_convert(PlAudioSink *self, int error) {
    return pl_fail(&self->sink.node, "not-negotiated", "Cannot convert the sound for the output: %s",
                   av_err2str(error));
}

/* The stream keeps its first format, so that a change makes no break. Another speed is just another sample rate. */
static PlFlow follow_format(PlAudioSink *self) {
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

static PlFlow play(PlAudioSink *self, PlItem *buffer) {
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

static PlFlow wait_until_open(PlAudioSink *self, bool *silent) {
    pl_lock(&self->sink.node);
    PlFlow flow = wait_for(self, is_open);
    *silent = self->playback.stream.silent;
    pl_unlock(&self->sink.node);
    return flow;
}

static PlFlow preroll(PlSink *sink, PlItem *buffer) {
    (void)buffer;
    bool silent;
    return wait_until_open((PlAudioSink *)sink, &silent);
}

static PlFlow render(PlSink *sink, PlItem *buffer) {
    bool silent;
    PlFlow flow = wait_until_open((PlAudioSink *)sink, &silent);
    if (flow != PL_OK) return flow;
    if (!silent) return play((PlAudioSink *)sink, buffer);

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
    PlAudioSink *self = (PlAudioSink *)sink;
    PlPlayback *playback = &self->playback;
    PlFlow flow = event->type == PL_ITEM_GAP ? drain_resampler(self) : PL_OK;

    pl_lock(&sink->node);
    if (event->type == PL_ITEM_FORMAT) {
        PlAudioFormat format = at_least_cd_quality(event->format->audio);
        pl_audio_stream_want(&playback->stream, &format);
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
    PlAudioSink *self = (PlAudioSink *)sink;
    PlFlow flow = drain_resampler(self);
    pl_lock(&sink->node);
    if (flow == PL_OK && self->playback.end_time != PL_NONE) {
        self->playback.drain = PL_DRAIN_WANTED;
        self->playback.stream.back_end->wake(&self->playback.stream);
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

/* ---- The node ---- */

static PlAudioStream *stream_of(PlNode *node) {
    return &((PlAudioSink *)node)->playback.stream;
}

void pl_audio_sink_init(PlNode *node, const PlAudioBackEnd *back_end) {
    PlAudioSink *self = (PlAudioSink *)node;
    self->sink.class = &sink_class;
    node->provided_clock = pl_clock_new();
    pl_audio_stream_init(stream_of(node), node, back_end);
    stream_of(node)->serve = pl_playback_serve;
    self->playback.gain = 1;
    pl_playback_reset(&self->playback);
}

void pl_audio_sink_run(PlNode *node) {
    if (!stream_of(node)->silent) stream_of(node)->back_end->attend(stream_of(node));
}

void pl_audio_sink_wake(PlNode *node) {
    pl_audio_stream_notice(stream_of(node), NULL);
}

void pl_audio_sink_playing_changed(PlNode *node, bool playing) {
    (void)playing;
    pl_audio_sink_wake(node);
}

void pl_audio_sink_option_changed(PlNode *node, PlPad *pad, const char *name) {
    (void)pad;
    pl_audio_stream_notice(stream_of(node), name);
}

void pl_audio_sink_destroy(PlNode *node) {
    pl_resampler_clear(&((PlAudioSink *)node)->resampler);
    pl_fader_clear(&((PlAudioSink *)node)->playback.fader);
    pl_audio_stream_clear(stream_of(node));
}
