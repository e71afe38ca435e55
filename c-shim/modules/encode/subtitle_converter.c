/* Turns text subtitles of one format into another. */
#include "media/captions.h"
#include "media/utf8.h"
#include "nodes/flow/relay.h"

#include <libavcodec/avcodec.h>
#include <libavutil/opt.h>
#include <string.h>

enum { LONGEST_CUE = 64 << 10 };

typedef struct Converter {
    PlNode node;
    char *name; /* of libavcodec's encoder */
    AVCodecContext *decoder, *encoder;
    PlItem *caption; /* waits for the next, which tells its end */
    int64_t reached;
} Converter;

static bool is_captions(const Converter *self) {
    return self->decoder->codec_id == AV_CODEC_ID_EIA_608;
}

/* Takes `next`, which may be NULL. */
static PlFlow replace_caption(Converter *self, PlItem *next) {
    PlItem *over = self->caption;
    self->caption = next;
    if (!over || self->reached <= over->pts) return pl_discard(over, PL_OK);
    over->duration = self->reached - over->pts;
    return pl_pad_push(self->node.src, over);
}

static void close_codecs(PlNode *node) {
    pl_item_unref(((Converter *)node)->caption);
    ((Converter *)node)->caption = NULL;
    avcodec_free_context(&((Converter *)node)->decoder);
    avcodec_free_context(&((Converter *)node)->encoder);
}

/* Cues pass between the two as ASS, whose styles are in a header. */
static int open_codecs(Converter *self, const AVCodecParameters *from) {
    const AVCodec *decoder = avcodec_find_decoder(from->codec_id), *encoder = avcodec_find_encoder_by_name(self->name);
    if (!decoder || !encoder || decoder->type != AVMEDIA_TYPE_SUBTITLE) return AVERROR_ENCODER_NOT_FOUND;
    self->decoder = pl_must(avcodec_alloc_context3(decoder));
    self->encoder = pl_must(avcodec_alloc_context3(encoder));
    self->decoder->pkt_timebase = self->encoder->time_base = AV_TIME_BASE_Q;
    if (is_captions(self)) av_opt_set_int(self->decoder, "real_time", 1, AV_OPT_SEARCH_CHILDREN);
    int error = avcodec_parameters_to_context(self->decoder, from);
    if (error >= 0) error = avcodec_open2(self->decoder, decoder, NULL);
    if (error < 0 || !self->decoder->subtitle_header) return error < 0 ? error : AVERROR_INVALIDDATA;
    int size = self->encoder->subtitle_header_size = self->decoder->subtitle_header_size;
    self->encoder->subtitle_header = memcpy(pl_must(av_mallocz(size + 1)), self->decoder->subtitle_header, size);
    return avcodec_open2(self->encoder, encoder, NULL);
}

static PlFlow take_format(Converter *self, const PlFormat *format) {
    close_codecs(&self->node);
    int error = open_codecs(self, format->codec);
    if (error < 0) {
        close_codecs(&self->node);
        return pl_fail(&self->node, "encode", "its subtitles cannot be made %s: %s", self->name, av_err2str(error));
    }
    AVCodecParameters *parameters = pl_must(avcodec_parameters_alloc());
    if (avcodec_parameters_from_context(parameters, self->encoder) < 0) pl_must(NULL);
    PlItem *event = pl_item_new_format(pl_format_new_coded(parameters));
    avcodec_parameters_free(&parameters);
    return pl_pad_push(self->node.src, event);
}

/* Returns the size of `coded`, 0 for no cue, or an AVERROR. A screen that is cleared is `found`, and is no cue. */
static int convert(Converter *self, const PlItem *buffer, PlItem *coded, int *found) {
    const AVPacket *bytes = buffer->packet;
    /* A copy has the zeros after it that text decoders rely on. */
    AVPacket *packet = pl_must(av_packet_alloc());
    AVSubtitle cue = {0};
    int result = av_new_packet(packet, bytes->size);
    if (result == 0) {
        memcpy(packet->data, bytes->data, bytes->size);
        packet->pts = FFMAX(buffer->pts, 0) / 1000;
        result = avcodec_decode_subtitle2(self->decoder, &cue, found, packet);
    }
    if (is_captions(self)) pl_keep_latest_caption(&cue);
    if (result >= 0 && *found && cue.num_rects > 0)
        result = avcodec_encode_subtitle(self->encoder, coded->packet->data, LONGEST_CUE, &cue);
    else
        result = FFMIN(result, 0);
    avsubtitle_free(&cue);
    av_packet_free(&packet);
    return result;
}

static PlFlow take_cue(Converter *self, PlPad *sink, PlItem *buffer) {
    PlItem *coded = pl_must(pl_item_new_bytes(LONGEST_CUE));
    int found = 0, size = convert(self, buffer, coded, &found);
    self->reached = buffer->pts;
    PlItem *text = size == AVERROR_INVALIDDATA ? pl_request_utf8(sink, buffer) : NULL;
    if (text) size = convert(self, text, coded, &found);
    pl_item_unref(text);
    if (size < 0) pl_warn(&self->node, "decode", "a damaged subtitle was left out (%s)", av_err2str(size));
    if (size <= 0) return pl_discard(coded, found ? replace_caption(self, NULL) : PL_OK);
    av_shrink_packet(coded->packet, size);
    pl_item_copy_times(coded, buffer);
    return is_captions(self) ? replace_caption(self, coded) : pl_pad_push(self->node.src, coded);
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Converter *self = (Converter *)node;
    if (item->type == PL_ITEM_FORMAT) return pl_discard(item, take_format(self, item->format));
    if (item->type == PL_ITEM_GAP) self->reached = FFMAX(self->reached, item->pts);
    if (item->type == PL_ITEM_EOS) replace_caption(self, NULL);
    if (item->type == PL_ITEM_FLUSH_STOP) self->reached = PL_NONE, replace_caption(self, NULL);
    if (item->type != PL_ITEM_BUFFER) return pl_pad_push(node->src, item);
    return pl_discard(item, !self->encoder ? PL_FAILED : item->packet->size ? take_cue(self, sink, item) : PL_OK);
}

static const PlNodeClass subtitle_converter = {
    .name = "subtitle-converter",
    .size = sizeof(Converter),
    .options = (const PlOption[]){PL_OPTION("encoder", FIXED_TEXT, Converter, name), {0}},
    .accepts = PL_CODED,
    .receive = receive,
    .destroy = close_codecs,
};
PL_REGISTER_NODE(subtitle_converter)
