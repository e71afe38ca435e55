/* Drops the stream while it is shut. */
#include "nodes/flow/relay.h"

enum { DROP_ALL, FORWARD_STICKY_EVENTS, TRANSFORM_TO_GAP };
static const char *const drop_modes[] = {"drop-all", "forward-sticky-events", "transform-to-gap", NULL};

typedef struct Valve {
    PlNode node;
    atomic_bool shut;
    PlInt mode;

    bool missed_events, missed_buffers;
} Valve;

/* Takes `item`, and returns what passes in its place, if anything. */
static PlItem *let_through_shut(Valve *self, PlItem *item) {
    bool is_sticky = item->type <= PL_ITEM_EOS, makes_gaps = self->mode == TRANSFORM_TO_GAP;
    if ((is_sticky && self->mode != DROP_ALL) || (item->type == PL_ITEM_GAP && makes_gaps)) return item;
    bool is_buffer = item->type == PL_ITEM_BUFFER;
    self->missed_events |= is_sticky;
    self->missed_buffers |= is_buffer;
    PlItem *gap = is_buffer && makes_gaps && item->pts != PL_NONE ? pl_item_new_gap(item->pts, item->duration) : NULL;
    pl_item_unref(item);
    return gap;
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Valve *self = (Valve *)node;
    if (item->type == PL_ITEM_FLUSH_STOP) return pl_pad_push(node->src, item);
    if (self->shut) item = let_through_shut(self, item);
    if (!item) return PL_OK;

    if (self->missed_events) {
        self->missed_events = false;
        PlFlow flow = pl_catch_up(node->src, sink);
        if (flow != PL_OK || pl_describes_stream(item)) return pl_discard(item, flow);
    }
    if (self->missed_buffers && item->type == PL_ITEM_BUFFER) {
        self->missed_buffers = false;
        item = pl_mark_discont(item);
    }
    PlFlow flow = pl_pad_push(node->src, item);
    /* A valve is shut so that what follows it can be taken apart, perhaps while this push was under way. */
    return self->shut && flow != PL_FLUSHING ? PL_OK : flow;
}

static const PlOption options[] = {
    PL_OPTION("drop", BOOL, Valve, shut),
    PL_CHOICE("drop-mode", drop_modes, Valve, mode),
    {0},
};

static const PlNodeClass valve = {.name = "valve", .size = sizeof(Valve), .options = options, .receive = receive};
PL_REGISTER_NODE(valve)
