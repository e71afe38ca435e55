/* Where items leave one node and enter the next. */
#ifndef PL_CORE_PAD_H
#define PL_CORE_PAD_H

#include "core/item.h"
#include "core/option.h"

/* What a src pad may put out; see negotiate.h. */
typedef struct PlAllowed PlAllowed;
typedef struct PlInjected PlInjected;

enum { PL_PROBE_BUFFERS = 1, PL_PROBE_EVENTS = 2 };

/* A pad's memory lasts as long as its node's, also after it is removed, unless the node frees it sooner: see
 * pl_node_free_removed_pads. Kinds of nodes may extend it: see pad_size. */
struct PlPad {
    PlNode *node;
    PlHandle handle;
    int id;
    bool is_src;
    PlPad *_Atomic next;
    PlPad *next_removed; /* under the node's lock */
    atomic_int references; /* its handle, its links and pushes into it; together they hold one on the node */

    atomic_bool removed;
    bool is_controlled; /* a control writes to it for as long as the node lasts */
    atomic_uint flush; /* the generation of the flush under way, or 0 */
    PlInt probes; /* PL_PROBE bits: what TypeScript wants to see */
    atomic_bool checks_format; /* sink pads: TypeScript must accept the first format before it enters */

    /* For the thread that streams through the pad: the latest of each that has passed. */
    PlFormat *format; /* may be NULL */
    PlSegment segment;
    bool ended;
    PlItem *sticky[PL_STICKY_TYPES];
    unsigned undelivered; /* src pads: a bit for each sticky item that the peer has yet to get */
    uint32_t link_served; /* sink pads: the latest link that has brought an item */
    pthread_mutex_t stream_lock; /* sink pads: keeps out a new peer's thread until the old one's has left */

    pthread_cond_t turn; /* goes with the node's lock: see pl_wait_for_turn */

    pthread_mutex_t lock;
    pthread_cond_t changed;
    /* Under `lock`. */
    PlPad *peer; /* holds a reference to it */
    bool awaited, relinked;
    uint32_t link; /* counts the links made to a sink pad; a src pad has the number of its own */
    uint32_t peer_flush; /* a flush that the peer was left in by an earlier link */
    bool busy, held;
    PlInjected *injected;
    PlAllowed *allowed; /* NULL for anything */
    atomic_bool allowed_changed;
};

/* Streaming thread, with no lock held. Takes `item`, also on failure, and may block. A format equal to the current one
 * is dropped. Events do not fail for want of a link: sticky ones are kept for the next peer. */
PL_API PlFlow pl_pad_push(PlPad *src, PlItem *item);

/* Any thread. Whether waits on behalf of this pad must end: it is flushing or removed, or its node has stopped. */
PL_API bool pl_pad_is_flushing(const PlPad *pad);
/* Any thread. Whether a push has somewhere to go. */
PL_API bool pl_pad_is_linked(PlPad *src);

/* A flush on its way downstream. */
typedef struct PlFlush {
    uint32_t generation;
    PlJson *sinks;
} PlFlush;

/* JavaScript thread, from a node's `flush`. Flushes `src` and all that is downstream of it. */
PL_API void pl_pad_flush(PlPad *src, PlFlush *flush);

/* Within the core. */
void pl_pad_init(PlPad *pad, PlNode *node, bool is_src, int id);
void pl_pad_clear(PlPad *pad);
void pl_pad_unref(PlPad *pad);
void pl_pad_wake(PlPad *pad);
void pl_pad_link(PlPad *src, PlPad *sink, bool awaited);
/* Takes `item`. `entered` tells whether the pad took it in, and so need not be given it again.
 * `link` is the number of the link that it comes by, or 0. */
PlFlow pl_pad_deliver(PlPad *sink, uint32_t link, PlItem *item, bool *entered);
/* JavaScript thread. Has the event that `fields` describe delivered, and returns whether it will be. */
bool pl_pad_inject(PlPad *sink, const AVDictionary *fields);
/* Shows `item` to TypeScript's probes. Sets it to NULL if they drop it, or to the buffer that they put in its place. */
PlFlow pl_pad_probe(PlPad *pad, PlItem **item);
/* Keeps items from entering the pad, or lets them again. Returns whether it is idle; if not, it will post "idle". */
bool pl_pad_hold(PlPad *pad, bool held);

#endif
