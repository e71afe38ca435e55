/* Joins a lane's runs into one flow of packets on the manifest's timeline, with nothing lost or repeated between. */
#include "modules/network/adaptive.h"

enum { MAX_FAILURES_IN_A_ROW = 64 };
/* How far a segment's timestamps may be from where its playlist puts it. Live playlists do not agree on that. */
static const int64_t TOLERANCE = 1500 * PL_MILLISECOND, LIVE_TOLERANCE = 60 * PL_SECOND;
/* Variants should share their timestamps. One that is further off than this was made apart from the others. */
static const int64_t LEAST_SKEW = 750 * PL_MILLISECOND;
static const int64_t SHORTEST_HOLE = 5 * PL_MILLISECOND;

void run_close(Lane *lane) {
    Run *run = &lane->run;
    avformat_close_input(&run->context);
    if (run->io) av_freep((void *)&run->io->buffer);
    avio_context_free(&run->io);
    for (int i = 0; i < lane->output_count; i++)
        lane->outputs[i].source = -1;
}

/* ---- Beginning ---- */

static int64_t first_timestamp(const AVFormatContext *context) {
    int64_t first = INT64_MAX;
    for (unsigned i = 0; i < context->nb_streams; i++) {
        const AVStream *stream = context->streams[i];
        int64_t start = stream_time(stream, stream->start_time);
        if (start != PL_NONE && (demuxer_is_audio(stream) || demuxer_is_video(stream))) first = FFMIN(first, start);
    }
    return first == INT64_MAX ? 0 : first;
}

static int64_t reached(const Lane *lane) {
    int64_t end = PL_NONE;
    for (int i = 0; i < lane->output_count; i++)
        end = FFMAX(end, lane->outputs[i].end);
    return end;
}

/* `first` is the run's first segment. */
static int64_t find_shift(Lane *lane, const Segment *first, int rung, bool repeats) {
    Adaptive *owner = lane->owner;
    const Run *run = &lane->run;
    if (first->shift != PL_NONE) return first->shift;
    int64_t timestamp = first_timestamp(run->context);
    int64_t time = repeats || reached(lane) == PL_NONE ? first->start : reached(lane);
    bool is_bare = av_match_name(run->context->iformat->name, "aac,ac3,eac3,mp3");
    if (is_bare && run->stamp == PL_NONE) return av_sat_sub64(time, timestamp);
    Rendition *rendition = lane->rungs[rung].rendition;
    int64_t correction = av_sat_add64(is_bare ? av_sat_sub64(run->stamp, timestamp) : 0, rendition->skew);
    timestamp = av_sat_add64(timestamp, correction);

    Anchor *anchor = anchor_find(owner, first->epoch);
    if (anchor) {
        int64_t shift = anchor_unwrap(anchor->shift, timestamp, time), placed = av_sat_add64(timestamp, shift);
        if (!owner->is_live && lane->last_read && lane->last_read != rendition) {
            int64_t skew = av_sat_sub64(av_sat_add64(first->start, lane->drift), placed);
            if (skew > -LEAST_SKEW && skew < LEAST_SKEW) skew = 0;
            rendition->skew = av_sat_add64(rendition->skew, skew);
            return av_sat_add64(av_sat_add64(shift, correction), skew);
        }
        int64_t tolerance = owner->is_live ? LIVE_TOLERANCE : TOLERANCE;
        if (av_sat_sub64(FFMAX(placed, time), FFMIN(placed, time)) <= tolerance) return av_sat_add64(shift, correction);
    } else {
        anchor = &owner->anchors[owner->anchor_count++ % MAX_ANCHORS];
    }
    *anchor = (Anchor){first->epoch, av_sat_sub64(time, timestamp)};
    return av_sat_add64(anchor->shift, correction);
}

/* Renditions need not cut their sound at the same packet, nor their segments at the same time. */
static bool leaves_hole(const Lane *lane) {
    for (const Output *output = lane->outputs; output < lane->outputs + lane->output_count; output++) {
        if (output->source < 0 || output->end == PL_NONE) continue;
        const AVStream *source = lane->run.context->streams[output->source];
        int64_t start = av_sat_add64(stream_time(source, source->start_time), lane->run.shift);
        if (av_sat_sub64(start, output->end) > (demuxer_is_audio(source) ? SHORTEST_HOLE : PL_SECOND / 4)) return true;
    }
    return false;
}

static int connect_outputs(Lane *lane, const Segment *first, bool is_switch) {
    const AVFormatContext *context = lane->run.context;
    bool has_any = false, has_all = true;
    for (unsigned i = 0; i < context->nb_streams; i++) {
        const AVStream *source = context->streams[i];
        Output *output = output_for(lane, source);
        has_any |= output != NULL;
        if (!output || output->stream->start_time != AV_NOPTS_VALUE || source->start_time == AV_NOPTS_VALUE) continue;
        int64_t start = FFMAX(av_sat_add64(stream_time(source, source->start_time), lane->run.shift), first->from);
        output->stream->start_time = av_rescale_q(start, PL_TIME_BASE, output->stream->time_base);
    }
    for (Output *output = lane->outputs; output < lane->outputs + lane->output_count; output++) {
        output->repeats_until = is_switch ? output->end : PL_NONE;
        has_all &= output->source >= 0 || demuxer_is_sparse(output->stream);
    }
    if (has_any && (has_all || !is_switch)) return 0;
    pl_fault_set(&lane->owner->manifest.fault, 0, "no-streams",
                 has_any ? "a stream is missing" : "there is no audio or video");
    return part_blame(lane->owner, lane->current.segment.media.url, AVERROR_INVALIDDATA);
}

/* Begins a run with the next segment. `first` becomes a copy of that, without its texts. */
static int begin(Lane *lane, Fetch *first, bool repeats) {
    lane_advance(lane);
    *first = (Fetch){.segment = lane->current.segment, .rung = lane->current.rung};
    first->segment.media = first->segment.init = (Resource){0};
    int error = run_open_context(lane);
    if (error < 0) return error;
    lane->run.shift = find_shift(lane, &first->segment, first->rung, repeats);
    bool is_switch = lane->last_read && lane->last_read != lane->rungs[first->rung].rendition;
    return connect_outputs(lane, &first->segment, is_switch);
}

static void return_to(Lane *lane, const Fetch *first, bool further) {
    run_close(lane);
    lane_drop_fetches(lane);
    lane->current = *first;
    lane_go_back(lane, further);
}

int run_open(Lane *lane) {
    Run *run = &lane->run;
    if (!run->error && reached(lane) != PL_NONE) lane->drift = av_sat_sub64(reached(lane), lane->cursor.time);
    for (bool has_gone_back = false;;) {
        int error = lane_await_next(lane, true);
        if (error < 0) return error;
        Fetch first;
        error = begin(lane, &first, has_gone_back || run->error);
        const Rendition *rendition = lane->rungs[first.rung].rendition;
        if (error < 0) {
            return_to(lane, &first, false);
            error = lane_pass_over(lane, first.rung, error);
            if (error < 0) return error;
        } else if (!has_gone_back && lane->last_read && lane->last_read != rendition &&
                   first.segment.start > lane->went_back_from && leaves_hole(lane)) {
            lane->went_back_from = first.segment.start;
            return_to(lane, &first, has_gone_back = true);
        } else {
            if (run->is_whole_file && lane->target > first.segment.start) {
                av_seek_frame(run->context, -1, av_sat_sub64(lane->target, run->shift) / 1000, AVSEEK_FLAG_BACKWARD);
            }
            lane->target = PL_NONE;
            lane->last_read = rendition;
            return 0;
        }
    }
}

/* ---- Packets ---- */

static void follow_tags(Lane *lane) {
    AVFormatContext *from = lane->run.context, *to = lane->owner->demuxer->context;
    if (!(from->event_flags & AVFMT_EVENT_FLAG_METADATA_UPDATED)) return;
    from->event_flags = 0;
    if (adaptive_copy_tags(&to->metadata, from->metadata)) to->event_flags |= AVFMT_EVENT_FLAG_METADATA_UPDATED;
}

/* Moves a packet of the run to its output. Returns false if it is not to be put out. */
static bool place(Lane *lane, AVPacket *packet) {
    const AVStream *source = lane->run.context->streams[packet->stream_index];
    Output *output = output_for(lane, source);
    if (!output) return false;
    const AVStream *stream = output->stream;
    av_packet_rescale_ts(packet, source->time_base, stream->time_base);
    int64_t shift = av_rescale_q(lane->run.shift, PL_TIME_BASE, stream->time_base);
    if (packet->pts != AV_NOPTS_VALUE) packet->pts = av_sat_add64(packet->pts, shift);
    if (packet->dts != AV_NOPTS_VALUE) packet->dts = av_sat_add64(packet->dts, shift);
    packet->stream_index = stream->index;
    packet->pos = -1;
    packet->opaque = output->format;
    int64_t shown = stream_time(stream, packet->pts), decoded = stream_time(stream, packet->dts);
    if (shown == PL_NONE || demuxer_is_sparse(stream)) return true;
    if (decoded == PL_NONE) decoded = shown;
    if (decoded >= lane->current.segment.until) return false;

    int64_t duration =
        FFMAX(stream_time(stream, packet->duration ? packet->duration : demuxer_frame_ticks(stream, 1)), 0);
    /* The last packet of a sound may be stated without its padding, which is heard all the same. */
    const AVCodecParameters *codec = source->codecpar;
    if (codec->frame_size > 1 && codec->sample_rate > 0) {
        duration = FFMAX(duration, pl_samples_to_time(codec->frame_size, codec->sample_rate));
    }
    if (decoded >= output->repeats_until) output->repeats_until = PL_NONE;
    if (av_sat_add64(shown, duration / 2) < output->repeats_until || shown >= lane->current.segment.until) {
        packet->flags |= AV_PKT_FLAG_DISCARD; /* later pictures refer to it */
        return demuxer_is_video(stream);
    }
    int64_t end = av_sat_add64(shown, duration);
    bool has_jumped_back = av_sat_add64(end, 2 * PL_SECOND) < output->end;
    output->end = has_jumped_back ? end : FFMAX(output->end, end);
    lane->time = decoded;
    return true;
}

/* Another rendition takes over where this one broke off. libavformat may still have held some of the segment before. */
static int recover(Lane *lane) {
    int error = lane->run.error, rung = lane->current.rung;
    if (error == AVERROR_EXIT) return error;
    run_close(lane);
    lane_go_back(lane, lane->run.segments > 1);
    return lane_pass_over(lane, rung, error);
}

int run_read(Lane *lane) {
    Run *run = &lane->run;
    AVPacket *packet = pl_must(av_packet_alloc());
    int error = 0;
    for (int failures = 0; error == 0;) {
        av_packet_unref(packet);
        if (!run->context && (error = run_open(lane)) < 0) break;
        int result = av_read_frame(run->context, packet);
        if (demuxer_interrupted(lane->owner->demuxer)) {
            error = AVERROR_EXIT;
        } else if (run->error) {
            error = recover(lane);
        } else if (result >= 0) {
            if (!place(lane, packet)) continue;
            follow_tags(lane);
            lane_look_ahead(lane);
            lane->packet = packet;
            return 0;
        } else {
            bool is_damage =
                result != AVERROR(EAGAIN) && (result != AVERROR_EOF || !(run->has_ended || run->is_whole_file));
            if (is_damage && failures++ == 0) {
                pl_warn(adaptive_node(lane->owner), "demux", "a damaged part of it was skipped (%s)",
                        av_err2str(result));
            }
            if (result == AVERROR_EOF || failures > MAX_FAILURES_IN_A_ROW) run_close(lane);
        }
    }
    av_packet_free(&packet);
    return error;
}
