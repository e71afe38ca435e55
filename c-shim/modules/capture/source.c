/* "capture-source": pictures from one of libavdevice's inputs while playing, stamped with the running time of their
 * capture. They are decoded and converted to what the peer takes, unless "decodes" is off.
 * "screen-source" is the same for x11grab, which has no pace of its own that a stop could cut short. */
#include "core/source.h"
#include "core/negotiate.h"
#include "media/scaler.h"

#include <libavcodec/avcodec.h>
#include <libavdevice/avdevice.h>
#include <libavutil/time.h>
#include <string.h>

/* libavdevice has no descriptor to wait on, and a blocking read could not be stopped. */
#define POLL_INTERVAL (4 * PL_MILLISECOND)

typedef struct Capture {
    PlSource source;
    char *driver, *device;
    char *settings; /* the driver's options, as fields */
    atomic_bool decodes;
    PlInt playing_since; /* in pl_now's time */
    bool is_screen;
    PlInt left, top, right, bottom; /* the screen's pixels that are taken; the last two are 0 for its edge */
    atomic_bool reuses; /* a picture that has not changed is not converted again */

    /* The source's thread. */
    AVFormatContext *input;
    AVCodecContext *decoder;
    PlScaler scaler;
    PlVideoFormat captured, offered;
    int64_t opened_at, latest_pts;
    int64_t tick; /* the number of the screen's next picture */
    AVFrame *latest, *latest_converted;
} Capture;

static const AVRational SCREEN_RATE = {25, 1};

static const AVStream *stream_of(const Capture *self) {
    return self->input->streams[0];
}

static PlFlow fail(Capture *self, int error) {
    PlNode *node = &self->source.node;
    if (self->is_screen) {
        if (self->input) return pl_fail(node, "resource", "the display or the window has gone, or has changed size");
        return pl_fail(node, "not-found", "no X server lets this user in there, or it has no such window");
    }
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

static int open_input(Capture *self, const AVInputFormat *driver, const char *more_settings) {
    avformat_close_input(&self->input);
    self->input = pl_must(avformat_alloc_context());
    self->input->flags |= AVFMT_FLAG_NONBLOCK;
    AVDictionary *settings = pl_fields_parse(self->settings);
    int error = av_dict_parse_string(&settings, more_settings, "=", ":", 0);
    if (error >= 0) error = avformat_open_input(&self->input, self->device, driver, &settings);
    av_dict_free(&settings);
    return error;
}

/* x11grab wants the area's size, and tells the screen's only once it is open. */
static PlFlow narrow_to_area(Capture *self, const AVInputFormat *driver) {
    int width = stream_of(self)->codecpar->width, height = stream_of(self)->codecpar->height;
    int left = (int)self->left, right = (int)FFMIN(self->right ? self->right : width, width - 1);
    int top = (int)self->top, bottom = (int)FFMIN(self->bottom ? self->bottom : height, height - 1);
    if (left > right || top > bottom) {
        return pl_fail(&self->source.node, "invalid-argument",
                       "the area from %d,%d to %d,%d has none of its %dx%d pixels", left, top, right, bottom, width,
                       height);
    }
    char area[96];
    snprintf(area, sizeof area, "x=%d:y=%d:video_size=%dx%d", left, top, right - left + 1, bottom - top + 1);
    int error = right - left + 1 == width && bottom - top + 1 == height ? 0 : open_input(self, driver, area);
    return error < 0 ? fail(self, error) : PL_OK;
}

static AVRational screen_rate(Capture *self) {
    PlVideoFormat video = {
        .pixels = AV_PIX_FMT_BGR0, .width = 2, .height = 2, .pixel_aspect = {1, 1}, .frame_rate = SCREEN_RATE};
    pl_fit_video(self->source.node.src, &video, PL_FIT_ALL | PL_FIT_DEFAULTS);
    return video.frame_rate;
}

static PlFlow open_device(PlSource *source) {
    static pthread_once_t registered = PTHREAD_ONCE_INIT;
    pthread_once(&registered, avdevice_register_all);

    Capture *self = (Capture *)source;
    const AVInputFormat *driver = av_find_input_format(self->driver);
    if (!driver) return pl_fail(&source->node, "missing-plugin", "this FFmpeg was built without %s", self->driver);
    if (!self->device) return fail(self, AVERROR(ENOENT));

    self->opened_at = pl_now();
    int error = open_input(self, driver, "");
    if (error < 0) return fail(self, error);
    if (self->input->nb_streams == 0 || stream_of(self)->codecpar->codec_type != AVMEDIA_TYPE_VIDEO) {
        return fail(self, AVERROR(ENOTTY));
    }
    if (self->is_screen && narrow_to_area(self, driver) != PL_OK) return PL_FAILED;
    AVRational rate = self->is_screen ? screen_rate(self) : stream_of(self)->avg_frame_rate;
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
    av_frame_free(&self->latest);
    av_frame_free(&self->latest_converted);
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

/* The time of the screen's next picture. Until that has come, it waits and returns PL_NONE. Missed ones are left out.
 */
static int64_t take_tick(Capture *self) {
    PlNode *node = &self->source.node;
    AVRational period = av_inv_q(self->captured.frame_rate.num ? self->captured.frame_rate : SCREEN_RATE);
    pl_lock(node);
    int64_t now = pl_node_running_time(node), early = av_rescale_q(self->tick, period, PL_TIME_BASE) - now;
    if (early > 0 && !pl_source_interrupted(self)) pl_wait(node, pl_now() + FFMIN(early, PL_SECOND));
    pl_unlock(node);
    if (early > 0) return PL_NONE;
    self->tick = FFMAX(self->tick, av_rescale_q_rnd(now, PL_TIME_BASE, period, AV_ROUND_DOWN));
    return av_rescale_q(self->tick++, period, PL_TIME_BASE);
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

    av_frame_free(&self->latest);
    self->offered = self->captured;
    if (pl_fit_video(src, &self->offered, PL_FIT_PIXELS | PL_FIT_SIZE)) {
        return pl_pad_push(src, pl_item_new_format(pl_format_new_video(&self->offered)));
    }
    PlFormat *format = pl_format_new_video(&self->captured);
    pl_fail_negotiation(src, format);
    pl_format_unref(&format);
    return PL_FAILED;
}

static bool is_unchanged(const Capture *self, const AVFrame *frame) {
    const AVFrame *latest = self->latest;
    return latest && latest->linesize[0] == frame->linesize[0] &&
           memcmp(latest->data[0], frame->data[0], (size_t)frame->linesize[0] * frame->height) == 0;
}

static void remember(Capture *self, const AVFrame *frame, const AVFrame *converted) {
    av_frame_free(&self->latest);
    av_frame_free(&self->latest_converted);
    self->latest = pl_must(av_frame_clone(frame));
    self->latest_converted = pl_must(av_frame_clone(converted));
}

static PlFlow push_frame(Capture *self, AVFrame *frame, int64_t time) {
    PlFlow flow = negotiate(self, frame);
    if (flow != PL_OK) return flow;

    AVFrame *picture = pl_must(av_frame_alloc());
    int error = 0;
    if (pl_video_format_equal(&self->captured, &self->offered)) {
        av_frame_move_ref(picture, frame);
    } else if (self->reuses && is_unchanged(self, frame)) {
        error = av_frame_ref(picture, self->latest_converted);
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
        if (error >= 0 && self->reuses) remember(self, frame, picture);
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
    int64_t tick = self->is_screen ? take_tick(self) : PL_NONE;
    if (self->is_screen && tick == PL_NONE) return PL_OK;
    AVPacket *packet = pl_must(av_packet_alloc());
    int error = av_read_frame(self->input, packet);
    int64_t time = error < 0 ? PL_NONE : self->is_screen ? tick : running_time_of(self, packet);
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

static void init_screen(PlNode *node) {
    init(node);
    ((Capture *)node)->is_screen = true;
    ((Capture *)node)->decodes = true;
}

static const PlOption screen_options[] = {
    PL_OPTION("driver", FIXED_TEXT, Capture, driver),
    PL_OPTION("device", FIXED_TEXT, Capture, device),
    PL_OPTION("settings", FIXED_TEXT, Capture, settings),
    PL_OPTION("startx", INT, Capture, left),
    PL_OPTION("starty", INT, Capture, top),
    PL_OPTION("endx", INT, Capture, right),
    PL_OPTION("endy", INT, Capture, bottom),
    PL_OPTION("use-damage", BOOL, Capture, reuses),
    {0},
};

static const PlNodeClass screen_source = {
    .name = "screen-source",
    .size = sizeof(Capture),
    .base = &pl_source_base,
    .options = screen_options,
    .init = init_screen,
};
PL_REGISTER_NODE(screen_source)
