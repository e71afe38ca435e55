/* Positions count from 0 and run on to the duration, whatever a container's timestamps and its header say. */
#include "nodes/demuxer/demuxer.h"

/* A step back of more than this is a jump, and so is a time in which no stream has anything that is longer than that.
 */
static const int64_t LONGEST_STEP_BACK = 100 * PL_MILLISECOND, LONGEST_HOLE = 3 * PL_SECOND;
/* A duration that is off by less than this may be truer than the timestamps. */
static const int64_t DURATION_TOLERANCE = 100 * PL_MILLISECOND;
static const int64_t LANDMARK_SPACING = PL_SECOND;
enum { MAX_LANDMARKS = 1 << 17, MAX_PACKETS_BEFORE_AUDIO = 64 };

static bool is_continuous(const AVStream *stream) {
    return (demuxer_is_audio(stream) || demuxer_is_video(stream)) && stream->discard != AVDISCARD_ALL;
}

static int64_t distance(int64_t a, int64_t b) {
    return av_sat_sub64(FFMAX(a, b), FFMIN(a, b));
}

/* ---- The start ---- */

/* The time of the first picture or sample that is to be presented. */
static int64_t start_of(const Demuxer *self, const AVStream *stream) {
    if (stream->start_time == AV_NOPTS_VALUE) return PL_NONE;
    int64_t start = av_rescale_q(stream->start_time, stream->time_base, PL_TIME_BASE);
    const Track *track = &self->tracks[stream->index];
    bool is_delayed = track->grid_origin != PL_NONE && track->delay && !demuxer_is(self, "mov");
    return is_delayed ? av_sat_add64(track->grid_origin, track->delay) : start;
}

/* Reads ahead to the first packet of each audio stream, which says how much of the stream is the encoder's delay. */
static void meet_audio(Demuxer *self) {
    const AVFormatContext *context = self->context;
    for (unsigned i = 0, read = 0; i < FFMIN(context->nb_streams, DEMUXER_MAX_STREAMS); i++) {
        const AVStream *stream = context->streams[i];
        if (!demuxer_is_audio(stream) || !is_continuous(stream) || stream->start_time == AV_NOPTS_VALUE) continue;
        while (self->tracks[i].first_time == PL_NONE && read++ < MAX_PACKETS_BEFORE_AUDIO) {
            if (!demuxer_read_ahead(self)) return;
        }
    }
}

static int64_t find_origin(const Demuxer *self) {
    const AVFormatContext *context = self->context;
    int64_t origin = INT64_MAX;
    for (unsigned i = 0; i < FFMIN(context->nb_streams, DEMUXER_MAX_STREAMS); i++) {
        int64_t start = is_continuous(context->streams[i]) ? start_of(self, context->streams[i]) : PL_NONE;
        if (start != PL_NONE) origin = FFMIN(origin, start);
    }
    return origin == INT64_MAX ? 0 : origin;
}

/* Where the stream's header says that it ends, or PL_NONE. */
static int64_t stated_end_of(Demuxer *self, const AVStream *stream) {
    int64_t start = start_of(self, stream);
    if (start == PL_NONE) return PL_NONE;
    start = av_sat_sub64(start, self->timeline.origin);
    int64_t samples = demuxer_is_audio(stream) ? demuxer_audio_length(self, stream) : 0;
    if (samples <= 0) {
        return stream->duration > 0
                   ? av_sat_add64(start, av_rescale_q(stream->duration, stream->time_base, PL_TIME_BASE))
                   : PL_NONE;
    }
    int64_t end = av_sat_add64(start, pl_samples_to_time(samples, stream->codecpar->sample_rate));
    if (demuxer_is(self, "mov")) self->tracks[stream->index].stated_end = end;
    return end;
}

static int64_t find_duration(Demuxer *self) {
    const AVFormatContext *context = self->context;
    int64_t longest = PL_NONE, opus_delay = 0;
    bool all_are_stated = true;
    for (unsigned i = 0; i < FFMIN(context->nb_streams, DEMUXER_MAX_STREAMS); i++) {
        const AVStream *stream = context->streams[i];
        if (!is_continuous(stream)) continue;
        int64_t end = stated_end_of(self, stream);
        all_are_stated &= end != PL_NONE;
        longest = FFMAX(longest, end);
        opus_delay = FFMAX(opus_delay, pl_samples_to_time(demuxer_opus_delay(stream->codecpar), 48000));
    }
    /* Streams may be given the length of the whole, which says nothing of their own. */
    bool streams_know = demuxer_is(self, "mov") || demuxer_is(self, "mp3") || demuxer_is(self, "ogg");
    if (streams_know && all_are_stated && longest > 0) return longest;
    if (context->duration <= 0) return PL_NONE;
    int64_t whole = av_rescale_q(context->duration, AV_TIME_BASE_Q, PL_TIME_BASE), origin = self->timeline.origin;
    /* These give the timestamp of the end. */
    bool counts_from_zero = demuxer_is(self, "matroska") || demuxer_is(self, "nut") || demuxer_is(self, "flv");
    if (!counts_from_zero || origin >= whole - opus_delay) return whole;
    return av_sat_sub64(whole - (context->nb_streams == 1 ? opus_delay : 0), origin);
}

void demuxer_measure(Demuxer *self) {
    Timeline *timeline = &self->timeline;
    demuxer_restart_timeline(self, 0);
    self->opening = true;
    meet_audio(self);
    demuxer_look_into_video(self);
    const PlOutline *outline = self->reader->outline;
    timeline->origin = outline ? outline->origin : find_origin(self);
    timeline->duration = outline ? outline->duration : find_duration(self);
    self->opening = false;
    bool is_guessed = !outline && self->context->duration_estimation_method == AVFMT_DURATION_FROM_BITRATE;
    timeline->duration_is_exact = timeline->duration != PL_NONE && !is_guessed;
    for (size_t i = 0; i < av_fifo_can_read(self->read_ahead); i++)
        demuxer_place_packet(self, demuxer_peek(self, i));
}

/* ---- Jumps ---- */

void demuxer_restart_timeline(Demuxer *self, int64_t shift) {
    self->timeline.shift = shift;
    self->timeline.reached = PL_NONE;
    for (int i = 0; i < DEMUXER_MAX_STREAMS; i++) {
        self->tracks[i].shift = shift;
        self->tracks[i].previous = PL_NONE;
    }
}

/* `decoded` and `shown` are the packet's times as the container has them, were it the first after a jump. */
static void follow_jump(Demuxer *self, Track *track, int64_t decoded, int64_t shown) {
    Timeline *timeline = &self->timeline;
    int64_t expected = track->previous == PL_NONE ? timeline->reached : track->previous;
    if (expected == PL_NONE) return;
    int64_t time = av_sat_add64(decoded, track->shift);
    bool goes_back = track->previous != PL_NONE && av_sat_sub64(expected, time) > LONGEST_STEP_BACK;
    bool jumps = goes_back || av_sat_sub64(time, timeline->reached) > LONGEST_HOLE;

    /* Streams cross a jump one after another. The first sets the shift for all, so that they stay in step. */
    int64_t with_others = av_sat_add64(decoded, timeline->shift);
    if (track->shift != timeline->shift && distance(with_others, expected) < distance(time, expected)) {
        track->shift = timeline->shift;
    } else if (jumps && track->previous != PL_NONE) {
        track->shift = timeline->shift = av_sat_sub64(timeline->reached, shown);
        timeline->has_jumps = true;
        timeline->has_new_jump = !timeline->was_read_to_end;
    }
}

static void add_landmark(Timeline *timeline, Landmark landmark) {
    const Landmark *last = timeline->landmark_count ? &timeline->landmarks[timeline->landmark_count - 1] : NULL;
    if (landmark.position < 0 || timeline->landmark_count == MAX_LANDMARKS) return;
    if (last && (landmark.position <= last->position || av_sat_sub64(landmark.time, last->time) < LANDMARK_SPACING))
        return;
    pl_must(av_dynarray2_add((void **)&timeline->landmarks, &timeline->landmark_count, sizeof landmark,
                             (const uint8_t *)&landmark));
}

const Landmark *demuxer_find_landmark(const Demuxer *self, int64_t time) {
    for (int i = self->timeline.landmark_count - 1; i >= 0; i--) {
        if (self->timeline.landmarks[i].time <= time) return &self->timeline.landmarks[i];
    }
    return NULL;
}

static void shift_packet(const AVStream *stream, AVPacket *packet, int64_t shift) {
    int64_t ticks = av_rescale_q(shift, PL_TIME_BASE, stream->time_base);
    if (packet->pts != AV_NOPTS_VALUE) packet->pts = av_sat_add64(packet->pts, ticks);
    if (packet->dts != AV_NOPTS_VALUE) packet->dts = av_sat_add64(packet->dts, ticks);
}

/* `step` is how long after the packet before it this one comes. */
static void note_end(Demuxer *self, const AVStream *stream, AVPacket *packet, int64_t step) {
    Timeline *timeline = &self->timeline;
    int64_t duration = demuxer_packet_duration(self, packet);
    int64_t end = av_sat_add64(demuxer_packet_time(self, packet), duration ? duration : step);
    if (demuxer_is_audio(stream) && duration) end = demuxer_audio_end(self, packet);
    timeline->reached = FFMAX(timeline->reached, end);
    if (packet->flags & AV_PKT_FLAG_DISCARD || end <= timeline->end) return;
    timeline->end = end;
    timeline->end_is_exact = demuxer_packet_trim(packet).end > 0;
}

void demuxer_place_packet(Demuxer *self, AVPacket *packet) {
    const AVStream *stream = self->context->streams[packet->stream_index];
    Track *track = &self->tracks[packet->stream_index];
    int64_t shown = demuxer_packet_time(self, packet);
    if (shown == PL_NONE) return;
    if (!is_continuous(stream)) {
        shift_packet(stream, packet, self->timeline.shift);
        return;
    }
    /* Pictures are shown out of order, so only the time of their decoding can be said to jump. */
    int64_t decoded = demuxer_is_audio(stream) ? shown : demuxer_time(self, stream, packet->dts);
    bool may_jump = self->container->flags & AVFMT_TS_DISCONT && !self->reader->outline && decoded != PL_NONE;
    if (packet->flags & AV_PKT_FLAG_DISCARD && self->input->is_manifest) may_jump = false; /* it is a repeat */
    if (may_jump) follow_jump(self, track, decoded, av_sat_add64(shown, demuxer_audio_delay(self, packet)));
    shift_packet(stream, packet, track->shift);
    if (may_jump && track->shift == self->timeline.shift) {
        add_landmark(&self->timeline, (Landmark){av_sat_add64(shown, track->shift), packet->pos, track->shift});
    }

    if (decoded != PL_NONE) decoded = av_sat_add64(decoded, track->shift);
    int64_t step = decoded == PL_NONE || track->previous == PL_NONE ? 0 : av_sat_sub64(decoded, track->previous);
    if (decoded != PL_NONE) track->previous = decoded;
    note_end(self, stream, packet, FFMAX(step, 0));
}

/* ---- The duration ---- */

static void change_duration(Demuxer *self, int64_t duration) {
    self->timeline.duration = duration;
    PlEvent *event = pl_event_new(&self->source.node, "duration");
    pl_json_int(pl_event_json(event), "duration", duration);
    pl_event_post_periodic(event, 1);
}

void demuxer_review_duration(Demuxer *self, bool at_end) {
    Timeline *timeline = &self->timeline;
    int64_t end = timeline->end, duration = timeline->duration;
    bool is_stale = timeline->has_new_jump && !self->input->is_manifest;
    timeline->has_new_jump = false;
    if (end <= 0 || self->reader->outline) return;
    if (at_end) {
        bool is_trusted = timeline->duration_is_exact && !timeline->end_is_exact;
        if (distance(end, duration) > (is_trusted ? DURATION_TOLERANCE : PL_MILLISECOND)) change_duration(self, end);
        timeline->duration_is_exact = timeline->was_read_to_end = true;
    } else if (duration != PL_NONE && (is_stale || av_sat_sub64(end, duration) > DURATION_TOLERANCE)) {
        /* What is left is guessed from its bytes. */
        int64_t size = self->reader->size(self->reader), read = self->link + avio_tell(self->io);
        bool can_guess = size > 0 && read > 0 && !self->input->is_manifest;
        timeline->duration_is_exact = false;
        change_duration(self, can_guess ? FFMAX(av_rescale(end, size, read), end) : av_sat_add64(end, PL_SECOND));
    }
}
