/* A node is one run of an element: made on the way to "paused", and stopped for good on the way back to "ready".
 * So no kind of node has to reset itself, and stopping never waits: the last reference frees it. */
#ifndef PL_CORE_NODE_H
#define PL_CORE_NODE_H

#include "core/clock.h"
#include "core/control.h"
#include "core/events.h"
#include "core/pad.h"

/* A kind of node. Every function may be NULL. */
typedef struct PlNodeClass {
    const char *name;
    size_t size; /* of the structure that begins with the PlNode; it starts zeroed */
    size_t pad_size; /* likewise for pads, or 0 */
    const PlOption *options, *pad_options;
    const PlCommand *commands;
    /* What it takes from pl_source_base or pl_sink_base: their options, commands, and the functions it leaves NULL. */
    const struct PlNodeClass *base;
    /* PlMedia bits, or 0 for all. Any other stream fails as "not-negotiated", and never reaches `receive`. */
    unsigned accepts;
    bool takes_readers; /* other nodes never see an offer of one */

    /* JavaScript thread, with no lock held. None may wait for media, the network or a server. */
    void (*init)(PlNode *node); /* before options are set; the base's runs first */
    PlFlow (*start)(PlNode *node); /* fails through pl_fail */
    void (*option_changed)(PlNode *node, PlPad *pad, const char *name); /* once started; `pad` may be NULL */
    void (*before_get)(PlNode *node, PlPad *pad); /* an option is about to be read; `pad` may be NULL */
    void (*pad_added)(PlNode *node, PlPad *pad);
    void (*pad_removed)(PlNode *node, PlPad *pad);
    void (*playing_changed)(PlNode *node, bool playing); /* also when the clock or the base time changes */
    void (*flush)(PlNode *node, PlPad *sink, PlFlush *flush); /* the default flushes every src pad */
    void (*wake)(PlNode *node); /* ends waits that are not on the node's own lock, after a flush, a seek or the stop */
    void (*stop)(PlNode *node); /* streaming threads may still be inside */
    int64_t (*position)(PlNode *node);

    /* A thread of the node's own, from the start on. Whatever is slow to close should be closed before it returns. */
    void (*run)(PlNode *node);
    /* Streaming thread; one at a time for each pad. Takes `item`. The pad's `format` and `segment` are up to date. */
    PlFlow (*receive)(PlNode *node, PlPad *sink, PlItem *item);

    /* Any thread, once no other can reach the pad or the node, even if it never started. The core frees text options.
     */
    void (*destroy_pad)(PlNode *node, PlPad *pad);
    void (*destroy)(PlNode *node); /* the base's runs after it */
} PlNodeClass;

struct PlNode {
    const PlNodeClass *kind; /* as registered */
    PlNodeClass class; /* the same, with its base's functions filled in */
    atomic_int references;
    PlHandle handle;
    PlHost *host;
    /* Under the host's lock: its latest periodic event, which is gone unless the host is still at that batch. */
    struct Posted *periodic;
    uint64_t periodic_batch;
    atomic_bool started, stopped;
    char *start_error;
    PlClock *provided_clock; /* set in `init` by nodes that provide one; the core unrefs it */

    PlControl *_Atomic controls; /* only ever added to */
    PlPad *_Atomic pads; /* any thread may walk it: a removed pad still leads back into it */
    PlPad *_Atomic *pads_end; /* for the JavaScript thread */
    PlPad *_Atomic sink, *_Atomic src; /* the first of each, for nodes that have one */

    /* For the node's own state too. Never hold it across a push or a request. */
    pthread_mutex_t lock;
    pthread_cond_t changed; /* broadcast after every option, pad, play, pause, flush, seek and stop */
    /* Under `lock`. */
    PlPad *removed_pads;
    bool playing;
    PlClock *clock;
    int64_t base_time, latency;
    int64_t paused_at; /* the running time, while not playing */
};

/* Makes a kind known when its shared object loads. */
#define PL_REGISTER_NODE(kind) \
    __attribute__((constructor)) static void register_##kind(void) { \
        pl_node_register(&(kind)); \
    }
PL_API void pl_node_register(const PlNodeClass *kind);

/* Walks the pads of one direction that have not been removed. */
#define PL_EACH_SRC(pad, node) for (PlPad * (pad) = NULL; ((pad) = pl_node_next_pad(node, pad, true));)
#define PL_EACH_SINK(pad, node) for (PlPad * (pad) = NULL; ((pad) = pl_node_next_pad(node, pad, false));)
PL_API PlPad *pl_node_next_pad(PlNode *node, PlPad *after, bool is_src);
/* NULL if there is none. */
PL_API PlPad *pl_node_find_pad(PlNode *node, bool is_src, int id);

/* With the lock held. For nodes whose pads come and go without end: frees the removed ones of a direction that no link
 * or push still has. No other thread may be walking the pads, but for JavaScript's, and the node must point at none. */
PL_API void pl_node_free_removed_pads(PlNode *node, bool is_src);

PL_API PlNode *pl_node_ref(PlNode *node);
PL_API void pl_node_unref(PlNode *node);

static inline void pl_lock(PlNode *node) {
    pthread_mutex_lock(&node->lock);
}
static inline void pl_unlock(PlNode *node) {
    pthread_mutex_unlock(&node->lock);
}
/* With the lock held. `deadline` is in pl_now's time, or PL_NONE. Check for a flush or a stop before each wait. */
static inline void pl_wait(PlNode *node, int64_t deadline) {
    pl_cond_wait(&node->changed, &node->lock, deadline);
}
static inline void pl_signal(PlNode *node) {
    pthread_cond_broadcast(&node->changed);
}
/* As pl_wait, for the thread of one input among many, which would otherwise all wake for each other's sake. It ends at
 * pl_give_turn, at a flush or the removal of that pad, and at pl_node_wake. */
static inline void pl_wait_for_turn(PlPad *sink) {
    pl_cond_wait(&sink->turn, &sink->node->lock, PL_NONE);
}
static inline void pl_give_turn(PlPad *sink) {
    pthread_cond_broadcast(&sink->turn);
}
/* Any thread, with no lock held. Makes every wait of the node look again. */
PL_API void pl_node_wake(PlNode *node);

/* Starts one more thread, which keeps the node alive and must return once it has stopped. Fails through pl_fail. */
PL_API PlFlow pl_node_spawn(PlNode *node, void (*run)(PlNode *node, void *argument), void *argument);

/* With the lock held. */
PL_API int64_t pl_node_running_time(PlNode *node);
/* Streaming thread, with no lock held. Waits until the node is playing and `running_time` (if not PL_NONE) has come.
 * `lateness` may be NULL. Returns PL_FLUSHING if `pad` is flushed first. */
PL_API PlFlow pl_node_wait_until(PlNode *node, PlPad *pad, int64_t running_time, int64_t *lateness);

/* Streaming thread. Takes `item` and pushes it to every src pad. It is PL_NOT_LINKED or PL_EOS only if all are. */
PL_API PlFlow pl_node_push_all(PlNode *node, PlItem *item);

/* Within the core. */
PlNode *pl_node_create(const char *kind);
PlPad *pl_node_add_pad(PlNode *node, bool is_src, int id);
void pl_node_remove_pad(PlPad *pad);
/* As pl_node_wake, after a change that concerns no other pad. */
void pl_node_wake_for(PlPad *pad);
bool pl_node_begin(PlNode *node);
void pl_node_set_playing(PlNode *node, PlClock *clock, int64_t base_time, int64_t latency);
void pl_node_set_paused(PlNode *node);
void pl_node_stop(PlNode *node);

#endif
