/* Takes the titles out of bytes whose caps give a "metadata-interval". Any other bytes pass as they are. */
#include "core/node.h"
#include "modules/network/icy.h"

#include <stdlib.h>
#include <string.h>

typedef struct IcyDemuxer {
    PlNode node;
    PlIcy icy;
} IcyDemuxer;

static int64_t interval_of(const PlFormat *format) {
    const char *field = format->caps ? strstr(format->caps, "metadata-interval=") : NULL;
    return field ? strtoll(field + strcspn(field, "0123456789"), NULL, 10) : 0;
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    (void)sink;
    PlIcy *icy = &((IcyDemuxer *)node)->icy;
    PlFlow flow = PL_OK;
    if (item->type == PL_ITEM_FORMAT) {
        pl_icy_restart(icy, interval_of(item->format));
    } else if (item->type == PL_ITEM_BUFFER && icy->interval) {
        flow = pl_icy_push(icy, node->src, item->packet->data, item->packet->size);
    } else {
        return pl_pad_push(node->src, item);
    }
    pl_item_unref(item);
    return flow;
}

static void destroy(PlNode *node) {
    av_dict_free(&((IcyDemuxer *)node)->icy.tags);
}

static const PlNodeClass icy_demuxer = {
    .name = "icy-demuxer",
    .size = sizeof(IcyDemuxer),
    .accepts = PL_BYTES,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(icy_demuxer)
