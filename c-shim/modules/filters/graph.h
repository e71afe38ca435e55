/* A libavfilter graph with one input and one output, built for one input format and one stretch of stream. */
#ifndef PL_FILTERS_GRAPH_H
#define PL_FILTERS_GRAPH_H

#include "core/node.h"

#include <libavfilter/avfilter.h>
#include <libavutil/replaygain.h>

/* Starts zeroed. One thread at a time. */
typedef struct PlGraph {
    AVFilterGraph *filters; /* NULL while it is closed */
    AVFilterContext *source, *sink;
    PlFormat *input;
    int64_t latest_duration;
} PlGraph;

/* `description` is in libavfilter's syntax. Fails through pl_fail, and is then closed. */
PlFlow pl_graph_open(PlGraph *graph, PlNode *node, const char *description, PlFormat *input);
/* Borrows `buffer`, which is NULL at the end. Returns 0 or an AVERROR. */
int pl_graph_send(PlGraph *graph, const PlItem *buffer, const AVReplayGain *gain);
/* Gives the caller a buffer and its format. Returns 0, AVERROR(EAGAIN), AVERROR_EOF or another AVERROR. */
int pl_graph_receive(PlGraph *graph, PlItem **buffer, PlFormat **format);
void pl_graph_close(PlGraph *graph);

#endif
