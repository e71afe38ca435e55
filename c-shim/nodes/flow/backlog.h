/* Buffers that wait between a streaming thread and TypeScript. Each has its format. Under its node's lock. */
#ifndef PL_NODES_FLOW_BACKLOG_H
#define PL_NODES_FLOW_BACKLOG_H

#include "core/item.h"

#include <libavutil/fifo.h>

typedef struct PlBacklog {
    AVFifo *items;
    PlInt buffers, bytes;
} PlBacklog;

void pl_backlog_init(PlBacklog *backlog);
/* Takes `buffer`. */
void pl_backlog_add(PlBacklog *backlog, PlItem *buffer);
/* The oldest, or NULL. */
PlItem *pl_backlog_take(PlBacklog *backlog);
void pl_backlog_clear(PlBacklog *backlog);
void pl_backlog_free(PlBacklog *backlog);

/* The command "turn": posts that event, so that TypeScript can wait for its event loop to come round. */
void pl_post_turn(PlNode *node, const AVDictionary *fields, PlJson *result);

/* A limit of 0 is none. */
static inline bool pl_reaches_limit(int64_t level, int64_t limit) {
    return limit > 0 && level >= limit;
}

#endif
