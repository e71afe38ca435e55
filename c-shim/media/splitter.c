#include "media/splitter.h"

#include "core/limits.h"
#include "core/negotiate.h"

#include <libavcodec/avcodec.h>
#include <string.h>

typedef PlFlow Next(PlNode *node, PlItem *item);

static bool is_whole(const PlFormat *format) {
    if (!format || !format->codec) return false;
    return format->codec->extradata_size || format->video.width || format->audio.rate;
}

void pl_splitter_clear(PlSplitter *self) {
    av_parser_close(self->parser);
    self->parser = NULL;
    avcodec_free_context(&self->context);
    self->is_described = self->has_input = false;
}

static PlFlow open_parser(PlSplitter *self, PlNode *node) {
    const PlFormat *format = node->sink->format;
    const AVCodecDescriptor *named = avcodec_descriptor_get_by_name(self->codec);
    enum AVCodecID id = format && format->codec ? format->codec->codec_id : named ? named->id : AV_CODEC_ID_NONE;
    const AVCodec *codec = avcodec_find_decoder(id);
    if (codec) self->parser = av_parser_init(id);
    if (!self->parser) return pl_fail_negotiation(node->sink, format);
    self->context = pl_must(avcodec_alloc_context3(codec));
    self->context->max_pixels = PL_MAX_PIXELS;
    self->next_time = node->sink->segment.in_bytes ? 0 : node->sink->segment.start;
    if (avcodec_open2(self->context, codec, NULL) >= 0) return PL_OK;
    pl_splitter_clear(self);
    return pl_fail_negotiation(node->sink, format);
}

/* Returns NULL if the packet does not tell. */
static PlFormat *describe(PlSplitter *self, const AVPacket *packet, const PlFormat *given) {
    AVCodecContext *context = self->context;
    AVFrame *frame = pl_must(av_frame_alloc());
    bool is_taken = avcodec_send_packet(context, packet) >= 0;
    int samples = avcodec_receive_frame(context, frame) >= 0 ? frame->nb_samples : 0;
    av_frame_free(&frame);
    if (!is_taken || (!context->width && !(samples && context->sample_rate))) return NULL;

    AVCodecParameters *parameters = pl_must(avcodec_parameters_alloc());
    if (avcodec_parameters_from_context(parameters, context) < 0) pl_must(NULL);
    PlFormat *format = pl_format_new_coded(parameters);
    avcodec_parameters_free(&parameters);
    AVRational rate = given && given->video.frame_rate.num ? given->video.frame_rate : context->framerate;
    self->duration = samples ? pl_samples_to_time(samples, context->sample_rate) : PL_NONE;
    if (context->width && rate.num > 0 && rate.den > 0) {
        format->video.frame_rate = rate;
        self->duration = av_rescale(PL_SECOND, rate.den, rate.num);
    }
    return format;
}

static PlFlow put_out(PlSplitter *self, PlNode *node, const uint8_t *data, int size, Next *next) {
    PlItem *buffer = pl_item_new_bytes(size);
    if (!buffer) return pl_fail(node, "limit", "there is no memory for a packet of %d bytes", size);
    memcpy(buffer->packet->data, data, size);
    PlFormat *format = self->is_described ? NULL : describe(self, buffer->packet, node->sink->format);
    self->is_described |= format != NULL;
    PlFlow flow = format ? next(node, pl_item_new_format(format)) : PL_OK;
    if (!self->is_described) flow = pl_check_refused_size(node);
    if (flow != PL_OK || !self->is_described) {
        pl_item_unref(buffer);
        return flow;
    }
    const AVCodecParserContext *parser = self->parser;
    bool is_key = parser->key_frame == 1 || (parser->key_frame < 0 && parser->pict_type <= AV_PICTURE_TYPE_I);
    buffer->flags = is_key || self->context->codec_descriptor->props & AV_CODEC_PROP_INTRA_ONLY ? 0 : PL_BUFFER_DELTA;
    if (!buffer->flags) buffer->packet->flags |= AV_PKT_FLAG_KEY;
    buffer->pts = parser->pts;
    buffer->dts = parser->pts == PL_NONE && parser->dts == PL_NONE ? self->next_time : parser->dts;
    if (buffer->pts == PL_NONE && !self->context->has_b_frames) buffer->pts = buffer->dts;
    buffer->duration = self->duration;
    self->next_time = av_sat_add64(FFMAX(buffer->dts, buffer->pts), FFMAX(self->duration, 0));
    return next(node, buffer);
}

/* `bytes` is NULL at the end. */
static PlFlow split(PlSplitter *self, PlNode *node, const PlItem *bytes, Next *next) {
    const uint8_t *data = bytes ? bytes->packet->data : NULL;
    int left = bytes ? bytes->packet->size : 0;
    int64_t pts = bytes ? bytes->pts : PL_NONE, dts = bytes ? bytes->dts : PL_NONE;
    PlFlow flow = PL_OK;
    for (int size = 1; flow == PL_OK && (bytes ? left > 0 : size > 0); pts = dts = PL_NONE) {
        uint8_t *packet = NULL;
        int used = av_parser_parse2(self->parser, self->context, &packet, &size, data, left, pts, dts, -1);
        if (size > 0) flow = put_out(self, node, packet, size, next);
        if (data) data += used;
        left -= used;
    }
    return flow;
}

PlFlow pl_splitter_receive(PlSplitter *self, PlNode *node, PlItem *item, Next *next) {
    PlItemType type = item->type;
    PlFlow flow = PL_OK;
    if (type == PL_ITEM_EOS && self->has_input) {
        flow = split(self, node, NULL, next);
        if (flow == PL_OK && !self->is_described) {
            flow = pl_fail(node, "wrong-type", "it is damaged, or not %s", avcodec_get_name(self->context->codec_id));
        }
    }
    if (type == PL_ITEM_EOS || type == PL_ITEM_FLUSH_STOP || type == PL_ITEM_FORMAT) pl_splitter_clear(self);
    if (type == PL_ITEM_SEGMENT && item->segment.in_bytes) {
        item = pl_item_own(item);
        item->segment = PL_SEGMENT_INIT;
    }
    const PlFormat *format = node->sink->format;
    bool passes = (type != PL_ITEM_BUFFER && type != PL_ITEM_FORMAT) || is_whole(format) ||
                  (format && format->codec && !self->codec);
    if (passes && flow != PL_FAILED) return next(node, item);

    if (type == PL_ITEM_BUFFER && !self->parser) {
        flow = self->codec ? open_parser(self, node) : pl_fail_negotiation(node->sink, format);
    }
    if (type == PL_ITEM_BUFFER && self->parser) {
        self->has_input = true;
        flow = split(self, node, item, next);
    }
    pl_item_unref(item);
    return flow;
}
