/* What the nodes that only pass items along have in common. All on a streaming thread, with no lock held. */
#ifndef PL_NODES_FLOW_RELAY_H
#define PL_NODES_FLOW_RELAY_H

#include "core/node.h"

/* The format, the segment and their kind: what a pad that joins a stream late must be told. */
static inline bool pl_describes_stream(const PlItem *item) {
    return item->type < PL_ITEM_EOS;
}

static inline bool pl_takes_time(const PlItem *item) {
    return item->type == PL_ITEM_BUFFER || item->type == PL_ITEM_GAP;
}

/* Drops `item`, and gives `flow` back. */
static inline PlFlow pl_discard(PlItem *item, PlFlow flow) {
    pl_item_unref(item);
    return flow;
}

/* Takes `buffer`, and marks it as not following on from the last. */
PL_API PlItem *pl_mark_discont(PlItem *buffer);

/* Pushes what describes the stream at `sink` and has not left by `src` yet. */
PL_API PlFlow pl_catch_up(PlPad *src, const PlPad *sink);

/* Lends `item` to TypeScript in a "passing" request, and waits until it has been looked at. */
PL_API PlFlow pl_show_passing(PlPad *pad, PlItem *item);

/* The bytes of a buffer, tightly packed. `format` may be NULL for a packet. */
PL_API int64_t pl_buffer_size(const PlItem *buffer, const PlFormat *format);

#endif
