#include "core/node.h"
#include "core/handles.h"
#include "core/linux.h"

#include <string.h>

/* ---- Kinds ---- */

enum { MAX_KINDS = 256 };

static const PlNodeClass *_Atomic kinds[MAX_KINDS];
static atomic_int kind_count;

void pl_node_register(const PlNodeClass *kind) {
    int index = kind_count++;
    if (index < MAX_KINDS) kinds[index] = kind;
}

static const PlNodeClass *find_kind(const char *name) {
    for (int i = 0; i < MAX_KINDS && kinds[i]; i++) {
        if (strcmp(kinds[i]->name, name) == 0) return kinds[i];
    }
    return NULL;
}

static PlNodeClass with_base(const PlNodeClass *kind) {
    PlNodeClass class = *kind;
    const PlNodeClass *base = kind->base;
    if (!base) return class;
    if (!class.start) class.start = base->start;
    if (!class.flush) class.flush = base->flush;
    if (!class.position) class.position = base->position;
    if (!class.run) class.run = base->run;
    if (!class.receive) class.receive = base->receive;
    return class;
}

/* ---- Life ---- */

PlNode *pl_node_create(const char *name) {
    const PlNodeClass *kind = find_kind(name);
    PlHost *host = pl_host_current();
    if (!kind || !host) return NULL;
    /* A script that starts and stops in a tight loop never lets the event pump do this. */
    pl_host_join_retired(host);
    pl_host_count_nodes(host, 1);

    PlNode *node = pl_must(av_mallocz(kind->size));
    node->kind = kind;
    node->class = with_base(kind);
    node->references = 1;
    node->host = host;
    node->pads_end = &node->pads;
    pl_mutex_init(&node->lock, PL_MUTEX_BRIEF); /* it is held for less time than a sleep takes */
    pl_cond_init(&node->changed);
    node->handle = pl_handle_add(host, PL_HANDLE_NODE, node);
    if (kind->base && kind->base->init) kind->base->init(node);
    if (kind->init) kind->init(node);
    return node;
}

static void free_pad(PlPad *pad) {
    pl_options_free(pad->node->kind->pad_options, pad);
    pl_pad_clear(pad);
    av_free(pad);
}

/* Each pad holds the node until it has been removed. */
static void destroy(PlNode *node) {
    const PlNodeClass *kind = node->kind;
    for (PlPad *pad = node->removed_pads; pad && kind->destroy_pad; pad = pad->next_removed)
        kind->destroy_pad(node, pad);
    if (kind->destroy) kind->destroy(node);
    if (kind->base && kind->base->destroy) kind->base->destroy(node);
    for (PlPad *pad = node->removed_pads, *next = NULL; pad; pad = next) {
        next = pad->next_removed;
        free_pad(pad);
    }
    pl_options_free(kind->options, node);
    pl_controls_free(node->controls);
    pl_clock_unref(&node->clock);
    pl_clock_unref(&node->provided_clock);
    pthread_mutex_destroy(&node->lock);
    pthread_cond_destroy(&node->changed);
    pl_event_post(pl_event_new(node, "released"));
    PlHost *host = node->host;
    av_free(node->start_error);
    av_free(node);
    pl_host_count_nodes(host, -1);
}

PlNode *pl_node_ref(PlNode *node) {
    node->references++;
    return node;
}

void pl_node_unref(PlNode *node) {
    if (--node->references == 0) destroy(node);
}

typedef struct Task {
    PlNode *node;
    void (*run)(PlNode *node, void *argument);
    void *argument;
} Task;

static void *run_task(void *argument) {
    Task task = *(Task *)argument;
    av_free(argument);
    task.run(task.node, task.argument);
    pl_host_retire_thread(task.node);
    return NULL;
}

PlFlow pl_node_spawn(PlNode *node, void (*run)(PlNode *node, void *argument), void *argument) {
    Task *task = PL_NEW(Task);
    *task = (Task){pl_node_ref(node), run, argument};
    pthread_t thread;
    if (pl_thread_start(&thread, node->kind->name, run_task, task)) return PL_OK;
    av_free(task);
    node->references--;
    return pl_fail(node, "limit", "the system allows no more threads");
}

static void run_own_thread(PlNode *node, void *unused) {
    (void)unused;
    node->class.run(node);
}

bool pl_node_begin(PlNode *node) {
    if (node->started) return true;
    if (node->class.start && node->class.start(node) != PL_OK) return false;
    node->started = true;
    if (node->class.run) pl_node_spawn(node, run_own_thread, NULL);
    return true;
}

void pl_node_wake(PlNode *node) {
    pl_lock(node);
    pl_signal(node);
    for (PlPad *pad = node->pads; pad; pad = pad->next)
        pl_give_turn(pad);
    pl_unlock(node);
    for (PlPad *pad = node->pads; pad; pad = pad->next)
        pl_pad_wake(pad);
    if (node->class.wake) node->class.wake(node);
}

void pl_node_wake_for(PlPad *pad) {
    PlNode *node = pad->node;
    pl_lock(node);
    pl_signal(node);
    pl_give_turn(pad);
    pl_unlock(node);
    pl_pad_wake(pad);
    if (node->class.wake) node->class.wake(node);
}

void pl_node_stop(PlNode *node) {
    node->stopped = true;
    PL_EACH_SRC(pad, node) pl_pad_link(pad, NULL, false);
    pl_node_wake(node);
    if (node->class.stop) node->class.stop(node);
}

/* ---- Pads ---- */

PlPad *pl_node_add_pad(PlNode *node, bool is_src, int id) {
    if (!is_src && !node->class.receive) return NULL;
    PlPad *pad = pl_must(av_mallocz(FFMAX(node->class.pad_size, sizeof *pad)));
    pl_pad_init(pad, node, is_src, id);
    pad->handle = pl_handle_add(node->host, PL_HANDLE_PAD, pad);
    if (node->class.pad_added) node->class.pad_added(node, pad);

    *node->pads_end = pad;
    node->pads_end = &pad->next;
    /* One that was the last when it was removed must lead on to this, as those before it do. */
    pl_lock(node);
    for (PlPad *removed = node->removed_pads; removed; removed = removed->next_removed) {
        if (!removed->next) removed->next = pad;
    }
    pl_unlock(node);
    if (is_src && !node->src) node->src = pad;
    if (!is_src && !node->sink) node->sink = pad;
    pl_node_wake_for(pad);
    return pad;
}

void pl_node_remove_pad(PlPad *pad) {
    PlNode *node = pad->node;
    pad->removed = true;
    if (pad->is_src) pl_pad_link(pad, NULL, false);
    if (!node->stopped) {
        if (node->class.pad_removed) node->class.pad_removed(node, pad);
        pl_node_wake_for(pad);
    }

    pl_lock(node);
    PlPad *_Atomic *link = &node->pads;
    while (*link != pad)
        link = &(*link)->next;
    *link = pad->next;
    if (!pad->next) node->pads_end = link;
    pad->next_removed = node->removed_pads;
    node->removed_pads = pad;
    pl_signal(node);
    pl_unlock(node);
}

void pl_node_free_removed_pads(PlNode *node, bool is_src) {
    for (PlPad **link = &node->removed_pads; *link;) {
        PlPad *pad = *link;
        if (pad->is_src != is_src || pad->references || pad->is_controlled || pad == node->sink || pad == node->src) {
            link = &pad->next_removed;
            continue;
        }
        *link = pad->next_removed;
        if (node->kind->destroy_pad) node->kind->destroy_pad(node, pad);
        free_pad(pad);
    }
}

PlPad *pl_node_next_pad(PlNode *node, PlPad *after, bool is_src) {
    PlPad *pad = after ? after->next : node->pads;
    while (pad && (pad->is_src != is_src || pad->removed))
        pad = pad->next;
    return pad;
}

PlPad *pl_node_find_pad(PlNode *node, bool is_src, int id) {
    PlPad *pad = pl_node_next_pad(node, NULL, is_src);
    while (pad && pad->id != id)
        pad = pl_node_next_pad(node, pad, is_src);
    return pad;
}

PlFlow pl_node_push_all(PlNode *node, PlItem *item) {
    bool taken = false, ended = false;
    PlFlow trouble = PL_OK;
    /* Every pad gets it even after trouble, so that none misses a sticky event. */
    PL_EACH_SRC(pad, node) {
        PlFlow flow = pl_pad_push(pad, pl_item_ref(item));
        taken |= flow == PL_OK;
        ended |= flow == PL_EOS;
        if (flow != PL_OK && flow != PL_EOS && flow != PL_NOT_LINKED && trouble != PL_FAILED) trouble = flow;
    }
    taken |= item->type != PL_ITEM_BUFFER;
    pl_item_unref(item);
    if (trouble != PL_OK) return trouble;
    return taken ? PL_OK : ended ? PL_EOS : PL_NOT_LINKED;
}

/* ---- Running time ---- */

int64_t pl_node_running_time(PlNode *node) {
    return node->playing ? av_sat_sub64(pl_clock_now(node->clock), node->base_time) : node->paused_at;
}

void pl_node_set_playing(PlNode *node, PlClock *clock, int64_t base_time, int64_t latency) {
    pl_lock(node);
    pl_clock_unref(&node->clock);
    node->clock = pl_clock_ref(clock);
    node->base_time = base_time;
    node->latency = latency;
    node->playing = true;
    pl_signal(node);
    pl_unlock(node);
    if (node->class.playing_changed) node->class.playing_changed(node, true);
}

void pl_node_set_paused(PlNode *node) {
    pl_lock(node);
    bool was_playing = node->playing;
    node->paused_at = pl_node_running_time(node);
    node->playing = false;
    pl_signal(node);
    pl_unlock(node);
    if (was_playing && node->class.playing_changed) node->class.playing_changed(node, false);
}

PlFlow pl_node_wait_until(PlNode *node, PlPad *pad, int64_t running_time, int64_t *lateness) {
    int64_t late = 0;
    pl_lock(node);
    while (!pl_pad_is_flushing(pad)) {
        if (!node->playing) {
            pl_wait(node, PL_NONE);
            continue;
        }
        if (running_time == PL_NONE) break;
        late = av_sat_sub64(pl_node_running_time(node), running_time);
        if (late >= 0) break;
        pl_wait(node, pl_clock_deadline(node->clock, av_sat_add64(node->base_time, running_time)));
    }
    pl_unlock(node);
    if (lateness) *lateness = late;
    return pl_pad_is_flushing(pad) ? PL_FLUSHING : PL_OK;
}
