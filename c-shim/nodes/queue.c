/* Bounded queues, each emptied by a thread of its own. A lane is a sink pad and the src pad of the same id.
 *
 * A flush clears nothing: the lane's thread pushes what is stale at a flushing pad, which drops buffers and keeps
 * sticky events, until it comes to the flush-stop. */
#include "core/node.h"
#include "nodes/flow/relay.h"
#include "nodes/flow/waiter.h"

#include <libavutil/fifo.h>

enum { LEAK_NONE, LEAK_NEWEST, LEAK_OLDEST };
static const char *const leak_names[] = {"no", "upstream", "downstream", NULL};

/* What an item costs beyond its bytes, so that empty ones count towards the total. */
enum { ITEM_OVERHEAD = 512 };

/* The lock costs more than passing a small buffer on. So while buffers leave at once, they are taken in batches, each
 * up to twice as large as the last. */
enum { LARGEST_BATCH = 32 };

typedef struct Entry {
    PlItem *item;
    PlItemType type; /* the item's, whose own memory is still in the other thread's cache */
    int64_t bytes;
    int64_t elapsed; /* the lane's, before this item */
} Entry;

/* Any push may block, so all but the first stay in the lane, and count, until end_batch. The lane's thread claims each
 * before it pushes it. */
typedef struct Batch {
    Entry entries[LARGEST_BATCH];
    int count, wanted;
    atomic_int unclaimed;
} Batch;

/* Extends the sink pad. Under the node's lock. */
typedef struct Lane {
    PlPad pad;
    AVFifo *entries;
    Batch *batch; /* NULL unless the first entries are part of one */
    PlWaiter producer, consumer;
    PlInt buffers, bytes, time;
    int64_t elapsed; /* the running time that has entered, summed over every segment */
    int64_t latest; /* the running time of the latest buffer, or PL_NONE */
    int flushes; /* flush-stops that are queued: until they pass, results are those of stale items */
    PlFlow flow;
    PlSegment segment;
    bool ended, sparse, has_segment, in_gap;
} Lane;

typedef struct Queue {
    PlNode node;
    PlInt max_buffers, max_bytes, max_time; /* for each lane; 0 for no limit */
    PlInt max_total_bytes; /* how far full lanes may grow while another is empty */
    PlInt min_buffers, min_bytes, min_time; /* a lane holds its buffers back until it has this much */
    PlInt leaky;
    atomic_bool reports_overrun, reports_underrun;
    int64_t total_bytes; /* under the lock */
} Queue;

/* Whether it has reached one part in `parts` of a limit. */
static bool has_reached(const Queue *self, const Lane *lane, int parts) {
    return (self->max_buffers && lane->buffers >= self->max_buffers / parts) ||
           (self->max_bytes && lane->bytes >= self->max_bytes / parts) ||
           (self->max_time && lane->buffers && lane->time >= self->max_time / parts);
}

static bool is_full(const Queue *self, const Lane *lane) {
    return has_reached(self, lane, 1);
}

static bool is_half_full(const Queue *self, const Lane *lane) {
    return lane->buffers && has_reached(self, lane, 2);
}

/* Events go on at once, and so does everything ahead of an end or a flush. */
static bool has_output(const Queue *self, const Lane *lane) {
    Entry head;
    if (av_fifo_peek(lane->entries, &head, 1, 0) < 0) return false;
    if (lane->buffers >= self->min_buffers && lane->bytes >= self->min_bytes && lane->time >= self->min_time)
        return true;
    return head.type != PL_ITEM_BUFFER || lane->ended || lane->flushes || lane->pad.flush || is_full(self, lane);
}

static void report(Queue *self, const char *type) {
    pl_event_post_periodic(pl_event_new(&self->node, type), 1);
}

static bool is_starving(const Lane *lane) {
    return !lane->buffers && !lane->ended && !lane->sparse && lane->flow == PL_OK;
}

static void measure_time(Lane *lane) {
    Entry head;
    lane->time = av_fifo_peek(lane->entries, &head, 1, 0) < 0 ? 0 : lane->elapsed - head.elapsed;
}

static void count_time(Lane *lane, const PlItem *buffer) {
    int64_t start = pl_segment_running_time(&lane->segment, buffer->dts != PL_NONE ? buffer->dts : buffer->pts);
    if (start == PL_NONE || lane->sparse) return;
    int64_t end = av_sat_add64(start, FFMAX(buffer->duration, 0));
    int64_t step = av_sat_sub64(end, lane->latest == PL_NONE ? start : lane->latest);
    lane->elapsed = av_sat_add64(lane->elapsed, FFMAX(step, 0));
    lane->latest = end;
}

static void note_event(Lane *lane, const PlItem *event) {
    if (event->type == PL_ITEM_FORMAT) {
        lane->sparse = event->format->codec && event->format->codec->codec_type == AVMEDIA_TYPE_SUBTITLE;
    } else if (event->type == PL_ITEM_SEGMENT) {
        lane->segment = event->segment;
        lane->has_segment = true;
        lane->latest = PL_NONE;
        lane->ended = lane->in_gap = false;
    } else if (event->type == PL_ITEM_FLUSH_STOP) {
        lane->flushes++;
        lane->flow = PL_OK;
        lane->ended = lane->has_segment = false;
    } else if (event->type == PL_ITEM_EOS || event->type == PL_ITEM_SEGMENT_DONE) {
        lane->ended = true;
    } else if (event->type == PL_ITEM_STREAM_START && lane->flow == PL_EOS) {
        lane->flow = PL_OK;
    }
}

static void append(Queue *self, Lane *lane, PlItem *item) {
    Entry entry = {item, item->type, pl_item_memory(item), lane->elapsed};
    if (av_fifo_write(lane->entries, &entry, 1) < 0) pl_must(NULL);
    self->total_bytes += entry.bytes + ITEM_OVERHEAD;
    if (item->type == PL_ITEM_BUFFER || item->type == PL_ITEM_GAP) {
        lane->buffers++;
        lane->bytes += entry.bytes;
        lane->in_gap = item->type == PL_ITEM_GAP;
        count_time(lane, item);
    } else {
        note_event(lane, item);
    }
    measure_time(lane);
    if (!lane->consumer.naps || item->type != PL_ITEM_BUFFER || is_half_full(self, lane)) {
        pl_waiter_wake(&lane->consumer);
    }
}

/* NULL if the lane is empty. */
static PlItem *take(Queue *self, Lane *lane) {
    Entry entry;
    if (av_fifo_read(lane->entries, &entry, 1) < 0) return NULL;
    self->total_bytes -= entry.bytes + ITEM_OVERHEAD;
    if (entry.type == PL_ITEM_BUFFER || entry.type == PL_ITEM_GAP) {
        lane->buffers--;
        lane->bytes -= entry.bytes;
    }
    measure_time(lane);
    return entry.item;
}

static void wake_producers(PlNode *node) {
    PL_EACH_SINK(pad, node) pl_waiter_wake(&((Lane *)pad)->producer);
}

/* Any thread. Forgets the buffers that have been claimed and keeps the rest, which makes the levels exact. */
static void end_batch(Queue *self, Lane *lane) {
    if (!lane->batch) return;
    int unclaimed = atomic_exchange(&lane->batch->unclaimed, 0);
    for (int claimed = lane->batch->count - 1 - unclaimed; claimed > 0; claimed--)
        take(self, lane);
    lane->batch = NULL;
    if (!lane->buffers) wake_producers(&self->node);
}

/* Drops the oldest buffer, and keeps the events that stand before it. */
static void leak_oldest(Queue *self, Lane *lane) {
    int64_t before = lane->buffers;
    for (size_t left = av_fifo_can_read(lane->entries); left > 0; left--) {
        Entry entry;
        av_fifo_peek(lane->entries, &entry, 1, 0);
        bool is_event = entry.type != PL_ITEM_BUFFER && entry.type != PL_ITEM_GAP;
        if (!is_event && lane->buffers == before) {
            pl_item_unref(take(self, lane));
        } else {
            av_fifo_drain2(lane->entries, 1);
            av_fifo_write(lane->entries, &entry, 1);
        }
    }
    measure_time(lane);
}

/* Whether a full lane must take more all the same, because another is waiting for data from the same thread. At the
 * total cap, those others get a gap in its place, so that their sinks can preroll. */
static bool must_grow(Queue *self, const Lane *full) {
    bool has_room = self->total_bytes < self->max_total_bytes;
    PL_EACH_SINK(pad, &self->node) {
        Lane *lane = (Lane *)pad;
        if (lane == full || !is_starving(lane)) continue;
        if (has_room) return true;
        if (!lane->has_segment || lane->in_gap) continue;
        int64_t from = lane->latest == PL_NONE ? lane->segment.start : pl_segment_pts_at(&lane->segment, lane->latest);
        append(self, lane, pl_item_new_gap(from, PL_NONE));
    }
    return false;
}

/* Returns false if the buffer is to be dropped. */
static bool make_room(Queue *self, Lane *lane) {
    if (self->reports_overrun && is_full(self, lane)) {
        end_batch(self, lane);
        if (is_full(self, lane)) report(self, "overrun");
    }
    while (!pl_pad_is_flushing(&lane->pad)) {
        if (!is_full(self, lane)) return true;
        int64_t leaky = lane->flushes ? LEAK_NONE : self->leaky;
        /* A batch may have made room. That can be left to show after a nap, but not after a leak or a sleep. */
        if (leaky || !pl_waiter_will_nap(&lane->producer)) end_batch(self, lane);
        if (!is_full(self, lane) || must_grow(self, lane)) return true;
        if (leaky == LEAK_NEWEST) return false;
        if (leaky == LEAK_OLDEST) {
            leak_oldest(self, lane);
        } else {
            pl_waiter_wait(&lane->producer, &self->node.lock);
        }
    }
    return false;
}

static PlFlow receive(PlNode *node, PlPad *pad, PlItem *item) {
    Queue *self = (Queue *)node;
    Lane *lane = (Lane *)pad;
    bool is_buffer = item->type == PL_ITEM_BUFFER;
    pl_lock(node);
    /* A lane that is not linked still takes buffers, which is how it finds out that it is linked again. */
    bool refused = is_buffer && (lane->flow == PL_EOS || lane->flow == PL_FAILED);
    bool kept = !refused && (!(is_buffer || item->type == PL_ITEM_GAP) || make_room(self, lane));
    if (kept) append(self, lane, item);
    PlFlow flow = is_buffer ? lane->flow : PL_OK;
    pl_unlock(node);
    if (!kept) pl_item_unref(item);
    return pl_pad_is_flushing(pad) ? PL_FLUSHING : flow;
}

static bool nothing_is_linked(PlNode *node) {
    PL_EACH_SINK(pad, node) {
        if (((Lane *)pad)->flow != PL_NOT_LINKED) return false;
    }
    return true;
}

static void note_result(PlNode *node, Lane *lane, PlItemType type, PlFlow flow) {
    if (type == PL_ITEM_FLUSH_STOP) lane->flushes--;
    if (lane->flushes || flow == PL_FLUSHING || lane->flow == PL_FAILED) return;
    if (type == PL_ITEM_BUFFER || flow == PL_FAILED) lane->flow = flow;
    /* The source has finished, so it will never hear of it. */
    if (type == PL_ITEM_EOS && nothing_is_linked(node)) pl_fail_not_linked(node);
}

/* One event, or some buffers: never over half a queue, nor any that a leak or a threshold would have kept in. */
static void take_batch(Queue *self, Lane *lane, Batch *batch) {
    bool is_plain = !self->leaky && !self->min_buffers && !self->min_bytes && !self->min_time;
    int64_t most = is_plain ? FFMIN(batch->wanted, lane->buffers / (is_half_full(self, lane) ? 2 : 1)) : 1;
    Entry *entries = batch->entries;
    av_fifo_peek(lane->entries, entries, FFMAX(most, 1), 0);
    take(self, lane);
    batch->count = 1;
    while (batch->count < most && entries[0].type == PL_ITEM_BUFFER && entries[batch->count].type == PL_ITEM_BUFFER)
        batch->count++;
    atomic_store_explicit(&batch->unclaimed, batch->count - 1, memory_order_relaxed);
    if (batch->count > 1) lane->batch = batch;
}

/* With no lock held. `flow` is PL_FAILED if nothing is to be pushed any more. */
static PlFlow push_batch(PlPad *src, Batch *batch, PlFlow flow) {
    int64_t began = pl_now();
    int pushed = 0;
    do {
        PlItem *item = batch->entries[pushed++].item;
        flow = flow == PL_FAILED ? pl_discard(item, flow) : pl_pad_push(src, item);
    } while (pushed < batch->count && batch->unclaimed-- > 0);
    bool was_quick = batch->entries[0].type == PL_ITEM_BUFFER && pl_now() - began < PL_SHORT_WAIT;
    batch->wanted = was_quick ? FFMIN(2 * pushed, LARGEST_BATCH) : 1;
    return flow;
}

static void empty_lane(PlNode *node, void *argument) {
    Queue *self = (Queue *)node;
    PlPad *src = argument;
    bool is_waiting = false;
    Batch batch = {.wanted = 1};
    Lane *lane = (Lane *)pl_node_find_pad(node, false, src->id);
    pl_lock(node);
    while (lane && !node->stopped && !lane->pad.removed) {
        if (!has_output(self, lane)) {
            if (self->reports_underrun && !is_waiting && !lane->ended) report(self, "underrun");
            is_waiting = true;
            pl_waiter_wait(&lane->consumer, &self->node.lock);
            continue;
        }
        is_waiting = false;
        take_batch(self, lane, &batch);
        if (!lane->buffers) wake_producers(node);
        bool failed = lane->flow == PL_FAILED && !lane->flushes;
        bool wakes_producer = !lane->producer.naps || !is_half_full(self, lane);
        pl_unlock(node);
        if (wakes_producer) pl_waiter_wake(&lane->producer);

        PlFlow flow = push_batch(src, &batch, failed ? PL_FAILED : PL_OK);
        pl_lock(node);
        end_batch(self, lane);
        note_result(node, lane, batch.entries[0].type, flow);
    }
    for (PlItem *item = NULL; lane && (item = take(self, lane));)
        pl_item_unref(item);
    pl_unlock(node);
}

static PlFlow start(PlNode *node) {
    PL_EACH_SRC(src, node) {
        if (pl_node_spawn(node, empty_lane, src) != PL_OK) return PL_FAILED;
    }
    return PL_OK;
}

/* A lane's sink pad is added first. */
static void pad_added(PlNode *node, PlPad *pad) {
    if (pad->is_src) {
        if (node->started) pl_node_spawn(node, empty_lane, pad);
        return;
    }
    Lane *lane = (Lane *)pad;
    lane->entries = pl_must(av_fifo_alloc2(16, sizeof(Entry), AV_FIFO_FLAG_AUTO_GROW));
    av_fifo_auto_grow_limit(lane->entries, SIZE_MAX / sizeof(Entry));
    lane->latest = PL_NONE;
    lane->segment = PL_SEGMENT_INIT;
    pl_waiter_init(&lane->consumer);
    pl_waiter_init(&lane->producer);
}

static void flush(PlNode *node, PlPad *sink, PlFlush *flush) {
    pl_pad_flush(pl_node_find_pad(node, true, sink->id), flush);
}

static void wake(PlNode *node) {
    pl_lock(node);
    for (PlPad *pad = node->pads; pad; pad = pad->next) {
        if (pad->is_src) continue;
        end_batch((Queue *)node, (Lane *)pad); /* a threshold may have been set */
        pl_waiter_wake(&((Lane *)pad)->consumer);
        pl_waiter_wake(&((Lane *)pad)->producer);
    }
    pl_unlock(node);
}

static void update_levels(PlNode *node, PlPad *pad) {
    if (!pad || pad->is_src) return;
    pl_lock(node);
    end_batch((Queue *)node, (Lane *)pad);
    pl_unlock(node);
}

static void destroy_pad(PlNode *node, PlPad *pad) {
    if (pad->is_src) return;
    Lane *lane = (Lane *)pad;
    for (PlItem *item = NULL; (item = take((Queue *)node, lane));)
        pl_item_unref(item);
    av_fifo_freep2(&lane->entries);
    pl_waiter_clear(&lane->consumer);
    pl_waiter_clear(&lane->producer);
}

static const PlOption options[] = {
    PL_OPTION("max-size-buffers", INT, Queue, max_buffers),
    PL_OPTION("max-size-bytes", INT, Queue, max_bytes),
    PL_OPTION("max-size-time", INT, Queue, max_time),
    PL_OPTION("max-total-bytes", INT, Queue, max_total_bytes),
    PL_OPTION("min-threshold-buffers", INT, Queue, min_buffers),
    PL_OPTION("min-threshold-bytes", INT, Queue, min_bytes),
    PL_OPTION("min-threshold-time", INT, Queue, min_time),
    PL_OPTION("reports-overrun", BOOL, Queue, reports_overrun),
    PL_OPTION("reports-underrun", BOOL, Queue, reports_underrun),
    PL_CHOICE("leaky", leak_names, Queue, leaky),
    {0},
};

static const PlOption lane_options[] = {
    PL_OPTION("current-level-buffers", INT, Lane, buffers),
    PL_OPTION("current-level-bytes", INT, Lane, bytes),
    PL_OPTION("current-level-time", INT, Lane, time),
    {0},
};

static const PlNodeClass queue = {
    .name = "queue",
    .size = sizeof(Queue),
    .pad_size = sizeof(Lane),
    .options = options,
    .pad_options = lane_options,
    .start = start,
    .before_get = update_levels,
    .pad_added = pad_added,
    .flush = flush,
    .wake = wake,
    .receive = receive,
    .destroy_pad = destroy_pad,
};
PL_REGISTER_NODE(queue)
