/* Puts out the picture that is showing at each of a series of times: the latest one that is not after it. So it holds
 * each picture until the next has come, and one picture may go out many times. */
#include "core/node.h"
#include "nodes/flow/relay.h"

/* Neither the timestamps nor the interval are exact, and a time that falls on a picture means that picture. */
static const int64_t ROUNDING = PL_MILLISECOND / 1000;

/* The times are `origin` plus a whole number of intervals: from `first` of them, up to but without `last`. */
typedef struct Series {
    int64_t origin, first, last;
    double interval;
} Series;

typedef struct Picker {
    PlNode node;
    PlInt origin, first, last; /* these count from the next segment on */
    PlDouble interval;

    /* The streaming thread. */
    Series left;
    PlItem *held;
    bool ended;
} Picker;

static int64_t next_time(const Series *series) {
    return av_sat_add64(series->origin, pl_scale_time(series->first, series->interval));
}

/* Takes `next`, which may be NULL. */
static void hold(Picker *self, PlItem *next) {
    pl_item_unref(self->held);
    self->held = next;
}

static PlFlow show_held_until(Picker *self, int64_t pts) {
    PlNode *node = &self->node;
    Series *left = &self->left;
    int64_t until = av_sat_sub64(pl_segment_stream_time(&node->sink->segment, pts), ROUNDING);
    PlFlow flow = PL_OK;
    for (; self->held && flow == PL_OK && left->first < left->last && next_time(left) < until; left->first++)
        flow = pl_pad_push(node->src, pl_item_ref(self->held));
    return flow;
}

static PlFlow take_picture(Picker *self, PlItem *picture) {
    PlNode *node = &self->node;
    PlFlow flow = show_held_until(self, picture->pts);
    hold(self, picture);
    /* A new format waits here for the last of the pictures before it. */
    if (flow == PL_OK) flow = pl_pad_push(node->src, pl_item_new_format(pl_format_ref(node->sink->format)));
    if (flow != PL_OK || self->left.first < self->left.last) return flow;
    hold(self, NULL);
    self->ended = true;
    pl_pad_push(node->src, pl_item_new(PL_ITEM_EOS));
    return PL_EOS;
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    (void)sink;
    Picker *self = (Picker *)node;
    if (item->type == PL_ITEM_FLUSH_STOP || item->type == PL_ITEM_SEGMENT) {
        hold(self, NULL);
        self->ended = false;
        self->left = (Series){self->origin, self->first, self->last, self->interval};
    }
    if (item->type == PL_ITEM_FORMAT) return pl_discard(item, PL_OK);
    if (self->ended) return pl_discard(item, PL_EOS);
    if (item->type == PL_ITEM_BUFFER) return take_picture(self, item);
    if (self->held && item->type == PL_ITEM_EOS) {
        int64_t end = pl_item_end(self->held);
        show_held_until(self, self->held->duration > 0 ? end : av_sat_add64(end, 2 * ROUNDING));
        hold(self, NULL);
    }
    return pl_pad_push(node->src, item);
}

static void destroy(PlNode *node) {
    hold((Picker *)node, NULL);
}

static const PlOption options[] = {
    PL_OPTION("origin", INT, Picker, origin),
    PL_OPTION("interval", DOUBLE, Picker, interval),
    PL_OPTION("first", INT, Picker, first),
    PL_OPTION("last", INT, Picker, last),
    {0},
};

static const PlNodeClass frame_picker = {
    .name = "frame-picker",
    .size = sizeof(Picker),
    .options = options,
    .accepts = PL_VIDEO,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(frame_picker)
