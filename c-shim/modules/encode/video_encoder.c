#include "modules/encode/encoder.h"

#include "media/colour.h"
#include "media/tone_map.h"

#include <libavutil/avstring.h>
#include <libavutil/pixdesc.h>

static const AVRational USUAL_FRAME_RATE = {25, 1};
/* The finest time base that MPEG-4 has. */
enum { MAX_RATE_TERM = 65535 };

static enum AVPixelFormat nearest_pixels(const AVCodec *codec, enum AVPixelFormat wanted) {
    const enum AVPixelFormat *taken = pl_encoder_inputs(codec).pixel_formats;
    if (!taken) return wanted;
    enum AVPixelFormat best = AV_PIX_FMT_NONE;
    for (int i = 0; taken[i] != AV_PIX_FMT_NONE; i++) {
        if (taken[i] == wanted) return wanted;
        if (av_strstart(av_get_pix_fmt_name(taken[i]), "yuvj", NULL)) continue;
        best = av_find_best_pix_fmt_of_2(best, taken[i], wanted, false, NULL);
    }
    return best == AV_PIX_FMT_NONE ? taken[0] : best;
}

static AVRational nominal_rate(const PlVideoFormat *video, const PlItem *first) {
    AVRational rate = video->frame_rate.num ? video->frame_rate : USUAL_FRAME_RATE;
    if (!video->frame_rate.num && first->duration > 0)
        av_reduce(&rate.num, &rate.den, PL_SECOND, first->duration, 1001);
    av_reduce(&rate.num, &rate.den, rate.num, rate.den, MAX_RATE_TERM);
    return rate.num && rate.den ? rate : USUAL_FRAME_RATE;
}

static void name_colours(AVCodecContext *context, PlVideoFormat *video) {
    if (pl_pixels_are_rgb(video->pixels) || video->pixels == AV_PIX_FMT_PAL8) return;
    context->color_range = video->range = pl_video_is_full_range(video) ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
    context->colorspace = video->matrix = pl_video_matrix(video);
    bool is_wide = video->matrix == AVCOL_SPC_BT2020_NCL;
    if (!video->primaries) context->color_primaries = is_wide ? AVCOL_PRI_BT2020 : AVCOL_PRI_BT709;
    if (!video->transfer) context->color_trc = AVCOL_TRC_BT709;
}

void encoder_configure_video(Encoder *self, const PlItem *first) {
    AVCodecContext *context = self->context;
    PlVideoFormat *video = &self->video;
    *video = self->input->video;
    video->pixels = nearest_pixels(self->codec, video->pixels);
    if (video->pixels != self->input->video.pixels || self->codec->id == AV_CODEC_ID_MJPEG)
        pl_video_leave_hdr(video, video->pixels);
    if (self->codec->id == AV_CODEC_ID_MJPEG) {
        video->range = AVCOL_RANGE_JPEG;
        video->matrix = AVCOL_SPC_BT470BG;
    }
    self->is_suited = pl_video_format_equal(&self->input->video, video);
    if (self->suits_browsers) {
        video->matrix = pl_pixels_are_rgb(video->pixels) ? video->matrix : pl_video_matrix(video);
        self->is_suited &= video->width > 1 && video->height > 1;
        video->width = FFMAX(video->width & ~1, 2);
        video->height = FFMAX(video->height & ~1, 2);
    }
    context->pix_fmt = video->pixels;
    context->width = video->width;
    context->height = video->height;
    context->sample_aspect_ratio = video->pixel_aspect;
    context->colorspace = video->matrix;
    context->color_range = video->range;
    context->color_primaries = video->primaries ? video->primaries : AVCOL_PRI_UNSPECIFIED;
    context->color_trc = video->transfer ? video->transfer : AVCOL_TRC_UNSPECIFIED;
    if (self->suits_browsers) name_colours(context, video);
    context->framerate = nominal_rate(video, first);
    context->time_base = av_inv_q(context->framerate);
    self->pictures = 0;
}

static const PictureTimes *times_of(const Encoder *self, int64_t picture) {
    return &self->times[picture % ENCODER_PICTURES_REMEMBERED];
}

static int64_t remember_times(Encoder *self, const PlItem *buffer) {
    AVRational tick = self->context->time_base;
    const PictureTimes *last = self->pictures ? times_of(self, self->pictures - 1) : NULL;
    PictureTimes times = {.pts = buffer->pts, .duration = buffer->duration};
    if (times.duration <= 0) times.duration = av_rescale_q(1, tick, PL_TIME_BASE);
    if (times.pts == PL_NONE) times.pts = last ? av_sat_add64(last->pts, last->duration) : self->segment.start;
    int64_t since_last = last ? av_rescale_q(av_sat_sub64(times.pts, last->pts), PL_TIME_BASE, tick) : 0;
    times.tick = last ? last->tick + av_clip64(since_last, 1, 1000) : 0;
    self->times[self->pictures++ % ENCODER_PICTURES_REMEMBERED] = times;
    return times.tick;
}

static AVFrame *convert(Encoder *self, const AVFrame *from, int *error) {
    AVFrame *frame = pl_must(av_frame_alloc());
    frame->format = self->video.pixels;
    frame->width = self->video.width;
    frame->height = self->video.height;
    *error = av_frame_get_buffer(frame, 0);
    if (*error >= 0) {
        *error = pl_scaler_run(&self->scaler, &self->input->video, from, &self->video, frame->data, frame->linesize);
    }
    if (*error < 0) av_frame_free(&frame);
    return frame;
}

PlFlow encoder_encode_video(Encoder *self, PlItem *buffer) {
    int error = AVERROR(ENOMEM);
    AVFrame *frame = self->is_suited ? av_frame_clone(buffer->frame) : convert(self, buffer->frame, &error);
    int64_t tick = remember_times(self, buffer);
    pl_item_unref(buffer);
    if (!frame) return encoder_fail(self, error);
    frame->pts = tick;
    frame->width = self->video.width;
    frame->height = self->video.height;
    pl_frame_set_duration(frame, 1);
    frame->pict_type = AV_PICTURE_TYPE_NONE; /* a decoder's would be taken as an order */
    frame->quality = self->context->global_quality;
    frame->color_range = self->video.range;
    frame->colorspace = self->video.matrix;
    frame->color_primaries = self->context->color_primaries;
    frame->color_trc = self->context->color_trc;
    frame->sample_aspect_ratio = self->video.pixel_aspect;
    return encoder_send(self, frame);
}

/* The first packets of a stream that is reordered are decoded before any picture's time. */
static PictureTimes times_at(const Encoder *self, int64_t tick) {
    int64_t picture = self->pictures - 1, oldest = FFMAX(self->pictures - ENCODER_PICTURES_REMEMBERED, 0);
    while (picture > oldest && times_of(self, picture)->tick > tick)
        picture--;
    PictureTimes times = *times_of(self, picture);
    times.pts = av_sat_add64(times.pts, av_rescale_q(tick - times.tick, self->context->time_base, PL_TIME_BASE));
    return times;
}

void encoder_time_video(const Encoder *self, PlItem *coded) {
    const AVPacket *packet = coded->packet;
    if (packet->pts == AV_NOPTS_VALUE) return;
    PictureTimes times = times_at(self, packet->pts);
    coded->pts = times.pts;
    coded->duration = times.duration;
    coded->dts = packet->dts == AV_NOPTS_VALUE ? times.pts : times_at(self, packet->dts).pts;
}
