/* Gives video the frame rate that its peer asks for: each output frame is the input frame nearest to it in time. */
#include "core/negotiate.h"
#include "core/node.h"

typedef struct Rate {
    PlNode node;
    atomic_bool drop_only, skip_to_first, silent;
    PlInt max_rate, max_duplication, max_closing;
    PlInt in, out, dropped, duplicated;

    AVRational rate; /* 0/1 lets frames through as they come */
    PlSegment segment;
    int64_t origin, count; /* output frames are counted from `origin`, which is PL_NONE before the first */
    PlItem *held; /* waits to learn whether the next frame is nearer */
    bool discont;
} Rate;

static int64_t slot_time(const Rate *self, int64_t slot) {
    int64_t offset = av_rescale_rnd(slot, self->rate.den * PL_SECOND, self->rate.num, AV_ROUND_DOWN);
    return av_sat_add64(self->origin, offset);
}

static int64_t next_time(const Rate *self) {
    return slot_time(self, self->count);
}

static void count_up(Rate *self, PlInt *counter, int64_t by, const char *property) {
    *counter += by;
    if (self->silent) return;
    PlEvent *event = pl_event_new(&self->node, "notify");
    pl_json_text(pl_event_json(event), "property", property);
    pl_event_post_periodic(event, 2);
}

static PlFlow push_copy(Rate *self, PlItem *frame, bool keep_time) {
    PlItem *copy = pl_item_own(pl_item_ref(frame));
    int64_t time = next_time(self);
    self->count++;
    if (!keep_time) copy->pts = time;
    copy->dts = PL_NONE;
    copy->duration = next_time(self) - time;
    copy->flags = self->discont ? PL_BUFFER_DISCONT : 0;
    self->discont = false;
    self->out++;
    return pl_pad_push(self->node.src, copy);
}

/* Shows the held frame in every slot before `end`, and in no fewer than `least`, and lets it go. */
static PlFlow release(Rate *self, int64_t end, int least) {
    if (!self->held) return PL_OK;
    PlFlow flow = PL_OK;
    int64_t shown = 0;
    for (; flow == PL_OK && (shown < least || next_time(self) < end); shown++)
        flow = push_copy(self, self->held, false);
    if (shown == 0) count_up(self, &self->dropped, 1, "drop");
    if (shown > 1) count_up(self, &self->duplicated, shown - 1, "duplicate");
    pl_item_unref(self->held);
    self->held = NULL;
    return flow;
}

/* No frame follows the held one: it fills a segment that has a stop. Otherwise it lasts for its duration, except that
 * at the end of the stream it is shown just once, as in GStreamer. */
static PlFlow finish(Rate *self, bool ends_stream) {
    if (!self->held) return PL_OK;
    int64_t next = next_time(self), stop = self->segment.stop;
    if (stop == PL_NONE && self->segment.ends_with_buffer && self->held->duration > 0) stop = pl_item_end(self->held);
    int64_t end = ends_stream ? next : pl_item_end(self->held);
    if (stop != PL_NONE) end = stop;
    return release(self, FFMIN(end, av_sat_add64(next, self->max_closing)), ends_stream && stop == PL_NONE);
}

static void restart_at(Rate *self, int64_t time) {
    self->origin = time;
    self->count = 0;
}

static PlFlow negotiate(Rate *self, const PlFormat *input) {
    PlVideoFormat video = input->video;
    AVRational most = {(int)self->max_rate, 1};
    /* A stream with no rate of its own needs one only if there is a limit to keep. */
    if (video.frame_rate.num ? av_cmp_q(video.frame_rate, most) > 0 : most.num < INT_MAX) video.frame_rate = most;
    if (!pl_fit_video(self->node.src, &video, PL_FIT_FRAME_RATE) || av_cmp_q(video.frame_rate, most) > 0) {
        return pl_fail_negotiation(self->node.src, input);
    }
    const PlFormat *current = self->node.src->format;
    if (current && pl_video_format_equal(&current->video, &video)) return PL_OK;
    PlFlow flow = finish(self, false);
    if (self->origin != PL_NONE) restart_at(self, self->rate.num ? next_time(self) : PL_NONE);
    self->rate = video.frame_rate;
    PlFlow pushed = pl_pad_push(self->node.src, pl_item_new_format(pl_format_new_video(&video)));
    return flow == PL_OK ? pushed : flow;
}

static PlFlow drop_or_pass(Rate *self, PlItem *frame) {
    PlFlow flow = release(self, PL_NONE, 1);
    if (flow != PL_OK) return flow;
    if (frame->pts >= next_time(self)) return push_copy(self, frame, true);
    count_up(self, &self->dropped, 1, "drop");
    return PL_OK;
}

/* Borrows `frame`. */
static PlFlow take_frame(Rate *self, PlItem *frame) {
    self->in++;
    if (!self->rate.num) {
        self->out++;
        return pl_pad_push(self->node.src, pl_item_ref(frame));
    }
    if (frame->pts == PL_NONE || (self->held && frame->pts < self->held->pts)) {
        count_up(self, &self->dropped, 1, "drop");
        return PL_OK;
    }
    if (self->origin == PL_NONE) restart_at(self, self->skip_to_first ? frame->pts : self->segment.start);
    if (self->drop_only) return drop_or_pass(self, frame);

    PlFlow flow = PL_OK;
    int64_t gap = self->held ? av_sat_sub64(frame->pts, self->held->pts) : 0;
    if (self->max_duplication && gap > self->max_duplication) {
        flow = release(self, PL_NONE, 1);
        restart_at(self, frame->pts);
        self->discont = true;
    } else if (self->held) {
        flow = release(self, self->held->pts + gap / 2 + 1, 0);
    }
    self->held = pl_item_ref(frame);
    return flow;
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Rate *self = (Rate *)node;
    PlItemType type = item->type;
    if (type == PL_ITEM_BUFFER || type == PL_ITEM_FORMAT) {
        PlFlow flow = pl_allowed_changed(node->src) || type == PL_ITEM_FORMAT ? negotiate(self, sink->format) : PL_OK;
        if (flow == PL_OK && type == PL_ITEM_BUFFER) flow = take_frame(self, item);
        pl_item_unref(item);
        return flow;
    }
    if (type == PL_ITEM_FLUSH_STOP) {
        pl_item_unref(self->held);
        self->held = NULL;
    }
    if (type == PL_ITEM_EOS || type == PL_ITEM_SEGMENT_DONE || type == PL_ITEM_SEGMENT) {
        finish(self, type != PL_ITEM_SEGMENT);
    }
    if (type == PL_ITEM_SEGMENT) {
        self->segment = item->segment;
        self->discont = true;
        restart_at(self, PL_NONE);
    }
    return pl_pad_push(node->src, item);
}

static void init(PlNode *node) {
    Rate *self = (Rate *)node;
    self->segment = PL_SEGMENT_INIT;
    self->origin = PL_NONE;
}

static void destroy(PlNode *node) {
    pl_item_unref(((Rate *)node)->held);
}

static const PlOption options[] = {
    PL_OPTION("drop-only", BOOL, Rate, drop_only),
    PL_OPTION("skip-to-first", BOOL, Rate, skip_to_first),
    PL_OPTION("silent", BOOL, Rate, silent),
    PL_OPTION("max-rate", INT, Rate, max_rate),
    PL_OPTION("max-duplication-time", INT, Rate, max_duplication),
    PL_OPTION("max-closing-segment-duplication-duration", INT, Rate, max_closing),
    PL_OPTION("in", INT, Rate, in),
    PL_OPTION("out", INT, Rate, out),
    PL_OPTION("drop", INT, Rate, dropped),
    PL_OPTION("duplicate", INT, Rate, duplicated),
    {0},
};

static const PlNodeClass video_rate = {
    .name = "video-rate",
    .size = sizeof(Rate),
    .options = options,
    .accepts = PL_VIDEO,
    .init = init,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(video_rate)
