#include "core/format.h"

#include <libavutil/display.h>
#include <math.h>
#include <string.h>

static PlFormat *format_new(PlMedia media) {
    PlFormat *format = PL_NEW(PlFormat);
    format->references = 1;
    format->id = pl_next_id();
    format->media = media;
    return format;
}

static AVRational positive_or(AVRational ratio, AVRational fallback) {
    if (ratio.num <= 0 || ratio.den <= 0) return fallback;
    av_reduce(&ratio.num, &ratio.den, ratio.num, ratio.den, INT_MAX);
    return ratio;
}

/* The YUVJ formats are the plain ones at full range. */
static enum AVPixelFormat without_yuvj(enum AVPixelFormat pixels) {
    switch (pixels) {
    case AV_PIX_FMT_YUVJ420P:
        return AV_PIX_FMT_YUV420P;
    case AV_PIX_FMT_YUVJ422P:
        return AV_PIX_FMT_YUV422P;
    case AV_PIX_FMT_YUVJ444P:
        return AV_PIX_FMT_YUV444P;
    case AV_PIX_FMT_YUVJ440P:
        return AV_PIX_FMT_YUV440P;
    case AV_PIX_FMT_YUVJ411P:
        return AV_PIX_FMT_YUV411P;
    default:
        return pixels;
    }
}

static AVChannelLayout plain_layout(const AVChannelLayout *layout) {
    if (layout->order == AV_CHANNEL_ORDER_NATIVE && layout->nb_channels > 0) {
        return (AVChannelLayout){AV_CHANNEL_ORDER_NATIVE, layout->nb_channels, {layout->u.mask}, NULL};
    }
    AVChannelLayout plain = {0};
    if (layout->nb_channels > 0) av_channel_layout_default(&plain, layout->nb_channels);
    return plain;
}

PlFormat *pl_format_new_video(const PlVideoFormat *video) {
    PlFormat *format = format_new(PL_VIDEO);
    format->video = *video;
    format->video.frame_rate = positive_or(video->frame_rate, (AVRational){0, 1});
    format->video.pixel_aspect = positive_or(video->pixel_aspect, (AVRational){1, 1});
    return format;
}

PlFormat *pl_format_new_audio(const PlAudioFormat *audio) {
    PlFormat *format = format_new(PL_AUDIO);
    format->audio = *audio;
    format->audio.layout = plain_layout(&audio->layout);
    return format;
}

PlFormat *pl_format_new_coded(const AVCodecParameters *codec) {
    PlFormat *format = format_new(PL_CODED);
    format->codec = pl_must(avcodec_parameters_alloc());
    if (avcodec_parameters_copy(format->codec, codec) < 0) pl_must(NULL);
    if (codec->codec_type == AVMEDIA_TYPE_AUDIO) {
        format->audio = (PlAudioFormat){pl_sample_format_of(codec->format), av_sample_fmt_is_planar(codec->format),
                                        codec->sample_rate, plain_layout(&codec->ch_layout)};
    } else if (codec->codec_type == AVMEDIA_TYPE_VIDEO) {
        format->video = (PlVideoFormat){
            .pixels = without_yuvj(codec->format),
            .width = codec->width,
            .height = codec->height,
            .frame_rate = {0, 1},
            .pixel_aspect = positive_or(codec->sample_aspect_ratio, (AVRational){1, 1}),
            .matrix = codec->color_space,
            .range = codec->color_range,
            .primaries = codec->color_primaries == AVCOL_PRI_UNSPECIFIED ? 0 : codec->color_primaries,
            .transfer = codec->color_trc == AVCOL_TRC_UNSPECIFIED ? 0 : codec->color_trc,
            .interlaced = codec->field_order > AV_FIELD_PROGRESSIVE,
        };
    }
    return format;
}

PlFormat *pl_format_new_bytes(const char *caps) {
    PlFormat *format = format_new(PL_BYTES);
    if (caps) format->caps = pl_must(av_strdup(caps));
    return format;
}

PlFormat *pl_format_ref(PlFormat *format) {
    if (format) format->references++;
    return format;
}

void pl_format_unref(PlFormat **reference) {
    PlFormat *format = *reference;
    *reference = NULL;
    if (!format || --format->references > 0) return;
    avcodec_parameters_free(&format->codec);
    av_buffer_unref(&format->fonts);
    av_free(format->caps);
    av_free(format);
}

static bool same_ratio(AVRational a, AVRational b) {
    return (int64_t)a.num * b.den == (int64_t)b.num * a.den;
}

bool pl_video_format_equal(const PlVideoFormat *a, const PlVideoFormat *b) {
    return a->pixels == b->pixels && a->width == b->width && a->height == b->height &&
           same_ratio(a->frame_rate, b->frame_rate) && same_ratio(a->pixel_aspect, b->pixel_aspect) &&
           a->matrix == b->matrix && a->range == b->range && a->primaries == b->primaries &&
           a->transfer == b->transfer && a->interlaced == b->interlaced && a->v_first == b->v_first &&
           a->mirrored == b->mirrored && a->rotation == b->rotation;
}

bool pl_audio_format_equal(const PlAudioFormat *a, const PlAudioFormat *b) {
    return a->samples == b->samples && a->planar == b->planar && a->rate == b->rate &&
           a->layout.nb_channels == b->layout.nb_channels && a->layout.u.mask == b->layout.u.mask;
}

static bool same_codec(const AVCodecParameters *a, const AVCodecParameters *b) {
    return a->codec_id == b->codec_id && a->block_align == b->block_align && a->extradata_size == b->extradata_size &&
           (!a->extradata_size || memcmp(a->extradata, b->extradata, a->extradata_size) == 0);
}

bool pl_format_equal(const PlFormat *a, const PlFormat *b) {
    if (a == b) return true;
    if (!a || !b || a->media != b->media || a->fonts || b->fonts) return false;
    if (a->media == PL_BYTES) return strcmp(a->caps ? a->caps : "", b->caps ? b->caps : "") == 0;
    if (a->media == PL_CODED && !same_codec(a->codec, b->codec)) return false;
    return pl_video_format_equal(&a->video, &b->video) && pl_audio_format_equal(&a->audio, &b->audio);
}

void pl_video_format_update(PlVideoFormat *video, AVFrame *frame) {
    video->pixels = without_yuvj(frame->format);
    if (video->pixels != frame->format) frame->color_range = AVCOL_RANGE_JPEG;
    frame->format = video->pixels;
    video->width = frame->width;
    video->height = frame->height;
    video->pixel_aspect = positive_or(frame->sample_aspect_ratio, video->pixel_aspect);
    if (frame->colorspace != AVCOL_SPC_UNSPECIFIED) video->matrix = frame->colorspace;
    if (frame->color_range != AVCOL_RANGE_UNSPECIFIED) video->range = frame->color_range;
    if (frame->color_primaries != AVCOL_PRI_UNSPECIFIED) video->primaries = frame->color_primaries;
    if (frame->color_trc != AVCOL_TRC_UNSPECIFIED) video->transfer = frame->color_trc;
}

void pl_video_orient(PlVideoFormat *video, const int32_t *stored) {
    if (!stored) return;
    int32_t matrix[9];
    memcpy(matrix, stored, sizeof matrix);
    video->mirrored = (int64_t)matrix[0] * matrix[4] < (int64_t)matrix[1] * matrix[3];
    if (video->mirrored) {
        matrix[0] = -av_clip(matrix[0], -INT_MAX, INT_MAX);
        matrix[1] = -av_clip(matrix[1], -INT_MAX, INT_MAX);
    }
    double clockwise = -av_display_rotation_get(matrix);
    if (!isnan(clockwise)) video->rotation = (int)(lround(clockwise / 90) + 4) % 4 * 90;
}

PlAudioFormat pl_audio_format_of(const AVFrame *frame) {
    return (PlAudioFormat){pl_sample_format_of(frame->format), av_sample_fmt_is_planar(frame->format),
                           frame->sample_rate, plain_layout(&frame->ch_layout)};
}
