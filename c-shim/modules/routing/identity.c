/* Passes buffers on, and can show, delay, drop or restamp them, or fail on purpose. */
#include "nodes/flow/relay.h"

#include <libavutil/lfg.h>

typedef struct Identity {
    PlNode node;
    atomic_bool reports, sync, single_segment;
    PlInt sleep_time; /* microseconds */
    PlInt error_after, eos_after; /* negative for never */
    PlInt data_rate, ts_offset;
    PlDouble drop_probability;
    PlInt buffers, bytes; /* that have come */

    AVLFG random;
    int64_t offset; /* the bytes since the latest flush */
    bool sent_segment;
} Identity;

static PlItem *in_running_time(PlItem *item, const PlSegment *segment) {
    item = pl_item_own(item);
    item->pts = pl_segment_running_time(segment, item->pts);
    item->dts = pl_segment_running_time(segment, item->dts);
    if (item->duration != PL_NONE) item->duration = pl_scale_time(item->duration, 1 / segment->rate);
    return item;
}

static PlItem *stamp_by_size(PlItem *buffer, int64_t offset, int64_t size, int rate) {
    buffer = pl_item_own(buffer);
    buffer->pts = buffer->dts = pl_samples_to_time(offset, rate);
    buffer->duration = pl_samples_to_time(offset + size, rate) - buffer->pts;
    return buffer;
}

static void sleep_for(PlPad *sink, int64_t microseconds) {
    int64_t deadline = pl_now() + microseconds * 1000;
    pl_lock(sink->node);
    while (!pl_pad_is_flushing(sink) && pl_now() < deadline)
        pl_wait(sink->node, deadline);
    pl_unlock(sink->node);
}

static PlFlow wait_for_clock(Identity *self, PlPad *sink, const PlItem *item) {
    int64_t due = pl_segment_running_time(&sink->segment, item->dts != PL_NONE ? item->dts : item->pts);
    if (!self->sync || due == PL_NONE) return PL_OK;
    return pl_node_wait_until(&self->node, sink, av_sat_add64(due, self->ts_offset), NULL);
}

static PlFlow pass_in_time(Identity *self, PlPad *sink, PlItem *item) {
    PlFlow flow = wait_for_clock(self, sink, item);
    if (flow != PL_OK) return pl_discard(item, flow);
    return pl_pad_push(self->node.src, self->single_segment ? in_running_time(item, &sink->segment) : item);
}

static PlFlow pass_buffer(Identity *self, PlPad *sink, PlItem *buffer) {
    int64_t count = self->buffers + 1, size = pl_buffer_size(buffer, sink->format);
    if (count == self->error_after) {
        return pl_discard(buffer, pl_fail(&self->node, "failed", "failed at buffer %" PRId64 ", as asked", count));
    }
    if (self->eos_after > 0 && count >= self->eos_after) return pl_discard(buffer, PL_EOS);
    self->buffers = count;
    self->bytes += size;

    double chance = self->drop_probability;
    if (chance > 0 && av_lfg_get(&self->random) / (UINT32_MAX + 1.0) < chance) {
        PlItem *gap = buffer->pts == PL_NONE ? NULL : pl_item_new_gap(buffer->pts, buffer->duration);
        return pl_discard(buffer, gap ? pass_in_time(self, sink, gap) : PL_OK);
    }
    int rate = (int)self->data_rate;
    if (rate > 0) buffer = stamp_by_size(buffer, self->offset, size, rate);
    self->offset += size;
    if (self->reports) pl_show_passing(sink, buffer);
    if (self->sleep_time) sleep_for(sink, self->sleep_time);
    return pass_in_time(self, sink, buffer);
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Identity *self = (Identity *)node;
    if (item->type == PL_ITEM_BUFFER) return pass_buffer(self, sink, item);
    if (item->type == PL_ITEM_GAP) return pass_in_time(self, sink, item);
    if (item->type == PL_ITEM_FLUSH_STOP) {
        self->sent_segment = false;
        self->offset = 0;
    }
    if (item->type == PL_ITEM_SEGMENT && item->segment.in_bytes && self->data_rate) {
        item = pl_item_own(item);
        item->segment = PL_SEGMENT_INIT;
    }
    if (item->type == PL_ITEM_SEGMENT && self->single_segment) {
        if (self->sent_segment) return pl_discard(item, PL_OK);
        self->sent_segment = true;
        item = pl_item_own(item);
        item->segment = PL_SEGMENT_INIT;
    }
    return pl_pad_push(node->src, item);
}

static void init(PlNode *node) {
    av_lfg_init(&((Identity *)node)->random, (unsigned)pl_now());
}

static const PlOption options[] = {
    PL_OPTION("reports", BOOL, Identity, reports),
    PL_OPTION("sync", BOOL, Identity, sync),
    PL_OPTION("single-segment", BOOL, Identity, single_segment),
    PL_OPTION("sleep-time", INT, Identity, sleep_time),
    PL_OPTION("error-after", INT, Identity, error_after),
    PL_OPTION("eos-after", INT, Identity, eos_after),
    PL_OPTION("datarate", INT, Identity, data_rate),
    PL_OPTION("ts-offset", INT, Identity, ts_offset),
    PL_OPTION("drop-probability", DOUBLE, Identity, drop_probability),
    PL_OPTION("num-buffers", INT, Identity, buffers),
    PL_OPTION("num-bytes", INT, Identity, bytes),
    {0},
};

static const PlNodeClass identity = {
    .name = "identity",
    .size = sizeof(Identity),
    .options = options,
    .init = init,
    .receive = receive,
};
PL_REGISTER_NODE(identity)
