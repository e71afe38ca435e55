/* Changes raw video into what its peer can take, as far as it is allowed to. */
#include "core/negotiate.h"
#include "core/node.h"
#include "media/picture_copy.h"
#include "media/picture_pool.h"
#include "media/scaler.h"

#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>

static const char *const method_names[] = {"nearest-neighbour", "bilinear", "4-tap",  "lanczos",  "bilinear2", "sinc",
                                           "hermite",           "spline",   "catrom", "mitchell", NULL};
static const struct {
    int flags;
    const double *shape;
} kernels[] = {
    {SWS_POINT, NULL},
    {SWS_BILINEAR, NULL},
    {SWS_LANCZOS, (const double[]){2, 0}},
    {SWS_LANCZOS, NULL},
    {SWS_BILINEAR, NULL},
    {SWS_SINC, NULL},
    {SWS_BICUBIC, (const double[]){0, 0}},
    {SWS_BICUBIC, (const double[]){1, 0}},
    {SWS_BICUBIC, (const double[]){0, 0.5}},
    {SWS_BICUBIC, (const double[]){1.0 / 3, 1.0 / 3}},
};

typedef struct VideoConvert {
    PlNode node;
    atomic_bool changes_pixels, changes_size, adds_borders;
    PlInt method;

    PlScaler scaler;
    PlPicturePool pool, inner_pool;
} VideoConvert;

static PlFlow negotiate(VideoConvert *self, const PlFormat *input) {
    PlPad *src = self->node.src;
    unsigned changeable = (self->changes_pixels ? PL_FIT_PIXELS : 0) | (self->changes_size ? PL_FIT_SIZE : 0);
    PlVideoFormat output = input->video;
    if (!pl_fit_video(src, &output, changeable)) return pl_fail_negotiation(src, input);
    pl_video_keep_matrix(&output, &input->video);
    return pl_pad_push(src, pl_item_new_format(pl_format_new_video(&output)));
}

static double aspect_of_pixels(const PlVideoFormat *video) {
    return video->pixel_aspect.num > 0 ? av_q2d(video->pixel_aspect) : 1;
}

/* The part of `to` that has the display aspect of `from`. */
static PlVideoFormat within_borders(const PlVideoFormat *from, const PlVideoFormat *to) {
    double shape = from->width * aspect_of_pixels(from) / from->height / aspect_of_pixels(to);
    double width = to->height * shape, height = to->width / shape;
    PlVideoFormat inner = *to;
    /* A side that was only rounded gets no border. */
    if (fabs(width - to->width) < 1 || fabs(height - to->height) < 1) return inner;
    inner.width = (int)av_clipd(width + 1e-6, 1, to->width);
    inner.height = (int)av_clipd(height + 1e-6, 1, to->height);
    pl_video_keep_matrix(&inner, to);
    return inner;
}

/* Indices cannot be blended, and libswscale writes no palette, so each pixel is the nearest one. */
static void scale_indexed(const AVFrame *source, AVFrame *target) {
    for (int64_t y = 0; y < target->height; y++) {
        const uint8_t *from = source->data[0] + (2 * y + 1) * source->height / target->height / 2 * source->linesize[0];
        uint8_t *to = target->data[0] + y * target->linesize[0];
        for (int64_t x = 0; x < target->width; x++)
            to[x] = from[(2 * x + 1) * source->width / target->width / 2];
    }
    memcpy(target->data[1], source->data[1], AVPALETTE_SIZE);
}

static int scale(VideoConvert *self, const PlVideoFormat *from, const AVFrame *source, const PlVideoFormat *to,
                 AVFrame *target) {
    if (source->format == AV_PIX_FMT_PAL8 && to->pixels == AV_PIX_FMT_PAL8) {
        scale_indexed(source, target);
        return 0;
    }
    int64_t method = self->method;
    self->scaler.flags = kernels[method].flags;
    self->scaler.exact = true;
    self->scaler.shape = kernels[method].shape;
    PlVideoFormat inner = self->adds_borders && pl_pixels_have_components(to->pixels) ? within_borders(from, to) : *to;
    if (pl_video_format_equal(&inner, to)) {
        return pl_scaler_run(&self->scaler, from, source, to, target->data, target->linesize);
    }
    PlItem *picture = pl_picture_pool_get(&self->inner_pool, &inner);
    if (!picture) return AVERROR(ENOMEM);
    int error = pl_scaler_run(&self->scaler, from, source, &inner, picture->frame->data, picture->frame->linesize);
    pl_picture_fill(target, to, 0xff000000);
    pl_picture_copy(target, (to->width - inner.width) / 2, (to->height - inner.height) / 2, picture->frame);
    pl_item_unref(picture);
    return error;
}

static PlFlow convert(VideoConvert *self, PlPad *sink, PlItem *buffer) {
    PlNode *node = &self->node;
    if (!node->src->format) return PL_FAILED;
    const PlVideoFormat *from = &sink->format->video, *to = &node->src->format->video;
    if (pl_video_format_equal(from, to)) return pl_pad_push(node->src, pl_item_ref(buffer));

    PlItem *converted = pl_picture_pool_get(&self->pool, to);
    int error = converted ? scale(self, from, buffer->frame, to, converted->frame) : AVERROR(ENOMEM);
    if (error < 0) {
        pl_item_unref(converted);
        return pl_fail(node, pl_error_code(error, "convert"), "converting %s of %dx%d to %s of %dx%d failed: %s",
                       av_get_pix_fmt_name(from->pixels), from->width, from->height, av_get_pix_fmt_name(to->pixels),
                       to->width, to->height, av_err2str(error));
    }
    pl_item_copy_times(converted, buffer);
    pl_frame_copy_fields(converted->frame, buffer->frame);
    return pl_pad_push(node->src, converted);
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    VideoConvert *self = (VideoConvert *)node;
    if (item->type != PL_ITEM_BUFFER && item->type != PL_ITEM_FORMAT) return pl_pad_push(node->src, item);
    PlFlow flow = PL_OK;
    if (pl_allowed_changed(node->src) || item->type == PL_ITEM_FORMAT) flow = negotiate(self, sink->format);
    if (flow == PL_OK && item->type == PL_ITEM_BUFFER) flow = convert(self, sink, item);
    pl_item_unref(item);
    return flow;
}

static void destroy(PlNode *node) {
    VideoConvert *self = (VideoConvert *)node;
    pl_scaler_clear(&self->scaler);
    pl_picture_pool_clear(&self->pool);
    pl_picture_pool_clear(&self->inner_pool);
}

static const PlOption options[] = {
    PL_OPTION("changes-pixels", BOOL, VideoConvert, changes_pixels),
    PL_OPTION("changes-size", BOOL, VideoConvert, changes_size),
    PL_OPTION("add-borders", BOOL, VideoConvert, adds_borders),
    PL_CHOICE("method", method_names, VideoConvert, method),
    {0},
};

static const PlNodeClass video_convert = {
    .name = "video-convert",
    .size = sizeof(VideoConvert),
    .options = options,
    .accepts = PL_VIDEO,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(video_convert)
