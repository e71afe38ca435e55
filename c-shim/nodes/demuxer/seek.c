/* Finds the packets from which a position can be presented. libavformat promises little here: a container without an
 * index lands anywhere near the time. So the demuxer looks at where it has landed, and goes further back if it must. */
#include "nodes/demuxer/demuxer.h"

/* Audio decoders need some packets before their output is right. */
static const int64_t AUDIO_LEAD_IN = 250 * PL_MILLISECOND;
/* How far apart in time the streams are taken to be at one place in a file. */
static const int64_t INTERLEAVING = PL_SECOND;
/* How long before a seek's target the subtitle that is showing may have begun: if an index names it, and if not. */
static const int64_t LONGEST_CUE = 120 * PL_SECOND, LONGEST_USUAL_CUE = 10 * PL_SECOND;
static const int64_t LONGEST_REORDERING = 350 * PL_MILLISECOND;
/* The most that is held from one landing. */
static const int64_t MAX_READ_AHEAD_BYTES = 64 << 20;

enum { SURVEYED_PLACES = 16 };

typedef struct Search {
    int lead; /* the index of the stream to seek by */
    int64_t limit; /* the keyframe must not be after this */
    bool snaps; /* the segment is to start at the keyframe */
    int64_t keyframe; /* its time, or PL_NONE */
    int64_t position; /* its place in the file */
    bool met_end; /* of the media */
    bool is_timed; /* the times that are being read can be believed */
    int64_t first_page; /* the position of the first packet since the landing, or -1 */
    int64_t held; /* bytes in the read-ahead */
} Search;

/* ---- The read-ahead ---- */

void demuxer_clear_read_ahead(Demuxer *self) {
    for (AVPacket *packet = NULL; av_fifo_read(self->read_ahead, (void *)&packet, 1) >= 0;)
        av_packet_free(&packet);
}

AVPacket *demuxer_read_ahead(Demuxer *self) {
    AVPacket *packet = pl_must(av_packet_alloc());
    if (demuxer_read(self, packet) < 0 || av_fifo_write(self->read_ahead, (void *)&packet, 1) < 0)
        av_packet_free(&packet);
    return packet;
}

static AVPacket *read_on(Demuxer *self, Search *search) {
    bool may_read = search->held < MAX_READ_AHEAD_BYTES && !pl_source_interrupted(self);
    AVPacket *packet = may_read ? demuxer_read_ahead(self) : NULL;
    search->met_end |= !packet && may_read && !self->read_error && !self->next_link && avio_feof(self->io) &&
                       !self->input->is_manifest;
    if (packet) search->held += packet->size + (int64_t)sizeof *packet;
    return packet;
}

/* `keyframe` is the packet read last. Drops what it makes needless. */
static void settle_on(Demuxer *self, Search *search, const AVPacket *keyframe) {
    search->keyframe = demuxer_packet_time(self, keyframe);
    search->position = keyframe->pos;
    for (size_t left = av_fifo_can_read(self->read_ahead); left > 0; left--) {
        AVPacket *packet = NULL;
        av_fifo_read(self->read_ahead, (void *)&packet, 1);
        const AVStream *stream = self->context->streams[packet->stream_index];
        int64_t time = demuxer_packet_time(self, packet);
        bool is_old_audio = demuxer_is_audio(stream) && time != PL_NONE &&
                            av_sat_add64(time, demuxer_packet_duration(self, packet)) < search->keyframe - INTERLEAVING;
        if (packet != keyframe && (packet->stream_index == search->lead || is_old_audio)) {
            search->held -= packet->size + (int64_t)sizeof *packet;
            av_packet_free(&packet);
        } else {
            av_fifo_write(self->read_ahead, (void *)&packet, 1);
        }
    }
}

/* Reads on to the first keyframe that is not after the limit, or if `thorough` to the last. */
static bool find_keyframe(Demuxer *self, Search *search, bool thorough) {
    const AVStream *stream = self->context->streams[search->lead];
    for (const AVPacket *packet = NULL; (packet = read_on(self, search));) {
        if (packet->stream_index != search->lead) continue;
        int64_t time = demuxer_packet_time(self, packet);
        int64_t decoded = demuxer_time(self, stream, packet->dts);
        if (search->first_page < 0) search->first_page = packet->pos;
        search->is_timed |= packet->pos > search->first_page;
        bool is_key = packet->flags & AV_PKT_FLAG_KEY && search->is_timed;
        /* A keyframe with no time of its own may be shown only after some of the pictures that follow it. */
        bool is_unsure = packet->pts == AV_NOPTS_VALUE && stream->codecpar->video_delay && !search->snaps;
        if (is_key && time != PL_NONE && time <= av_sat_sub64(search->limit, is_unsure ? LONGEST_REORDERING : 0)) {
            settle_on(self, search, packet);
            if (!thorough) break;
        }
        if (time > search->limit && (is_key || decoded > search->limit)) break;
    }
    return search->keyframe != PL_NONE;
}

/* ---- What the other streams need ---- */

static bool is_in_use(const Demuxer *self, unsigned index) {
    return self->tracks[index].pad && pl_pad_is_linked(self->tracks[index].pad);
}

/* One that is in use, and video before audio. */
static const AVStream *leading_stream(Demuxer *self) {
    const AVStream *best = NULL;
    int highest = -1;
    for (unsigned i = 0; i < self->track_count; i++) {
        const AVStream *stream = self->context->streams[i];
        if (!self->tracks[i].pad) continue;
        bool is_dense = !demuxer_is_sparse(stream);
        int rank = (is_dense && is_in_use(self, i)) * 4 + demuxer_is_video(stream) * 2 + is_dense;
        if (rank > highest) best = stream;
        highest = FFMAX(highest, rank);
    }
    return best;
}

static int64_t to_timestamp(const Demuxer *self, const AVStream *stream, int64_t time) {
    return av_rescale_q_rnd(av_sat_add64(time, self->timeline.origin), PL_TIME_BASE, stream->time_base, AV_ROUND_DOWN);
}

/* Where reading must begin so as to meet every subtitle that is showing at `time`. */
static int64_t subtitles_begin(Demuxer *self, int64_t time) {
    int64_t begin = time;
    for (unsigned i = 0; i < self->track_count; i++) {
        AVStream *stream = self->context->streams[i];
        /* In MP4 each stream is sought by itself. */
        if (!demuxer_is_sparse(stream) || !is_in_use(self, i) || demuxer_is(self, "mov")) continue;
        begin = FFMIN(begin, time - LONGEST_USUAL_CUE);
        const AVIndexEntry *entry =
            avformat_index_get_entry_from_timestamp(stream, to_timestamp(self, stream, time), AVSEEK_FLAG_BACKWARD);
        int64_t cue = entry ? demuxer_time(self, stream, entry->timestamp) : PL_NONE;
        if (cue >= time - LONGEST_CUE) begin = FFMIN(begin, cue);
    }
    return begin;
}

static int64_t first_time_of(Demuxer *self, Search *search, int index, int64_t give_up_at) {
    for (size_t i = 0; i < av_fifo_can_read(self->read_ahead) || read_on(self, search); i++) {
        const AVPacket *packet = demuxer_peek(self, i);
        int64_t time = demuxer_packet_time(self, packet);
        if (time != PL_NONE && packet->stream_index == index) return time;
        if (time > give_up_at && packet->stream_index == search->lead) break;
    }
    return INT64_MAX;
}

/* Audio may lie well before the picture that goes with it. */
static bool audio_is_covered(Demuxer *self, Search *search, int64_t start) {
    for (unsigned i = 0; i < self->track_count; i++) {
        if ((int)i == search->lead || !demuxer_is_audio(self->context->streams[i]) || !is_in_use(self, i)) continue;
        if (first_time_of(self, search, (int)i, av_sat_add64(start, INTERLEAVING)) > start - AUDIO_LEAD_IN)
            return false;
    }
    return true;
}

/* ---- Moving ---- */

static void forget_place(Demuxer *self, Search *search, int64_t shift) {
    demuxer_clear_read_ahead(self);
    demuxer_restart_timeline(self, shift);
    self->read_error = self->io->error = self->io->eof_reached = 0;
    self->fault.code = NULL;
    self->failures = 0;
    self->next_link = 0;
    self->page = -1;
    search->first_page = -1;
    search->is_timed = true;
    search->keyframe = PL_NONE;
    search->held = 0;
}

static bool jump(Demuxer *self, Search *search, int64_t time) {
    if (self->input->go_to) {
        forget_place(self, search, 0);
        self->input->go_to(self, time);
        return true;
    }
    if (!self->timeline.has_jumps) {
        forget_place(self, search, 0);
        /* These time a whole page at once, and guess wrongly at what they land in. */
        search->is_timed = !demuxer_is(self, "ogg") && !demuxer_is(self, "mpeg");
        int64_t timestamp = to_timestamp(self, self->context->streams[search->lead], time);
        return av_seek_frame(self->context, search->lead, timestamp, AVSEEK_FLAG_BACKWARD) >= 0;
    }
    /* A timestamp no longer names one place. An Ogg chain can be entered only by the headers of each link. */
    const Landmark *landmark = demuxer_find_landmark(self, time);
    if (!landmark || demuxer_is(self, "ogg")) return false;
    forget_place(self, search, landmark->shift);
    return av_seek_frame(self->context, -1, landmark->position, AVSEEK_FLAG_BYTE) >= 0;
}

static bool rewind_by_index(Demuxer *self, Search search) {
    const Track *track = &self->tracks[search.lead];
    /* Only an index is sure to bring back the first packet of every stream. */
    bool has_index = avformat_index_get_entries_count(self->context->streams[search.lead]) > 0;
    if (!has_index || self->container->flags & AVFMT_TS_DISCONT || track->first_time == PL_NONE) return false;
    forget_place(self, &search, 0);
    search.limit = INT64_MAX;
    if (av_seek_frame(self->context, search.lead, track->first_time, AVSEEK_FLAG_BACKWARD) < 0) return false;
    if (!find_keyframe(self, &search, false) || search.position != track->first_position) return false;
    for (unsigned i = 0; i < self->track_count; i++) {
        const AVStream *stream = self->context->streams[i];
        if (!demuxer_is_audio(stream) || !is_in_use(self, i)) continue;
        int64_t first = demuxer_time(self, stream, self->tracks[i].first_time);
        if (first < search.keyframe + INTERLEAVING &&
            first_time_of(self, &search, (int)i, search.keyframe + INTERLEAVING) > first) {
            return false;
        }
    }
    return true;
}

static PlFlow rewind_input(Demuxer *self, Search *search) {
    if (self->input->go_to && jump(self, search, 0)) return PL_OK;
    if ((unsigned)search->lead < self->track_count && rewind_by_index(self, *search)) return PL_OK;
    if (pl_source_interrupted(self)) return PL_FLUSHING;

    forget_place(self, search, 0);
    return demuxer_reopen(self, 0);
}

/* Whether the times at places all through the file are in order, and end near the duration. */
static bool times_are_in_order(Demuxer *self, Search search) {
    int64_t size = self->reader->size(self->reader), latest = 0, longest_step = 0;
    for (int i = 1; i < SURVEYED_PLACES && !pl_source_interrupted(self); i++) {
        forget_place(self, &search, 0);
        if (av_seek_frame(self->context, -1, size / SURVEYED_PLACES * i, AVSEEK_FLAG_BYTE) < 0) break;
        AVPacket *packet = pl_must(av_packet_alloc());
        int64_t time = PL_NONE;
        /* Not through the timeline, which is to learn nothing from these. */
        for (int tries = 0; time == PL_NONE && tries < 64 && av_read_frame(self->context, packet) >= 0; tries++) {
            if (packet->stream_index == search.lead) time = demuxer_packet_time(self, packet);
            av_packet_unref(packet);
        }
        av_packet_free(&packet);
        if (time == PL_NONE) continue;
        if (time < latest - LONGEST_REORDERING) return false;
        longest_step = FFMAX(longest_step, time - latest);
        latest = FFMAX(latest, time);
    }
    return longest_step < FFMAX(self->timeline.duration / 2, 10 * PL_SECOND);
}

/* Seeking by timestamps goes astray in a file that was joined from several, also before reading has come to a joint. */
static void search_for_jumps(Demuxer *self, const Search *search) {
    Timeline *timeline = &self->timeline;
    if (timeline->has_jumps || timeline->was_searched_for_jumps || !self->reader->random_access) return;
    if (self->reader->outline) return;
    if (demuxer_is(self, "ogg")) {
        timeline->has_jumps = demuxer_is_chained(self);
    } else if (!self->reader->http && (demuxer_is(self, "mpegts") || demuxer_is(self, "mpeg"))) {
        timeline->has_jumps = !times_are_in_order(self, *search);
    }
    timeline->was_searched_for_jumps = !pl_source_interrupted(self);
    if (timeline->has_jumps) timeline->duration_is_exact = false;
}

/* Tries ever earlier places. False if only the very start will do. */
static bool land(Demuxer *self, Search *search) {
    int64_t from = self->input->go_to ? search->limit : subtitles_begin(self, search->limit), tries_for_audio = 2;
    for (int64_t back = 0; from - back > 0 && self->context && !pl_source_interrupted(self);) {
        bool may_be_far = from - back < search->limit || self->timeline.has_jumps || !self->timeline.duration_is_exact;
        if (jump(self, search, from - back) && find_keyframe(self, search, may_be_far)) {
            int64_t start = search->snaps ? search->keyframe : self->source.segment.start;
            if (tries_for_audio-- == 0 || audio_is_covered(self, search, start)) return true;
            from = FFMIN(from, search->keyframe);
        }
        back = FFMAX(av_sat_add64(back, back), PL_SECOND / 2);
    }
    return false;
}

static void keep_within_duration(Demuxer *self) {
    const Timeline *timeline = &self->timeline;
    PlSegment *segment = &self->source.segment;
    if (timeline->duration_is_exact) segment->start = FFMIN(segment->start, FFMAX(timeline->duration, timeline->end));
}

PlFlow demuxer_seek(PlSource *source, const PlSeek *seek) {
    Demuxer *self = (Demuxer *)source;
    const AVStream *stream = self->context ? leading_stream(self) : NULL;
    if (!stream) return PL_EOS;
    demuxer_renew_segment(self);
    for (unsigned i = 0; i < self->track_count; i++) {
        self->tracks[i].flow = PL_OK;
        self->tracks[i].discont = true;
    }
    PlSegment *segment = &source->segment;
    /* Input that cannot seek is only ever given a first range, and what comes before that is clipped. */
    bool is_there = segment->start == 0 && !self->has_produced && !self->has_sought;
    if (is_there || !self->input->can_seek(self)) return PL_OK;
    self->has_sought = true;

    bool is_video = demuxer_is_video(stream);
    Search search = {.lead = stream->index, .snaps = is_video && seek->flags & PL_SEEK_KEYFRAME};
    if (self->input->go_to) segment->start = self->input->nearest_position(self, segment->start);
    if (segment->start > 0) search_for_jumps(self, &search);
    keep_within_duration(self);
    search.limit = segment->start - (is_video ? 0 : AUDIO_LEAD_IN);
    if (!land(self, &search)) {
        if (!self->context) return PL_FAILED;
        PlFlow flow = pl_source_interrupted(self) ? PL_FLUSHING : rewind_input(self, &search);
        if (flow != PL_OK || (unsigned)search.lead >= self->track_count) return flow;
        search.keyframe = PL_NONE;
        search.held = 0;
        if (is_video && search.limit > 0) find_keyframe(self, &search, true);
    }
    if (search.met_end && !self->timeline.duration_is_exact) demuxer_review_duration(self, true);
    keep_within_duration(self);
    if (search.snaps) segment->start = FFMAX(search.keyframe, 0);
    return PL_OK;
}
