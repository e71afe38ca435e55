#include "media/scaler.h"

#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>

struct PlDetour {
    PlScaler there, back;
    AVFrame *rgb;
};

static bool changes_matrix(const PlVideoFormat *from, const PlVideoFormat *to) {
    return !pl_pixels_are_rgb(from->pixels) && !pl_pixels_are_rgb(to->pixels) && to->matrix != from->matrix &&
           pl_video_matrix(to) != pl_video_matrix(from);
}

/* libswscale's quickest code, except where that is wrong. */
static int wanted_flags(const PlScaler *scaler, const PlVideoFormat *from, const PlVideoFormat *to, int stride) {
    const int careful = SWS_ACCURATE_RND | SWS_FULL_CHR_H_INT;
    int flags = scaler->flags ? scaler->flags : SWS_BICUBIC;
    bool from_rgb = pl_pixels_are_rgb(from->pixels), resizes = from->width != to->width || from->height != to->height;
    /* It takes the chroma of RGB from pairs of pixels, and so from beyond the end of an odd row. */
    if (from_rgb && from->width % 2) flags |= SWS_FULL_CHR_H_INP;
    /* It rounds down: from BGR, in changing the matrix, in resizing, and in making RGB of all but the commonest YUV. */
    bool common = from_rgb || from->pixels == AV_PIX_FMT_YUV420P || from->pixels == AV_PIX_FMT_YUV422P;
    if (scaler->exact && (resizes || (!common && pl_pixels_are_rgb(to->pixels)))) flags |= careful;
    if (!pl_pixels_are_rgb(to->pixels)) {
        return flags | (changes_matrix(from, to) || from->pixels == AV_PIX_FMT_BGR24 ? careful : 0);
    }
    /* It makes RGB in whole groups of pixels, and leaves out a last group that has no room. */
    int bits = av_get_padded_bits_per_pixel(av_pix_fmt_desc_get(to->pixels));
    bool has_room = stride >= FFALIGN(to->width, 16) * bits / 8;
    return flags | (!has_room || to->width % (bits < 24 ? 8 : 2) ? careful : 0);
}

static int set_up(PlScaler *scaler, const PlVideoFormat *from, const PlVideoFormat *to, int flags) {
    pl_scaler_clear(scaler);
    struct SwsContext *context = pl_must(sws_alloc_context());
    av_opt_set_int(context, "srcw", from->width, 0);
    av_opt_set_int(context, "srch", from->height, 0);
    av_opt_set_int(context, "src_format", from->pixels, 0);
    av_opt_set_int(context, "src_range", !pl_pixels_are_rgb(from->pixels) && pl_video_is_full_range(from), 0);
    av_opt_set_int(context, "dstw", to->width, 0);
    av_opt_set_int(context, "dsth", to->height, 0);
    av_opt_set_int(context, "dst_format", to->pixels, 0);
    av_opt_set_int(context, "dst_range", !pl_pixels_are_rgb(to->pixels) && pl_video_is_full_range(to), 0);
    av_opt_set_int(context, "sws_flags", flags, 0);
    if (scaler->shape) {
        av_opt_set_double(context, "param0", scaler->shape[0], 0);
        av_opt_set_double(context, "param1", scaler->shape[1], 0);
    }
    int error = sws_init_context(context, NULL, NULL);
    if (error < 0) {
        sws_freeContext(context);
        return error;
    }

    /* Between two YUV formats that name no matrix, the values stay as they are. */
    enum AVColorSpace in = pl_video_matrix(pl_pixels_are_rgb(from->pixels) ? to : from);
    enum AVColorSpace out = pl_pixels_are_rgb(to->pixels) || to->matrix == from->matrix ? in : pl_video_matrix(to);
    sws_setColorspaceDetails(context, sws_getCoefficients(in), pl_video_is_full_range(from), sws_getCoefficients(out),
                             pl_video_is_full_range(to), 0, 1 << 16, 1 << 16);
    scaler->context = context;
    scaler->from = *from;
    scaler->to = *to;
    scaler->context_flags = flags;
    scaler->context_shape = scaler->shape;
    return 0;
}

/* libswscale changes the matrix by way of RGB too. From FFmpeg 8 on it garbles more than 8 bits in that. */
static int run_by_way_of_rgb(PlScaler *scaler, const PlVideoFormat *from, const AVFrame *frame, const PlVideoFormat *to,
                             uint8_t *const data[4], const int stride[4]) {
    if (!scaler->detour) scaler->detour = PL_NEW(struct PlDetour);
    struct PlDetour *detour = scaler->detour;
    PlVideoFormat between = *from;
    between.pixels = AV_PIX_FMT_RGBA64;
    if (!detour->rgb || detour->rgb->width != from->width || detour->rgb->height != from->height) {
        av_frame_free(&detour->rgb);
        AVFrame *rgb = detour->rgb = pl_must(av_frame_alloc());
        rgb->format = between.pixels;
        rgb->width = from->width;
        rgb->height = from->height;
        if (av_frame_get_buffer(rgb, 0) < 0) av_frame_free(&detour->rgb);
    }
    if (!detour->rgb) return AVERROR(ENOMEM);
    detour->there.exact = detour->back.exact = true;
    detour->back.flags = scaler->flags;
    detour->back.shape = scaler->shape;
    int error = pl_scaler_run(&detour->there, from, frame, &between, detour->rgb->data, detour->rgb->linesize);
    return error < 0 ? error : pl_scaler_run(&detour->back, &between, detour->rgb, to, data, stride);
}

int pl_scaler_run(PlScaler *scaler, const PlVideoFormat *from, const AVFrame *frame, const PlVideoFormat *to,
                  uint8_t *const data[4], const int stride[4]) {
    bool as_stated = frame->width == from->width && frame->height == from->height && frame->format == from->pixels;
    if (!as_stated) return AVERROR(EINVAL);
    if (!sws_isSupportedInput(from->pixels) || !sws_isSupportedOutput(to->pixels)) return AVERROR(ENOSYS);
    const AVPixFmtDescriptor *in = av_pix_fmt_desc_get(from->pixels), *out = av_pix_fmt_desc_get(to->pixels);
    bool has_colour = in->nb_components > 2 && out->nb_components > 2;
    if (has_colour && changes_matrix(from, to) && out->comp[0].depth > 8) {
        return run_by_way_of_rgb(scaler, from, frame, to, data, stride);
    }
    int flags = wanted_flags(scaler, from, to, stride[0]);
    bool current = scaler->context && flags == scaler->context_flags && scaler->shape == scaler->context_shape &&
                   pl_video_format_equal(from, &scaler->from) && pl_video_format_equal(to, &scaler->to);
    int result = current ? 0 : set_up(scaler, from, to, flags);
    if (result == 0) {
        result = sws_scale(scaler->context, (const uint8_t *const *)frame->data, frame->linesize, 0, from->height, data,
                           stride);
    }
    return FFMIN(result, 0);
}

void pl_scaler_clear(PlScaler *scaler) {
    sws_freeContext(scaler->context);
    scaler->context = NULL;
    if (!scaler->detour) return;
    pl_scaler_clear(&scaler->detour->there);
    pl_scaler_clear(&scaler->detour->back);
    av_frame_free(&scaler->detour->rgb);
    av_freep((void *)&scaler->detour);
}
