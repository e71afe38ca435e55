/* One stream in, several out: a tee gives each buffer to every branch, and an output selector to one of them. */
#include "nodes/flow/relay.h"

typedef struct Branch {
    PlPad pad;
    bool joined; /* it has been told what the stream is */
} Branch;

typedef struct Tee {
    PlNode node;
    atomic_bool allows_not_linked, reports;
    atomic_bool has_lost_branch;
} Tee;

typedef struct OutputSelector {
    PlNode node;
    PlInt active; /* a src pad's id */
    atomic_bool resends_latest;

    PlPad *fed;
    PlItem *latest;
} OutputSelector;

/* Borrows `item`. */
static PlFlow push_to_branch(PlPad *src, PlItem *item) {
    Branch *branch = (Branch *)src;
    if (!branch->joined && item->type != PL_ITEM_FLUSH_STOP) {
        branch->joined = true;
        PlFlow flow = pl_catch_up(src, src->node->sink);
        if (flow == PL_FAILED || pl_describes_stream(item)) return flow;
    }
    return pl_pad_push(src, pl_item_ref(item));
}

/* One branch that takes the item is enough, but one that fails stops the stream. */
static PlFlow push_to_every_branch(PlNode *node, PlItem *item) {
    static const int weight[] = {[PL_NOT_LINKED] = 0, [PL_EOS] = 1, [PL_OK] = 2, [PL_FLUSHING] = 3, [PL_FAILED] = 4};
    PlFlow result = item->type == PL_ITEM_BUFFER ? PL_NOT_LINKED : PL_OK;
    PL_EACH_SRC(src, node) {
        PlFlow flow = push_to_branch(src, item);
        if (weight[flow] > weight[result]) result = flow;
    }
    return pl_discard(item, result);
}

static PlFlow copy_to_branches(PlNode *node, PlPad *sink, PlItem *item) {
    Tee *self = (Tee *)node;
    if (atomic_exchange(&self->has_lost_branch, false)) {
        pl_lock(node);
        pl_node_free_removed_pads(node, true);
        pl_unlock(node);
    }
    if (self->reports && item->type == PL_ITEM_BUFFER) pl_show_passing(sink, item);
    PlFlow flow = push_to_every_branch(node, item);
    return flow == PL_NOT_LINKED && self->allows_not_linked ? PL_OK : flow;
}

static void note_lost_branch(PlNode *node, PlPad *pad) {
    (void)pad;
    ((Tee *)node)->has_lost_branch = true;
}

static const PlOption tee_options[] = {
    PL_OPTION("allow-not-linked", BOOL, Tee, allows_not_linked),
    PL_OPTION("reports", BOOL, Tee, reports),
    {0},
};

static const PlNodeClass tee = {
    .name = "tee",
    .size = sizeof(Tee),
    .pad_size = sizeof(Branch),
    .options = tee_options,
    .pad_removed = note_lost_branch,
    .receive = copy_to_branches,
};
PL_REGISTER_NODE(tee)

static void keep_latest(OutputSelector *self, PlItem *buffer) {
    pl_item_unref(self->latest);
    self->latest = buffer && self->resends_latest ? pl_item_ref(buffer) : NULL;
}

static PlFlow send_to_active(PlNode *node, PlPad *sink, PlItem *item) {
    (void)sink;
    OutputSelector *self = (OutputSelector *)node;
    if (!pl_takes_time(item)) {
        if (item->type != PL_ITEM_TAGS) keep_latest(self, NULL);
        return push_to_every_branch(node, item);
    }
    PlPad *src = pl_node_find_pad(node, true, (int)self->active);
    if (!src) return pl_discard(item, PL_OK);
    PlFlow flow = src != self->fed && self->latest ? push_to_branch(src, self->latest) : PL_OK;
    self->fed = src;
    if (item->type == PL_ITEM_BUFFER) keep_latest(self, item);
    return pl_discard(item, flow == PL_OK ? push_to_branch(src, item) : flow);
}

static void destroy_selector(PlNode *node) {
    keep_latest((OutputSelector *)node, NULL);
}

static const PlOption selector_options[] = {
    PL_OPTION("active", INT, OutputSelector, active),
    PL_OPTION("resend-latest", BOOL, OutputSelector, resends_latest),
    {0},
};

static const PlNodeClass output_selector = {
    .name = "output-selector",
    .size = sizeof(OutputSelector),
    .pad_size = sizeof(Branch),
    .options = selector_options,
    .receive = send_to_active,
    .destroy = destroy_selector,
};
PL_REGISTER_NODE(output_selector)
