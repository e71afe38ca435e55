/* Opens the lanes, and merges their packets in order of time. */
#include "modules/network/adaptive.h"

/* For what a local manifest names. */
static const PlHttpSettings PLAIN_SETTINGS = {
    .headers = "User-Agent: Playline\r\n", .timeout = 15 * PL_SECOND, .retries = 3};
/* How long before a seek's target a lane begins: sound needs a lead-in, and a cue may be showing already. */
static const int64_t SOUND_LEAD_IN = 300 * PL_MILLISECOND, LONGEST_CUE = 10 * PL_SECOND;

static Adaptive *state_of(const Demuxer *demuxer) {
    return demuxer->input_state;
}

static int report(Adaptive *self, int error) {
    Demuxer *demuxer = self->demuxer;
    if (error >= 0 || error == AVERROR_EOF || demuxer->read_error) return error;
    if (error != AVERROR_EXIT) demuxer->fault = self->manifest.fault;
    return demuxer->read_error = error;
}

static void warn_of_loss(const Lane *lane) {
    const PlFault *fault = &lane->owner->manifest.fault;
    const char *kind = av_get_media_type_string(lane->kind);
    pl_warn(adaptive_node(lane->owner), fault->code, "one of its %s tracks is left out: %s", kind, fault->text);
}

/* ---- Opening ---- */

static int open_lane(Lane *lane) {
    if (lane->kind != AVMEDIA_TYPE_SUBTITLE) return run_open(lane);
    Output *output = output_add(lane, lane->kind, (AVRational){1, 1000});
    if (output) output->stream->codecpar->codec_id = AV_CODEC_ID_WEBVTT;
    return 0;
}

static void measure(Adaptive *self) {
    const Lane *lead = self->lanes[0];
    const Segments *segments = &lead->rungs[lead->rung].rendition->segments;
    if (self->is_live || segments->count == 0) return;
    const Segment *first = segments->all, *last = &segments->all[segments->count - 1];
    int64_t duration = av_sat_sub64(last->start + last->duration, FFMAX(first->start, first->from));
    bool is_unstated = lead->run.is_whole_file && duration > INT64_MAX / 4;
    self->demuxer->context->duration = is_unstated ? lead->run.context->duration : FFMAX(duration / 1000, 1);
}

static int open_streams(Demuxer *demuxer) {
    Adaptive *self = state_of(demuxer);
    const PlHttpSettings *given = demuxer->reader->http;
    self->demuxer = demuxer;
    self->time = PL_NONE;
    self->settings = given ? *given : PLAIN_SETTINGS;
    self->settings.session = given ? pl_session_ref(given->session) : pl_session_new();
    demuxer->context->duration = AV_NOPTS_VALUE;
    int error = listing_open(self);
    if (error == 0) error = ladder_add_lead(self);
    if (error == 0) error = open_lane(self->lanes[0]);
    if (error == AVERROR_EOF)
        error = pl_fault_set(&self->manifest.fault, AVERROR_INVALIDDATA, "empty", "it lists no segments");
    if (error == 0) error = ladder_add_others(self);
    for (int i = 1; i < self->lane_count && error == 0; i++) {
        int result = open_lane(self->lanes[i]);
        if (result == AVERROR_EXIT)
            error = result;
        else if (result < 0 && result != AVERROR_EOF)
            warn_of_loss(self->lanes[i]);
    }
    if (error == 0) measure(self);
    return report(self, error);
}

/* ---- Moving ---- */

static void move_lane(Lane *lane, int64_t time) {
    run_close(lane);
    lane_drop_fetches(lane);
    cues_clear(lane);
    av_packet_free(&lane->packet);
    int64_t early = lane->kind == AVMEDIA_TYPE_SUBTITLE ? LONGEST_CUE
                    : lane->kind == AVMEDIA_TYPE_AUDIO  ? SOUND_LEAD_IN
                                                        : 0;
    lane->target = av_sat_sub64(time, early);
    bool is_timed = !lane->owner->is_live || lane->owner->manifest.document;
    lane->cursor = is_timed ? (Cursor){AT_TIME, .time = lane->target} : (Cursor){AT_START, .time = time};
    lane->time = lane->went_back_from = PL_NONE;
    lane->last_read = NULL;
    lane->drift = 0;
    lane->has_ended = lane->is_idle = false;
    lane->run.error = lane->misses = 0;
    for (int i = 0; i < lane->output_count; i++)
        lane->outputs[i].end = PL_NONE;
    /* What failed may lie elsewhere, so all get another chance. */
    for (int i = 0; lane->failure && i < lane->rung_count; i++)
        lane->rungs[i].died_at = 0;
    lane->failure = 0;
}

static void go_to(Demuxer *demuxer, int64_t position) {
    Adaptive *self = state_of(demuxer);
    self->time = av_sat_add64(position, demuxer->timeline.origin);
    for (int i = 0; i < self->lane_count; i++)
        move_lane(self->lanes[i], position > 0 || self->is_live ? self->time : -INT64_MAX / 2);
}

static int64_t nearest_position(Demuxer *demuxer, int64_t position) {
    Adaptive *self = state_of(demuxer);
    int64_t origin = demuxer->timeline.origin;
    if (!self->is_live) return position;
    return FFMAX(av_sat_sub64(listing_keep_in_window(self->lanes[0], av_sat_add64(position, origin)), origin), 0);
}

/* ---- Reading ---- */

static bool is_linked(const Lane *lane) {
    const Demuxer *demuxer = lane->owner->demuxer;
    for (int i = 0; i < lane->output_count; i++) {
        PlPad *pad = demuxer->tracks[lane->outputs[i].stream->index].pad;
        if (pad && pl_pad_is_linked(pad)) return true;
    }
    return false;
}

/* A track that nobody takes is not fetched. If it is wanted later, it joins the others where they are. */
static bool is_read(Lane *lane, bool is_wanted) {
    int64_t now = lane->owner->time;
    if (!lane->output_count) return false;
    if (!is_wanted && lane->cursor.mode != AT_TIME && now != PL_NONE) {
        int64_t own = lane->time == PL_NONE ? lane->owner->demuxer->timeline.origin : lane->time;
        lane->is_idle |= av_sat_sub64(now, own) > 2 * PL_SECOND;
    }
    if (!is_wanted && lane->cursor.mode == AT_TIME) lane->is_idle = true;
    if (is_wanted && lane->is_idle) move_lane(lane, now);
    return is_wanted && !lane->has_ended;
}

static int find_earliest(Adaptive *self, Lane **earliest) {
    bool has_listener = false;
    for (int i = 0; i < self->lane_count; i++)
        has_listener |= self->lanes[i]->kind != AVMEDIA_TYPE_SUBTITLE && is_linked(self->lanes[i]);
    for (int i = 0; i < self->lane_count; i++) {
        Lane *lane = self->lanes[i];
        if (lane->kind == AVMEDIA_TYPE_SUBTITLE || !is_read(lane, !has_listener || is_linked(lane))) continue;
        int error = lane->packet ? 0 : run_read(lane);
        lane->has_ended = error == AVERROR_EOF;
        if (error < 0 && !lane->has_ended) return error;
        if (lane->packet && (!*earliest || lane->time < (*earliest)->time)) *earliest = lane;
    }
    return *earliest ? 0 : AVERROR_EOF;
}

/* Subtitles that fail are no reason to stop the film. */
static int find_due_cue(Adaptive *self, Lane **due) {
    for (int i = 0; i < self->lane_count && self->time != PL_NONE; i++) {
        Lane *lane = self->lanes[i];
        if (lane->kind != AVMEDIA_TYPE_SUBTITLE || !is_read(lane, is_linked(lane))) continue;
        int error = cues_read(lane, self->time);
        if (error == AVERROR_EXIT) return error;
        if (error < 0 && error != AVERROR_EOF) warn_of_loss(lane);
        lane->has_ended = error < 0;
        if (!lane->packet) continue;
        *due = lane;
        break;
    }
    return 0;
}

static int read_packet(Demuxer *demuxer, AVPacket *packet) {
    Adaptive *self = state_of(demuxer);
    if (demuxer->read_error) return demuxer->read_error;
    Lane *lane = NULL;
    int error = find_earliest(self, &lane);
    if (error < 0) return report(self, error);
    if (lane->time != PL_NONE) self->time = lane->time;
    error = find_due_cue(self, &lane);
    if (error < 0) return report(self, error);
    av_packet_move_ref(packet, lane->packet);
    av_packet_free(&lane->packet);
    return 0;
}

/* ---- The input ---- */

static void close_lanes(Demuxer *demuxer) {
    Adaptive *self = state_of(demuxer);
    for (int i = 0; i < self->lane_count; i++) {
        Lane *lane = self->lanes[i];
        move_lane(lane, 0);
        blob_clear(&lane->init);
        resource_clear(&lane->init_source);
        av_free(lane->rungs);
        av_free(lane);
    }
    for (int i = 0; i < self->format_count; i++)
        avcodec_parameters_free(&self->formats[i]);
    av_freep((void *)&self->lanes);
    av_freep((void *)&self->formats);
    av_freep((void *)&self->key_url);
    self->lane_count = self->format_count = 0;
    manifest_clear(&self->manifest);
    pl_session_unref(self->settings.session);
    self->settings.session = NULL;
}

static bool can_seek(const Demuxer *demuxer) {
    return !state_of(demuxer)->is_live || (demuxer->shifts_time && demuxer_is(demuxer, "dash"));
}

static void wake_download(Demuxer *demuxer) {
    PlReader *awaited = state_of(demuxer)->awaited;
    if (awaited) awaited->wake(awaited);
}

__attribute__((constructor)) static void register_inputs(void) {
    static DemuxerInput inputs[] = {{.container = "hls"}, {.container = "dash"}};
    for (size_t i = 0; i < FF_ARRAY_ELEMS(inputs); i++) {
        inputs[i] = (DemuxerInput){
            .container = inputs[i].container,
            .state_size = sizeof(Adaptive),
            .is_manifest = true,
            .read = demuxer_read_bytes,
            .can_seek = can_seek,
            .open_streams = open_streams,
            .read_packet = read_packet,
            .go_to = go_to,
            .nearest_position = nearest_position,
            .before_push = output_follow_format,
            .close = close_lanes,
            .wake = wake_download,
        };
        demuxer_register_input(&inputs[i]);
    }
}
