/* Wraps each item in a GDP packet, one to a buffer. TypeScript words the caps and the tags. */
#include "modules/packing/packing.h"
#include "modules/sockets/wire.h"

#include <inttypes.h>
#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>
#include <string.h>

/* GDP has no negative times. A segment that begins with some is moved on by this much, as GStreamer's encoders do. */
static const int64_t HEADROOM = PL_SECOND * 3600 * 1000;

enum { ALL_HEADERS = (1 << PL_STREAM_HEADERS) - 1 };

typedef struct Payloader {
    PlNode node;
    atomic_bool checks_header, checks_payload;
    char *answer;

    unsigned unsent; /* a bit for each of the stream's headers; they go out, in order, ahead of the next buffer */
    int64_t shift;
    bool flushed; /* and the reader has yet to be told */
    PlPacked packed;
} Payloader;

static uint64_t wire_time(int64_t time, int64_t shift) {
    time = av_sat_add64(time, shift);
    return time < 0 ? UINT64_MAX : (uint64_t)time;
}

/* `buffer` has the times and flags, if the packet is of one. */
static PlFlow push_packet(Payloader *self, int type, const void *payload, size_t size, const PlItem *buffer) {
    PlFlow flow = pl_gdp_check_length(&self->node, type, size);
    if (flow != PL_OK) return flow;
    PlItem *packet = pl_item_new_bytes(PL_GDP_HEADER_SIZE + (int)size);
    if (!packet) return pl_fail(&self->node, "limit", "there is no memory for a packet");
    uint8_t *header = memset(packet->packet->data, 0, PL_GDP_HEADER_SIZE);
    if (size) memcpy(header + PL_GDP_HEADER_SIZE, payload, size);

    bool checks_header = self->checks_header, checks_payload = self->checks_payload;
    AV_WB16(header + PL_GDP_VERSION, PL_GDP_VERSION_1_0);
    header[PL_GDP_CHECKS] = (checks_header ? PL_GDP_CHECKS_HEADER : 0) | (checks_payload ? PL_GDP_CHECKS_PAYLOAD : 0);
    AV_WB16(header + PL_GDP_TYPE, type);
    AV_WB32(header + PL_GDP_LENGTH, size);
    if (type >= PL_GDP_FIRST_EVENT) AV_WB64(header + PL_GDP_PTS, UINT64_MAX);
    packet->flags = PL_BUFFER_DELTA; /* no client can begin at an event */
    if (buffer) {
        pl_item_copy_times(packet, buffer);
        AV_WB64(header + PL_GDP_PTS, wire_time(buffer->pts, self->shift));
        AV_WB64(header + PL_GDP_DTS, wire_time(buffer->dts, self->shift));
        AV_WB64(header + PL_GDP_DURATION, wire_time(buffer->duration, 0));
        memset(header + PL_GDP_OFFSETS, 0xff, PL_GDP_FLAGS - PL_GDP_OFFSETS);
        AV_WB16(header + PL_GDP_FLAGS, (buffer->flags & PL_BUFFER_DISCONT ? PL_GDP_FLAG_DISCONT : 0) |
                                           (buffer->flags & PL_BUFFER_DELTA ? PL_GDP_FLAG_DELTA : 0));
    }
    if (checks_header) AV_WB16(header + PL_GDP_HEADER_CRC, pl_gdp_crc(header, PL_GDP_HEADER_CRC));
    if (checks_payload) AV_WB16(header + PL_GDP_PAYLOAD_CRC, pl_gdp_crc(header + PL_GDP_HEADER_SIZE, size));
    return pl_pad_push(self->node.src, packet);
}

/* Takes `text`. */
static PlFlow push_text(Payloader *self, int type, char *text) {
    PlFlow flow = push_packet(self, type, text, strlen(pl_must(text)) + 1, NULL);
    av_free(text);
    return flow;
}

static char *segment_text(const PlSegment *segment, int64_t shift) {
    uint64_t start = wire_time(FFMAX(segment->start, -shift), shift);
    return av_asprintf("GstEventSegment, segment=(GstSegment)\"segment, flags=(GstSegmentFlags)GST_SEGMENT_FLAG_NONE, "
                       "rate=(double)%.17g, applied-rate=(double)%.17g, format=(GstFormat)%s, base=(guint64)%" PRId64
                       ", offset=(guint64)0, start=(guint64)%" PRIu64 ", stop=(guint64)%" PRIu64
                       ", time=(guint64)%" PRId64 ", position=(guint64)%" PRIu64 ", duration=(guint64)%" PRIu64 ";\";",
                       segment->rate, segment->applied_rate, segment->in_bytes ? "bytes" : "time",
                       FFMAX(segment->base, 0), start, wire_time(segment->stop, shift), FFMAX(segment->time, 0), start,
                       UINT64_MAX);
}

static PlFlow push_header(Payloader *self, PlItemType which) {
    PlPad *sink = self->node.sink;
    PlItem *item = sink->sticky[which];
    int type = pl_gdp_header_types[which];
    if (which == PL_ITEM_SEGMENT) return push_text(self, type, segment_text(&sink->segment, self->shift));
    if (which == PL_ITEM_STREAM_START) {
        uint32_t group = item ? item->group : 0;
        return push_text(self, type,
                         av_asprintf("GstEventStreamStart, stream-id=(string)playline-%u, "
                                     "flags=(GstStreamFlags)GST_STREAM_FLAG_NONE, group-id=(uint)%u;",
                                     group, FFMAX(group, 1)));
    }
    if (!item && which == PL_ITEM_TAGS) return PL_OK;
    PlEvent *question = pl_event_new(&self->node, which == PL_ITEM_TAGS ? "write-tags" : "write-caps");
    if (item) pl_item_report(item, sink, question);
    if (which == PL_ITEM_FORMAT && item && item->format->codec) {
        pl_json_int(pl_event_json(question), "codecDataSize", item->format->codec->extradata_size);
    }
    char *text = NULL;
    PlFlow flow = pl_ask_for_text(&self->node, question, &self->answer, &text);
    return text ? push_text(self, type, text) : flow;
}

static bool is_negative(int64_t time) {
    return time < 0 && time != PL_NONE;
}

static PlFlow push_headers(Payloader *self, const PlItem *next) {
    const PlSegment *segment = &self->node.sink->segment;
    if (self->unsent & 1U << PL_ITEM_SEGMENT) {
        bool begins_early = is_negative(next->pts) || is_negative(next->dts) || segment->start < 0;
        self->shift = begins_early && !segment->in_bytes ? HEADROOM : 0;
    }
    for (int which = 0; which < PL_STREAM_HEADERS; which++) {
        PlFlow flow = self->unsent & 1U << which ? push_header(self, (PlItemType)which) : PL_OK;
        if (flow != PL_OK) return flow;
        self->unsent &= ~(1U << which);
    }
    return PL_OK;
}

static PlFlow wrap(Payloader *self, const PlItem *item) {
    PlFlow flow = push_headers(self, item);
    if (flow != PL_OK) return flow;
    if (item->type == PL_ITEM_CUSTOM && *item->text) return push_text(self, PL_GDP_CUSTOM, av_strdup(item->text));
    if (item->type == PL_ITEM_GAP && item->pts != PL_NONE) {
        return push_text(self, PL_GDP_GAP,
                         av_asprintf("GstEventGap, timestamp=(guint64)%" PRIu64 ", duration=(guint64)%" PRIu64 ";",
                                     wire_time(item->pts, self->shift), wire_time(item->duration, 0)));
    }
    if (item->type != PL_ITEM_BUFFER) return PL_OK;
    if (!pl_pack(&self->packed, item, self->node.sink->format)) {
        return pl_fail(&self->node, "limit", "there is no memory for a packet");
    }
    return push_packet(self, PL_GDP_BUFFER, self->packed.data, self->packed.size, item);
}

/* Downstream gets the segment too, to pace the packets by. A file sink would seek to where a byte segment says. */
static PlFlow pass_segment(Payloader *self, const PlItem *event) {
    PlFlow flow = pl_pad_push(self->node.src, pl_item_new_format(pl_format_new_bytes(PL_GDP_CAPS)));
    if (flow == PL_FAILED) return flow;
    PlSegment segment = event->segment.in_bytes ? PL_SEGMENT_INIT : event->segment;
    flow = pl_pad_push(self->node.src, pl_item_new_segment(&segment, event->seqnum));
    if (flow != PL_OK || !self->flushed) return flow;
    self->flushed = false;
    return push_text(self, PL_GDP_FLUSH_STOP, av_strdup("GstEventFlushStop, reset-time=(boolean)true;"));
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    (void)sink;
    Payloader *self = (Payloader *)node;
    PlItemType type = item->type;
    PlFlow flow = PL_OK;
    if ((int)type < PL_STREAM_HEADERS) self->unsent |= 1U << type;
    /* The flush may have taken packets with it. */
    if (type == PL_ITEM_FLUSH_STOP) self->unsent = ALL_HEADERS;
    if (type == PL_ITEM_FLUSH_STOP) self->flushed = true;
    if (type == PL_ITEM_SEGMENT) flow = pass_segment(self, item);
    if (type == PL_ITEM_BUFFER || type == PL_ITEM_GAP || type == PL_ITEM_CUSTOM) flow = wrap(self, item);
    bool is_replaced = type == PL_ITEM_BUFFER || type == PL_ITEM_FORMAT || type == PL_ITEM_SEGMENT;
    if (flow == PL_OK && !is_replaced) return pl_pad_push(node->src, item);
    pl_item_unref(item);
    return flow;
}

static void init(PlNode *node) {
    ((Payloader *)node)->unsent = ALL_HEADERS;
}

static void destroy(PlNode *node) {
    pl_packed_free(&((Payloader *)node)->packed);
}

static const PlOption options[] = {
    PL_OPTION("crc-header", BOOL, Payloader, checks_header),
    PL_OPTION("crc-payload", BOOL, Payloader, checks_payload),
    PL_OPTION("answer", TEXT, Payloader, answer),
    {0},
};

static const PlNodeClass gdp_payloader = {
    .name = "gdp-payloader",
    .size = sizeof(Payloader),
    .options = options,
    .init = init,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(gdp_payloader)
