/* What flows through a pad: the native form of fixed caps. */
#ifndef PL_CORE_FORMAT_H
#define PL_CORE_FORMAT_H

#include "core/json.h"

#include <libavcodec/codec_par.h>
#include <libavutil/frame.h>

enum { PL_MAX_CHANNELS = 64, PL_MAX_PICTURE_SIDE = 16384 };

/* Bits, so that a node can name all that it accepts. */
typedef enum PlMedia {
    PL_BYTES = 1, /* packets of anything; also a stream with no format at all */
    PL_CODED = 2, /* packets of one codec, subtitles included */
    PL_VIDEO = 4, /* frames */
    PL_AUDIO = 8, /* frames */
} PlMedia;

/* A way to store one audio sample. FFmpeg's frames know five (`native`). For the rest a frame's `format` is
 * AV_SAMPLE_FMT_NONE, its data is interleaved, and only a PlResampler can read it. */
typedef struct PlSampleFormat {
    const char *name; /* GStreamer's */
    enum AVSampleFormat nearest; /* the interleaved format that holds it without loss */
    enum AVCodecID codec; /* the PCM codec of the same bytes */
    int bytes;
    bool native, big_endian, is_unsigned;
} PlSampleFormat;

/* A plain value inside a PlFormat. */
typedef struct PlVideoFormat {
    enum AVPixelFormat pixels; /* never one of the YUVJ formats: see `range` */
    int width, height;
    AVRational frame_rate; /* 0/1 if it varies or is unknown */
    AVRational pixel_aspect;
    enum AVColorSpace matrix;
    enum AVColorRange range;
    enum AVColorPrimaries primaries; /* this and the next are 0 if they are not stated */
    enum AVColorTransferCharacteristic transfer;
    bool interlaced;
    bool v_first; /* YV12: a frame is plain YUV420P, but outside the core its V plane comes before its U plane */
    bool mirrored; /* to be upright: flip left to right first... */
    int rotation; /* ...then turn this many degrees clockwise */
} PlVideoFormat;

/* A plain value too: `layout` is never in custom order, so it owns nothing. */
typedef struct PlAudioFormat {
    const PlSampleFormat *samples;
    bool planar;
    int rate;
    AVChannelLayout layout;
} PlAudioFormat;

/* A font file. An array of them ends with one that has no data. */
typedef struct PlFont {
    uint8_t *data;
    int size;
} PlFont;

/* Counted, and immutable once pushed. Coded formats fill in what they know of `video` or `audio`. */
typedef struct PlFormat {
    atomic_int references;
    uint32_t id;
    PlMedia media;
    PlVideoFormat video;
    PlAudioFormat audio;
    AVCodecParameters *codec; /* PL_CODED */
    AVBufferRef *fonts; /* subtitles: those that their container brings, as an array of PlFont; or NULL */
    char *caps; /* PL_BYTES: the caps as TypeScript gave them, or NULL */
} PlFormat;

PL_API PlFormat *pl_format_new_video(const PlVideoFormat *video);
PL_API PlFormat *pl_format_new_audio(const PlAudioFormat *audio);
/* Copies `codec`. */
PL_API PlFormat *pl_format_new_coded(const AVCodecParameters *codec);
PL_API PlFormat *pl_format_new_bytes(const char *caps);
/* From the keys that pl_format_write gives. Returns NULL if they make no complete format. */
PL_API PlFormat *pl_format_from_fields(const AVDictionary *fields);
PL_API void pl_format_write(const PlFormat *format, PlJson *json, const char *key);

/* These three accept NULL. */
PL_API PlFormat *pl_format_ref(PlFormat *format);
PL_API void pl_format_unref(PlFormat **format);
PL_API bool pl_format_equal(const PlFormat *a, const PlFormat *b);

/* The name of YV12 among FFmpeg's names for pixel formats, which lack it. */
#define PL_YV12 "yv12"
/* As av_get_pix_fmt_name and av_get_pix_fmt. */
const char *pl_video_pixels_name(const PlVideoFormat *video);
enum AVPixelFormat pl_pixels_named(const char *name);

PL_API bool pl_video_format_equal(const PlVideoFormat *a, const PlVideoFormat *b);
PL_API bool pl_audio_format_equal(const PlAudioFormat *a, const PlAudioFormat *b);

/* Overwrites what a frame knows of its format and leaves the rest. Renames a YUVJ format, in the frame too. */
PL_API void pl_video_format_update(PlVideoFormat *video, AVFrame *frame);
/* Takes its rotation and mirroring from a display matrix, if there is one. */
void pl_video_orient(PlVideoFormat *video, const int32_t *stored);
PL_API PlAudioFormat pl_audio_format_of(const AVFrame *frame);

/* Each returns NULL if there is none. */
PL_API const PlSampleFormat *pl_sample_format_named(const char *name);
PL_API const PlSampleFormat *pl_sample_format_of(enum AVSampleFormat format);
PL_API const PlSampleFormat *pl_sample_format_of_codec(enum AVCodecID codec);

/* The format of the frames, which is AV_SAMPLE_FMT_NONE unless it is native. */
PL_API enum AVSampleFormat pl_audio_frame_format(const PlAudioFormat *audio);

static inline int64_t pl_samples_to_time(int64_t samples, int rate) {
    return av_rescale(samples, PL_SECOND, rate);
}
static inline int64_t pl_time_to_samples(int64_t time, int rate) {
    return av_rescale(time, rate, PL_SECOND);
}

#endif
