#include "nodes/flow/backlog.h"

#include "nodes/flow/relay.h"

void pl_backlog_init(PlBacklog *backlog) {
    backlog->items = pl_must(av_fifo_alloc2(16, sizeof(PlItem *), AV_FIFO_FLAG_AUTO_GROW));
    av_fifo_auto_grow_limit(backlog->items, SIZE_MAX / sizeof(PlItem *));
}

void pl_backlog_add(PlBacklog *backlog, PlItem *buffer) {
    if (av_fifo_write(backlog->items, (void *)&buffer, 1) < 0) pl_must(NULL);
    backlog->buffers++;
    backlog->bytes += pl_buffer_size(buffer, buffer->format);
}

PlItem *pl_backlog_take(PlBacklog *backlog) {
    PlItem *buffer = NULL;
    if (av_fifo_read(backlog->items, (void *)&buffer, 1) < 0) return NULL;
    backlog->buffers--;
    backlog->bytes -= pl_buffer_size(buffer, buffer->format);
    return buffer;
}

void pl_backlog_clear(PlBacklog *backlog) {
    while (backlog->buffers)
        pl_item_unref(pl_backlog_take(backlog));
}

void pl_backlog_free(PlBacklog *backlog) {
    pl_backlog_clear(backlog);
    av_fifo_freep2(&backlog->items);
}

void pl_post_turn(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)fields;
    (void)result;
    pl_event_post_periodic(pl_event_new(node, "turn"), 1);
}
