/* Writes WAV, laid out as GStreamer's is: the format, the samples, and then the tags. */
#include "core/negotiate.h"
#include "core/node.h"
#include "modules/packing/packing.h"

#include <string.h>

enum { WAVE_PCM = 1, WAVE_FLOAT = 3, WAVE_ALAW = 6, WAVE_MULAW = 7, WAVE_EXTENSIBLE = 0xfffe };
/* Stands for the length until the end, and for good where the header cannot be rewritten. */
enum { UNKNOWN_LENGTH = 0x7fff0000 };
/* What follows the format's number in its GUID. */
static const char GUID_REST[] = "\x00\x00\x00\x00\x10\x00\x80\x00\x00\xaa\x00\x38\x9b\x71";

static const char *const INFO_KEYS[][2] = {
    {"title", "INAM"},     {"artist", "IART"}, {"album", "IPRD"},    {"genre", "IGNR"},   {"comment", "ICMT"},
    {"copyright", "ICOP"}, {"date", "ICRD"},   {"keywords", "IKEY"}, {"encoder", "ISFT"},
};

typedef struct WavWriter {
    PlNode node;
    atomic_bool seekable;

    PlFormat *format; /* of the header that has been pushed */
    AVDictionary *tags;
    int64_t length; /* of the samples, in bytes */
} WavWriter;

static void put_number(AVBPrint *out, int64_t value, int bytes) {
    value = FFMIN(value, UINT32_MAX);
    for (int i = 0; i < bytes; i++)
        av_bprint_chars(out, (char)(value >> 8 * i), 1);
}

static void put_chunk_start(AVBPrint *out, const char *name, int64_t size) {
    av_bprintf(out, "%s", name);
    put_number(out, size, 4);
}

static PlFlow push_bytes(WavWriter *self, const void *data, size_t size) {
    PlItem *bytes = size < INT_MAX ? pl_item_new_bytes((int)size) : NULL;
    if (!bytes) return pl_fail(&self->node, "limit", "there is no memory for %zu bytes", size);
    if (size) memcpy(bytes->packet->data, data, size);
    return pl_pad_push(self->node.src, bytes);
}

static PlFlow push_and_free(WavWriter *self, AVBPrint *text) {
    PlFlow flow = push_bytes(self, text->str, FFMIN(text->len, text->size));
    av_bprint_finalize(text, NULL);
    return flow;
}

/* 0 for what WAV cannot hold. */
static int wave_format(const PlFormat *format) {
    switch (format->codec ? format->codec->codec_id : format->audio.samples->codec) {
    case AV_CODEC_ID_PCM_U8:
    case AV_CODEC_ID_PCM_S16LE:
    case AV_CODEC_ID_PCM_S24LE:
    case AV_CODEC_ID_PCM_S32LE:
        return WAVE_PCM;
    case AV_CODEC_ID_PCM_F32LE:
    case AV_CODEC_ID_PCM_F64LE:
        return WAVE_FLOAT;
    case AV_CODEC_ID_PCM_ALAW:
        return WAVE_ALAW;
    case AV_CODEC_ID_PCM_MULAW:
        return WAVE_MULAW;
    default:
        return 0;
    }
}

/* `trailer` is the size of all that follows the samples. */
static PlFlow push_header(WavWriter *self, int64_t length, int64_t trailer) {
    const PlAudioFormat *audio = &self->format->audio;
    int channels = audio->layout.nb_channels, bytes = self->format->codec ? 1 : audio->samples->bytes;
    int64_t step = (int64_t)channels * bytes, bits = INT64_C(8) * bytes;
    bool is_extensible = channels > 2;

    AVBPrint out;
    av_bprint_init(&out, 0, AV_BPRINT_SIZE_UNLIMITED);
    put_chunk_start(&out, "RIFF", (is_extensible ? 72 : 36) + length + trailer);
    put_chunk_start(&out, "WAVEfmt ", is_extensible ? 40 : 16);
    put_number(&out, is_extensible ? WAVE_EXTENSIBLE : wave_format(self->format), 2);
    put_number(&out, channels, 2);
    put_number(&out, audio->rate, 4);
    put_number(&out, audio->rate * step, 4);
    put_number(&out, step, 2);
    put_number(&out, bits, 2);
    if (is_extensible) {
        put_number(&out, 22, 2); /* the size of the extension */
        put_number(&out, bits, 2);
        put_number(&out, (int64_t)(audio->layout.u.mask & 0x3ffff), 4);
        put_number(&out, wave_format(self->format), 2);
        av_bprint_append_data(&out, GUID_REST, sizeof GUID_REST - 1);
        put_chunk_start(&out, "fact", 4);
        put_number(&out, length / step, 4);
    }
    put_chunk_start(&out, "data", length);

    PlSegment start = PL_SEGMENT_INIT;
    start.in_bytes = true;
    pl_pad_push(self->node.src, pl_item_new_segment(&start, 0));
    return push_and_free(self, &out);
}

static PlFlow begin_file(WavWriter *self) {
    if (self->format) return PL_OK;
    self->format = pl_format_ref(self->node.sink->format);
    self->length = 0;
    PlFlow flow = pl_pad_push(self->node.src, pl_item_new_format(pl_format_new_bytes("audio/x-wav")));
    return flow == PL_FAILED ? flow : push_header(self, UNKNOWN_LENGTH, 0);
}

static void put_tags(AVBPrint *out, const AVDictionary *tags) {
    av_bprintf(out, "INFO");
    for (const AVDictionaryEntry *tag = NULL; (tag = av_dict_get(tags, "", tag, AV_DICT_IGNORE_SUFFIX));) {
        for (size_t i = 0; i < FF_ARRAY_ELEMS(INFO_KEYS); i++) {
            if (av_dict_get(tags, INFO_KEYS[i][0], NULL, 0) != tag) continue;
            size_t length = strlen(tag->value), size = FFALIGN(length + 1, 2);
            put_chunk_start(out, INFO_KEYS[i][1], (int64_t)size);
            av_bprintf(out, "%s", tag->value);
            av_bprint_chars(out, 0, size - length);
        }
    }
}

/* With no true length in the header, tags would be heard as samples. */
static PlFlow finish_file(WavWriter *self) {
    PlFlow flow = begin_file(self);
    if (flow != PL_OK || !self->seekable) return flow;
    if (!self->tags || self->length > UINT32_MAX) return push_header(self, self->length, 0);
    AVBPrint tags, trailer;
    av_bprint_init(&tags, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprint_init(&trailer, 0, AV_BPRINT_SIZE_UNLIMITED);
    put_tags(&tags, self->tags);
    /* Chunks start at even offsets. GStreamer leaves the padding out, which matters only if there are tags to find. */
    if (self->length % 2 && tags.len > 4) av_bprint_chars(&trailer, 0, 1);
    put_chunk_start(&trailer, "LIST", tags.len);
    av_bprint_append_data(&trailer, tags.str, FFMIN(tags.len, tags.size));
    av_bprint_finalize(&tags, NULL);
    int64_t size = trailer.len;
    flow = push_and_free(self, &trailer);
    return flow == PL_OK ? push_header(self, self->length, size) : flow;
}

static PlFlow write_samples(WavWriter *self, const PlItem *buffer) {
    PlFlow flow = begin_file(self);
    if (flow != PL_OK) return flow;
    PlPacked packed = {0};
    pl_pack(&packed, buffer, self->format); /* one plane needs no copy, so it cannot fail */
    self->length += (int64_t)packed.size;
    return push_bytes(self, packed.data, packed.size);
}

static PlFlow check_format(WavWriter *self, PlPad *sink) {
    const PlAudioFormat *audio = &sink->format->audio;
    bool is_planar = !sink->format->codec && audio->planar && audio->layout.nb_channels > 1;
    if (!wave_format(sink->format) || is_planar || audio->layout.nb_channels < 1) {
        return pl_fail_negotiation(sink, sink->format);
    }
    if (!self->format || pl_format_equal(self->format, sink->format)) return PL_OK;
    return pl_fail(&self->node, "not-negotiated", "the format changed in the middle of the file: fix it with caps");
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    WavWriter *self = (WavWriter *)node;
    PlItemType type = item->type;
    PlFlow flow = PL_OK;
    if (type == PL_ITEM_BUFFER) flow = write_samples(self, item);
    if (type == PL_ITEM_FORMAT) flow = check_format(self, sink);
    if (type == PL_ITEM_TAGS) av_dict_copy(&self->tags, item->tags, 0);
    if (type == PL_ITEM_EOS && sink->format && !node->src->ended) flow = finish_file(self);
    if (type == PL_ITEM_FLUSH_STOP) pl_format_unref(&self->format);
    bool passes = type != PL_ITEM_BUFFER && type != PL_ITEM_FORMAT && type != PL_ITEM_SEGMENT;
    if (passes && flow != PL_FAILED) return pl_pad_push(node->src, item);
    pl_item_unref(item);
    return flow;
}

static void destroy(PlNode *node) {
    pl_format_unref(&((WavWriter *)node)->format);
    av_dict_free(&((WavWriter *)node)->tags);
}

static const PlNodeClass wav_writer = {
    .name = "wav-writer",
    .size = sizeof(WavWriter),
    .options = (const PlOption[]){PL_OPTION("seekable", BOOL, WavWriter, seekable), {0}},
    .accepts = PL_AUDIO | PL_CODED,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(wav_writer)
