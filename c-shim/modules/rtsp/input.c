/* The demuxer's side: its streams, their packets, and joining again. */
#include "modules/rtsp/rtsp.h"

static const int64_t FIRST_PAUSE = PL_SECOND / 4, LONGEST_PAUSE = 5 * PL_SECOND;
/* A connection that gave this much media before it was lost starts the count of retries again. */
static const int64_t STEADY = 2 * PL_SECOND;
enum { HIGHEST_FRAME_RATE = 240 };

static Rtsp *rtsp_of(const Demuxer *demuxer) {
    return demuxer->input_state;
}

static int pause_for(Rtsp *self, int64_t time) {
    PlNode *node = &self->demuxer->source.node;
    pl_lock(node);
    for (int64_t until = pl_now() + time; !demuxer_interrupted(self->demuxer) && pl_now() < until;)
        pl_wait(node, until);
    pl_unlock(node);
    return demuxer_interrupted(self->demuxer) ? AVERROR_EXIT : 0;
}

static void copy_format(AVStream *stream, AVFormatContext *connection) {
    AVStream *given = connection->streams[stream->index];
    if (avcodec_parameters_copy(stream->codecpar, given->codecpar) < 0) pl_must(NULL);
    /* Where nothing states the rate, libavformat gives that of the clock. */
    AVRational rate = av_guess_frame_rate(connection, given, NULL);
    bool is_stated = demuxer_is_video(given) && rate.num > 0 && rate.den > 0 && av_q2d(rate) <= HIGHEST_FRAME_RATE;
    stream->r_frame_rate = stream->avg_frame_rate = is_stated ? rate : (AVRational){0, 1};
}

static int open_streams(Demuxer *demuxer) {
    Rtsp *self = rtsp_of(demuxer);
    *self = (Rtsp){.demuxer = demuxer, .settings = rtsp_source_of(demuxer->reader), .lead = -1, .reached = PL_NONE};
    if (!self->settings) return pl_fault_set(&demuxer->fault, AVERROR(EINVAL), "wrong-type", "it is not from rtspsrc");
    int error = rtsp_connect(self);
    if (error < 0) return rtsp_fail(self, error);

    AVFormatContext *context = demuxer->context, *connection = self->connection;
    context->duration = connection->duration;
    av_dict_copy(&context->metadata, connection->metadata, 0);
    for (unsigned i = 0; i < connection->nb_streams; i++) {
        AVStream *stream = pl_must(avformat_new_stream(context, NULL));
        stream->time_base = connection->streams[i]->time_base;
        av_dict_copy(&stream->metadata, connection->streams[i]->metadata, 0);
        copy_format(stream, connection);
        bool is_better =
            self->lead < 0 || (demuxer_is_video(stream) && !demuxer_is_video(context->streams[self->lead]));
        if (is_better && stream->codecpar->codec_id != AV_CODEC_ID_NONE) self->lead = stream->index;
    }
    rtsp_restart_times(self);
    if (self->lead >= 0) return 0;
    return pl_fault_set(&demuxer->fault, AVERROR_INVALIDDATA, "no-streams", "it has no audio or video of a known kind");
}

/* A picture's size may have changed, as when someone has set the camera up anew, but decoders stay as they are. */
static int take_over_streams(Rtsp *self) {
    Demuxer *demuxer = self->demuxer;
    for (unsigned i = 0; i < demuxer->context->nb_streams; i++) {
        AVStream *stream = demuxer->context->streams[i];
        if (i >= self->connection->nb_streams ||
            self->connection->streams[i]->codecpar->codec_id != stream->codecpar->codec_id) {
            return demuxer->read_error = pl_fault_set(&demuxer->fault, AVERROR(EIO), "network",
                                                      "it came back with other streams than it had before");
        }
        copy_format(stream, self->connection);
        demuxer->tracks[i].is_reopened = true;
    }
    rtsp_restart_times(self);
    return 0;
}

static bool has_said_goodbye(Rtsp *self, int error) {
    bool is_recorded = self->demuxer->timeline.duration != PL_NONE;
    if (is_recorded && self->reached >= self->demuxer->timeline.duration - PL_SECOND) return true;
    return error == AVERROR_EOF && rtsp_still_answers(self);
}

static int join_again(Rtsp *self, int error) {
    Demuxer *demuxer = self->demuxer;
    rtsp_disconnect(self);
    pl_log_take_complaint();
    /* A recording would begin again from its start. */
    if (demuxer->timeline.duration != PL_NONE) return rtsp_fail(self, error);
    if (self->has_begun && av_sat_sub64(self->reached, self->begun_at) >= STEADY) self->failures = 0;
    int64_t lost_at = FFMAX(self->reached, 0), since = pl_now();
    if (self->failures < self->settings->retries)
        pl_post_loss(&demuxer->source.node, &demuxer->source.segment, "connection", lost_at, lost_at);
    while (error < 0 && error != AVERROR_EXIT && error != AVERROR_HTTP_UNAUTHORIZED &&
           self->failures < self->settings->retries) {
        error = pause_for(self, FFMIN(FIRST_PAUSE << FFMIN(self->failures, 8), LONGEST_PAUSE));
        self->failures++;
        if (error == 0) error = rtsp_connect(self);
    }
    self->waited += pl_now() - since;
    return error < 0 ? rtsp_fail(self, error) : take_over_streams(self);
}

/* Returns AVERROR(EAGAIN) for a packet that is dropped. */
static int receive(Rtsp *self, AVPacket *packet) {
    const AVFormatContext *context = self->demuxer->context;
    int64_t since = pl_now();
    int error = rtsp_read_whole(self, packet);
    self->waited += pl_now() - since;
    if (error < 0) return error;
    bool is_first = self->reached == PL_NONE;
    if ((unsigned)packet->stream_index >= context->nb_streams || !rtsp_place(self, packet)) {
        av_packet_unref(packet);
        return AVERROR(EAGAIN);
    }
    av_packet_rescale_ts(packet, self->connection->streams[packet->stream_index]->time_base,
                         context->streams[packet->stream_index]->time_base);
    /* What arrives meanwhile is a player's margin against an uneven network. */
    if (is_first) pause_for(self, self->settings->latency * PL_MILLISECOND);
    return 0;
}

static int read_packet(Demuxer *demuxer, AVPacket *packet) {
    Rtsp *self = rtsp_of(demuxer);
    while (!demuxer->read_error && self->connection && !demuxer_interrupted(demuxer)) {
        int error = receive(self, packet);
        if (error == 0) return 0;
        if (error == AVERROR(EAGAIN) || demuxer_interrupted(demuxer)) continue;
        if (has_said_goodbye(self, error)) {
            rtsp_disconnect(self);
        } else if (demuxer->opening) {
            return rtsp_fail(self, error);
        } else if ((error = join_again(self, error)) < 0) {
            return error;
        }
    }
    return demuxer_interrupted(demuxer) ? AVERROR_EXIT : AVERROR_EOF;
}

static void close_input(Demuxer *demuxer) {
    rtsp_disconnect(rtsp_of(demuxer));
}

static bool cannot_seek(const Demuxer *demuxer) {
    (void)demuxer;
    return false;
}

static const DemuxerInput rtsp_input = {
    .container = "rtsp",
    .state_size = sizeof(Rtsp),
    .is_manifest = true,
    .read = demuxer_read_bytes,
    .can_seek = cannot_seek,
    .open_streams = open_streams,
    .read_packet = read_packet,
    .close = close_input,
};

__attribute__((constructor)) static void register_rtsp(void) {
    demuxer_register_input(&rtsp_input);
}
