/* What an application may do to a running graph, in a random order. */
#include "cases.h"

#include <string.h>

static Node *any_node(void) {
    return &graph.nodes[below(graph.node_count)];
}

static Link *any_link(void) {
    return &graph.links[below(graph.link_count)];
}

static PlHandle any_pad(void) {
    return below(2) ? any_link()->src : any_link()->sink;
}

static bool can_seek(void) {
    for (int i = 0; i < graph.node_count; i++) {
        if (graph.nodes[i].is_sought) return true;
    }
    return false;
}

/* ---- After any of these, the graph must still play to its end ---- */

static void play_on_time(void) {
    play(pl_clock_time(0));
}

static void play_late(void) {
    play(0);
}

static void seek_somewhere(void) {
    static const double rates[] = {1, 1, 0.5, 4};
    if (!can_seek()) return;
    int64_t start = below(2200) * (SECOND / 1000);
    seek(below(2) ? PL_SEEK_KEYFRAME : 0, ONE_OF(rates), start, below(4) ? NO_TIME : start + SECOND / 4);
}

static void take_last_sample(void) {
    PlHandle node = any_node()->handle;
    const char *last = pl_call(node, "last-sample", "");
    PlHandle item = last ? json_int(last, "item") : 0;
    if (item) touch(item, false);
    pl_release(item);
}

static void change_probes(void) {
    static const char *const kinds[] = {"0", "1", "2", "3"};
    pl_set(any_pad(), "probes", ONE_OF(kinds));
}

static void hold_or_let_go(void) {
    pl_call(any_pad(), "hold", below(3) ? "held=0" : "held=1");
}

static void unlink_or_link(void) {
    Link *link = any_link();
    pl_link(link->src, below(3) ? link->sink : 0, true);
}

static void inject_event(void) {
    pl_call(any_link()->sink, "inject", below(2) ? "type=tag;text=title\\=a" : "type=custom;text=a");
}

/* Most nodes have none of these options, and say so. */
static void change_setting(void) {
    static const char *const settings[][2] = {
        {"volume", "0.5"},         {"mute", "true"},          {"xpos", "-7"},        {"alpha", "0.5"}, {"sync", "true"},
        {"max-size-buffers", "1"}, {"max-size-buffers", "9"}, {"max-lateness", "0"}, {"gain", "0.5"},  {"gain", "2"},
    };
    const char *const *setting = ONE_OF(settings);
    pl_set(below(2) ? any_node()->handle : any_link()->sink, setting[0], setting[1]);
    for (Node *node = graph.nodes; node < graph.nodes + graph.node_count; node++) {
        if (strstr(node->kind, "selector")) pl_set(node->handle, "active", below(2) ? "0" : "1");
    }
}

static void bind_curve(void) {
    pl_call(below(2) ? any_node()->handle : any_link()->sink, "control",
            below(2) ? "option=volume;shape=sine;amplitude=0.5;offset=0.5;until=0" : "option=volume");
}

/* ---- After these it may fail or stand still, but it must still stop ---- */

static void inject_end(void) {
    pl_call(any_link()->sink, "inject", "type=eos;seqnum=99");
}

/* Each stream goes where the other went, whatever its kind. No loop comes of it: links only ever point forwards. */
static void cross_links(void) {
    Link *a = any_link(), *b = any_link(), was = *a;
    if (a->from >= b->to || b->from >= a->to) return;
    pl_link(a->src, 0, true);
    pl_link(b->src, a->sink, false);
    pl_link(a->src, b->sink, false);
    a->to = b->to, a->sink = b->sink;
    b->to = was.to, b->sink = was.sink;
}

static void narrow_what_is_allowed(void) {
    static const char *const lists[] = {"media=video;pixels=gray;width=17;height=9", "media=video;width=200",
                                        "media=audio;samples=F32LE;channels=6", "media=audio;rate=11025", "media=none"};
    pl_set(any_link()->src, "allowed", below(3) ? ONE_OF(lists) : NULL);
}

static void release_something(void) {
    if (below(4) == 0) pl_release(below(2) ? any_node()->handle : any_pad());
}

static void take_step(void) {
    static void (*const fair[])(void) = {play_on_time,   play_late,        pause_all,      seek_somewhere,
                                         seek_somewhere, take_last_sample, change_probes,  hold_or_let_go,
                                         unlink_or_link, inject_event,     change_setting, bind_curve};
    static void (*const abusive[])(void) = {inject_end, cross_links, cross_links, narrow_what_is_allowed,
                                            release_something};
    (graph.is_abused && below(4) == 0 ? ONE_OF(abusive) : ONE_OF(fair))();
    answer_events(below(2) * SECOND / 1000);
    for (int i = 0; i < graph.node_count; i++)
        pl_node_position(graph.nodes[i].handle);
}

static void clear_the_way(void) {
    for (Link *link = graph.links; link < graph.links + graph.link_count; link++) {
        pl_link(link->src, link->sink, false);
        pl_call(link->src, "hold", "held=0");
        pl_call(link->sink, "hold", "held=0");
    }
}

void disturb(void) {
    for (int steps = below(60); steps > 0; steps--) {
        take_step();
        if (below(8) == 0) clear_the_way();
    }
}

void exercise(void) {
    graph.is_abused = below(2);
    start();
    exercise_started();
}

void exercise_started(void) {
    disturb();
    if (!graph.is_abused && below(4)) {
        clear_the_way();
        if (can_seek()) seek(0, 1, SECOND, NO_TIME);
        play(0);
        wait_for_end();
    }
    stop();
}
