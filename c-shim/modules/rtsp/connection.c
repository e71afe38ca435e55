/* One session with the server. */
#include "core/limits.h"
#include "modules/rtsp/rtsp.h"

/* A camera that hears no TEARDOWN sends on for a minute. Sending it waits for no answer, so this is rarely used up. */
static const int64_t GOODBYE = 50 * PL_MILLISECOND;
enum { MOST_PROBED_BYTES = 64 << 20, SOCKET_BUFFER = 4 << 20 };

static int is_interrupted(void *argument) {
    Rtsp *self = argument;
    return pl_now() > self->deadline || (!self->is_closing && demuxer_interrupted(self->demuxer));
}

/* libavformat's own timeout is for each read. It never ends a round of redirects, or a session with no media in it. */
static int64_t allow(Rtsp *self, int timeouts, int64_t more) {
    int64_t now = pl_now();
    self->deadline = now + timeouts * self->settings->timeout * 1000 + more;
    return now;
}

/* libavformat reports most timeouts as the end. */
static int outcome(const Rtsp *self, int error, int64_t since) {
    if (error >= 0) return 0;
    if (demuxer_interrupted(self->demuxer)) return AVERROR_EXIT;
    bool is_vague = error == AVERROR_EOF || error == AVERROR_EXIT || error == AVERROR_INVALIDDATA;
    return is_vague && pl_now() - since >= self->settings->timeout * 1000 ? AVERROR(ETIMEDOUT) : error;
}

static int refuse_to_open(AVFormatContext *context, AVIOContext **io, const char *url, int flags,
                          AVDictionary **options) {
    (void)context, (void)io, (void)url, (void)flags, (void)options;
    return AVERROR(EPERM);
}

/* It stops at the first picture: no more are read to measure the frame rate, or in the hope of a timestamp. */
static int find_formats(AVFormatContext *context) {
    AVDictionary *options[DEMUXER_MAX_STREAMS] = {0};
    unsigned count = context->nb_streams;
    if (count > DEMUXER_MAX_STREAMS) return AVERROR_INVALIDDATA;
    context->fps_probe_size = context->max_ts_probe = 0;
    context->max_analyze_duration = RTSP_LONGEST_GROUP / 1000;
    context->probesize = MOST_PROBED_BYTES;
    for (unsigned i = 0; i < count; i++) {
        av_dict_set_int(&options[i], "max_pixels", PL_MAX_PIXELS, 0);
        av_dict_parse_string(&options[i], "skip_loop_filter=all,skip_idct=all,ec=0", "=", ",", 0);
    }
    int error = avformat_find_stream_info(context, options);
    /* It does not fail when the connection does, as long as it has had a packet. */
    for (unsigned i = 0; i < count && error >= 0; i++) {
        const AVCodecParameters *codec = context->streams[i]->codecpar;
        if (demuxer_is_video(context->streams[i]) && codec->codec_id != AV_CODEC_ID_NONE && !codec->width)
            error = AVERROR_EOF;
    }
    for (unsigned i = 0; i < count; i++)
        av_dict_free(&options[i]);
    return error;
}

int rtsp_connect(Rtsp *self) {
    const RtspSource *settings = self->settings;
    AVFormatContext *context = self->connection = pl_must(avformat_alloc_context());
    context->interrupt_callback = (AVIOInterruptCB){is_interrupted, self};
    context->io_open = refuse_to_open;
    context->protocol_whitelist = pl_must(av_strdup("tcp,udp,rtp"));
    context->max_streams = DEMUXER_MAX_STREAMS;
    AVDictionary *options = NULL;
    av_dict_set(&options, "rtsp_transport", settings->transports, 0);
    av_dict_set(&options, "rtsp_flags", "prefer_tcp", 0);
    av_dict_set(&options, "allowed_media_types", settings->media, 0);
    av_dict_set(&options, "user_agent", "Playline", 0);
    av_dict_set_int(&options, "timeout", settings->timeout, 0);
    av_dict_set_int(&options, "buffer_size", SOCKET_BUFFER, 0);
    int64_t since = allow(self, 3, 0);
    int error = avformat_open_input(&self->connection, settings->url, self->demuxer->container, &options);
    av_dict_free(&options);
    if (error >= 0) {
        since = allow(self, 2, RTSP_LONGEST_GROUP);
        error = find_formats(self->connection);
    }
    error = outcome(self, error, since);
    if (error < 0) rtsp_disconnect(self);
    pl_log_take_complaint(); /* it may quote the URL, or be of the pictures before the first keyframe */
    return error;
}

int rtsp_read(Rtsp *self, AVPacket *packet) {
    /* Before any packet has come, libavformat takes one timeout to give UDP up for TCP. */
    int64_t since = allow(self, self->has_begun ? 1 : 2, 0);
    return outcome(self, av_read_frame(self->connection, packet), since);
}

bool rtsp_still_answers(Rtsp *self) {
    allow(self, 1, 0);
    return av_read_pause(self->connection) >= 0;
}

void rtsp_disconnect(Rtsp *self) {
    self->deadline = pl_now() + GOODBYE;
    self->is_closing = true;
    avformat_close_input(&self->connection);
    self->is_closing = false;
    av_packet_free(&self->keyframe);
    av_packet_free(&self->following);
}

static int describe(const Rtsp *self, PlFault *fault, int error) {
    switch (error) {
    case AVERROR_HTTP_UNAUTHORIZED:
        return pl_fault_set(fault, error, "not-authorized", "the server wants the right user name and password (401)");
    case AVERROR_HTTP_FORBIDDEN:
        return pl_fault_set(fault, error, "not-authorized", "the server denies access (403)");
    case AVERROR_HTTP_NOT_FOUND:
        return pl_fault_set(fault, error, "not-found", "the server has no such stream (404)");
    case AVERROR(ETIMEDOUT):
        return pl_fault_set(fault, error, "timeout", "the server was silent for %g s",
                            (double)self->settings->timeout / 1e6);
    case AVERROR(EPROTONOSUPPORT):
        return pl_fault_set(fault, error, "network", "the server does not send over %s", self->settings->transports);
    case AVERROR_EOF:
        return pl_fault_set(fault, AVERROR(EIO), "network", "the server closed the connection, or sent no picture");
    case AVERROR(EIO):
        return pl_fault_set(fault, error, "network", "its host is unknown, or the connection was lost");
    case AVERROR_INVALIDDATA:
        return pl_fault_set(fault, error, "network", "the server's answer is not RTSP, or describes no media");
    default:
        return pl_fault_set(fault, error, "network", "the connection failed: %s", av_err2str(error));
    }
}

int rtsp_fail(Rtsp *self, int error) {
    if (error == AVERROR_EXIT) return error;
    return self->demuxer->read_error = describe(self, &self->demuxer->fault, error);
}
