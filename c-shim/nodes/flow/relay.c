#include "nodes/flow/relay.h"

PlItem *pl_mark_discont(PlItem *buffer) {
    buffer = pl_item_own(buffer);
    buffer->flags |= PL_BUFFER_DISCONT;
    return buffer;
}

PlFlow pl_catch_up(PlPad *src, const PlPad *sink) {
    PlFlow result = PL_OK;
    for (int type = 0; type < PL_ITEM_EOS; type++) {
        PlItem *item = sink->sticky[type];
        PlFlow flow = item && item != src->sticky[type] ? pl_pad_push(src, pl_item_ref(item)) : PL_OK;
        if (result == PL_OK) result = flow;
    }
    return result;
}

PlFlow pl_show_passing(PlPad *pad, PlItem *item) {
    PlEvent *event = pl_event_new(pad->node, "passing");
    pl_item_report(item, pad, event);
    return pl_event_request(event, pad, NULL);
}

int64_t pl_buffer_size(const PlItem *buffer, const PlFormat *format) {
    if (buffer->packet) return buffer->packet->size;
    PlItemLayout layout;
    pl_item_describe(buffer, format, &layout);
    int64_t size = 0;
    for (int i = 0; i < layout.planes; i++)
        size += layout.plane[i].row_size * layout.plane[i].rows;
    return size;
}
