#include "media/scaler.h"

#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>

static int wanted_flags(const PlScaler *scaler, const PlVideoFormat *to, int stride) {
    int flags = scaler->flags ? scaler->flags : SWS_BICUBIC;
    /* The quickest converters to RGB work on whole groups of pixels, and leave out a last group that has no room. */
    int bits = av_get_padded_bits_per_pixel(av_pix_fmt_desc_get(to->pixels));
    bool has_room = stride >= FFALIGN(to->width, 16) * bits / 8;
    if (pl_pixels_are_rgb(to->pixels) && (!has_room || to->width % 2)) flags |= SWS_ACCURATE_RND | SWS_FULL_CHR_H_INT;
    return flags;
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
    return 0;
}

int pl_scaler_run(PlScaler *scaler, const PlVideoFormat *from, const AVFrame *frame, const PlVideoFormat *to,
                  uint8_t *const data[4], const int stride[4]) {
    bool as_stated = frame->width == from->width && frame->height == from->height && frame->format == from->pixels;
    if (!as_stated || !sws_isSupportedInput(from->pixels) || !sws_isSupportedOutput(to->pixels)) return AVERROR(EINVAL);
    int flags = wanted_flags(scaler, to, stride[0]);
    bool current = scaler->context && flags == scaler->context_flags && pl_video_format_equal(from, &scaler->from) &&
                   pl_video_format_equal(to, &scaler->to);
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
}
