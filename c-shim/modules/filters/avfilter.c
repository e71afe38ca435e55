/* Runs raw audio or video through a libavfilter graph. A graph cannot be rewound or take another format, so each
 * stretch of the stream gets a new one. */
#include "core/negotiate.h"
#include "modules/filters/graph.h"

#include <libavutil/replaygain.h>
#include <math.h>
#include <stdlib.h>

typedef struct Filter {
    PlNode node;
    char *description;
    atomic_bool description_changed;

    PlGraph graph;
    AVReplayGain gain; /* from the stream's tags */
} Filter;

static PlFlow fail(Filter *self, int error) {
    return pl_fail(&self->node, pl_error_code(error, "convert"), "filtering failed: %s", av_err2str(error));
}

static PlFlow push_in_format(PlPad *src, PlItem *buffer, PlFormat *format) {
    PlFlow flow = pl_pad_push(src, pl_item_new_format(format));
    if (flow == PL_OK) return pl_pad_push(src, buffer);
    pl_item_unref(buffer);
    return flow;
}

/* In libavutil's units, which are 100,000ths. */
static int32_t tagged(const AVDictionary *tags, const char *name, int32_t otherwise) {
    const AVDictionaryEntry *tag = av_dict_get(tags, name, NULL, 0);
    const char *text = tag ? tag->value : NULL;
    char *end = NULL;
    double value = text ? strtod(text, &end) : NAN;
    return end != text && fabs(value) < 20000 ? (int32_t)lrint(value * 100000) : otherwise;
}

static void read_gain(AVReplayGain *gain, const AVDictionary *tags) {
    *gain = (AVReplayGain){
        tagged(tags, "replaygain_track_gain", INT32_MIN), (uint32_t)FFMAX(tagged(tags, "replaygain_track_peak", 0), 0),
        tagged(tags, "replaygain_album_gain", INT32_MIN), (uint32_t)FFMAX(tagged(tags, "replaygain_album_peak", 0), 0)};
}

/* Borrows `buffer`, which is NULL at the end, and pushes all that the graph then has. */
static PlFlow run_graph(Filter *self, const PlItem *buffer) {
    bool has_gain = self->gain.track_gain != INT32_MIN || self->gain.album_gain != INT32_MIN;
    int error = pl_graph_send(&self->graph, buffer, has_gain ? &self->gain : NULL);
    if (error < 0 && error != AVERROR_EOF) return fail(self, error);
    for (PlFlow flow = PL_OK;;) {
        PlItem *output = NULL;
        PlFormat *format = NULL;
        error = pl_graph_receive(&self->graph, &output, &format);
        if (error == AVERROR(EAGAIN)) return flow;
        if (error < 0) return error == AVERROR_EOF ? PL_EOS : fail(self, error);
        flow = push_in_format(self->node.src, output, format);
        if (flow != PL_OK) return flow;
    }
}

static PlFlow drain(Filter *self) {
    PlFlow flow = self->graph.filters ? run_graph(self, NULL) : PL_OK;
    pl_graph_close(&self->graph);
    return flow == PL_EOS ? PL_OK : flow;
}

static PlFlow filter(Filter *self, PlPad *sink, PlItem *buffer) {
    PlNode *node = &self->node;
    PlFlow flow = atomic_exchange(&self->description_changed, false) ? drain(self) : PL_OK;
    if (flow != PL_OK) return flow;
    if (self->graph.filters) return run_graph(self, buffer);
    if (sink->format->media == PL_AUDIO && !sink->format->audio.samples->native) {
        return pl_fail_negotiation(sink, sink->format);
    }
    char *description = pl_option_copy_text(node, &self->description);
    bool is_empty = !description || !*description;
    if (!is_empty) flow = pl_graph_open(&self->graph, node, description, sink->format);
    av_free(description);
    if (is_empty) return push_in_format(node->src, pl_item_ref(buffer), pl_format_ref(sink->format));
    return flow == PL_OK ? run_graph(self, buffer) : flow;
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Filter *self = (Filter *)node;
    PlItemType type = item->type;
    PlFlow flow = type == PL_ITEM_BUFFER ? filter(self, sink, item) : PL_OK;
    if (type == PL_ITEM_STREAM_START || type == PL_ITEM_TAGS) read_gain(&self->gain, item->tags);
    if (type == PL_ITEM_FLUSH_STOP) pl_graph_close(&self->graph);
    if (type == PL_ITEM_FORMAT || type == PL_ITEM_SEGMENT || type == PL_ITEM_SEGMENT_DONE || type == PL_ITEM_EOS) {
        flow = drain(self);
    }
    if (type != PL_ITEM_BUFFER && type != PL_ITEM_FORMAT && flow != PL_FAILED) return pl_pad_push(node->src, item);
    pl_item_unref(item);
    return flow;
}

static void option_changed(PlNode *node, PlPad *pad, const char *name) {
    (void)pad;
    (void)name;
    ((Filter *)node)->description_changed = true;
}

static void init(PlNode *node) {
    read_gain(&((Filter *)node)->gain, NULL);
}

static void destroy(PlNode *node) {
    pl_graph_close(&((Filter *)node)->graph);
}

static const PlNodeClass avfilter = {
    .name = "avfilter",
    .size = sizeof(Filter),
    .options = (const PlOption[]){PL_OPTION("graph", TEXT, Filter, description), {0}},
    .accepts = PL_VIDEO | PL_AUDIO,
    .init = init,
    .option_changed = option_changed,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(avfilter)
