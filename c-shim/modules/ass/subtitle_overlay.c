/* The subtitle overlay's two inputs.
 *
 * Subtitles come by a thread of their own, so a picture waits until they have passed its time. A file's pass it at
 * once. A demuxer sends a gap ahead of the video that it covers, so that wait is only ever for a thread to be run. */
#include "modules/ass/subtitle_overlay.h"

#include "core/negotiate.h"

enum { VIDEO_PAD, SUBTITLE_PAD };
/* Above the first, subtitles that are ahead of the video wait. Above the second, they are dropped. */
enum { FULL_BYTES = 32 << 20, MAX_BYTES = 64 << 20 };

/* A picture that has waited this long has TypeScript look whether subtitles are coming at all. */
static const int64_t DOUBT = 50 * PL_MILLISECOND;

/* ---- Subtitles in. With the lock held, but for receive_subtitles. ---- */

static void forget_cues(SubtitleOverlay *self) {
    schedule_clear(&self->schedule);
    self->epoch++;
    pl_signal(&self->filter.node);
}

/* A new stream that runs alongside the old one is another track. One that follows it is the next file. */
static void begin_pass(SubtitleOverlay *self, const PlPad *sink) {
    const PlItem *segment = sink->sticky[PL_ITEM_SEGMENT];
    bool is_switch = self->has_pass && self->is_new_stream && sink->segment.base <= self->pass.segment.base;
    if (is_switch) forget_cues(self);
    if (self->is_new_stream) schedule_cut(&self->schedule, sink->segment.base);
    if (is_switch || !self->has_pass) {
        bool by_clock = self->keeps_time && (self->drawn != PL_NONE || !self->has_video);
        int64_t joined = by_clock ? overlay_now(self) : self->drawn;
        self->joined_at = joined > 0 ? joined : PL_NONE;
        self->schedule.anchor = self->schedule.video.segment;
    }
    self->pass = (Pass){.segment = sink->segment,
                        .seqnum = segment ? segment->seqnum : 0,
                        .is_first = sink->segment.base == 0 && (is_switch || !self->has_pass),
                        .is_next_file = self->has_pass && self->is_new_stream && !is_switch};
    self->has_pass = true;
    /* What the old track had promised may not be said again by the new one. */
    if (is_switch) self->is_awaited = false;
    self->known_until = PL_NONE;
    self->subtitles_ended = self->is_new_stream = false;
}

static bool must_wait_for_room(SubtitleOverlay *self, const Cue *cue) {
    if (self->schedule.memory < FULL_BYTES) return false;
    const Cue *waiting = self->schedule.unannounced;
    bool is_ahead = schedule_place(&self->schedule, &self->pass, cue->start) > self->reached;
    return waiting && (is_ahead || waiting->shows <= self->reached);
}

static void add_cue(SubtitleOverlay *self, PlPad *sink, Cue *cue) {
    PlNode *node = &self->filter.node;
    int64_t epoch = self->epoch;
    self->known_until = FFMAX(self->known_until, cue->start);
    pl_signal(node);
    while (must_wait_for_room(self, cue) && !pl_pad_is_flushing(sink) && epoch == self->epoch)
        pl_wait(node, PL_NONE);
    bool overflows = self->schedule.memory > MAX_BYTES;
    if (overflows && !self->has_overflowed) {
        self->has_overflowed = true;
        pl_warn(node, "limit", "more than %d MiB of subtitles show at once, so some are left out", MAX_BYTES >> 20);
    }
    if (overflows || pl_pad_is_flushing(sink) || epoch != self->epoch) {
        cue_unref(cue);
        return;
    }
    cue->pass = self->pass;
    schedule_add(&self->schedule, cue);
}

static void note_subtitle_event(SubtitleOverlay *self, const PlPad *sink, const PlItem *event) {
    if (event->type == PL_ITEM_EOS) self->subtitles_ended = true;
    if (event->type == PL_ITEM_SEGMENT_DONE) self->known_until = CUE_NEVER;
    if (event->type != PL_ITEM_GAP) return;
    self->is_awaited = event->pts != PL_NONE && event->duration != PL_NONE;
    self->known_until = FFMAX(self->known_until, pl_segment_stream_time(&sink->segment, pl_item_end(event)));
}

static PlFlow receive_subtitles(SubtitleOverlay *self, PlPad *sink, PlItem *item) {
    PlNode *node = &self->filter.node;
    PlItemType type = item->type;
    if (type == PL_ITEM_STREAM_START || type == PL_ITEM_FORMAT || type == PL_ITEM_FLUSH_STOP) {
        cue_decoder_close(&self->decoder);
    }
    self->is_new_stream |= type == PL_ITEM_STREAM_START;
    Cue *cue = type == PL_ITEM_BUFFER ? cue_decode(&self->decoder, sink, item) : NULL;

    pl_lock(node);
    self->heard_at = pl_now();
    /* Tracks of one container share their segment, which is then not delivered again. */
    bool is_timed = type == PL_ITEM_BUFFER || type == PL_ITEM_GAP || type == PL_ITEM_EOS;
    if (!pl_pad_is_flushing(sink)) {
        if (type == PL_ITEM_SEGMENT || (is_timed && (self->is_new_stream || !self->has_pass))) begin_pass(self, sink);
        note_subtitle_event(self, sink, item);
    }
    if (cue) add_cue(self, sink, cue);
    pl_signal(node);
    pl_unlock(node);
    pl_item_unref(item);
    return pl_pad_is_flushing(sink) ? PL_FLUSHING : PL_OK;
}

/* ---- Video through ---- */

/* With the lock held. */
static bool subtitles_have_passed(const SubtitleOverlay *self, int64_t running_time) {
    if (self->subtitles_ended) return true;
    if (!self->has_pass || self->known_until == PL_NONE) return false;
    /* The end of one round of a loop says nothing of the next. */
    if (self->known_until == CUE_NEVER) return self->pass.seqnum >= self->schedule.video.seqnum;
    return schedule_place(&self->schedule, &self->pass, self->known_until) > running_time;
}

/* With the lock held. */
static void await_subtitles(SubtitleOverlay *self, PlPad *sink, int64_t running_time) {
    int64_t began = pl_now(), doubt_at = self->heard_at ? began + DOUBT : began;
    while (self->is_awaited && !subtitles_have_passed(self, running_time) && !pl_pad_is_flushing(sink)) {
        int64_t now = pl_now();
        if (now > FFMAX(began, self->heard_at) + OVERLAY_PATIENCE) {
            self->is_awaited = false;
        } else if (now >= doubt_at) {
            overlay_survey(self, sink);
            if (!self->expects_subtitles && !pl_pad_is_flushing(sink)) self->is_awaited = false;
            doubt_at = pl_now() + DOUBT;
        } else {
            pl_wait(&self->filter.node, doubt_at);
        }
    }
}

/* With the lock held. */
static void choose_cues(SubtitleOverlay *self, PlPad *sink, const PlItem *picture) {
    const PlSegment *segment = &sink->segment;
    int64_t pts = FFMAX(picture->pts, segment->start), time = pl_segment_running_time(segment, pts);
    self->picture_time = pl_segment_stream_time(segment, pts);
    await_subtitles(self, sink, time);
    if (pl_pad_is_flushing(sink)) return;
    self->drawn = time;
    self->reached = FFMAX(pl_segment_running_time(segment, pl_item_end(picture)) - 1, time);
    self->has_prerolled = true;
    schedule_prune(&self->schedule, time);
    for (Cue *cue = self->schedule.first; cue && cue->shows <= time && !self->silent; cue = cue->next) {
        if (cue->hides <= time) continue;
        if (av_dynarray_add_nofree((void *)&self->showing, &self->showing_count, cue) == 0) cue_ref(cue);
    }
}

static void release_cues(SubtitleOverlay *self) {
    for (int i = 0; i < self->showing_count; i++)
        cue_unref(self->showing[i]);
    av_freep((void *)&self->showing);
    self->showing_count = 0;
}

static PlPlan plan(PlVideoFilter *filter, PlVideoFormat *video) {
    (void)video;
    return ((SubtitleOverlay *)filter)->showing_count ? PL_PLAN_WORK : PL_PLAN_PASS;
}

static PlFlow work(PlVideoFilter *filter, PlItem *picture) {
    SubtitleOverlay *self = (SubtitleOverlay *)filter;
    const PlVideoFormat *video = &filter->output;
    char *font = pl_option_copy_text(&filter->node, &self->font);
    const ASS_Image *text =
        painter_typeset(&self->painter, self->showing, self->showing_count, font, video, self->picture_time);
    av_free(font);
    if (!text && self->showing[0]->header) return pl_pad_push(filter->node.src, picture);

    picture = pl_video_filter_own_picture(filter, picture);
    if (!picture) return PL_FAILED;
    for (int i = 0; i < self->showing_count; i++)
        painter_draw_bitmaps(&self->painter, self->showing[i], picture->frame, video);
    pl_images_blend(picture->frame, video, text, 0, 0);
    return pl_pad_push(filter->node.src, picture);
}

/* With the lock held. */
static void reopen_output(SubtitleOverlay *self) {
    pl_item_unref(self->end);
    self->end = NULL;
    self->has_ended = self->is_surveyed = false;
}

/* With the lock held. Returns whether the event is held back. */
static bool note_video_event(SubtitleOverlay *self, const PlPad *sink, PlItem *event) {
    if (event->type == PL_ITEM_STREAM_START) reopen_output(self);
    if (event->type == PL_ITEM_SEGMENT) schedule_follow(&self->schedule, &event->segment, event->seqnum);
    if (event->type == PL_ITEM_GAP) {
        bool is_endless = event->duration == PL_NONE && self->keeps_time;
        self->reached = is_endless ? CUE_NEVER - 1 : pl_segment_running_time(&sink->segment, pl_item_end(event));
    }
    /* An end that the application has sent does not wait. */
    bool is_natural = !event->seqnum || event->seqnum == self->schedule.video.seqnum;
    if (event->type != PL_ITEM_EOS || !is_natural) return false;
    reopen_output(self);
    self->end = event;
    return true;
}

static PlFlow receive_video(SubtitleOverlay *self, PlPad *sink, PlItem *item) {
    PlNode *node = &self->filter.node;
    bool is_held = false;
    pl_lock(node);
    self->has_video = true;
    while (self->is_pushing && !node->stopped)
        pl_wait(node, PL_NONE);
    if (item->type == PL_ITEM_BUFFER && item->pts != PL_NONE) choose_cues(self, sink, item);
    if (item->type != PL_ITEM_BUFFER && !pl_pad_is_flushing(sink)) is_held = note_video_event(self, sink, item);
    if (self->schedule.first || item->type != PL_ITEM_BUFFER) pl_signal(node);
    pl_unlock(node);
    PlFlow flow = is_held ? PL_OK : pl_video_filter_base.receive(node, sink, item);
    release_cues(self);
    return flow;
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    bool is_video = sink->id == VIDEO_PAD;
    bool has_media = item->type == PL_ITEM_BUFFER || item->type == PL_ITEM_FORMAT;
    if (has_media && sink->format->media != (is_video ? PL_VIDEO : PL_CODED)) {
        pl_item_unref(item);
        return pl_fail_negotiation(sink, sink->format);
    }
    return (is_video ? receive_video : receive_subtitles)((SubtitleOverlay *)node, sink, item);
}

/* ---- Control ---- */

static void flush(PlNode *node, PlPad *sink, PlFlush *flush) {
    SubtitleOverlay *self = (SubtitleOverlay *)node;
    pl_lock(node);
    self->has_video |= sink->id == VIDEO_PAD;
    bool drives_output = sink->id == VIDEO_PAD || (!self->has_video && !self->expects_video);
    if (sink->id == SUBTITLE_PAD) {
        forget_cues(self);
        self->has_pass = self->subtitles_ended = false;
        self->is_awaited = true;
    }
    if (drives_output) {
        reopen_output(self);
        self->schedule.has_video = self->has_prerolled = false;
        self->drawn = self->reached = self->joined_at = PL_NONE;
        self->is_clock_stale = true;
        self->flush_to_end = flush->generation;
    }
    pl_unlock(node);
    if (drives_output) pl_pad_flush(node->src, flush);
}

static void playing_changed(PlNode *node, bool playing) {
    SubtitleOverlay *self = (SubtitleOverlay *)node;
    if (!playing) return;
    pl_lock(node);
    self->is_clock_stale = false;
    if (self->heard_at) self->heard_at = pl_now();
    pl_signal(node);
    pl_unlock(node);
}

static void drop_track(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)fields, (void)result;
    SubtitleOverlay *self = (SubtitleOverlay *)node;
    pl_lock(node);
    forget_cues(self);
    self->is_awaited = self->is_surveyed = false;
    pl_unlock(node);
}

static void init(PlNode *node) {
    static const PlVideoFilterClass class = {plan, work};
    SubtitleOverlay *self = (SubtitleOverlay *)node;
    self->filter.class = &class;
    self->is_awaited = true;
    self->expects_video = true;
    self->drawn = self->reached = self->joined_at = self->known_until = PL_NONE;
}

static void destroy(PlNode *node) {
    SubtitleOverlay *self = (SubtitleOverlay *)node;
    schedule_clear(&self->schedule);
    cue_decoder_close(&self->decoder);
    painter_close(&self->painter);
    pl_item_unref(self->end);
}

static const PlOption options[] = {
    PL_OPTION("font-desc", TEXT, SubtitleOverlay, font),
    PL_OPTION("silent", BOOL, SubtitleOverlay, silent),
    PL_OPTION("epoch", INT, SubtitleOverlay, epoch),
    PL_OPTION("keeps-time", BOOL, SubtitleOverlay, keeps_time),
    PL_OPTION("expects-video", BOOL, SubtitleOverlay, expects_video),
    PL_OPTION("expects-subtitles", BOOL, SubtitleOverlay, expects_subtitles),
    PL_OPTION("duration", INT, SubtitleOverlay, duration),
    {0},
};

static const PlNodeClass subtitle_overlay = {
    .name = "subtitle-overlay",
    .size = sizeof(SubtitleOverlay),
    .base = &pl_video_filter_base,
    .accepts = PL_VIDEO | PL_CODED,
    .options = options,
    .commands = (const PlCommand[]){{"drop-track", drop_track}, {0}},
    .init = init,
    .playing_changed = playing_changed,
    .flush = flush,
    .run = overlay_announce,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(subtitle_overlay)
