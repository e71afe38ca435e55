/* Answers questions about the FFmpeg that is loaded. It has no pads and is never started. */
#include "core/compat.h"
#include "core/node.h"

#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>

static void write_codec(const AVCodec *codec, PlJson *result) {
    pl_json_text(result, "name", codec->name);
    pl_json_text(result, "codec", avcodec_get_name(codec->id));
    pl_json_text(result, "kind", av_get_media_type_string(codec->type));
    pl_json_text(result, "description", codec->long_name);
}

/* By the decoder's own name, or else by its codec's. */
static void find_decoder(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)node;
    const char *name = pl_field_text(fields, "name");
    const AVCodecDescriptor *descriptor = name ? avcodec_descriptor_get_by_name(name) : NULL;
    const AVCodec *codec = descriptor ? avcodec_find_decoder(descriptor->id) : avcodec_find_decoder_by_name(name);
    if (codec) write_codec(codec, result);
}

static void write_codecs(PlJson *result, const char *key, int (*is_wanted)(const AVCodec *codec)) {
    pl_json_open(result, key, '[');
    void *cursor = NULL;
    for (const AVCodec *codec = NULL; (codec = av_codec_iterate(&cursor));) {
        if (!is_wanted(codec)) continue;
        pl_json_open(result, NULL, '{');
        write_codec(codec, result);
        pl_json_close(result, '}');
    }
    pl_json_close(result, ']');
}

static void list_decoders(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)node, (void)fields;
    write_codecs(result, "decoders", av_codec_is_decoder);
}

/* Those for graphics cards need a device, which nothing here opens. */
static int is_software_encoder(const AVCodec *codec) {
    return av_codec_is_encoder(codec) && !(codec->capabilities & (AV_CODEC_CAP_HARDWARE | AV_CODEC_CAP_HYBRID)) &&
           codec->id != AV_CODEC_ID_WRAPPED_AVFRAME;
}

static void list_encoders(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)node, (void)fields;
    write_codecs(result, "encoders", is_software_encoder);
}

/* A list is empty if anything goes. */
static void write_inputs(PlEncoderInputs inputs, PlJson *result) {
    pl_json_open(result, "pixels", '[');
    for (const enum AVPixelFormat *each = inputs.pixel_formats; each && *each != AV_PIX_FMT_NONE; each++)
        pl_json_text(result, NULL, av_get_pix_fmt_name(*each));
    pl_json_close(result, ']');
    pl_json_open(result, "samples", '[');
    for (const enum AVSampleFormat *each = inputs.sample_formats; each && *each != AV_SAMPLE_FMT_NONE; each++) {
        if (pl_sample_format_of(*each)) pl_json_text(result, NULL, pl_sample_format_of(*each)->name);
    }
    pl_json_close(result, ']');
    pl_json_open(result, "rates", '[');
    for (const int *each = inputs.rates; each && *each; each++)
        pl_json_int(result, NULL, *each);
    pl_json_close(result, ']');
    pl_json_open(result, "channels", '[');
    for (const AVChannelLayout *each = inputs.layouts; each && each->nb_channels; each++)
        pl_json_int(result, NULL, each->nb_channels);
    pl_json_close(result, ']');
}

static void find_encoder(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)node;
    const AVCodec *codec = avcodec_find_encoder_by_name(pl_field_text(fields, "name"));
    if (!codec || !is_software_encoder(codec)) return;
    const AVCodecDescriptor *descriptor = avcodec_descriptor_get(codec->id);
    write_codec(codec, result);
    pl_json_bool(result, "isLossy", descriptor && descriptor->props & AV_CODEC_PROP_LOSSY);
    pl_json_bool(result, "isIntraOnly", descriptor && descriptor->props & AV_CODEC_PROP_INTRA_ONLY);
    write_inputs(pl_encoder_inputs(codec), result);
}

static void find_demuxer(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)node;
    const char *name = pl_field_text(fields, "name");
    const AVInputFormat *format = name ? av_find_input_format(name) : NULL;
    if (format) pl_json_text(result, "description", format->long_name ? format->long_name : format->name);
}

/* The muxers that write one run of bytes, with their descriptions, and the names of the demuxers that read one. */
static void list_formats(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)node, (void)fields;
    void *muxers = NULL, *demuxers = NULL;
    pl_json_open(result, "muxers", '{');
    for (const AVOutputFormat *format = NULL; (format = av_muxer_iterate(&muxers));)
        if (!(format->flags & AVFMT_NOFILE)) pl_json_text(result, format->name, format->long_name);
    pl_json_close(result, '}');
    pl_json_open(result, "demuxers", '[');
    for (const AVInputFormat *format = NULL; (format = av_demuxer_iterate(&demuxers));)
        if (!(format->flags & AVFMT_NOFILE)) pl_json_text(result, NULL, format->name);
    pl_json_close(result, ']');
}

static void measure_picture(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)node;
    int width = (int)pl_field_int(fields, "width", 0), height = (int)pl_field_int(fields, "height", 0);
    pl_json_int(result, "size",
                av_image_get_buffer_size(pl_pixels_named(pl_field_text(fields, "pixels")), width, height, 1));
}

static void version(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)node;
    (void)fields;
    pl_json_text(result, "version", av_version_info());
}

static const PlCommand commands[] = {
    {"find-decoder", find_decoder},
    {"list-decoders", list_decoders},
    {"find-encoder", find_encoder},
    {"list-encoders", list_encoders},
    {"find-demuxer", find_demuxer},
    {"list-formats", list_formats},
    {"measure-picture", measure_picture},
    {"version", version},
    {0},
};

static const PlNodeClass library = {.name = "library", .size = sizeof(PlNode), .commands = commands};
PL_REGISTER_NODE(library)
