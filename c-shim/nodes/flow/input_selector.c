/* Passes one of its inputs on. The others drop only what the output has got past, so a switch goes on from there. */
#include "nodes/flow/junction.h"

typedef struct InputSelector {
    PlJunction junction;
    PlInt active; /* a sink pad's id */
    atomic_bool syncs_streams;

    /* Under the lock. */
    int64_t reached; /* the running time at the output, or PL_NONE */
    const PlInput *reached_by;
    bool passing; /* an item has been let through, and must leave before one of another input does */
} InputSelector;

static bool has_run_out(PlJunction *junction) {
    PlPad *active = pl_node_find_pad(&junction->node, false, (int)((InputSelector *)junction)->active);
    return active && ((PlInput *)active)->ended;
}

static int64_t running_end(const PlPad *pad, const PlItem *item) {
    return pad->segment.in_bytes ? PL_NONE : pl_segment_running_time(&pad->segment, pl_item_end(item));
}

/* With the lock held. */
static bool must_wait(InputSelector *self, const PlPad *pad, int64_t end) {
    if (pl_pad_is_flushing(pad)) return false;
    if (self->active == pad->id) return self->passing;
    return self->syncs_streams && end > self->reached && !has_run_out(&self->junction);
}

/* With the lock held. The running time up to which another input has filled the output, or PL_NONE. */
static int64_t filled_until(const InputSelector *self, const PlInput *input) {
    return self->syncs_streams && self->reached_by != input ? self->reached : PL_NONE;
}

/* The first sound after a switch begins where the last one ended. Returns NULL if nothing is left of it. */
static PlItem *trim_overlap(PlItem *item, const PlPad *pad, int64_t reached) {
    if (!item->frame || pad->format->media != PL_AUDIO || reached == PL_NONE) return item;
    PlSegment rest = pad->segment;
    rest.start = pl_segment_pts_at(&pad->segment, reached);
    return pl_item_clip_audio(item, &pad->format->audio, &rest);
}

static PlFlow receive(PlNode *node, PlPad *pad, PlItem *item) {
    InputSelector *self = (InputSelector *)node;
    PlInput *input = (PlInput *)pad;
    if (item->type == PL_ITEM_FLUSH_STOP) return pl_junction_end_flush(&self->junction, input, item);

    int64_t end = running_end(pad, item);
    pl_lock(node);
    while (must_wait(self, pad, end))
        pl_wait(node, PL_NONE);
    int64_t overlap_end = filled_until(self, input);
    bool flushing = pl_pad_is_flushing(pad), is_behind = end != PL_NONE && end <= overlap_end;
    bool passes = !flushing && !is_behind && self->active == pad->id;
    if (!flushing) input->ended = item->type == PL_ITEM_EOS;
    if (passes && end != PL_NONE) {
        self->reached = end;
        self->reached_by = input;
    }
    bool is_over = !passes && item->type == PL_ITEM_BUFFER && has_run_out(&self->junction);
    self->passing |= passes;
    if (passes) pl_signal(node);
    pl_unlock(node);

    if (!passes) {
        input->missed_events = true;
        return pl_discard(item, flushing ? PL_FLUSHING : is_over ? PL_EOS : PL_OK);
    }
    item = trim_overlap(item, pad, overlap_end);
    PlFlow flow = item ? pl_junction_push(&self->junction, input, item) : PL_OK;
    pl_lock(node);
    self->passing = false;
    pl_signal(node);
    pl_unlock(node);
    return flow;
}

static void flush(PlNode *node, PlPad *pad, PlFlush *flush) {
    InputSelector *self = (InputSelector *)node;
    bool is_active = self->active == pad->id;
    pl_lock(node);
    ((PlInput *)pad)->ended = false;
    if (is_active) self->reached = PL_NONE;
    pl_unlock(node);
    if (is_active) pl_junction_flush(&self->junction, (PlInput *)pad, flush);
}

static void option_changed(PlNode *node, PlPad *pad, const char *name) {
    (void)name;
    if (!pad) pl_junction_end_if_run_out((PlJunction *)node);
}

static void init(PlNode *node) {
    pl_junction_init((PlJunction *)node, has_run_out);
    ((InputSelector *)node)->reached = PL_NONE;
}

static const PlOption options[] = {
    PL_OPTION("active", INT, InputSelector, active),
    PL_OPTION("sync-streams", BOOL, InputSelector, syncs_streams),
    {0},
};

static const PlNodeClass input_selector = {
    .name = "input-selector",
    .size = sizeof(InputSelector),
    .pad_size = sizeof(PlInput),
    .options = options,
    .init = init,
    .option_changed = option_changed,
    .flush = flush,
    .receive = receive,
};
PL_REGISTER_NODE(input_selector)
