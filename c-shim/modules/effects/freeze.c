/* Repeats the first picture that it is given, as a stream of its own. */
#include "core/negotiate.h"
#include "core/source.h"

typedef struct Freeze {
    PlSource source;
    atomic_bool replaces;

    /* Under the node's lock. */
    PlItem *picture;
    PlVideoFormat video;
    bool input_ended;

    /* The source's thread. */
    AVRational rate;
    int64_t origin, count; /* frames are counted from the time `origin` */
} Freeze;

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Freeze *self = (Freeze *)node;
    bool is_picture = item->type == PL_ITEM_BUFFER;
    pl_lock(node);
    self->input_ended |= item->type == PL_ITEM_EOS;
    if (is_picture && (!self->picture || self->replaces)) {
        FFSWAP(PlItem *, self->picture, item);
        self->video = sink->format->video;
    }
    pl_signal(node);
    pl_unlock(node);
    pl_item_unref(item);
    return is_picture && !self->replaces ? PL_EOS : PL_OK;
}

/* Waits for the first picture, and pushes the format that the latest one is to have. */
static PlFlow take_picture(Freeze *self, PlItem **picture) {
    PlNode *node = &self->source.node;
    pl_lock(node);
    while (!self->picture && !self->input_ended && !pl_source_interrupted(self))
        pl_wait(node, PL_NONE);
    PlVideoFormat video = self->video;
    PlFlow flow = self->picture ? PL_OK : self->input_ended ? PL_EOS : PL_FLUSHING;
    if (self->picture) *picture = pl_item_ref(self->picture);
    pl_unlock(node);
    if (flow != PL_OK) return flow;

    video.frame_rate = (AVRational){25, 1};
    bool fits = pl_fit_video(node->src, &video, PL_FIT_FRAME_RATE);
    PlItem *format = pl_item_new_format(pl_format_new_video(&video));
    if (fits) return pl_pad_push(node->src, format);
    flow = pl_fail_negotiation(node->src, format->format);
    pl_item_unref(format);
    return flow;
}

static PlFlow begin(PlSource *source) {
    PlItem *picture = NULL;
    PlFlow flow = take_picture((Freeze *)source, &picture);
    pl_item_unref(picture);
    return flow;
}

static int64_t next_time(const Freeze *self) {
    if (!self->rate.num) return self->origin;
    int64_t elapsed = av_rescale_rnd(self->count, self->rate.den * PL_SECOND, self->rate.num, AV_ROUND_DOWN);
    return av_sat_add64(self->origin, elapsed);
}

/* Borrows `picture`. */
static PlFlow push_next(Freeze *self, PlItem *picture) {
    PlSource *source = &self->source;
    PlPad *src = source->node.src;
    if (av_cmp_q(src->format->video.frame_rate, self->rate)) {
        self->origin = next_time(self);
        self->count = 0;
        self->rate = src->format->video.frame_rate;
    }
    int64_t time = next_time(self), stop = source->segment.stop;
    if ((stop != PL_NONE && time >= stop) || (!self->rate.num && self->count)) return PL_EOS;
    int64_t due = pl_segment_running_time(&source->segment, time);
    if (source->live && pl_node_wait_until(&source->node, src, due, NULL) != PL_OK) return PL_FLUSHING;

    PlItem *copy = pl_item_own(pl_item_ref(picture));
    copy->flags = self->count++ ? 0 : PL_BUFFER_DISCONT;
    copy->pts = time;
    copy->dts = PL_NONE;
    copy->duration = self->rate.num ? next_time(self) - time : PL_NONE;
    return pl_source_push(source, src, copy);
}

static PlFlow produce(PlSource *source) {
    PlItem *picture = NULL;
    PlFlow flow = take_picture((Freeze *)source, &picture);
    if (flow == PL_OK) flow = push_next((Freeze *)source, picture);
    pl_item_unref(picture);
    return flow;
}

static PlFlow seek(PlSource *source, const PlSeek *request) {
    Freeze *self = (Freeze *)source;
    self->origin = request->start;
    self->count = 0;
    return PL_OK;
}

static void init(PlNode *node) {
    static const PlSourceClass class = {.begin = begin, .produce = produce, .seek = seek};
    Freeze *self = (Freeze *)node;
    self->source.class = &class;
    self->rate = (AVRational){0, 1};
}

/* The picture stays, whatever happens to the stream that brought it. */
static void ignore_flush(PlNode *node, PlPad *sink, PlFlush *flush) {
    (void)node;
    (void)sink;
    (void)flush;
}

static void destroy(PlNode *node) {
    pl_item_unref(((Freeze *)node)->picture);
}

static const PlNodeClass image_freeze = {
    .name = "image-freeze",
    .size = sizeof(Freeze),
    .base = &pl_source_base,
    .options = (const PlOption[]){PL_OPTION("allow-replace", BOOL, Freeze, replaces), {0}},
    .accepts = PL_VIDEO,
    .init = init,
    .flush = ignore_flush,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(image_freeze)
