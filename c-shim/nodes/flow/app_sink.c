/* Queues buffers for TypeScript, which takes them in batches. The streaming thread waits only when the queue is full,
 * and posts "available" only when TypeScript has found it empty. */
#include "core/handles.h"
#include "core/sink.h"
#include "nodes/flow/backlog.h"
#include "nodes/flow/relay.h"

enum { LARGEST_BATCH = 64 };

typedef struct AppSink {
    PlSink sink;
    PlInt max_buffers, max_bytes;
    atomic_bool drops, shows_preroll;
    atomic_bool waits_on_eos; /* until TypeScript has taken everything and come back for more */

    /* Under the lock. */
    PlBacklog backlog;
    int64_t batch_buffers, batch_bytes; /* those of the latest batch that wait in TypeScript, and still count */
    bool awaited, ended, drained;
} AppSink;

/* With the lock held. */
static void announce(AppSink *self) {
    if (!self->awaited) return;
    self->awaited = false;
    pl_event_post(pl_event_new(&self->sink.node, "available"));
}

static bool is_full(const AppSink *self) {
    return pl_reaches_limit(self->backlog.buffers + self->batch_buffers, self->max_buffers) ||
           pl_reaches_limit(self->backlog.bytes + self->batch_bytes, self->max_bytes);
}

static PlFlow render(PlSink *sink, PlItem *buffer) {
    AppSink *self = (AppSink *)sink;
    PlNode *node = &sink->node;
    PlItem *exported = pl_item_export(buffer, node->sink);
    pl_lock(node);
    while (is_full(self) && !self->drops && !pl_pad_is_flushing(node->sink))
        pl_wait(node, PL_NONE);
    for (; self->drops && is_full(self) && self->backlog.buffers; sink->dropped++)
        pl_item_unref(pl_backlog_take(&self->backlog));
    bool flushing = pl_pad_is_flushing(node->sink);
    if (!flushing) {
        pl_backlog_add(&self->backlog, exported);
        self->ended = self->drained = false;
        announce(self);
    }
    pl_unlock(node);
    return flushing ? pl_discard(exported, PL_FLUSHING) : PL_OK;
}

static PlFlow preroll(PlSink *sink, PlItem *buffer) {
    return ((AppSink *)sink)->shows_preroll ? pl_show_passing(sink->node.sink, buffer) : PL_OK;
}

static PlFlow drain(PlSink *sink) {
    AppSink *self = (AppSink *)sink;
    PlNode *node = &sink->node;
    pl_lock(node);
    self->ended = !pl_pad_is_flushing(node->sink);
    announce(self);
    while (self->waits_on_eos && !self->drained && !pl_pad_is_flushing(node->sink))
        pl_wait(node, PL_NONE);
    pl_unlock(node);
    return pl_pad_is_flushing(node->sink) ? PL_FLUSHING : PL_OK;
}

/* Half of what may wait, so that the stream can fill the other half meanwhile. When buffers may be dropped, one: a
 * batch would keep old ones from being dropped. */
static bool batch_is_complete(const AppSink *self) {
    return self->drops || self->batch_buffers + 1 >= LARGEST_BATCH ||
           pl_reaches_limit(2 * (self->batch_buffers + 1), self->max_buffers) ||
           pl_reaches_limit(2 * self->batch_bytes, self->max_bytes);
}

/* Gives "items", handles for the caller to own, and with none of those, whether the stream has "ended". */
static void take(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)fields;
    AppSink *self = (AppSink *)node;
    pl_lock(node);
    self->awaited = !self->backlog.buffers;
    self->drained = self->awaited && self->ended;
    pl_json_bool(result, "ended", self->drained);
    pl_json_open(result, "items", '[');
    self->batch_buffers = self->batch_bytes = 0;
    for (bool is_first = true; self->backlog.buffers && (is_first || !batch_is_complete(self)); is_first = false) {
        int64_t before = self->backlog.bytes;
        pl_json_int(result, NULL, pl_handle_add(node->host, PL_HANDLE_ITEM, pl_backlog_take(&self->backlog)));
        if (is_first) continue;
        self->batch_buffers++;
        self->batch_bytes += before - self->backlog.bytes;
    }
    pl_json_close(result, ']');
    pl_unlock(node);
    pl_signal(node);
}

static void flush(PlNode *node, PlPad *pad, PlFlush *flush) {
    AppSink *self = (AppSink *)node;
    pl_sink_base.flush(node, pad, flush);
    pl_lock(node);
    pl_backlog_clear(&self->backlog);
    self->batch_buffers = self->batch_bytes = 0;
    self->ended = self->drained = false;
    self->awaited = true;
    pl_unlock(node);
}

static void init(PlNode *node) {
    static const PlSinkClass class = {.preroll = preroll, .render = render, .drain = drain};
    AppSink *self = (AppSink *)node;
    self->sink.class = &class;
    self->awaited = true;
    pl_backlog_init(&self->backlog);
}

static void destroy(PlNode *node) {
    pl_backlog_free(&((AppSink *)node)->backlog);
}

static const PlOption options[] = {
    PL_OPTION("max-buffers", INT, AppSink, max_buffers),
    PL_OPTION("max-bytes", INT, AppSink, max_bytes),
    PL_OPTION("drop", BOOL, AppSink, drops),
    PL_OPTION("shows-preroll", BOOL, AppSink, shows_preroll),
    PL_OPTION("waits-on-eos", BOOL, AppSink, waits_on_eos),
    {0},
};

static const PlNodeClass app_sink = {
    .name = "app-sink",
    .size = sizeof(AppSink),
    .base = &pl_sink_base,
    .options = options,
    .commands = (const PlCommand[]){{"take", take}, {"turn", pl_post_turn}, {0}},
    .init = init,
    .flush = flush,
    .destroy = destroy,
};
PL_REGISTER_NODE(app_sink)
