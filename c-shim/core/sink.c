#include "core/sink.h"

#include "core/handles.h"

/* However late the stream is, the picture moves this often. */
static const int64_t LONGEST_WITHOUT_RENDERING = 250 * PL_MILLISECOND;

enum { TAG_EVENTS_KEPT = 16 };

static int64_t presentation_time(PlSink *sink, int64_t running_time) {
    if (running_time == PL_NONE) return PL_NONE;
    pl_lock(&sink->node);
    int64_t latency = sink->node.latency;
    pl_unlock(&sink->node);
    return av_sat_add64(running_time, av_sat_add64(latency, sink->ts_offset));
}

int64_t pl_sink_presentation_time(PlSink *sink, int64_t pts) {
    return presentation_time(sink, pl_segment_running_time(&sink->node.sink->segment, pts));
}

static PlEvent *event_new(PlSink *sink, const char *type) {
    PlEvent *event = pl_event_new(&sink->node, type);
    pl_json_int(pl_event_json(event), "generation", sink->generation);
    return event;
}

static void announce_preroll(PlSink *sink) {
    if (sink->prerolled) return;
    sink->prerolled = true;
    pl_event_post(event_new(sink, "prerolled"));
}

/* The running times that an item covers, within the segment. */
typedef struct Span {
    int64_t start, end;
    bool outside;
} Span;

static Span span_of(const PlItem *item, const PlSegment *segment) {
    if (item->pts == PL_NONE || segment->in_bytes) return (Span){PL_NONE, PL_NONE, false};
    int64_t stop = segment->stop == PL_NONE ? INT64_MAX : FFMAX(segment->stop, segment->start);
    int64_t start = av_clip64(item->pts, segment->start, stop), end = av_clip64(pl_item_end(item), start, stop);
    bool outside = pl_item_end(item) < segment->start || (item->pts >= stop && item->pts > segment->start);
    return (Span){pl_segment_running_time(segment, start), pl_segment_running_time(segment, end), outside};
}

static void advance(PlSink *sink, int64_t *mark, int64_t running_time) {
    if (running_time == PL_NONE) return;
    pl_lock(&sink->node);
    *mark = FFMAX(*mark, running_time);
    pl_unlock(&sink->node);
}

static void keep_last(PlSink *sink, PlItem *buffer) {
    const PlPad *pad = sink->node.sink;
    PlItem *kept = sink->keeps_last ? pl_item_ref(buffer) : NULL;
    if (!kept && !sink->last) return;
    pl_lock(&sink->node);
    FFSWAP(PlItem *, sink->last, kept);
    sink->last_time = pl_segment_stream_time(&pad->segment, buffer->pts);
    if (sink->last_format != pad->format) {
        pl_format_unref(&sink->last_format);
        sink->last_format = pl_format_ref(pad->format);
    }
    pl_unlock(&sink->node);
    pl_item_unref(kept);
}

static bool is_playing(PlSink *sink) {
    pl_lock(&sink->node);
    bool playing = sink->node.playing;
    pl_unlock(&sink->node);
    return playing;
}

static bool drop_if_late(PlSink *sink, const PlItem *buffer, Span span) {
    PlNode *node = &sink->node;
    if (!sink->sync || sink->max_lateness < 0 || !sink->prerolled || span.end == PL_NONE) return false;
    int64_t due = presentation_time(sink, span.end);
    pl_lock(node);
    int64_t lateness = node->playing ? av_sat_sub64(pl_node_running_time(node), due) : 0;
    pl_unlock(node);
    if (lateness <= sink->max_lateness || pl_now() - sink->last_rendered_at > LONGEST_WITHOUT_RENDERING) return false;

    sink->dropped++;
    if (!sink->qos) return true;
    PlEvent *event = event_new(sink, "qos");
    pl_json_int(pl_event_json(event), "time", pl_segment_stream_time(&node->sink->segment, buffer->pts));
    pl_json_int(pl_event_json(event), "jitter", lateness);
    pl_json_int(pl_event_json(event), "processed", sink->rendered);
    pl_json_int(pl_event_json(event), "dropped", sink->dropped);
    pl_event_post_periodic(event, 1);
    return true;
}

static PlFlow wait_for_turn(PlSink *sink, int64_t running_time) {
    if (sink->class->fills_while_paused) return PL_OK;
    bool timed = sink->sync && !sink->class->paces_itself;
    /* The pipeline's latency is known only once it plays. */
    PlFlow flow = pl_node_wait_until(&sink->node, sink->node.sink, PL_NONE, NULL);
    if (flow != PL_OK || !timed) return flow;
    return pl_node_wait_until(&sink->node, sink->node.sink, presentation_time(sink, running_time), NULL);
}

static PlFlow present(PlSink *sink, PlItem *buffer) {
    const PlSinkClass *class = sink->class;
    Span span = span_of(buffer, &sink->node.sink->segment);
    /* Coded packets outside the segment are still needed to decode those inside it. */
    if (span.outside && buffer->frame) return PL_OK;
    advance(sink, &sink->received_end, span.end);
    if (drop_if_late(sink, buffer, span)) return PL_OK;

    PlFlow flow = class->prepare ? class->prepare(sink, buffer) : PL_OK;
    if (flow == PL_OK && !sink->prerolled) {
        keep_last(sink, buffer);
        if (class->preroll && !is_playing(sink)) flow = class->preroll(sink, buffer);
        if (flow == PL_OK) announce_preroll(sink);
    }
    if (flow == PL_OK) flow = wait_for_turn(sink, span.start);
    if (flow != PL_OK) return flow;

    keep_last(sink, buffer);
    advance(sink, &sink->rendered_end, span.end);
    if (sink->max_lateness >= 0) sink->last_rendered_at = pl_now();
    sink->rendered++;
    return class->render ? class->render(sink, buffer) : PL_OK;
}

static PlFlow pass_gap(PlSink *sink, const PlItem *gap) {
    Span span = span_of(gap, &sink->node.sink->segment);
    advance(sink, &sink->received_end, span.end);
    announce_preroll(sink);
    return wait_for_turn(sink, span.start);
}

static PlFlow finish(PlSink *sink, const PlItem *eos) {
    PlNode *node = &sink->node;
    announce_preroll(sink);
    PlFlow flow = pl_node_wait_until(node, node->sink, PL_NONE, NULL);
    if (flow == PL_OK && sink->class->drain) flow = sink->class->drain(sink);
    int64_t end = sink->sync ? presentation_time(sink, sink->received_end) : PL_NONE;
    if (flow == PL_OK) flow = pl_node_wait_until(node, node->sink, end, NULL);
    if (flow != PL_OK) return flow;

    pl_lock(node);
    sink->finished = true;
    pl_unlock(node);
    PlEvent *event = event_new(sink, "eos");
    pl_json_int(pl_event_json(event), "seqnum", eos->seqnum);
    pl_event_post(event);
    return PL_OK;
}

static void restart(PlSink *sink, uint32_t generation) {
    sink->generation = generation;
    sink->prerolled = false;
    pl_lock(&sink->node);
    sink->has_segment = sink->has_earlier_segment = sink->finished = false;
    sink->received_end = sink->rendered_end = PL_NONE;
    pl_unlock(&sink->node);
}

static void begin_segment(PlSink *sink, const PlSegment *segment) {
    pl_lock(&sink->node);
    sink->earlier_segment = sink->segment;
    sink->has_earlier_segment = sink->has_segment;
    sink->segment = *segment;
    sink->has_segment = !segment->in_bytes;
    sink->finished = false;
    pl_unlock(&sink->node);
}

static void report(PlSink *sink, const char *type, PlItem *item) {
    PlEvent *event = event_new(sink, type);
    pl_item_report(item, sink->node.sink, event);
    pl_event_post_periodic(event, TAG_EVENTS_KEPT);
}

static PlFlow handle_event(PlSink *sink, PlItem *event) {
    if (event->type == PL_ITEM_FLUSH_STOP) restart(sink, event->seqnum);
    if (event->type == PL_ITEM_SEGMENT) begin_segment(sink, &event->segment);
    if (event->type == PL_ITEM_SEGMENT) report(sink, "segment", event);
    if (event->type == PL_ITEM_STREAM_START) report(sink, "stream-start", event);
    if (event->type == PL_ITEM_TAGS) report(sink, "tags", event);

    PlFlow flow = sink->class->event ? sink->class->event(sink, event) : PL_OK;
    if (flow != PL_OK) return flow;
    if (event->type == PL_ITEM_GAP) return pass_gap(sink, event);
    if (event->type == PL_ITEM_SEGMENT_DONE) announce_preroll(sink);
    return event->type == PL_ITEM_EOS ? finish(sink, event) : PL_OK;
}

static PlFlow receive(PlNode *node, PlPad *pad, PlItem *item) {
    (void)pad;
    PlFlow flow = item->type == PL_ITEM_BUFFER ? present((PlSink *)node, item) : handle_event((PlSink *)node, item);
    pl_item_unref(item);
    return flow;
}

static void flush(PlNode *node, PlPad *pad, PlFlush *flush) {
    (void)pad;
    pl_node_set_paused(node);
    pl_lock(node);
    node->paused_at = 0;
    pl_unlock(node);
    pl_json_int(flush->sinks, NULL, node->handle);
}

/* With the lock held. */
static int64_t running_time_reached(PlSink *sink) {
    if (sink->finished) return sink->received_end;
    if (!sink->sync) return sink->rendered_end;
    int64_t delay = av_sat_add64(sink->node.latency, sink->ts_offset);
    return FFMIN(av_sat_sub64(pl_node_running_time(&sink->node), delay), sink->received_end);
}

static int64_t position(PlNode *node) {
    PlSink *sink = (PlSink *)node;
    int64_t time = PL_NONE;
    pl_lock(node);
    if (sink->has_segment && !node->sink->flush) {
        int64_t reached = running_time_reached(sink);
        bool earlier = sink->has_earlier_segment && reached < sink->segment.base;
        const PlSegment *segment = earlier ? &sink->earlier_segment : &sink->segment;
        time = pl_segment_stream_time(segment, pl_segment_pts_at(segment, FFMAX(reached, segment->base)));
    }
    pl_unlock(node);
    return time;
}

static void last_sample(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)fields;
    PlSink *sink = (PlSink *)node;
    pl_lock(node);
    PlItem *last = sink->last ? pl_item_export_as(sink->last, sink->last_format, sink->last_time) : NULL;
    pl_unlock(node);
    if (last) pl_json_int(result, "item", pl_handle_add(node->host, PL_HANDLE_ITEM, last));
}

static void init(PlNode *node) {
    PlSink *sink = (PlSink *)node;
    sink->max_lateness = -1;
    restart(sink, 0);
}

static void destroy(PlNode *node) {
    pl_item_unref(((PlSink *)node)->last);
    pl_format_unref(&((PlSink *)node)->last_format);
}

const PlNodeClass pl_sink_base = {
    .options =
        (const PlOption[]){
            PL_OPTION("sync", BOOL, PlSink, sync),
            PL_OPTION("ts-offset", INT, PlSink, ts_offset),
            PL_OPTION("max-lateness", INT, PlSink, max_lateness),
            PL_OPTION("qos", BOOL, PlSink, qos),
            PL_OPTION("enable-last-sample", BOOL, PlSink, keeps_last),
            PL_OPTION("rendered", INT, PlSink, rendered),
            PL_OPTION("dropped", INT, PlSink, dropped),
            {0},
        },
    .commands = (const PlCommand[]){{"last-sample", last_sample}, {0}},
    .init = init,
    .flush = flush,
    .position = position,
    .receive = receive,
    .destroy = destroy,
};
