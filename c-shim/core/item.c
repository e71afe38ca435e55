#include "core/node.h"
#include "core/reader.h"
#include "core/spares.h"

AVPacket *pl_packet_new(void) {
    AVPacket *packet = pl_spare_take(PL_SPARE_PACKET);
    return packet ? packet : pl_must(av_packet_alloc());
}

PlItem *pl_item_new(PlItemType type) {
    PlItem *item = pl_spare_take(PL_SPARE_ITEM);
    if (!item) item = pl_must(av_malloc(sizeof *item));
    *item = (PlItem){.references = 1, .type = type, .pts = PL_NONE, .dts = PL_NONE, .duration = PL_NONE};
    return item;
}

PlItem *pl_item_new_frame(AVFrame *frame) {
    PlItem *item = pl_item_new(PL_ITEM_BUFFER);
    item->frame = frame;
    return item;
}

PlItem *pl_item_new_packet(AVPacket *packet) {
    PlItem *item = pl_item_new(PL_ITEM_BUFFER);
    item->packet = packet;
    return item;
}

PlItem *pl_item_new_format(PlFormat *format) {
    PlItem *item = pl_item_new(PL_ITEM_FORMAT);
    item->format = format;
    return item;
}

PlItem *pl_item_new_tags(AVDictionary *tags) {
    PlItem *item = pl_item_new(PL_ITEM_TAGS);
    item->tags = tags;
    return item;
}

PlItem *pl_item_new_segment(const PlSegment *segment, uint32_t seqnum) {
    PlItem *item = pl_item_new(PL_ITEM_SEGMENT);
    item->segment = *segment;
    item->seqnum = seqnum;
    return item;
}

PlItem *pl_item_new_gap(int64_t pts, int64_t duration) {
    PlItem *item = pl_item_new(PL_ITEM_GAP);
    item->pts = pts;
    item->duration = duration;
    return item;
}

PlItem *pl_item_ref(PlItem *item) {
    item->references++;
    return item;
}

void pl_item_unref(PlItem *item) {
    if (!item || --item->references > 0) return;
    if (item->frame) av_frame_free(&item->frame);
    if (item->packet) {
        av_packet_unref(item->packet);
        pl_spare_give(PL_SPARE_PACKET, item->packet);
    }
    if (item->tags) av_dict_free(&item->tags);
    if (item->text) av_free(item->text);
    if (item->reader) pl_node_unref(item->reader->node);
    pl_format_unref(&item->format);
    pl_spare_give(PL_SPARE_ITEM, item);
}

PlItem *pl_item_own(PlItem *item) {
    if (item->references == 1) return item;
    PlItem *copy = pl_item_new(item->type);
    pl_item_copy_times(copy, item);
    copy->seqnum = item->seqnum;
    copy->group = item->group;
    copy->segment = item->segment;
    copy->format = pl_format_ref(item->format);
    copy->reader = item->reader;
    if (item->reader) pl_node_ref(item->reader->node);
    if (item->frame) copy->frame = pl_must(av_frame_clone(item->frame));
    if (item->packet) copy->packet = pl_must(av_packet_clone(item->packet));
    if (item->text) copy->text = pl_must(av_strdup(item->text));
    av_dict_copy(&copy->tags, item->tags, 0);
    pl_item_unref(item);
    return copy;
}

void pl_item_copy_times(PlItem *to, const PlItem *from) {
    to->pts = from->pts;
    to->dts = from->dts;
    to->duration = from->duration;
    to->flags = from->flags;
}

int64_t pl_item_end(const PlItem *item) {
    return item->pts == PL_NONE || item->duration == PL_NONE ? item->pts : av_sat_add64(item->pts, item->duration);
}

int64_t pl_item_memory(const PlItem *item) {
    if (item->packet) return item->packet->size;
    int64_t size = 0;
    for (int i = 0; item->frame && i < AV_NUM_DATA_POINTERS && item->frame->buf[i]; i++) {
        size += (int64_t)item->frame->buf[i]->size;
    }
    for (int i = 0; item->frame && i < item->frame->nb_extended_buf; i++)
        size += (int64_t)item->frame->extended_buf[i]->size;
    return size;
}

PlItem *pl_item_export_as(PlItem *buffer, PlFormat *format, int64_t time) {
    PlItem *copy = pl_item_own(pl_item_ref(buffer));
    pl_format_unref(&copy->format);
    copy->format = pl_format_ref(format);
    copy->pts = time;
    return copy;
}

PlItem *pl_item_export(PlItem *buffer, PlPad *pad) {
    return pl_item_export_as(buffer, pad->format, pl_segment_stream_time(&pad->segment, buffer->pts));
}

static void write_segment(const PlSegment *segment, PlJson *json) {
    pl_json_bool(json, "inBytes", segment->in_bytes);
    pl_json_int(json, "start", segment->start);
    pl_json_int(json, "stop", segment->stop);
    pl_json_int(json, "time", segment->time);
    pl_json_int(json, "base", segment->base);
    pl_json_double(json, "rate", segment->rate);
    pl_json_double(json, "appliedRate", segment->applied_rate);
}

void pl_item_report(PlItem *item, PlPad *pad, PlEvent *event) {
    static const char *const names[] = {
        [PL_ITEM_STREAM_START] = "stream-start",
        [PL_ITEM_FORMAT] = "caps",
        [PL_ITEM_SEGMENT] = "segment",
        [PL_ITEM_TAGS] = "tag",
        [PL_ITEM_EOS] = "eos",
        [PL_ITEM_GAP] = "gap",
        [PL_ITEM_SEGMENT_DONE] = "segment-done",
        [PL_ITEM_FLUSH_STOP] = "flush-stop",
        [PL_ITEM_READER] = "reader",
        [PL_ITEM_CUSTOM] = "custom",
    };
    if (item->type == PL_ITEM_BUFFER) {
        pl_event_attach(event, pad, item);
        return;
    }
    PlJson *json = pl_event_json(event);
    pl_json_open(json, "event", '{');
    pl_json_text(json, "type", names[item->type]);
    if (item->seqnum) pl_json_int(json, "seqnum", item->seqnum);
    if (item->group) pl_json_int(json, "group", item->group);
    pl_json_int(json, "time", pl_segment_stream_time(&pad->segment, item->pts));
    pl_json_int(json, "duration", item->duration);
    pl_json_text(json, "text", item->text);
    pl_format_write(item->format, json, "format");
    if (item->type == PL_ITEM_TAGS) pl_json_dictionary(json, "tags", item->tags);
    if (item->type == PL_ITEM_SEGMENT) write_segment(&item->segment, json);
    pl_json_close(json, '}');
}
