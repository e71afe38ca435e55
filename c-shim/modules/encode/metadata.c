#include "modules/encode/metadata.h"

#include "core/limits.h"

#include <libavcodec/avcodec.h>
#include <libavcodec/codec_desc.h>
#include <libavutil/avstring.h>
#include <libavutil/base64.h>
#include <libavutil/intreadwrite.h>
#include <stdlib.h>
#include <string.h>

#define EACH_TAG(tag, tags, prefix) \
    for (const AVDictionaryEntry *(tag) = NULL; ((tag) = av_dict_get(tags, prefix, tag, AV_DICT_IGNORE_SUFFIX));)

enum { FRONT_COVER = 3 };

/* Tags that told of the file or the codec that the stream came from. Each stands for all keys that begin with it. */
static const char *const STALE_TAGS[] = {
    "audio-codec", "video-codec", "subtitle-codec", "container-format",  "bitrate",      "encoder",         "track/",
    "language",    "major_brand", "minor_version",  "compatible_brands", "handler_name", "vendor_id",       "duration",
    "bps",         "number_of_",  "_statistics_",   "itunsmpb",          "tlen",         "variant_bitrate",
};

static bool is_stale(const char *key) {
    for (size_t i = 0; i < FF_ARRAY_ELEMS(STALE_TAGS); i++) {
        if (av_stristart(key, STALE_TAGS[i], NULL)) return true;
    }
    return false;
}

static bool is_one_of(const AVFormatContext *context, const char *names) {
    return av_match_name(context->oformat->name, names);
}

void pl_metadata_sort(AVStream *stream, AVDictionary **file, const AVDictionary *tags) {
    EACH_TAG(tag, tags, "") {
        if (av_strcasecmp(tag->key, "language") == 0) av_dict_set(&stream->metadata, "language", tag->value, 0);
        if (!is_stale(tag->key)) av_dict_set(file, tag->key, tag->value, AV_DICT_DONT_OVERWRITE);
    }
    av_dict_set(&stream->metadata, "title", pl_field_text(tags, "track/title"), 0);
    if (pl_field_text(tags, "track/default")) stream->disposition |= AV_DISPOSITION_DEFAULT;
    if (pl_field_text(tags, "track/forced")) stream->disposition |= AV_DISPOSITION_FORCED;
}

void pl_metadata_write_text(AVFormatContext *context, const AVDictionary *file) {
    EACH_TAG(tag, file, "") {
        if (!av_strstart(tag->key, "picture/", NULL) && !av_strstart(tag->key, "chapter/", NULL))
            av_dict_set(&context->metadata, tag->key, tag->value, 0);
    }
}

static void add_chapter(AVFormatContext *context, const char *text) {
    char *rest = NULL;
    int64_t start = strtoll(text, &rest, 10), end = *rest ? strtoll(rest + 1, &rest, 10) : PL_NONE;
    if (*rest != ';' || start < 0 || end < start) return;
    AVChapter *chapter = PL_NEW(AVChapter);
    *chapter = (AVChapter){context->nb_chapters + 1, {1, 1000}, start / PL_MILLISECOND, end / PL_MILLISECOND, NULL};
    if (rest[1]) av_dict_set(&chapter->metadata, "title", rest + 1, 0);
    context->chapters = pl_must(av_realloc_array((void *)context->chapters, context->nb_chapters + 1, sizeof(void *)));
    context->chapters[context->nb_chapters++] = chapter;
}

/* ---- Pictures and fonts ---- */

static void attach(AVFormatContext *context, const char *name, const char *type, const uint8_t *data, int size) {
    AVStream *stream = pl_must(avformat_new_stream(context, NULL));
    stream->codecpar->codec_type = AVMEDIA_TYPE_ATTACHMENT;
    stream->codecpar->extradata = memcpy(pl_must(av_mallocz(size + AV_INPUT_BUFFER_PADDING_SIZE)), data, size);
    stream->codecpar->extradata_size = size;
    av_dict_set(&stream->metadata, "filename", name, 0);
    av_dict_set(&stream->metadata, "mimetype", type, 0);
}

void pl_metadata_write_fonts(AVFormatContext *context, const AVBufferRef *fonts) {
    if (!fonts || !is_one_of(context, "matroska")) return;
    for (const PlFont *font = (PlFont *)(void *)fonts->data; font->data; font++) {
        char name[32];
        snprintf(name, sizeof name, "font%u.ttf", context->nb_streams);
        attach(context, name, "font/ttf", font->data, font->size);
    }
}

static const AVCodecDescriptor *codec_of(const char *picture) {
    for (const AVCodecDescriptor *codec = NULL; (codec = avcodec_descriptor_next(codec));) {
        const char *rest = NULL;
        if (codec->mime_types && av_strstart(picture, codec->mime_types[0], &rest) && *rest == ';') return codec;
    }
    return NULL;
}

/* Muxers refuse a picture whose size they are not told. */
static bool measure(AVCodecParameters *parameters, const AVPacket *picture) {
    const AVCodec *codec = avcodec_find_decoder(parameters->codec_id);
    AVCodecContext *decoder = pl_must(avcodec_alloc_context3(codec));
    decoder->max_pixels = PL_MAX_PIXELS;
    bool is_known = codec && avcodec_open2(decoder, codec, NULL) >= 0 && avcodec_send_packet(decoder, picture) >= 0 &&
                    decoder->width > 0 && avcodec_parameters_from_context(parameters, decoder) >= 0;
    avcodec_free_context(&decoder);
    return is_known;
}

/* Ogg has it as a comment that holds one of FLAC's picture blocks. */
static void add_picture_comment(AVFormatContext *context, const char *type, const AVCodecParameters *codec,
                                const AVPacket *picture) {
    int length = (int)strlen(type), size = 32 + length + picture->size;
    uint8_t *block = pl_must(av_mallocz(size));
    AV_WB32(block, FRONT_COVER);
    AV_WB32(block + 4, length);
    memcpy(block + 8, type, length); /* NOLINT(bugprone-not-null-terminated-result): its length is stored */
    AV_WB32(block + 12 + length, codec->width);
    AV_WB32(block + 16 + length, codec->height);
    AV_WB32(block + 28 + length, picture->size);
    memcpy(block + 32 + length, picture->data, picture->size);
    char *text = av_base64_encode(pl_must(av_malloc(AV_BASE64_SIZE(size))), AV_BASE64_SIZE(size), block, size);
    av_dict_set(&context->streams[0]->metadata, "METADATA_BLOCK_PICTURE", text,
                AV_DICT_DONT_STRDUP_VAL | AV_DICT_DONT_OVERWRITE);
    av_free(block);
}

static void add_picture_stream(AVFormatContext *context, const char *kind, const AVCodecParameters *codec,
                               AVPacket *picture) {
    AVStream *stream = pl_must(avformat_new_stream(context, NULL));
    if (avcodec_parameters_copy(stream->codecpar, codec) < 0) pl_must(NULL);
    stream->disposition = AV_DISPOSITION_ATTACHED_PIC;
    stream->time_base = (AVRational){1, 1000};
    av_dict_set(&stream->metadata, "comment", av_strndup(kind, strcspn(kind, ";")), AV_DICT_DONT_STRDUP_VAL);
    av_packet_move_ref(&stream->attached_pic, picture);
}

static void add_picture(AVFormatContext *context, const AVDictionaryEntry *tag, bool is_fragmented) {
    const AVCodecDescriptor *codec = codec_of(tag->value);
    AVPacket *picture = pl_must(av_packet_alloc());
    AVCodecParameters *parameters = pl_must(avcodec_parameters_alloc());
    const char *base64 = codec ? strrchr(tag->value, ';') + 1 : "";
    int room = (int)AV_BASE64_DECODE_SIZE(strlen(base64));
    int size = av_new_packet(picture, room) < 0 ? 0 : av_base64_decode(picture->data, base64, room);
    av_shrink_packet(picture, FFMAX(size, 0));
    if (codec) parameters->codec_id = codec->id;
    if (codec && size > 0 && measure(parameters, picture)) {
        const char *type = codec->mime_types[0], *number = strchr(tag->key, '/') + 1;
        bool suits_mp4 = !is_fragmented && av_match_name(codec->name, "mjpeg,png,bmp");
        char name[64];
        snprintf(name, sizeof name, "cover%s.%s", strcmp(number, "0") ? number : "",
                 codec->id == AV_CODEC_ID_MJPEG ? "jpg" : codec->name);
        if (is_one_of(context, "matroska")) attach(context, name, type, picture->data, size);
        if (is_one_of(context, "ogg,opus")) add_picture_comment(context, type, parameters, picture);
        if (is_one_of(context, suits_mp4 ? "mp3,flac,mp4,ipod" : "mp3,flac"))
            add_picture_stream(context, strchr(tag->value, ';') + 1, parameters, picture);
    }
    avcodec_parameters_free(&parameters);
    av_packet_free(&picture);
}

void pl_metadata_write_extras(AVFormatContext *context, const AVDictionary *file, bool is_fragmented) {
    /* A dictionary keeps no order. */
    for (const char *chapter = ""; chapter;) {
        char key[32];
        snprintf(key, sizeof key, "chapter/%u", context->nb_chapters);
        unsigned before = context->nb_chapters;
        if ((chapter = pl_field_text(file, key))) add_chapter(context, chapter);
        if (context->nb_chapters == before) break;
    }
    if (context->nb_streams > 0) EACH_TAG(tag, file, "picture/") add_picture(context, tag, is_fragmented);
}
