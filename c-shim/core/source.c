#include "core/source.h"

int pl_source_interrupted(void *argument) {
    PlSource *source = argument;
    return source->interrupted || source->node.stopped;
}

void pl_source_flush(PlSource *source, PlFlush *flush) {
    PlNode *node = &source->node;
    pl_lock(node);
    source->flushing = flush->generation;
    source->has_seek = false;
    source->interrupted = true;
    pl_unlock(node);
    PL_EACH_SRC(pad, node) pl_pad_flush(pad, flush);
    pl_node_wake(node);
}

void pl_source_request_seek(PlSource *source, const PlSeek *seek) {
    pl_lock(&source->node);
    source->seek = *seek;
    source->has_seek = true;
    pl_unlock(&source->node);
    pl_node_wake(&source->node);
}

static void request_end(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)result;
    PlSource *source = (PlSource *)node;
    pl_lock(node);
    source->has_end = true;
    source->interrupted = true;
    source->end_seqnum = (uint32_t)pl_field_int(fields, "seqnum", 0);
    pl_unlock(node);
    pl_node_wake(node);
}

PlFlow pl_source_push(PlSource *source, PlPad *src, PlItem *buffer) {
    int64_t end = pl_item_end(buffer);
    if (end > source->position) source->position = end;
    source->pushed++;
    return pl_pad_push(src, buffer);
}

static PlFlow push_event(PlSource *source, PlItemType type, uint32_t seqnum) {
    PlItem *event = pl_item_new(type);
    event->seqnum = seqnum;
    if (type == PL_ITEM_STREAM_START) event->group = pl_next_id();
    return pl_node_push_all(&source->node, event);
}

static PlFlow push_segment(PlSource *source) {
    return pl_node_push_all(&source->node, pl_item_new_segment(&source->segment, source->seqnum));
}

static int64_t segment_end(const PlSource *source) {
    int64_t reached = FFMAX(source->position, source->segment.start);
    return source->segment.stop == PL_NONE ? reached : FFMIN(reached, source->segment.stop);
}

static PlFlow perform_seek(PlSource *source, const PlSeek *seek, uint32_t flush) {
    /* Without a flush, running time goes on from where the last segment ends. */
    int64_t base = flush ? 0 : pl_segment_running_time(&source->segment, segment_end(source));
    if (flush) push_event(source, PL_ITEM_FLUSH_STOP, flush);
    source->segment =
        (PlSegment){.start = seek->start, .stop = seek->stop, .base = base, .rate = seek->rate, .applied_rate = 1};
    source->seqnum = seek->generation;
    source->segment_seek = seek->flags & PL_SEEK_SEGMENT;

    PlFlow flow = source->class->seek ? source->class->seek(source, seek) : PL_OK;
    source->position = source->segment.start;
    source->segment.time = av_sat_sub64(source->segment.start, source->origin);
    if (flow != PL_OK && flow != PL_EOS) return flow;
    PlFlow pushed = push_segment(source);
    return pushed == PL_OK ? flow : pushed;
}

static void finish_segment(PlSource *source) {
    if (!source->segment_seek) {
        push_event(source, PL_ITEM_EOS, source->seqnum);
    } else if (push_event(source, PL_ITEM_SEGMENT_DONE, source->seqnum) == PL_OK) {
        PlEvent *event = pl_event_new(&source->node, "segment-done");
        pl_json_int(pl_event_json(event), "position", segment_end(source));
        pl_json_int(pl_event_json(event), "seqnum", source->seqnum);
        pl_event_post(event);
    }
}

static PlFlow produce(PlSource *source) {
    int64_t limit = source->num_buffers;
    if (source->node.controls) pl_controls_sync(&source->node, source->position);
    return limit >= 0 && source->pushed >= limit ? PL_EOS : source->class->produce(source);
}

typedef enum Step { STEP_PRODUCE, STEP_SEEK, STEP_END, STEP_STOP } Step;

/* With the lock held. `flow` is what the last step came to: after anything but PL_OK, only a seek starts it again. */
static Step wait_for_step(PlSource *source, PlFlow flow) {
    for (PlNode *node = &source->node; !node->stopped; pl_wait(node, PL_NONE)) {
        if (source->has_seek) return STEP_SEEK;
        if (source->flushing) continue;
        if (source->has_end) return STEP_END;
        if (flow == PL_OK && (node->playing || !source->live)) return STEP_PRODUCE;
    }
    return STEP_STOP;
}

static void stream(PlSource *source, PlFlow flow) {
    PlNode *node = &source->node;
    for (;;) {
        pl_lock(node);
        Step step = wait_for_step(source, flow);
        PlSeek seek = source->seek;
        uint32_t flush = source->flushing, end_seqnum = source->end_seqnum;
        source->has_seek = false;
        source->flushing = 0;
        if (step == STEP_END) source->has_end = false;
        if (step != STEP_PRODUCE) source->interrupted = source->has_end;
        pl_unlock(node);

        if (step == STEP_STOP) return;
        if (step == STEP_END) {
            if (flow != PL_EOS || source->segment_seek) push_event(source, PL_ITEM_EOS, end_seqnum);
            source->segment_seek = false;
            flow = PL_EOS;
            continue;
        }
        flow = step == STEP_SEEK ? perform_seek(source, &seek, flush) : produce(source);
        if (flow == PL_EOS) finish_segment(source);
        if (flow == PL_NOT_LINKED) pl_fail_not_linked(node);
    }
}

/* A seek that is waiting brings its own. */
static PlFlow push_first_segment(PlSource *source) {
    pl_lock(&source->node);
    bool has_seek = source->has_seek;
    pl_unlock(&source->node);
    return has_seek ? PL_OK : push_segment(source);
}

static void run(PlNode *node) {
    PlSource *source = (PlSource *)node;
    const PlSourceClass *class = source->class;
    PlFlow flow = class->open ? class->open(source) : PL_OK;
    if (flow == PL_OK) {
        /* An early seek may flush these, but the pads keep what is sticky. */
        flow = push_event(source, PL_ITEM_STREAM_START, 0);
        if (flow != PL_FAILED && class->begin) flow = class->begin(source);
        if (flow == PL_OK) flow = push_first_segment(source);
        if (flow == PL_EOS) finish_segment(source);
        if (flow == PL_PULLING) {
            pl_event_post(pl_event_new(node, "pulled"));
        } else {
            stream(source, flow == PL_NOT_LINKED ? PL_OK : flow);
        }
    }
    if (class->close) class->close(source);
}

static void init(PlNode *node) {
    PlSource *source = (PlSource *)node;
    source->num_buffers = -1;
    source->segment = PL_SEGMENT_INIT;
}

static int64_t position(PlNode *node) {
    return ((PlSource *)node)->position;
}

const PlNodeClass pl_source_base = {
    .options =
        (const PlOption[]){
            PL_OPTION("num-buffers", INT, PlSource, num_buffers),
            PL_OPTION("origin", INT, PlSource, origin),
            PL_OPTION("is-live", BOOL, PlSource, live),
            {0},
        },
    .commands = (const PlCommand[]){{"end", request_end}, {0}},
    .init = init,
    .position = position,
    .run = run,
};
