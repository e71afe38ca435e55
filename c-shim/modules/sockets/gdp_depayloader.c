/* Turns GDP packets, however they are cut into buffers, back into items. TypeScript reads the caps and the tags. */
#include "modules/sockets/wire.h"

#include <libavutil/intreadwrite.h>
#include <stdlib.h>
#include <string.h>

typedef struct Depayloader {
    PlNode node;
    PlInt ts_offset;
    char *answer;
    atomic_bool drops_headers; /* the codec's header packets are in the format already */

    uint8_t header[PL_GDP_HEADER_SIZE];
    PlItem *payload; /* NULL until the header is whole and sound */
    int filled; /* of the one or the other */
    int64_t position, packet_position; /* in the input */
    int stream; /* the CRC of the latest stream-start, which a server may repeat; or -1 */
    bool has_format, rewrites_headers;
    int64_t reached, time_before_flush; /* running times */
} Depayloader;

static PlFlow fail_damaged(Depayloader *self, const char *fault) {
    return pl_fail(&self->node, "decode", "the GDP packet at byte %lld %s", (long long)self->packet_position, fault);
}

/* A sender that makes no CRC leaves its place zero. So damage to the bit that announces one is seen too. */
static bool crc_holds(const Depayloader *self, int check, int place, const uint8_t *data, int size) {
    return AV_RB16(self->header + place) == (self->header[PL_GDP_CHECKS] & check ? pl_gdp_crc(data, size) : 0);
}

static PlFlow begin_payload(Depayloader *self) {
    const uint8_t *header = self->header;
    int type = AV_RB16(header + PL_GDP_TYPE);
    uint32_t length = AV_RB32(header + PL_GDP_LENGTH);
    if (AV_RB16(header + PL_GDP_VERSION) != PL_GDP_VERSION_1_0) {
        return fail_damaged(self, "is damaged, or this is not GDP 1.0: the sender needs a gdppay");
    }
    if (!crc_holds(self, PL_GDP_CHECKS_HEADER, PL_GDP_HEADER_CRC, header, PL_GDP_HEADER_CRC)) {
        return fail_damaged(self, "is damaged: its header fails the CRC");
    }
    if (type != PL_GDP_BUFFER && type != PL_GDP_FORMAT && type < PL_GDP_FIRST_EVENT) {
        return fail_damaged(self, "is damaged: there is no such type of packet");
    }
    PlFlow flow = pl_gdp_check_length(&self->node, type, length);
    if (flow != PL_OK) return flow;
    if (type == PL_GDP_BUFFER && !self->has_format)
        return fail_damaged(self, "is a buffer, but no caps came before it");
    self->payload = pl_item_new_bytes((int)length);
    return self->payload ? PL_OK : pl_fail(&self->node, "limit", "there is no memory for a packet");
}

/* Leaves room to add a few of them. */
static int64_t from_wire(uint64_t time) {
    return time > INT64_MAX / 4 ? PL_NONE : (int64_t)time;
}

static int64_t with_offset(const Depayloader *self, int64_t time) {
    return time == PL_NONE ? PL_NONE : FFMAX(av_sat_add64(time, self->ts_offset), 0);
}

/* Takes `item`. */
static PlFlow push_timed(Depayloader *self, PlItem *item) {
    PlPad *src = self->node.src;
    PlFlow flow = src->sticky[PL_ITEM_SEGMENT] ? PL_OK : pl_pad_push(src, pl_item_new_segment(&PL_SEGMENT_INIT, 0));
    self->reached = FFMAX(self->reached, pl_segment_running_time(&src->segment, pl_item_end(item)));
    if (flow == PL_OK) return pl_pad_push(src, item);
    pl_item_unref(item);
    return flow;
}

/* Takes `buffer`. */
static PlFlow push_buffer(Depayloader *self, PlItem *buffer) {
    const PlFormat *format = self->node.src->format;
    int flags = AV_RB16(self->header + PL_GDP_FLAGS);
    bool is_empty = !buffer->packet->size && format && format->media != PL_BYTES; /* it would drain a decoder */
    if (is_empty || self->rewrites_headers || (self->drops_headers && flags & PL_GDP_FLAG_HEADER)) {
        pl_item_unref(buffer);
        return PL_OK;
    }
    buffer->pts = with_offset(self, from_wire(AV_RB64(self->header + PL_GDP_PTS)));
    buffer->dts = with_offset(self, from_wire(AV_RB64(self->header + PL_GDP_DTS)));
    if (flags & PL_GDP_FLAG_DISCONT) buffer->flags |= PL_BUFFER_DISCONT;
    if (flags & PL_GDP_FLAG_DELTA) buffer->flags |= PL_BUFFER_DELTA;
    if (!(flags & PL_GDP_FLAG_DELTA)) buffer->packet->flags |= AV_PKT_FLAG_KEY;
    PlFlow flow = pl_wire_media(&self->node, &buffer, format);
    if (flow != PL_OK) return flow;
    int64_t duration = from_wire(AV_RB64(self->header + PL_GDP_DURATION));
    if (duration != PL_NONE) buffer->duration = duration;
    return push_timed(self, buffer);
}

/* The value after ` name=(type)`, where `key` is that text up to the equals sign. Empty if there is none. */
static const char *field(const char *text, const char *key) {
    const char *found = strstr(text, key), *end_of_type = found ? strchr(found, ')') : NULL;
    return end_of_type ? end_of_type + 1 : "";
}

static int64_t time_field(const char *text, const char *key) {
    const char *digits = field(text, key);
    return *digits >= '0' && *digits <= '9' ? from_wire(strtoull(digits, NULL, 10)) : PL_NONE;
}

static bool is_usable_rate(double rate) {
    return rate >= 1e-6 && rate <= 1e6;
}

static PlFlow push_segment(Depayloader *self, char *text) {
    /* The segment is a structure inside a string, which may or may not be escaped. */
    char *kept = text;
    for (const char *each = text; *each; each++) {
        if (*each != '\\') *kept++ = *each;
    }
    *kept = '\0';
    const char *unit = field(text, " format=");
    int64_t offset = time_field(text, " offset="), time = time_field(text, " time=");
    PlSegment segment = {
        .start = time_field(text, " start="),
        .stop = time_field(text, " stop="),
        .time = FFMAX(time, 0),
        .base = time_field(text, " base="),
        .rate = strtod(field(text, " rate="), NULL),
        .applied_rate = strtod(field(text, " applied-rate="), NULL),
        .in_bytes = strncmp(unit, "time", 4) != 0 && strncmp(unit, "GST_FORMAT_TIME", 15) != 0,
    };
    if (segment.start == PL_NONE || segment.base == PL_NONE || !is_usable_rate(segment.rate) ||
        !is_usable_rate(segment.applied_rate)) {
        return fail_damaged(self, "has a segment that is damaged, or that plays backwards");
    }
    /* An encoder that takes its peer for a file goes back at the end, to complete its header. */
    self->rewrites_headers = self->drops_headers && segment.in_bytes && segment.start > 0;
    if (self->rewrites_headers) return PL_OK;
    segment.base = av_sat_add64(segment.base, self->time_before_flush);
    if (offset > 0) segment.base = av_sat_sub64(segment.base, pl_scale_time(offset, 1 / segment.rate));
    return pl_pad_push(self->node.src, pl_item_new_segment(&segment, 0));
}

static PlFlow push_stream_start(Depayloader *self, const char *text) {
    int former = self->stream;
    self->stream = (int)pl_gdp_crc((const uint8_t *)text, strlen(text));
    if (former < 0 || former == self->stream) return PL_OK; /* the input's own has been passed on */
    PlItem *event = pl_item_new(PL_ITEM_STREAM_START);
    event->group = pl_next_id();
    return pl_pad_push(self->node.src, event);
}

static PlFlow push_gap(Depayloader *self, const char *text) {
    int64_t pts = with_offset(self, time_field(text, " timestamp="));
    if (pts == PL_NONE) return fail_damaged(self, "is damaged: its gap has no time");
    return push_timed(self, pl_item_new_gap(pts, time_field(text, " duration=")));
}

static PlFlow push_structure(Depayloader *self, int type, const char *text) {
    PlNode *node = &self->node;
    PlEvent *question = pl_event_new(node, type == PL_GDP_FORMAT ? "read-caps"
                                           : type == PL_GDP_TAGS ? "read-tags"
                                                                 : "read-custom");
    pl_json_text(pl_event_json(question), "text", text);
    char *answer = NULL;
    PlFlow flow = pl_ask_for_text(node, question, &self->answer, &answer);
    if (type == PL_GDP_FORMAT) self->has_format = flow == PL_OK;
    if (!answer) return flow;
    if (type == PL_GDP_CUSTOM) {
        PlItem *event = pl_item_new(PL_ITEM_CUSTOM);
        event->text = answer;
        return pl_pad_push(node->src, event);
    }
    flow = type == PL_GDP_FORMAT ? pl_wire_push_format(node, answer)
                                 : pl_pad_push(node->src, pl_item_new_tags(pl_fields_parse(answer)));
    av_free(answer);
    return flow;
}

static PlFlow push_event(Depayloader *self, int type, char *text) {
    switch (type) {
    case PL_GDP_STREAM_START:
        return push_stream_start(self, text);
    case PL_GDP_SEGMENT:
        return push_segment(self, text);
    case PL_GDP_GAP:
        return push_gap(self, text);
    case PL_GDP_FORMAT:
    case PL_GDP_TAGS:
    case PL_GDP_CUSTOM:
        return push_structure(self, type, text);
    case PL_GDP_FLUSH_STOP: /* the sender's running time starts again, and this pipeline's goes on */
        self->time_before_flush = self->reached;
        return PL_OK;
    case PL_GDP_EOS:
        return pl_pad_push(self->node.src, pl_item_new(PL_ITEM_EOS)) == PL_FAILED ? PL_FAILED : PL_EOS;
    default:
        return PL_OK;
    }
}

static PlFlow finish_packet(Depayloader *self) {
    PlItem *payload = self->payload;
    const AVPacket *bytes = payload->packet;
    int type = AV_RB16(self->header + PL_GDP_TYPE);
    self->payload = NULL;
    self->filled = 0;
    bool is_sound = crc_holds(self, PL_GDP_CHECKS_PAYLOAD, PL_GDP_PAYLOAD_CRC, bytes->data, bytes->size);
    if (is_sound && type == PL_GDP_BUFFER) return push_buffer(self, payload);
    /* A packet's padding is zero, so the text ends. */
    PlFlow flow = is_sound ? push_event(self, type, bytes->size ? (char *)bytes->data : (char[]){""})
                           : fail_damaged(self, "is damaged: its payload fails the CRC");
    pl_item_unref(payload);
    return flow;
}

static PlFlow take_bytes(Depayloader *self, const AVPacket *input) {
    PlFlow flow = PL_OK;
    for (int used = 0; flow == PL_OK && used < input->size;) {
        if (!self->payload && !self->filled) self->packet_position = self->position;
        uint8_t *part = self->payload ? self->payload->packet->data : self->header;
        int size = self->payload ? self->payload->packet->size : PL_GDP_HEADER_SIZE;
        int count = FFMIN(size - self->filled, input->size - used);
        memcpy(part + self->filled, input->data + used, count);
        used += count;
        self->filled += count;
        self->position += count;
        if (!self->payload && self->filled == size) {
            self->filled = 0;
            flow = begin_payload(self);
        }
        if (self->payload && self->filled == self->payload->packet->size) flow = finish_packet(self);
    }
    return flow;
}

static void forget_packet(PlNode *node) {
    Depayloader *self = (Depayloader *)node;
    pl_item_unref(self->payload);
    self->payload = NULL;
    self->filled = 0;
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    (void)sink;
    Depayloader *self = (Depayloader *)node;
    PlItemType type = item->type;
    PlFlow flow = node->src->ended && type != PL_ITEM_FLUSH_STOP ? PL_EOS : PL_OK;
    if (flow == PL_OK && type == PL_ITEM_BUFFER) flow = take_bytes(self, item->packet);
    if (type == PL_ITEM_FLUSH_STOP) forget_packet(node);
    /* An application may end the stream anywhere. Its event has a seqnum. */
    if (type == PL_ITEM_EOS && !item->seqnum && (self->payload || self->filled)) {
        flow = fail_damaged(self, "is cut short by the end of the stream");
    }
    bool is_of_input =
        type == PL_ITEM_BUFFER || type == PL_ITEM_FORMAT || type == PL_ITEM_SEGMENT || type == PL_ITEM_GAP;
    if (flow == PL_OK && !is_of_input) return pl_pad_push(node->src, item);
    pl_item_unref(item);
    return flow;
}

static void init(PlNode *node) {
    ((Depayloader *)node)->stream = -1;
}

static const PlOption options[] = {
    PL_OPTION("ts-offset", INT, Depayloader, ts_offset),
    PL_OPTION("answer", TEXT, Depayloader, answer),
    PL_OPTION("drops-headers", BOOL, Depayloader, drops_headers),
    {0},
};

static const PlNodeClass gdp_depayloader = {
    .name = "gdp-depayloader",
    .size = sizeof(Depayloader),
    .options = options,
    .accepts = PL_BYTES,
    .init = init,
    .receive = receive,
    .destroy = forget_packet,
};
PL_REGISTER_NODE(gdp_depayloader)
