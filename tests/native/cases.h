/* Each case is a function that makes its choices with `below`, and fails through CHECK. */
#ifndef TESTS_CASES_H
#define TESTS_CASES_H

#include "graph.h"

/* Tables of these end with {0}. */
typedef struct Case {
    const char *name;
    void (*run)(void);
    int repeats; /* in each round */
} Case;

extern const Case graph_cases[], parser_cases[], syntax_cases[], file_cases[], network_cases[], socket_cases[],
    speaker_cases[], module_cases[];

/* Starts the graph that has been built, does random things to it, and stops it. */
void exercise(void);
/* The same, for a graph that has been started. */
void exercise_started(void);
/* Does random things to a graph that has been started. */
void disturb(void);
/* Adds a demuxer, and the queues, decoders, converters and sinks for a picture and a sound. */
void add_playback(Node *source, bool can_seek);

#endif
