/* Everything that differs between FFmpeg 5.1 and 9. */
#ifndef PL_CORE_COMPAT_H
#define PL_CORE_COMPAT_H

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <stdbool.h>

#if LIBAVUTIL_VERSION_INT < AV_VERSION_INT(57, 28, 100)
#error "Playline needs FFmpeg 5.1 or later"
#endif

/* The bytes that an AVIOContext's write callback is given. */
#if LIBAVFORMAT_VERSION_MAJOR < 61
typedef uint8_t PlWrittenByte;
#else
typedef const uint8_t PlWrittenByte;
#endif

static inline int64_t pl_frame_duration(const AVFrame *frame) {
#if LIBAVUTIL_VERSION_MAJOR < 58
    return frame->pkt_duration;
#else
    return frame->duration;
#endif
}

static inline void pl_frame_set_duration(AVFrame *frame, int64_t duration) {
#if LIBAVUTIL_VERSION_MAJOR < 58
    frame->pkt_duration = duration;
#else
    frame->duration = duration;
#endif
}

static inline bool pl_frame_is_key(const AVFrame *frame) {
#ifdef AV_FRAME_FLAG_KEY
    return frame->flags & AV_FRAME_FLAG_KEY;
#else
    return frame->key_frame;
#endif
}

static inline bool pl_frame_is_interlaced(const AVFrame *frame) {
#ifdef AV_FRAME_FLAG_INTERLACED
    return frame->flags & AV_FRAME_FLAG_INTERLACED;
#else
    return frame->interlaced_frame;
#endif
}

static inline bool pl_frame_is_top_field_first(const AVFrame *frame) {
#ifdef AV_FRAME_FLAG_TOP_FIELD_FIRST
    return frame->flags & AV_FRAME_FLAG_TOP_FIELD_FIRST;
#else
    return frame->top_field_first;
#endif
}

static inline void pl_frame_set_fields(AVFrame *frame, bool interlaced, bool top_first) {
#ifdef AV_FRAME_FLAG_TOP_FIELD_FIRST
    frame->flags &= ~(AV_FRAME_FLAG_INTERLACED | AV_FRAME_FLAG_TOP_FIELD_FIRST);
    frame->flags |= (interlaced ? AV_FRAME_FLAG_INTERLACED : 0) | (top_first ? AV_FRAME_FLAG_TOP_FIELD_FIRST : 0);
#else
    frame->interlaced_frame = interlaced;
    frame->top_field_first = top_first;
#endif
}

/* The stream's nine-number display matrix, or NULL. */
static inline const int32_t *pl_stream_display_matrix(const AVStream *stream) {
#if LIBAVCODEC_VERSION_INT < AV_VERSION_INT(60, 31, 100)
    size_t size = 0;
    const uint8_t *data = av_stream_get_side_data(stream, AV_PKT_DATA_DISPLAYMATRIX, &size);
#else
    const AVCodecParameters *codec = stream->codecpar;
    const AVPacketSideData *found =
        av_packet_side_data_get(codec->coded_side_data, codec->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
    size_t size = found ? found->size : 0;
    const uint8_t *data = found ? found->data : NULL;
#endif
    return size >= 9 * sizeof(int32_t) ? (const int32_t *)(const void *)data : NULL;
}

/* Room for a display matrix on a stream, or NULL. */
static inline int32_t *pl_stream_new_display_matrix(AVStream *stream) {
#if LIBAVCODEC_VERSION_INT < AV_VERSION_INT(60, 31, 100)
    return (int32_t *)(void *)av_stream_new_side_data(stream, AV_PKT_DATA_DISPLAYMATRIX, 9 * sizeof(int32_t));
#else
    AVCodecParameters *codec = stream->codecpar;
    av_packet_side_data_remove(codec->coded_side_data, &codec->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
    AVPacketSideData *added = av_packet_side_data_new(&codec->coded_side_data, &codec->nb_coded_side_data,
                                                      AV_PKT_DATA_DISPLAYMATRIX, 9 * sizeof(int32_t), 0);
    return added ? (int32_t *)(void *)added->data : NULL;
#endif
}

/* What an encoder takes. Each list ends as libavcodec's do, and is NULL if anything goes. */
typedef struct PlEncoderInputs {
    const enum AVPixelFormat *pixel_formats;
    const enum AVSampleFormat *sample_formats;
    const int *rates;
    const AVChannelLayout *layouts;
} PlEncoderInputs;

static inline PlEncoderInputs pl_encoder_inputs(const AVCodec *codec) {
#if LIBAVCODEC_VERSION_INT < AV_VERSION_INT(61, 13, 100)
    return (PlEncoderInputs){codec->pix_fmts, codec->sample_fmts, codec->supported_samplerates, codec->ch_layouts};
#else
    const enum AVCodecConfig kinds[] = {AV_CODEC_CONFIG_PIX_FORMAT, AV_CODEC_CONFIG_SAMPLE_FORMAT,
                                        AV_CODEC_CONFIG_SAMPLE_RATE, AV_CODEC_CONFIG_CHANNEL_LAYOUT};
    const void *lists[4] = {0};
    for (int i = 0; i < 4; i++)
        avcodec_get_supported_config(NULL, codec, kinds[i], 0, &lists[i], NULL);
    return (PlEncoderInputs){lists[0], lists[1], lists[2], lists[3]};
#endif
}

#endif
