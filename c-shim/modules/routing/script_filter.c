/* Hands each buffer to a function in TypeScript, and pushes what comes back. */
#include "nodes/flow/relay.h"

/* A reply with no buffer drops it. */
enum { ANSWER_FAILED = 1 };

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    if (item->type != PL_ITEM_BUFFER) return pl_pad_push(node->src, item);
    item = pl_item_own_bytes(item);
    if (!item) return pl_fail(node, "limit", "there is no memory for a copy of a buffer");

    PlItem times = {0};
    pl_item_copy_times(&times, item);
    PlEvent *event = pl_event_new(node, "passing");
    pl_event_attach(event, sink, item);
    /* With no other reference to the bytes, TypeScript can write to them in place. */
    pl_item_unref(item);
    PlReply reply;
    PlFlow flow = pl_event_request(event, sink, &reply);
    if (flow != PL_OK || reply.answer == ANSWER_FAILED) return pl_discard(reply.item, flow != PL_OK ? flow : PL_FAILED);
    if (!reply.item) {
        return times.pts == PL_NONE ? PL_OK : pl_pad_push(node->src, pl_item_new_gap(times.pts, times.duration));
    }
    item = pl_item_own(reply.item);
    pl_item_copy_times(item, &times);
    pl_format_unref(&item->format);
    return pl_pad_push(node->src, item);
}

static const PlNodeClass script_filter = {.name = "script-filter", .size = sizeof(PlNode), .receive = receive};
PL_REGISTER_NODE(script_filter)
