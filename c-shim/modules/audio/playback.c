#include "modules/audio/playback.h"

/* How long too few samples wait for more before they are played anyway: half of this until the device has run dry. */
#define GATHER_TIME (50 * PL_MILLISECOND)
/* How far the sound may be from another's clock before it skips or pads. */
#define DRIFT_TOLERANCE (20 * PL_MILLISECOND)
/* A step of the clock that no one sees in the picture. */
#define UNSEEN_STEP (5 * PL_MILLISECOND)
/* The device plays on between telling what it holds and being given that anew. */
#define REWIND_MARGIN (10 * PL_MILLISECOND)
/* The device is asked for its timing often after a change, and then less and less. */
#define SHORTEST_INTERVAL (10 * PL_MILLISECOND)
#define LONGEST_INTERVAL (640 * PL_MILLISECOND)

static PlNode *node_of(const PlPlayback *playback) {
    return playback->stream.node;
}

static int64_t queued(const PlPlayback *playback) {
    return pl_audio_stream_queued(&playback->stream);
}

static void wake_back_end(PlPlayback *playback) {
    playback->stream.back_end->wake(&playback->stream);
}

/* With fewer, the device would run out before the next arrive. */
static bool has_enough_to_start(const PlPlayback *playback) {
    return queued(playback) >= FFMIN(playback->room, pl_audio_stream_buffer(&playback->stream) / 2);
}

/* ---- For the sink ---- */

void pl_playback_reset(PlPlayback *playback) {
    if (playback->stream.samples) av_fifo_reset2(playback->stream.samples);
    pl_fader_reset(&playback->fader);
    playback->must_flush = playback->stream.ready;
    playback->end_time = playback->gathering_since = PL_NONE;
    playback->flowing = false;
    playback->silence_left = 0;
    playback->drain = PL_DRAIN_NONE;
    wake_back_end(playback);
}

bool pl_playback_wants_more(const PlPlayback *playback) {
    return queued(playback) < playback->room + pl_audio_stream_period(&playback->stream);
}

static bool append_silence(PlPlayback *playback, int count) {
    static const uint8_t silence[4096]; /* no output has unsigned samples */
    int step = (int)sizeof silence / pl_audio_stream_sample_size(&playback->stream);
    for (; count > 0; count -= step) {
        if (!pl_fader_queue(&playback->fader, &playback->stream, silence, FFMIN(count, step))) return false;
    }
    return true;
}

bool pl_playback_append(PlPlayback *playback, const uint8_t *data, int count) {
    bool was_empty = queued(playback) == 0;
    PlFader *fader = &playback->fader;
    if (pl_fader_kept(fader) == 0) pl_fader_set(fader, &playback->stream, playback->gain, 0, false);
    if (!(data ? pl_fader_queue(fader, &playback->stream, data, count) : append_silence(playback, count))) return false;
    playback->end_time += pl_samples_to_time(count, playback->stream.format.rate);
    playback->drain = PL_DRAIN_NONE;

    bool is_awaited = playback->flowing ? playback->room > 0 : was_empty || has_enough_to_start(playback);
    if (is_awaited) wake_back_end(playback);
    return true;
}

bool pl_playback_leads(const PlPlayback *playback) {
    return node_of(playback)->clock == node_of(playback)->provided_clock;
}

/* ---- Timing ---- */

void pl_playback_restart_timing(PlPlayback *playback) {
    if (playback->stream.back_end->forget_measure) playback->stream.back_end->forget_measure(&playback->stream);
    playback->ask_at = pl_now();
    playback->ask_interval = SHORTEST_INTERVAL;
}

/* The sample at running time `time` is heard between `earliest` and `latest`, as the device looked at some moment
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

static void take_timing(PlPlayback *playback, const PlDeviceTiming *timing) {
    int rate = playback->stream.format.rate;
    playback->ask_at = pl_now() + playback->ask_interval;
    if (playback->drain == PL_DRAIN_TAKEN) {
        playback->drain = PL_DRAIN_TIMED;
        playback->heard_at = timing->latest + pl_samples_to_time(FFMAX(timing->held, 0), rate);
    } else if (timing->held <= 0) {
        playback->ask_at = PL_NONE; /* an empty device says nothing about the time */
    } else {
        int64_t ahead = pl_samples_to_time(timing->held + queued(playback), rate);
        if (playback->timed) correct(playback, playback->end_time - ahead, timing->earliest, timing->latest);
        if (timing->is_moving) playback->ask_interval = FFMIN(2 * playback->ask_interval, LONGEST_INTERVAL);
    }
}

/* Returns when to ask next, or PL_NONE. */
static int64_t follow_timing(PlPlayback *playback) {
    if (playback->ask_at == PL_NONE || pl_now() < playback->ask_at) return playback->ask_at;
    PlDeviceTiming timing;
    if (!playback->stream.back_end->measure(&playback->stream, &timing) || playback->must_flush) return PL_NONE;
    take_timing(playback, &timing);
    return playback->ask_at;
}

/* ---- Feeding ---- */

/* Lets the samples flow once enough have gathered. Returns when they must at the latest, or PL_NONE. */
static int64_t gather(PlPlayback *playback) {
    if (playback->flowing || queued(playback) == 0) return PL_NONE;
    if (playback->gathering_since == PL_NONE) playback->gathering_since = pl_now();
    int64_t deadline = playback->gathering_since + (playback->has_starved ? GATHER_TIME : GATHER_TIME / 2);
    if (!has_enough_to_start(playback) && playback->drain == PL_DRAIN_NONE && pl_now() < deadline) return deadline;

    playback->flowing = true;
    playback->gathering_since = PL_NONE;
    pl_playback_restart_timing(playback);
    return PL_NONE;
}

static void feed(PlPlayback *playback) {
    PlAudioStream *stream = &playback->stream;
    while (playback->flowing && !playback->must_flush && playback->room > 0 && queued(playback) > 0) {
        int64_t written = stream->back_end->write(stream, FFMIN(playback->room, queued(playback)));
        if (written <= 0) return;
        playback->room -= written;
        if (playback->ask_at == PL_NONE) pl_playback_restart_timing(playback);
    }
}

/* Only a fresh measure tells how much the device can still take back. */
static void follow_gain(PlPlayback *playback) {
    PlAudioStream *stream = &playback->stream;
    if (playback->gain == playback->fader.to) playback->measures_for_gain = false;
    if (playback->gain == playback->fader.to || playback->must_flush) return;
    PlDeviceTiming timing = {0};
    if (stream->back_end->rewind && pl_fader_kept(&playback->fader) > queued(playback)) {
        if (!playback->measures_for_gain) stream->back_end->forget_measure(stream);
        playback->measures_for_gain = true;
        if (!stream->back_end->measure(stream, &timing)) return;
    }
    playback->measures_for_gain = false;
    int64_t margin = stream->running ? pl_time_to_samples(REWIND_MARGIN, stream->format.rate) : 0;
    int64_t unheard = FFMIN(queued(playback) + FFMAX(timing.held - margin, 0), pl_fader_kept(&playback->fader));
    int64_t written = unheard - queued(playback);
    pl_fader_set(&playback->fader, stream, playback->gain, unheard, stream->running);
    if (written <= 0) return;
    stream->back_end->rewind(stream, written);
    for (int64_t count = 1; written > 0 && count > 0; written -= count)
        count = stream->back_end->write(stream, written);
}

void pl_playback_take_back(PlPlayback *playback, const uint8_t *data, int count) {
    PlAudioStream *stream = &playback->stream;
    if (playback->must_flush || count <= 0) return;
    size_t later = queued(playback);
    uint8_t *rest = pl_must(av_malloc(later * pl_audio_stream_sample_size(stream) + 1));
    av_fifo_read(stream->samples, rest, later);
    if (!pl_audio_stream_queue(stream, data, count) || !pl_audio_stream_queue(stream, rest, (int)later)) {
        pl_audio_stream_fail(stream, "There is no memory for the paused sound");
    }
    av_free(rest);
}

static void begin_drain(PlPlayback *playback) {
    PlAudioStream *stream = &playback->stream;
    if (playback->drain != PL_DRAIN_WANTED || queued(playback) > 0) return;
    if (stream->back_end->drain && !stream->back_end->drain(stream)) return;
    playback->drain = PL_DRAIN_TAKEN;
    pl_playback_restart_timing(playback);
}

/* A device takes its last sample well before that is heard. Returns when to look again, or PL_NONE. */
static int64_t end_drain(PlPlayback *playback) {
    if (playback->drain != PL_DRAIN_TIMED) return PL_NONE;
    if (pl_now() < playback->heard_at) return playback->heard_at;
    playback->drain = PL_DRAIN_DONE;
    pl_signal(node_of(playback));
    return pl_now(); /* to hold the device */
}

static void run_or_hold(PlPlayback *playback) {
    PlAudioStream *stream = &playback->stream;
    PlPad *pad = stream->node->sink;
    bool running = stream->node->playing && pad && !pl_pad_is_flushing(pad) && playback->drain != PL_DRAIN_DONE;
    /* What was paused is not heard again at the volume that it had. */
    if (running == stream->running || (running && playback->measures_for_gain)) return;
    stream->running = running;
    stream->back_end->run(stream, running);
    pl_playback_restart_timing(playback);
    /* What was not played is held back, so the drain is to be done again. */
    if (playback->drain == PL_DRAIN_TAKEN || playback->drain == PL_DRAIN_TIMED) playback->drain = PL_DRAIN_WANTED;
}

int64_t pl_playback_serve(PlAudioStream *stream) {
    PlPlayback *playback = (PlPlayback *)stream;
    if (playback->must_flush) {
        playback->must_flush = false;
        stream->back_end->flush(stream);
        pl_playback_restart_timing(playback);
    }
    int64_t room = stream->back_end->room(stream);
    playback->has_starved |= playback->ran_dry;
    if (playback->ran_dry) playback->flowing = playback->ran_dry = false;

    bool wanted_more = pl_playback_wants_more(playback);
    playback->room = room;
    int64_t gathered_at = gather(playback);
    bool was_running = stream->running;
    feed(playback);
    follow_gain(playback);
    run_or_hold(playback);
    if (!was_running) feed(playback); /* some devices take nothing while they are held */
    if (pl_playback_wants_more(playback) && (!wanted_more || playback->room != room)) pl_signal(stream->node);
    if (!stream->running) return gathered_at;

    begin_drain(playback);
    int64_t ask_at = follow_timing(playback), drained_at = end_drain(playback);
    return drained_at != PL_NONE ? drained_at : pl_earlier(gathered_at, ask_at);
}
