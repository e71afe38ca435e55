/* Passes on whatever comes to any of its inputs, and ends when all have. */
#include "nodes/flow/junction.h"

static bool has_run_out(PlJunction *junction) {
    bool has_input = false;
    PL_EACH_SINK(pad, &junction->node) {
        if (!((PlInput *)pad)->ended) return false;
        has_input = true;
    }
    return has_input;
}

static PlFlow receive(PlNode *node, PlPad *pad, PlItem *item) {
    PlJunction *junction = (PlJunction *)node;
    PlInput *input = (PlInput *)pad;
    if (item->type == PL_ITEM_FLUSH_STOP) return pl_junction_end_flush(junction, input, item);
    if (item->type == PL_ITEM_BUFFER) return pl_junction_push(junction, input, item);

    pl_lock(node);
    input->ended = item->type == PL_ITEM_EOS && !pl_pad_is_flushing(pad);
    bool others_go_on = input->ended && !has_run_out(junction);
    pl_unlock(node);
    return others_go_on ? pl_discard(item, PL_OK) : pl_junction_push(junction, input, item);
}

static void flush(PlNode *node, PlPad *pad, PlFlush *flush) {
    pl_lock(node);
    ((PlInput *)pad)->ended = false;
    pl_unlock(node);
    pl_junction_flush((PlJunction *)node, (PlInput *)pad, flush);
}

static void pad_removed(PlNode *node, PlPad *pad) {
    (void)pad;
    pl_junction_end_if_run_out((PlJunction *)node);
}

static void init(PlNode *node) {
    pl_junction_init((PlJunction *)node, has_run_out);
}

static const PlNodeClass funnel = {
    .name = "funnel",
    .size = sizeof(PlJunction),
    .pad_size = sizeof(PlInput),
    .init = init,
    .pad_removed = pad_removed,
    .flush = flush,
    .receive = receive,
};
PL_REGISTER_NODE(funnel)
