#include "core/node.h"

enum { ANSWER_PASS, ANSWER_DROP };

PlFlow pl_pad_probe(PlPad *pad, PlItem **item) {
    PlItem *shown = *item;
    /* Whoever watches buffers must get each one, so nobody may read past this pad. */
    if (shown->type == PL_ITEM_READER) {
        if (!(pad->probes & PL_PROBE_BUFFERS)) return PL_OK;
        pl_item_unref(shown);
        *item = NULL;
        return PL_OK;
    }
    if (!(pad->probes & (shown->type == PL_ITEM_BUFFER ? PL_PROBE_BUFFERS : PL_PROBE_EVENTS))) return PL_OK;

    PlEvent *event = pl_event_new(pad->node, "probe");
    pl_json_int(pl_event_json(event), "pad", pad->handle);
    pl_item_report(shown, pad, event);
    PlReply reply;
    PlFlow flow = pl_event_request(event, pad, &reply);

    /* Without its flush-stop, all that is downstream would stay flushing. Without its format, no buffer could be read.
     */
    if (reply.answer == ANSWER_DROP && shown->type != PL_ITEM_FLUSH_STOP && shown->type != PL_ITEM_FORMAT) {
        *item = NULL;
    } else if (reply.item && shown->type == PL_ITEM_BUFFER) {
        *item = pl_item_own(pl_item_ref(reply.item));
        pl_item_copy_times(*item, shown);
    }
    if (*item != shown) pl_item_unref(shown);
    pl_item_unref(reply.item);
    return flow;
}
