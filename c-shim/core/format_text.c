/* Formats as they cross the ABI. TypeScript turns these keys into caps, and caps back into them. */
#include "core/format.h"

#include <libavcodec/avcodec.h>
#include <libavutil/base64.h>
#include <libavutil/pixdesc.h>
#include <string.h>

enum { MAX_RATE = 3072000, MAX_REPORTED_CODEC_DATA = 64 << 10 };

const char *pl_video_pixels_name(const PlVideoFormat *video) {
    return video->v_first && video->pixels == AV_PIX_FMT_YUV420P ? PL_YV12 : av_get_pix_fmt_name(video->pixels);
}

enum AVPixelFormat pl_pixels_named(const char *name) {
    return strcmp(name, PL_YV12) == 0 ? AV_PIX_FMT_YUV420P : av_get_pix_fmt(name);
}

static void write_video(const PlVideoFormat *video, PlJson *json) {
    pl_json_text(json, "pixels", pl_video_pixels_name(video));
    if (video->width > 0) pl_json_int(json, "width", video->width);
    if (video->height > 0) pl_json_int(json, "height", video->height);
    pl_json_ratio(json, "frameRate", video->frame_rate);
    pl_json_ratio(json, "pixelAspect", video->pixel_aspect);
    if (video->matrix != AVCOL_SPC_UNSPECIFIED) pl_json_text(json, "matrix", av_color_space_name(video->matrix));
    if (video->range != AVCOL_RANGE_UNSPECIFIED) pl_json_text(json, "range", av_color_range_name(video->range));
    const AVPixFmtDescriptor *pixels = av_pix_fmt_desc_get(video->pixels);
    if (pixels) pl_json_int(json, "bitDepth", pixels->comp[0].depth);
    if (video->primaries) pl_json_text(json, "primaries", av_color_primaries_name(video->primaries));
    if (video->transfer) pl_json_text(json, "transfer", av_color_transfer_name(video->transfer));
    pl_json_bool(json, "interlaced", video->interlaced);
    pl_json_bool(json, "mirrored", video->mirrored);
    pl_json_int(json, "rotation", video->rotation);
}

static void write_audio(const PlAudioFormat *audio, PlJson *json) {
    if (audio->samples) pl_json_text(json, "samples", audio->samples->name);
    pl_json_bool(json, "planar", audio->planar);
    if (audio->rate > 0) pl_json_int(json, "rate", audio->rate);
    if (audio->layout.nb_channels > 0) pl_json_int(json, "channels", audio->layout.nb_channels);
    if (audio->layout.u.mask) pl_json_int(json, "channelMask", (int64_t)(audio->layout.u.mask & UINT32_MAX));
}

static void write_coded(const PlFormat *format, PlJson *json) {
    const AVCodecParameters *codec = format->codec;
    pl_json_text(json, "codec", avcodec_get_name(codec->codec_id));
    pl_json_text(json, "kind", av_get_media_type_string(codec->codec_type));
    if (codec->codec_type == AVMEDIA_TYPE_VIDEO) write_video(&format->video, json);
    if (codec->codec_type == AVMEDIA_TYPE_AUDIO) write_audio(&format->audio, json);
    if (codec->block_align > 0) pl_json_int(json, "blockAlign", codec->block_align);
    if (codec->extradata_size <= 0 || codec->extradata_size > MAX_REPORTED_CODEC_DATA) return;
    int size = AV_BASE64_SIZE(codec->extradata_size);
    char *text = pl_must(av_malloc(size));
    pl_json_text(json, "codecData", av_base64_encode(text, size, codec->extradata, codec->extradata_size));
    av_free(text);
}

void pl_format_write(const PlFormat *format, PlJson *json, const char *key) {
    static const char *const names[] = {
        [PL_BYTES] = "bytes", [PL_CODED] = "coded", [PL_VIDEO] = "video", [PL_AUDIO] = "audio"};
    if (!format) return;
    pl_json_open(json, key, '{');
    pl_json_text(json, "media", names[format->media]);
    pl_json_text(json, "caps", format->caps);
    if (format->media == PL_VIDEO) write_video(&format->video, json);
    if (format->media == PL_AUDIO) write_audio(&format->audio, json);
    if (format->media == PL_CODED) write_coded(format, json);
    pl_json_close(json, '}');
}

static const char *text_or_empty(const AVDictionary *fields, const char *key) {
    const char *text = pl_field_text(fields, key);
    return text ? text : "";
}

static bool flag(const AVDictionary *fields, const char *key) {
    return strcmp(text_or_empty(fields, key), "true") == 0;
}

/* 0 if it is absent or out of range. */
static int count(const AVDictionary *fields, const char *key, int most) {
    int64_t value = pl_field_int(fields, key, 0);
    return value > 0 && value <= most ? (int)value : 0;
}

static PlVideoFormat read_video(const AVDictionary *fields) {
    const char *matrix_name = pl_field_text(fields, "matrix"), *range_name = pl_field_text(fields, "range");
    int matrix = matrix_name ? av_color_space_from_name(matrix_name) : -1;
    int range = range_name ? av_color_range_from_name(range_name) : -1;
    return (PlVideoFormat){
        .pixels = pl_pixels_named(text_or_empty(fields, "pixels")),
        .v_first = strcmp(text_or_empty(fields, "pixels"), PL_YV12) == 0,
        .width = count(fields, "width", PL_MAX_PICTURE_SIDE),
        .height = count(fields, "height", PL_MAX_PICTURE_SIDE),
        .frame_rate = pl_field_ratio(fields, "frameRate", (AVRational){0, 1}),
        .pixel_aspect = pl_field_ratio(fields, "pixelAspect", (AVRational){1, 1}),
        .matrix = matrix < 0 ? AVCOL_SPC_UNSPECIFIED : (enum AVColorSpace)matrix,
        .range = range < 0 ? AVCOL_RANGE_UNSPECIFIED : (enum AVColorRange)range,
        .interlaced = flag(fields, "interlaced"),
        .mirrored = flag(fields, "mirrored"),
        .rotation = count(fields, "rotation", 270) / 90 * 90,
    };
}

static PlAudioFormat read_audio(const AVDictionary *fields) {
    PlAudioFormat audio = {
        .samples = pl_sample_format_named(pl_field_text(fields, "samples")),
        .planar = flag(fields, "planar"),
        .rate = count(fields, "rate", MAX_RATE),
        .layout = {.nb_channels = count(fields, "channels", PL_MAX_CHANNELS)},
    };
    uint64_t mask = (uint64_t)pl_field_int(fields, "channelMask", 0);
    if (mask && av_popcount64(mask) == audio.layout.nb_channels) av_channel_layout_from_mask(&audio.layout, mask);
    return audio;
}

static PlFormat *read_coded(const AVDictionary *fields) {
    const AVCodecDescriptor *descriptor = avcodec_descriptor_get_by_name(text_or_empty(fields, "codec"));
    if (!descriptor) return NULL;
    PlVideoFormat video = read_video(fields);
    PlAudioFormat audio = read_audio(fields);
    AVCodecParameters *codec = pl_must(avcodec_parameters_alloc());
    codec->codec_type = descriptor->type;
    codec->codec_id = descriptor->id;
    codec->width = video.width;
    codec->height = video.height;
    codec->sample_rate = audio.rate;
    codec->ch_layout = audio.layout;
    codec->block_align = count(fields, "blockAlign", INT_MAX);
    codec->bits_per_coded_sample = av_get_bits_per_sample(descriptor->id);
    const char *data = pl_field_text(fields, "codecData");
    if (data) {
        int room = (int)strlen(data);
        codec->extradata = pl_must(av_mallocz(room + AV_INPUT_BUFFER_PADDING_SIZE));
        int size = av_base64_decode(codec->extradata, data, room);
        codec->extradata_size = FFMAX(size, 0);
    }
    PlFormat *format = pl_format_new_coded(codec);
    avcodec_parameters_free(&codec);
    if (descriptor->type == AVMEDIA_TYPE_VIDEO) format->video = video;
    return format;
}

PlFormat *pl_format_from_fields(const AVDictionary *fields) {
    const char *media = text_or_empty(fields, "media");
    if (strcmp(media, "coded") == 0) return read_coded(fields);
    if (strcmp(media, "video") == 0) {
        PlVideoFormat video = read_video(fields);
        return video.pixels != AV_PIX_FMT_NONE && video.width && video.height ? pl_format_new_video(&video) : NULL;
    }
    if (strcmp(media, "audio") == 0) {
        PlAudioFormat audio = read_audio(fields);
        bool complete = audio.samples && audio.rate && audio.layout.nb_channels;
        return complete && (audio.samples->native || !audio.planar) ? pl_format_new_audio(&audio) : NULL;
    }
    return pl_format_new_bytes(pl_field_text(fields, "caps"));
}
