/* Each connection has timestamps of its own, and a camera's may jump. Positions count from the first keyframe, and
 * leave a hole only for time that was spent waiting: a player's clock has run on by just as much. */
#include "modules/rtsp/rtsp.h"

/* A step that is further than this from the time that was waited for it is a jump. */
static const int64_t LONGEST_STEP = 3 * PL_SECOND;
static const int64_t USUAL_FRAME = 40 * PL_MILLISECOND;

void rtsp_restart_times(Rtsp *self) {
    self->has_begun = self->has_shift = false;
    self->waited_at_join = self->waited;
    for (int i = 0; i < DEMUXER_MAX_STREAMS; i++)
        self->tracks[i] = (RtspTrack){.latest = PL_NONE};
}

static int64_t next_position(const Rtsp *self) {
    if (self->reached == PL_NONE) return 0;
    return av_sat_add64(self->reached, FFMAX(self->waited - self->waited_at_latest, USUAL_FRAME));
}

static int64_t to_time(const AVStream *stream, int64_t timestamp) {
    return timestamp == AV_NOPTS_VALUE ? PL_NONE : av_rescale_q(timestamp, stream->time_base, PL_TIME_BASE);
}

static void follow_jump(Rtsp *self, RtspTrack *track, int64_t time) {
    bool is_first = track->latest == PL_NONE;
    int64_t step = av_sat_sub64(av_sat_add64(time, track->shift), is_first ? self->reached : track->latest);
    int64_t waited = self->waited - (is_first ? self->waited_at_latest : track->waited);
    if (step < -LONGEST_STEP || step > waited + LONGEST_STEP) track->shift = av_sat_sub64(next_position(self), time);
}

/* libavformat may give a connection's first picture no time. The next then sets the shift for all streams. */
static bool find_shift(Rtsp *self, const AVStream *stream, AVPacket *packet) {
    if (packet->stream_index != self->lead) return false;
    int64_t time = to_time(stream, packet->pts), step = 0;
    if (self->has_begun) step = packet->duration > 0 ? to_time(stream, packet->duration) : USUAL_FRAME;
    self->reached = self->begun_at = self->has_begun ? av_sat_add64(self->reached, step) : next_position(self);
    self->waited_at_latest = self->waited;
    self->has_begun = true;
    self->has_shift = time != PL_NONE;
    for (int i = 0; self->has_shift && i < DEMUXER_MAX_STREAMS; i++)
        self->tracks[i].shift = av_sat_sub64(self->reached, time);
    if (!self->has_shift) packet->pts = packet->dts = av_rescale_q(self->reached, PL_TIME_BASE, stream->time_base);
    return true;
}

bool rtsp_place(Rtsp *self, AVPacket *packet) {
    const AVStream *stream = self->connection->streams[packet->stream_index];
    RtspTrack *track = &self->tracks[packet->stream_index];
    bool may_begin = self->has_shift || packet->stream_index == self->lead;
    bool marks_none = self->waited - self->waited_at_join > RTSP_LONGEST_GROUP;
    track->has_keyframe |= may_begin && (packet->flags & AV_PKT_FLAG_KEY || !demuxer_is_video(stream) || marks_none);
    if (!track->has_keyframe || (!self->has_shift && !find_shift(self, stream, packet))) return false;
    if (!self->has_shift || packet->pts == AV_NOPTS_VALUE) return true;

    int64_t time = to_time(stream, packet->pts);
    follow_jump(self, track, time);
    int64_t ticks = av_rescale_q(track->shift, PL_TIME_BASE, stream->time_base);
    packet->pts = av_sat_add64(packet->pts, ticks);
    if (packet->dts != AV_NOPTS_VALUE) packet->dts = av_sat_add64(packet->dts, ticks);
    track->latest = av_sat_add64(time, track->shift);
    track->waited = self->waited_at_latest = self->waited;
    self->reached = FFMAX(self->reached, track->latest);
    return demuxer_is_video(stream) || track->latest >= self->begun_at;
}
