/* Plays its inputs one after the other, in the order in which their pads were added. The others wait. */
#include "nodes/flow/junction.h"

typedef struct Concat {
    PlJunction junction;
    atomic_bool adjusts_base;
    atomic_bool pinned; /* a seek is on its way to the active input, which must stay so until it is flushed */
    PlInt active_id;

    /* Under the lock. */
    PlInput *active; /* the last one stays active after its end, so that it can be sought */
    int64_t time_reached, bytes_reached; /* at the output */
} Concat;

/* With the lock held. */
static void activate(Concat *self, PlInput *input) {
    PlNode *node = &self->junction.node;
    self->active = input;
    self->active_id = input->pad.id;
    input->time_offset = self->adjusts_base ? self->time_reached : 0;
    input->byte_offset = self->adjusts_base ? self->bytes_reached : 0;
    pl_give_turn(&input->pad);
    if (!node->started) return;
    PlEvent *event = pl_event_new(node, "notify");
    pl_json_text(pl_event_json(event), "property", "active-pad");
    pl_event_post(event);
}

/* With the lock held. Returns false if the active input is the last. */
static bool advance(Concat *self) {
    PlPad *next = pl_node_next_pad(&self->junction.node, &self->active->pad, false);
    if (next) activate(self, (PlInput *)next);
    return next != NULL;
}

static bool has_run_out(PlJunction *junction) {
    const PlInput *active = ((Concat *)junction)->active;
    return active && (active->ended || active->pad.removed);
}

/* With the lock held. */
static void note_progress(Concat *self, const PlInput *input, const PlItem *item) {
    const PlSegment *segment = &input->pad.segment;
    if (item->packet) self->bytes_reached += item->packet->size;
    int64_t end = item->type == PL_ITEM_SEGMENT ? segment->start : pl_item_end(item);
    if (end == PL_NONE || segment->in_bytes) return;
    if (segment->stop != PL_NONE) end = FFMIN(end, segment->stop);
    int64_t reached = av_sat_add64(pl_segment_running_time(segment, end), input->time_offset);
    self->time_reached = FFMAX(self->time_reached, reached);
}

static PlFlow receive(PlNode *node, PlPad *pad, PlItem *item) {
    Concat *self = (Concat *)node;
    PlInput *input = (PlInput *)pad;
    if (item->type == PL_ITEM_FLUSH_STOP) return pl_junction_end_flush(&self->junction, input, item);

    bool is_end = item->type == PL_ITEM_EOS;
    pl_lock(node);
    while (!pl_pad_is_flushing(pad) && (self->active != input || (is_end && self->pinned)))
        pl_wait_for_turn(pad);
    bool flushing = pl_pad_is_flushing(pad);
    if (!flushing) {
        note_progress(self, input, item);
        input->ended = is_end;
    }
    bool goes_on = !flushing && is_end && advance(self);
    pl_unlock(node);

    input->missed_events |= flushing;
    if (flushing || goes_on) return pl_discard(item, flushing ? PL_FLUSHING : PL_OK);
    return pl_junction_push(&self->junction, input, item);
}

static void flush(PlNode *node, PlPad *pad, PlFlush *flush) {
    Concat *self = (Concat *)node;
    PlInput *input = (PlInput *)pad;
    pl_lock(node);
    bool is_active = self->active == input;
    if (is_active) {
        input->ended = false;
        self->time_reached = self->bytes_reached = input->time_offset = input->byte_offset = 0;
    }
    pl_unlock(node);
    if (is_active) pl_junction_flush(&self->junction, input, flush);
}

/* A new pad is listed only after `pad_added`, and an input may end in between, so this looks once it is. */
static void wake(PlNode *node) {
    Concat *self = (Concat *)node;
    pl_lock(node);
    if (!self->active && node->sink) activate(self, (PlInput *)node->sink);
    if (has_run_out(&self->junction)) advance(self);
    pl_unlock(node);
}

static void pad_removed(PlNode *node, PlPad *pad) {
    (void)pad;
    wake(node);
    pl_junction_end_if_run_out((PlJunction *)node);
}

static void init(PlNode *node) {
    pl_junction_init((PlJunction *)node, has_run_out);
    ((Concat *)node)->active_id = -1;
}

static const PlOption options[] = {
    PL_OPTION("adjust-base", BOOL, Concat, adjusts_base),
    PL_OPTION("pinned", BOOL, Concat, pinned),
    PL_OPTION("active", INT, Concat, active_id),
    {0},
};

static const PlNodeClass concat = {
    .name = "concat",
    .size = sizeof(Concat),
    .pad_size = sizeof(PlInput),
    .options = options,
    .init = init,
    .pad_removed = pad_removed,
    .flush = flush,
    .wake = wake,
    .receive = receive,
};
PL_REGISTER_NODE(concat)
