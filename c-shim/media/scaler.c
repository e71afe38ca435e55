#include "media/scaler.h"

#include "media/tone_map.h"

#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>

struct PlDetour {
    PlScaler there, back;
    AVFrame *deep, *mapped;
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

/* Keeps `*frame` if it is of that format already. It is NULL if there is no memory. */
static AVFrame *provide(AVFrame **frame, const PlVideoFormat *video) {
    const AVFrame *had = *frame;
    if (had && had->format == video->pixels && had->width == video->width && had->height == video->height)
        return *frame;
    av_frame_free(frame);
    AVFrame *made = *frame = pl_must(av_frame_alloc());
    made->format = video->pixels;
    made->width = video->width;
    made->height = video->height;
    if (av_frame_get_buffer(made, 0) < 0) av_frame_free(frame);
    return *frame;
}

/* By way of 10-bit 4:2:0 if it `maps_tones`, and otherwise of deep RGB. */
static int run_detour(PlScaler *scaler, const PlVideoFormat *from, const AVFrame *frame, const PlVideoFormat *to,
                      uint8_t *const data[4], const int stride[4], bool maps_tones) {
    if (!scaler->detour) scaler->detour = PL_NEW(struct PlDetour);
    struct PlDetour *detour = scaler->detour;
    PlVideoFormat between = *from;
    between.pixels = maps_tones ? AV_PIX_FMT_YUV420P10 : AV_PIX_FMT_RGBA64;
    if (maps_tones) between.matrix = AVCOL_SPC_BT2020_NCL, between.range = AVCOL_RANGE_MPEG;
    if (maps_tones && 2 * to->width <= from->width && 2 * to->height <= from->height)
        between.width = 2 * to->width, between.height = 2 * to->height;
    detour->there.exact = detour->back.exact = scaler->exact || !maps_tones;
    detour->back.flags = scaler->flags;
    detour->back.shape = scaler->shape;
    if (between.pixels != from->pixels || between.width != from->width || pl_video_is_full_range(from)) {
        AVFrame *deep = provide(&detour->deep, &between);
        int error =
            deep ? pl_scaler_run(&detour->there, from, frame, &between, deep->data, deep->linesize) : AVERROR(ENOMEM);
        if (error < 0) return error;
        frame = deep;
    }
    if (!maps_tones) return pl_scaler_run(&detour->back, &between, frame, to, data, stride);
    between.pixels = AV_PIX_FMT_YUV420P, between.matrix = AVCOL_SPC_BT709, between.transfer = to->transfer;
    if (!provide(&detour->mapped, &between)) return AVERROR(ENOMEM);
    pl_tone_map(from->transfer, frame, detour->mapped);
    return pl_scaler_run(&detour->back, &between, detour->mapped, to, data, stride);
}

int pl_scaler_run(PlScaler *scaler, const PlVideoFormat *from, const AVFrame *frame, const PlVideoFormat *to,
                  uint8_t *const data[4], const int stride[4]) {
    bool as_stated = frame->width == from->width && frame->height == from->height && frame->format == from->pixels;
    if (!as_stated) return AVERROR(EINVAL);
    if (!sws_isSupportedInput(from->pixels) || !sws_isSupportedOutput(to->pixels)) return AVERROR(ENOSYS);
    const AVPixFmtDescriptor *in = av_pix_fmt_desc_get(from->pixels), *out = av_pix_fmt_desc_get(to->pixels);
    bool has_colour = in->nb_components > 2 && out->nb_components > 2;
    bool maps_tones = pl_video_is_hdr(from) && !pl_video_is_hdr(to);
    /* libswscale changes the matrix by way of RGB too. From FFmpeg 8 on it garbles more than 8 bits in that. */
    if (maps_tones || (has_colour && changes_matrix(from, to) && out->comp[0].depth > 8))
        return run_detour(scaler, from, frame, to, data, stride, maps_tones);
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
    av_frame_free(&scaler->detour->deep);
    av_frame_free(&scaler->detour->mapped);
    av_freep((void *)&scaler->detour);
}
