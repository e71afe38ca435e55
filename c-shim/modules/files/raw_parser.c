/* Cuts plain bytes into raw pictures or samples of a given format, laid out as a file sink writes them. */
#include "core/limits.h"
#include "core/node.h"
#include "modules/packing/packing.h"

#include <libavutil/fifo.h>

typedef struct RawParser {
    PlNode node;
    char *fields; /* of the format */
    PlInt unit_size; /* of a picture, or of one sample of every channel */

    PlFormat *format;
    PlPictureLayout layout;
    AVRational unit_duration;
    AVFifo *pending;
    int64_t next_unit;
} RawParser;

static int64_t time_of(const RawParser *self, int64_t unit) {
    return self->unit_duration.den ? av_rescale_q(unit, self->unit_duration, PL_TIME_BASE) : PL_NONE;
}

/* Takes `bytes`. */
static PlItem *as_picture(const RawParser *self, PlItem *bytes) {
    AVFrame *frame = pl_must(av_frame_alloc());
    frame->format = self->format->video.pixels;
    frame->width = self->format->video.width;
    frame->height = self->format->video.height;
    for (int i = 0; i < 4 && self->layout.strides[i]; i++) {
        frame->data[i] = bytes->packet->data + self->layout.offsets[i];
        frame->linesize[i] = self->layout.strides[i];
    }
    if (self->format->video.v_first) {
        FFSWAP(uint8_t *, frame->data[1], frame->data[2]);
        FFSWAP(int, frame->linesize[1], frame->linesize[2]);
    }
    FFSWAP(AVBufferRef *, frame->buf[0], bytes->packet->buf);
    pl_item_unref(bytes);
    return pl_item_new_frame(frame);
}

static PlFlow push_units(RawParser *self) {
    bool is_video = self->format->media == PL_VIDEO;
    int64_t units = is_video ? 1 : (int64_t)av_fifo_can_read(self->pending) / self->unit_size;
    PlItem *buffer = pl_item_new_bytes((int)(units * self->unit_size));
    if (buffer) av_fifo_read(self->pending, buffer->packet->data, buffer->packet->size);
    if (buffer) buffer = is_video ? as_picture(self, buffer) : pl_item_as_format(buffer, self->format);
    if (!buffer) return pl_fail(&self->node, "limit", "there is no memory for a buffer");
    buffer->pts = time_of(self, self->next_unit);
    self->next_unit += units;
    if (buffer->pts != PL_NONE) buffer->duration = time_of(self, self->next_unit) - buffer->pts;
    return pl_pad_push(self->node.src, buffer);
}

static PlFlow take_bytes(RawParser *self, const AVPacket *packet) {
    if (av_fifo_write(self->pending, packet->data, packet->size) < 0) {
        return pl_fail(&self->node, "limit", "there is no memory for a buffer");
    }
    PlFlow flow = PL_OK;
    while (flow == PL_OK && av_fifo_can_read(self->pending) >= (size_t)self->unit_size)
        flow = push_units(self);
    return flow;
}

static PlFlow begin_segment(RawParser *self, const PlItem *event) {
    PlSegment segment = PL_SEGMENT_INIT;
    av_fifo_reset2(self->pending);
    self->next_unit = event->segment.in_bytes ? event->segment.start / self->unit_size : 0;
    segment.start = segment.time = FFMAX(time_of(self, self->next_unit), 0);
    if (pl_pad_push(self->node.src, pl_item_new_format(pl_format_ref(self->format))) == PL_FAILED) return PL_FAILED;
    return pl_pad_push(self->node.src, pl_item_new_segment(&segment, event->seqnum));
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    (void)sink;
    RawParser *self = (RawParser *)node;
    PlItemType type = item->type;
    if (type != PL_ITEM_BUFFER && type != PL_ITEM_SEGMENT && type != PL_ITEM_FORMAT)
        return pl_pad_push(node->src, item);
    PlFlow flow = PL_OK;
    if (type == PL_ITEM_BUFFER) flow = take_bytes(self, item->packet);
    if (type == PL_ITEM_SEGMENT) flow = begin_segment(self, item);
    pl_item_unref(item);
    return flow;
}

static PlFlow start(PlNode *node) {
    RawParser *self = (RawParser *)node;
    AVDictionary *fields = pl_fields_parse(self->fields);
    const PlFormat *format = self->format = pl_format_from_fields(fields);
    av_dict_free(&fields);
    if (!format) return pl_fail(node, "not-negotiated", "this FFmpeg does not have its format");
    if (format->media == PL_VIDEO) {
        if (pl_check_picture_size(node, format->video.width, format->video.height) != PL_OK) return PL_FAILED;
        self->layout = pl_packed_picture_layout(format->video.pixels, format->video.width, format->video.height);
        self->unit_size = (int64_t)self->layout.size;
        self->unit_duration = av_inv_q(format->video.frame_rate);
    } else {
        self->unit_size = (int64_t)format->audio.samples->bytes * format->audio.layout.nb_channels;
        self->unit_duration = (AVRational){1, format->audio.rate};
    }
    if (self->unit_size > INT_MAX / 2) return pl_fail(node, "limit", "a picture may take no more than 1 GiB");
    self->pending = pl_must(av_fifo_alloc2(1, 1, AV_FIFO_FLAG_AUTO_GROW));
    av_fifo_auto_grow_limit(self->pending, INT_MAX);
    return PL_OK;
}

static void destroy(PlNode *node) {
    pl_format_unref(&((RawParser *)node)->format);
    av_fifo_freep2(&((RawParser *)node)->pending);
}

static const PlOption options[] = {
    PL_OPTION("format", FIXED_TEXT, RawParser, fields),
    PL_OPTION("unit-size", INT, RawParser, unit_size),
    {0},
};

static const PlNodeClass raw_parser = {
    .name = "raw-parser",
    .size = sizeof(RawParser),
    .options = options,
    .accepts = PL_BYTES,
    .start = start,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(raw_parser)
