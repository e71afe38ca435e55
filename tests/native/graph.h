/* Stands in for TypeScript: builds one graph at a time through playline.h, and answers its events. */
#ifndef TESTS_GRAPH_H
#define TESTS_GRAPH_H

#include "support.h"

/* Far more than any case takes, however loaded the machine is. */
#define HANG (40 * SECOND)

enum { MAX_NODES = 32, MAX_LINKS = 32 };

typedef struct Node {
    const char *kind;
    PlHandle handle;
    int src_count, sink_count;
    bool is_sought; /* seeks go to it */
    bool is_started, is_hungry, has_ended, is_released;
} Node;

typedef struct Link {
    Node *from, *to;
    PlHandle src, sink;
} Link;

typedef struct Graph {
    Node nodes[MAX_NODES]; /* each comes after those that feed it */
    Link links[MAX_LINKS];
    int node_count, link_count;
    uint32_t generation; /* of the latest seek */
    bool is_abused; /* errors are to be expected, and probes may drop anything */
    bool has_failed;
} Graph;

extern Graph graph;

void connect_to_core(void);

/* `options` are `name=value`, with spaces between them. */
Node *add(const char *kind, const char *options);
void set(PlHandle object, const char *option, const char *format, ...) __attribute__((format(printf, 3, 4)));
/* Joins a new pad of each. A node's pads are numbered from 0. */
Link *join(Node *from, Node *to);
/* Adds a node and joins it to `from`. */
Node *then(Node *from, const char *kind, const char *options);
/* What the node's latest src pad may put out. */
void allow(Node *node, const char *allowed);

void start_node(Node *node);
/* Starts the nodes that have not been started. */
void start(void);
/* Running time counts from `base_time`. With 0, everything is late, so nothing waits for the clock. */
void play(int64_t base_time);
void pause_all(void);
void seek(uint32_t flags, double rate, int64_t start, int64_t stop);
/* Answers the events that come first, or gives up after `patience`. */
void answer_events(int64_t patience);
/* Until every sink has ended since the latest seek, or an abused graph has failed. */
void wait_for_end(void);
/* Until the sink has rendered one. */
void wait_for_buffer(const Node *sink);
/* Releases everything in a random order, and waits until every node has been freed. */
void stop(void);

/* The buffers that a sink has rendered. */
int64_t rendered(const Node *sink);
/* Reads every byte that the core says a buffer has, for the sanitizers to judge. Writes them too, if `writes`. */
void touch(PlHandle item, bool writes);

#endif
