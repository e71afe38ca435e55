/* "capture-source": pictures from one of libavdevice's inputs while playing, stamped with the running time of their
 * capture. They are decoded and converted to what the peer takes, unless "decodes" is off. */
#include "core/source.h"
#include "core/negotiate.h"
#include "media/scaler.h"

#include <libavcodec/avcodec.h>
#include <libavdevice/avdevice.h>
#include <libavutil/time.h>

/* libavdevice has no descriptor to wait on, and a blocking read could not be stopped. */
#define POLL_INTERVAL (4 * PL_MILLISECOND)

typedef struct Capture {
    PlSource source;
    char *driver, *device;
    char *settings; /* the driver's options, as fields */
    atomic_bool decodes;
    PlInt playing_since; /* in pl_now's time */

    /* The source's thread. */
    AVFormatContext *input;
    AVCodecContext *decoder;
    PlScaler scaler;
    PlVideoFormat captured, offered;
    int64_t opened_at, latest_pts;
} Capture;

static const AVStream *stream_of(const Capture *self) {
    return self->input->streams[0];
}

static PlFlow fail(Capture *self, int error) {
    PlNode *node = &self->source.node;
    switch (error) {
    case AVERROR(ENOENT):
        return pl_fail(node, "not-found", "there is no such device (`playline devices` lists the cameras)");
    case AVERROR(EACCES):
        return pl_fail(node, "permission", "this user may not open it (on most systems, the group \"video\" may)");
    case AVERROR(EBUSY):
        return pl_fail(node, "resource", "another program is using it");
    case AVERROR(ENOTTY):
        return pl_fail(node, "resource", "it is not a camera");
    case AVERROR(ENODEV):
        return pl_fail(node, "resource", "it has been unplugged, or captures no pictures");
    default:
        return pl_fail(node, "resource", "%s", av_err2str(error));
    }
}

/* ---- Opening ---- */

static PlFlow open_decoder(Capture *self) {
    const AVCodecParameters *parameters = stream_of(self)->codecpar;
    const AVCodec *codec = avcodec_find_decoder(parameters->codec_id);
    if (!codec) {
        return pl_fail(&self->source.node, "missing-plugin", "this FFmpeg has no decoder for its %s",
                       avcodec_get_name(parameters->codec_id));
    }
    self->decoder = pl_must(avcodec_alloc_context3(codec));
    int error = avcodec_parameters_to_context(self->decoder, parameters);
    if (error >= 0) error = avcodec_open2(self->decoder, codec, NULL);
    return error < 0 ? fail(self, error) : PL_OK;
}

static PlFlow open_device(PlSource *source) {
    static pthread_once_t registered = PTHREAD_ONCE_INIT;
    pthread_once(&registered, avdevice_register_all);

    Capture *self = (Capture *)source;
    const AVInputFormat *driver = av_find_input_format(self->driver);
    if (!driver) return pl_fail(&source->node, "missing-plugin", "this FFmpeg was built without %s", self->driver);
    if (!self->device) return fail(self, AVERROR(ENOENT));

    self->opened_at = pl_now();
    self->input = pl_must(avformat_alloc_context());
    self->input->flags |= AVFMT_FLAG_NONBLOCK;
    AVDictionary *settings = pl_fields_parse(self->settings);
    int error = avformat_open_input(&self->input, self->device, driver, &settings);
    av_dict_free(&settings);
    if (error < 0) return fail(self, error);
    if (self->input->nb_streams == 0 || stream_of(self)->codecpar->codec_type != AVMEDIA_TYPE_VIDEO) {
        return fail(self, AVERROR(ENOTTY));
    }
    AVRational rate = stream_of(self)->avg_frame_rate;
    self->captured.frame_rate = rate.num > 0 && rate.den > 0 ? rate : (AVRational){0, 1};
    self->captured.pixel_aspect = (AVRational){1, 1};
    return self->decodes ? open_decoder(self) : PL_OK;
}

static PlFlow begin(PlSource *source) {
    Capture *self = (Capture *)source;
    if (self->decodes) return PL_OK;
    PlFormat *format = pl_format_new_coded(stream_of(self)->codecpar);
    format->video.frame_rate = self->captured.frame_rate;
    return pl_pad_push(source->node.src, pl_item_new_format(format));
}

static void close_device(PlSource *source) {
    Capture *self = (Capture *)source;
    pl_scaler_clear(&self->scaler);
    avcodec_free_context(&self->decoder);
    avformat_close_input(&self->input);
}

/* ---- Time ---- */

/* Drivers stamp by the monotonic clock, by the wall clock, or by neither: then the picture counts as new. */
static int64_t age_of(const Capture *self, const AVPacket *packet, int64_t now) {
    if (packet->pts == AV_NOPTS_VALUE) return 0;
    int64_t stamp = av_rescale_q(packet->pts, stream_of(self)->time_base, PL_TIME_BASE);
    const int64_t clocks[] = {now, av_gettime() * 1000};
    for (size_t i = 0; i < FF_ARRAY_ELEMS(clocks); i++) {
        int64_t age = av_sat_sub64(clocks[i], stamp);
        if (age >= 0 && age <= now - self->opened_at) return age;
    }
    return 0;
}

/* PL_NONE for a picture that the driver has kept from before playing began. */
static int64_t running_time_of(Capture *self, const AVPacket *packet) {
    int64_t now = pl_now(), age = age_of(self, packet, now);
    if (now - age < self->playing_since) return PL_NONE;
    pl_lock(&self->source.node);
    int64_t time = pl_node_running_time(&self->source.node) - age;
    pl_unlock(&self->source.node);
    self->latest_pts = FFMAX(time, self->latest_pts + 1);
    return self->latest_pts;
}

/* ---- Pictures ---- */

static PlFlow push(Capture *self, PlItem *buffer, int64_t time) {
    AVRational rate = self->captured.frame_rate;
    buffer->pts = time;
    if (rate.num > 0) buffer->duration = av_rescale(PL_SECOND, rate.den, rate.num);
    return pl_source_push(&self->source, self->source.node.src, buffer);
}

static PlFlow negotiate(Capture *self, AVFrame *frame) {
    PlPad *src = self->source.node.src;
    PlVideoFormat before = self->captured;
    pl_video_format_update(&self->captured, frame);
    if (!pl_allowed_changed(src) && pl_video_format_equal(&before, &self->captured)) return PL_OK;

    self->offered = self->captured;
    if (pl_fit_video(src, &self->offered, PL_FIT_PIXELS | PL_FIT_SIZE)) {
        return pl_pad_push(src, pl_item_new_format(pl_format_new_video(&self->offered)));
    }
    PlFormat *format = pl_format_new_video(&self->captured);
    pl_fail_negotiation(src, format);
    pl_format_unref(&format);
    return PL_FAILED;
}

static PlFlow push_frame(Capture *self, AVFrame *frame, int64_t time) {
    PlFlow flow = negotiate(self, frame);
    if (flow != PL_OK) return flow;

    AVFrame *picture = pl_must(av_frame_alloc());
    int error = 0;
    if (pl_video_format_equal(&self->captured, &self->offered)) {
        av_frame_move_ref(picture, frame);
    } else {
        picture->format = self->offered.pixels;
        picture->width = self->offered.width;
        picture->height = self->offered.height;
        picture->colorspace = self->offered.matrix;
        picture->color_range = self->offered.range;
        error = av_frame_get_buffer(picture, 0);
        if (error >= 0) {
            error =
                pl_scaler_run(&self->scaler, &self->captured, frame, &self->offered, picture->data, picture->linesize);
        }
    }
    if (error >= 0) return push(self, pl_item_new_frame(picture), time);
    av_frame_free(&picture);
    return fail(self, error);
}

/* Cameras send a damaged picture now and then, which is skipped. */
static PlFlow decode(Capture *self, const AVPacket *packet, int64_t time) {
    if (packet->size == 0 || avcodec_send_packet(self->decoder, packet) < 0) return PL_OK;
    PlFlow flow = PL_OK;
    AVFrame *frame = pl_must(av_frame_alloc());
    while (flow == PL_OK && avcodec_receive_frame(self->decoder, frame) >= 0)
        flow = push_frame(self, frame, time);
    av_frame_free(&frame);
    return flow;
}

static PlFlow await_picture(Capture *self) {
    PlNode *node = &self->source.node;
    pl_lock(node);
    if (!pl_source_interrupted(self)) pl_wait(node, pl_now() + POLL_INTERVAL);
    pl_unlock(node);
    return PL_OK;
}

static PlFlow produce(PlSource *source) {
    Capture *self = (Capture *)source;
    AVPacket *packet = pl_must(av_packet_alloc());
    int error = av_read_frame(self->input, packet);
    int64_t time = error < 0 ? PL_NONE : running_time_of(self, packet);
    if (time != PL_NONE && !self->decodes) return push(self, pl_item_new_packet(packet), time);

    PlFlow flow = time == PL_NONE ? PL_OK : decode(self, packet, time);
    av_packet_free(&packet);
    if (error == AVERROR(EAGAIN)) return await_picture(self);
    if (error == AVERROR_EOF) return PL_EOS;
    return error < 0 ? fail(self, error) : flow;
}

static const PlSourceClass source_class = {
    .open = open_device, .begin = begin, .produce = produce, .close = close_device};

/* ---- The node ---- */

static void init(PlNode *node) {
    Capture *self = (Capture *)node;
    self->source.class = &source_class;
    self->source.live = true;
    self->latest_pts = -1;
}

static void playing_changed(PlNode *node, bool playing) {
    if (playing) ((Capture *)node)->playing_since = pl_now();
}

static const PlOption options[] = {
    PL_OPTION("driver", FIXED_TEXT, Capture, driver),
    PL_OPTION("device", FIXED_TEXT, Capture, device),
    PL_OPTION("settings", FIXED_TEXT, Capture, settings),
    PL_OPTION("decodes", BOOL, Capture, decodes),
    {0},
};

static const PlNodeClass capture_source = {
    .name = "capture-source",
    .size = sizeof(Capture),
    .base = &pl_source_base,
    .options = options,
    .init = init,
    .playing_changed = playing_changed,
};
PL_REGISTER_NODE(capture_source)
