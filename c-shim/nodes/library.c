/* Answers questions about the FFmpeg that is loaded. It has no pads and is never started. */
#include "core/node.h"

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>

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

static void list_decoders(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)node;
    (void)fields;
    pl_json_open(result, "decoders", '[');
    void *cursor = NULL;
    for (const AVCodec *codec = NULL; (codec = av_codec_iterate(&cursor));) {
        if (!av_codec_is_decoder(codec)) continue;
        pl_json_open(result, NULL, '{');
        write_codec(codec, result);
        pl_json_close(result, '}');
    }
    pl_json_close(result, ']');
}

static void find_demuxer(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)node;
    const char *name = pl_field_text(fields, "name");
    const AVInputFormat *format = name ? av_find_input_format(name) : NULL;
    if (format) pl_json_text(result, "description", format->long_name ? format->long_name : format->name);
}

static void version(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)node;
    (void)fields;
    pl_json_text(result, "version", av_version_info());
}

static const PlCommand commands[] = {
    {"find-decoder", find_decoder},
    {"list-decoders", list_decoders},
    {"find-demuxer", find_demuxer},
    {"version", version},
    {0},
};

static const PlNodeClass library = {.name = "library", .size = sizeof(PlNode), .commands = commands};
PL_REGISTER_NODE(library)
