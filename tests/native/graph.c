#include "graph.h"

#include <semaphore.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

Graph graph;
static sem_t rung;

static void ring(void) {
    sem_post(&rung);
}

void connect_to_core(void) {
    sem_init(&rung, 0, 0);
    CHECK(pl_connect(ring));
}

/* ---- Building ---- */

void set(PlHandle object, const char *option, const char *format, ...) {
    char value[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(value, sizeof value, format, arguments);
    va_end(arguments);
    const char *refusal = pl_set(object, option, value);
    if (refusal) fail("%s=%s was refused: %s", option, value, refusal);
}

Node *add(const char *kind, const char *options) {
    CHECK(graph.node_count < MAX_NODES);
    Node *node = &graph.nodes[graph.node_count++];
    *node = (Node){.kind = kind, .handle = pl_node_new(kind)};
    if (!node->handle) fail("there is no kind of node called %s", kind);
    char name[64], value[256];
    for (int length = 0; sscanf(options, " %63[^=]=%255s%n", name, value, &length) == 2; options += length)
        set(node->handle, name, "%s", value);
    return node;
}

Link *join(Node *from, Node *to) {
    CHECK(graph.link_count < MAX_LINKS);
    Link *link = &graph.links[graph.link_count++];
    *link = (Link){.from = from, .to = to};
    link->src = pl_pad_new(from->handle, true, from->src_count++);
    link->sink = pl_pad_new(to->handle, false, to->sink_count++);
    pl_link(link->src, link->sink, false);
    return link;
}

Node *then(Node *from, const char *kind, const char *options) {
    return join(from, add(kind, options))->to;
}

void allow(Node *node, const char *allowed) {
    Link *link = &graph.links[graph.link_count - 1];
    while (link->from != node)
        link--;
    CHECK(!pl_set(link->src, "allowed", allowed));
}

/* ---- Events ---- */

void touch(PlHandle item, bool writes) {
    PlItemLayout layout;
    CHECK(pl_item_layout(item, &layout));
    json_end(pl_item_format(item));
    for (int i = 0; i < layout.planes; i++) {
        for (int64_t row = 0; row < layout.plane[i].rows; row++) {
            volatile uint8_t *bytes = (uint8_t *)(intptr_t)(layout.plane[i].address + row * layout.plane[i].stride);
            for (int64_t at = 0; at < layout.plane[i].row_size; at++) {
                uint8_t byte = bytes[at];
                if (writes) bytes[at] = byte;
            }
        }
    }
}

static void take_samples(const Node *sink) {
    for (bool more = true; more;) {
        const char *taken = pl_call(sink->handle, "take", "");
        if (!taken) return;
        Bytes batch = bytes_of(taken);
        more = false;
        for (const char *each = json_member(batch.data, "items"); (each = json_next(each)); more = true) {
            PlHandle item = strtoul(each, NULL, 10);
            touch(item, false);
            pl_release(item);
        }
    }
}

static void answer_probe(uint32_t request, PlHandle item) {
    PlHandle written = item && below(2) ? pl_item_share(item, true) : 0;
    if (written) touch(written, true);
    pl_reply(request, graph.is_abused && below(4) == 0, written);
    pl_release(written);
}

/* What TypeScript would make of the caps and the tags in GDP packets. */
static void answer_with_text(const Node *node, const char *event) {
    const char *caps = "media=audio;samples=S16LE;rate=8000;channels=1";
    pl_set(node->handle, "answer", json_is(event, "type", "read-caps") ? caps : "title=a");
    pl_reply(json_int(event, "request"), true, 0);
}

static void answer(const char *event) {
    Node *node = graph.nodes;
    for (int64_t source = json_int(event, "source"); node->handle != source; node++)
        CHECK(node + 1 < graph.nodes + graph.node_count);
    CHECK(!node->is_released);
    PlHandle item = json_int(event, "item");
    uint32_t request = json_int(event, "request");
    if (item) touch(item, false);

    if (json_is(event, "type", "error") || json_is(event, "type", "not-negotiated")) {
        if (!graph.is_abused) fail("%s posted %.*s", node->kind, (int)(json_end(event) - event), event);
        graph.has_failed = true;
    }
    if (json_is(event, "type", "eos")) node->has_ended = json_int(event, "generation") == graph.generation;
    if (json_is(event, "type", "need-data")) node->is_hungry = true;
    if (json_is(event, "type", "released")) node->is_released = true;
    if (json_is(event, "type", "available")) take_samples(node);
    if (json_is(event, "type", "probe")) {
        answer_probe(request, item);
    } else if (request && strcmp(node->kind, "gdp-depayloader") == 0) {
        answer_with_text(node, event);
    } else if (json_is(event, "type", "decode-text")) {
        pl_reply(request, 0, item);
    } else if (request) {
        pl_reply(request, 0, 0);
    }
    pl_release(item);
}

void answer_events(int64_t patience) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    int64_t deadline = now.tv_sec * SECOND + now.tv_nsec + patience;
    if (sem_timedwait(&rung, &(struct timespec){deadline / SECOND, deadline % SECOND}) != 0) return;
    const char *taken = pl_take_events();
    char *events = strdup(taken ? taken : "[]");
    CHECK(!*json_end(events));
    for (const char *event = events; (event = json_next(event));)
        answer(event);
    free(events);
    pl_arm();
}

static void wait_while(bool (*is_awaited)(const Node *node), const char *complaint) {
    int64_t deadline = pl_clock_time(0) + HANG;
    for (int i = 0; i < graph.node_count; i++) {
        while (is_awaited(&graph.nodes[i])) {
            if (pl_clock_time(0) > deadline) fail("node %d, a %s, %s", i, graph.nodes[i].kind, complaint);
            answer_events(SECOND);
        }
    }
}

/* ---- Running ---- */

void start_node(Node *node) {
    const char *error = pl_node_start(node->handle);
    if (error) fail("%s did not start: %s", node->kind, error);
    node->is_started = true;
}

void start(void) {
    for (int i = graph.node_count - 1; i >= 0; i--) {
        if (!graph.nodes[i].is_started) start_node(&graph.nodes[i]);
    }
}

void play(int64_t base_time) {
    for (int i = graph.node_count - 1; i >= 0; i--)
        pl_node_play(graph.nodes[i].handle, 0, base_time, 0);
}

void pause_all(void) {
    for (int i = graph.node_count - 1; i >= 0; i--)
        pl_node_pause(graph.nodes[i].handle);
}

/* On whichever nodes have such an option. */
static void set_everywhere(const char *option, const char *value) {
    for (int i = 0; i < graph.node_count; i++)
        pl_set(graph.nodes[i].handle, option, value);
}

void seek(uint32_t flags, double rate, int64_t start, int64_t stop) {
    char generation[16];
    snprintf(generation, sizeof generation, "%u", ++graph.generation);
    set_everywhere("seek", generation);
    set_everywhere("pinned", "true");
    for (Node *node = graph.nodes; node < graph.nodes + graph.node_count; node++) {
        node->has_ended = false;
        if (node->is_sought) json_end(pl_node_flush(node->handle, graph.generation));
    }
    set_everywhere("pinned", "false");
    for (Node *node = graph.nodes; node < graph.nodes + graph.node_count; node++) {
        if (node->is_sought) pl_node_seek(node->handle, graph.generation, flags | PL_SEEK_FLUSH, rate, start, stop);
    }
}

static bool is_running_sink(const Node *node) {
    return !node->src_count && !node->has_ended && !graph.has_failed;
}

void wait_for_end(void) {
    wait_while(is_running_sink, "did not reach the end");
}

void wait_for_buffer(const Node *sink) {
    for (int64_t deadline = pl_clock_time(0) + HANG; !rendered(sink); answer_events(SECOND / 1000))
        CHECK(pl_clock_time(0) < deadline);
}

static bool is_alive(const Node *node) {
    return !node->is_released;
}

void stop(void) {
    PlHandle handles[MAX_NODES + 2 * MAX_LINKS];
    int count = 0;
    for (int i = 0; i < graph.node_count; i++)
        handles[count++] = graph.nodes[i].handle;
    for (int i = 0; i < graph.link_count; i++) {
        handles[count++] = graph.links[i].src;
        handles[count++] = graph.links[i].sink;
    }
    graph.is_abused = true; /* a node may miss its peer before it is stopped itself */
    while (count > 0) {
        int chosen = below(count);
        pl_release(handles[chosen]);
        handles[chosen] = handles[--count];
    }
    wait_while(is_alive, "was not freed after its stop");
    graph = (Graph){0};
}

int64_t rendered(const Node *sink) {
    return json_int(pl_get(sink->handle, "rendered"), "value");
}
