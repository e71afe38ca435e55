#include "core/format.h"

#include <string.h>

static const PlSampleFormat formats[] = {
    {"U8", AV_SAMPLE_FMT_U8, AV_CODEC_ID_PCM_U8, 1, .native = true, .is_unsigned = true},
    {"S16LE", AV_SAMPLE_FMT_S16, AV_CODEC_ID_PCM_S16LE, 2, .native = true},
    {"S32LE", AV_SAMPLE_FMT_S32, AV_CODEC_ID_PCM_S32LE, 4, .native = true},
    {"F32LE", AV_SAMPLE_FMT_FLT, AV_CODEC_ID_PCM_F32LE, 4, .native = true},
    {"F64LE", AV_SAMPLE_FMT_DBL, AV_CODEC_ID_PCM_F64LE, 8, .native = true},
    {"S8", AV_SAMPLE_FMT_U8, AV_CODEC_ID_PCM_S8, 1, .native = false},
    {"S16BE", AV_SAMPLE_FMT_S16, AV_CODEC_ID_PCM_S16BE, 2, .big_endian = true},
    {"U16LE", AV_SAMPLE_FMT_S16, AV_CODEC_ID_PCM_U16LE, 2, .is_unsigned = true},
    {"U16BE", AV_SAMPLE_FMT_S16, AV_CODEC_ID_PCM_U16BE, 2, .big_endian = true, .is_unsigned = true},
    {"S24LE", AV_SAMPLE_FMT_S32, AV_CODEC_ID_PCM_S24LE, 3, .native = false},
    {"S24BE", AV_SAMPLE_FMT_S32, AV_CODEC_ID_PCM_S24BE, 3, .big_endian = true},
    {"U24LE", AV_SAMPLE_FMT_S32, AV_CODEC_ID_PCM_U24LE, 3, .is_unsigned = true},
    {"U24BE", AV_SAMPLE_FMT_S32, AV_CODEC_ID_PCM_U24BE, 3, .big_endian = true, .is_unsigned = true},
    {"S32BE", AV_SAMPLE_FMT_S32, AV_CODEC_ID_PCM_S32BE, 4, .big_endian = true},
    {"U32LE", AV_SAMPLE_FMT_S32, AV_CODEC_ID_PCM_U32LE, 4, .is_unsigned = true},
    {"U32BE", AV_SAMPLE_FMT_S32, AV_CODEC_ID_PCM_U32BE, 4, .big_endian = true, .is_unsigned = true},
    {"F32BE", AV_SAMPLE_FMT_FLT, AV_CODEC_ID_PCM_F32BE, 4, .big_endian = true},
    {"F64BE", AV_SAMPLE_FMT_DBL, AV_CODEC_ID_PCM_F64BE, 8, .big_endian = true},
    {0},
};

const PlSampleFormat *pl_sample_format_named(const char *name) {
    for (const PlSampleFormat *format = formats; name && format->name; format++) {
        if (strcmp(format->name, name) == 0) return format;
    }
    return NULL;
}

const PlSampleFormat *pl_sample_format_of(enum AVSampleFormat wanted) {
    for (const PlSampleFormat *format = formats; format->name; format++) {
        if (format->native && format->nearest == av_get_packed_sample_fmt(wanted)) return format;
    }
    return NULL;
}

const PlSampleFormat *pl_sample_format_of_codec(enum AVCodecID codec) {
    for (const PlSampleFormat *format = formats; format->name; format++) {
        if (format->codec == codec) return format;
    }
    return NULL;
}

enum AVSampleFormat pl_audio_frame_format(const PlAudioFormat *audio) {
    if (!audio->samples->native) return AV_SAMPLE_FMT_NONE;
    return av_get_alt_sample_fmt(audio->samples->nearest, audio->planar);
}
