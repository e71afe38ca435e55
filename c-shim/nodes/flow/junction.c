#include "nodes/flow/junction.h"

void pl_junction_init(PlJunction *junction, bool (*has_run_out)(PlJunction *junction)) {
    junction->has_run_out = has_run_out;
    TAILQ_INIT(&junction->line);
}

/* With the lock held. */
static void call_next(PlJunction *junction) {
    PlInput *next = TAILQ_FIRST(&junction->line);
    if (next && !junction->busy) pl_give_turn(&next->pad);
}

/* With the lock held. */
static void begin_turn(PlJunction *junction) {
    junction->busy = true;
    junction->holder = pthread_self();
}

/* Returns PL_FLUSHING if `waiter` is flushed first. */
static PlFlow take_turn(PlJunction *junction, PlInput *waiter) {
    PlNode *node = &junction->node;
    pl_lock(node);
    bool is_loop = junction->busy && pthread_equal(junction->holder, pthread_self());
    TAILQ_INSERT_TAIL(&junction->line, waiter, in_line);
    while (junction->busy && !is_loop && !pl_pad_is_flushing(&waiter->pad))
        pl_wait_for_turn(&waiter->pad);
    TAILQ_REMOVE(&junction->line, waiter, in_line);
    bool is_taken = !is_loop && !pl_pad_is_flushing(&waiter->pad);
    if (is_taken) begin_turn(junction);
    call_next(junction); /* this one may have been called, and left instead */
    pl_unlock(node);
    return is_loop ? pl_fail_loop(node) : is_taken ? PL_OK : PL_FLUSHING;
}

static PlFlow end_turn(PlJunction *junction, PlFlow flow) {
    pl_lock(&junction->node);
    junction->busy = false;
    call_next(junction);
    pl_signal(&junction->node);
    pl_unlock(&junction->node);
    return flow;
}

static bool is_at_end(PlJunction *junction) {
    pl_lock(&junction->node);
    bool at_end = junction->has_run_out(junction);
    pl_unlock(&junction->node);
    return at_end;
}

static PlFlow push_shifted(PlJunction *junction, const PlInput *input, PlItem *item) {
    if (item->type == PL_ITEM_SEGMENT) {
        item = pl_item_own(item);
        pl_lock(&junction->node);
        item->segment.base = av_sat_add64(item->segment.base, input->time_offset);
        if (item->segment.in_bytes) item->segment.start = av_sat_add64(item->segment.start, input->byte_offset);
        pl_unlock(&junction->node);
    }
    return pl_pad_push(junction->node.src, item);
}

/* An input that is released in the middle of its flush never sends the flush-stop. */
static void end_abandoned_flush(PlJunction *junction) {
    PlPad *src = junction->node.src;
    if (!src->flush) return;
    pl_lock(&junction->node);
    uint32_t generation = junction->flusher->pad.removed ? src->flush : 0;
    pl_unlock(&junction->node);
    if (!generation) return;
    PlItem *stop = pl_item_new(PL_ITEM_FLUSH_STOP);
    stop->seqnum = generation;
    junction->fed = NULL;
    pl_pad_push(src, stop);
}

static PlFlow introduce(PlJunction *junction, PlInput *input) {
    PlFlow result = PL_OK;
    junction->fed = input;
    for (int type = 0; type < PL_ITEM_EOS; type++) {
        PlItem *item = input->pad.sticky[type];
        if (!item || item == junction->node.src->sticky[type]) continue;
        PlFlow flow = push_shifted(junction, input, pl_item_ref(item));
        if (result == PL_OK) result = flow;
    }
    return result;
}

PlFlow pl_junction_push(PlJunction *junction, PlInput *input, PlItem *item) {
    PlFlow turn = take_turn(junction, input);
    if (turn != PL_OK) {
        input->missed_events = true;
        return pl_discard(item, turn);
    }
    /* Another input may have taken over while this one waited. */
    if (item->type == PL_ITEM_EOS && !is_at_end(junction)) return end_turn(junction, pl_discard(item, PL_OK));
    end_abandoned_flush(junction);
    if (input->missed_events || junction->fed != input) {
        input->missed_events = false;
        PlFlow flow = introduce(junction, input);
        if (flow != PL_OK || pl_describes_stream(item)) return end_turn(junction, pl_discard(item, flow));
        if (item->type == PL_ITEM_BUFFER) item = pl_mark_discont(item);
    }
    return end_turn(junction, push_shifted(junction, input, item));
}

void pl_junction_flush(PlJunction *junction, PlInput *input, PlFlush *flush) {
    pl_lock(&junction->node);
    junction->flusher = input;
    pl_unlock(&junction->node);
    pl_pad_flush(junction->node.src, flush);
}

PlFlow pl_junction_end_flush(PlJunction *junction, PlInput *input, PlItem *flush_stop) {
    PlNode *node = &junction->node;
    pl_lock(node);
    /* Another input may end the same flush meanwhile, and then keep the turn for as long as the sink is paused. */
    while (junction->busy && node->src->flush == flush_stop->seqnum && !pl_pad_is_flushing(&input->pad))
        pl_wait(node, PL_NONE);
    bool is_due = !junction->busy && node->src->flush == flush_stop->seqnum;
    if (is_due) begin_turn(junction);
    pl_unlock(node);
    if (!is_due) return pl_discard(flush_stop, PL_OK);
    junction->fed = NULL;
    return end_turn(junction, pl_pad_push(node->src, flush_stop));
}

static void push_end(PlNode *node, void *unused) {
    (void)unused;
    PlJunction *junction = (PlJunction *)node;
    pl_lock(node);
    while (junction->busy && !node->stopped)
        pl_wait(node, PL_NONE);
    /* A seek or a new input may have come since. */
    bool is_due = !node->stopped && junction->has_run_out(junction);
    if (is_due) begin_turn(junction);
    pl_unlock(node);
    if (!is_due) return;
    end_abandoned_flush(junction);
    end_turn(junction, node->src->ended ? PL_OK : pl_pad_push(node->src, pl_item_new(PL_ITEM_EOS)));
}

void pl_junction_end_if_run_out(PlJunction *junction) {
    if (junction->node.started && is_at_end(junction)) pl_node_spawn(&junction->node, push_end, NULL);
}
