/* The subtitle overlay's own thread: tells TypeScript of each cue when it is due, and ends the output after the last.
 */
#include "modules/ass/subtitle_overlay.h"

/* How often it asks whether video is still to be expected. */
static const int64_t SURVEY_INTERVAL = 50 * PL_MILLISECOND;

void overlay_survey(SubtitleOverlay *self, PlPad *pad) {
    PlNode *node = &self->filter.node;
    pl_unlock(node);
    pl_event_request(pl_event_new(node, "survey"), pad, NULL);
    pl_lock(node);
}

int64_t overlay_now(SubtitleOverlay *self) {
    PlNode *node = &self->filter.node;
    return self->is_clock_stale ? 0 : FFMAX(av_sat_sub64(pl_node_running_time(node), node->latency), 0);
}

/* The rest of this file runs with the lock held. */

static bool is_running(const SubtitleOverlay *self) {
    return self->filter.node.playing && !self->is_clock_stale;
}

static bool is_past_video(const SubtitleOverlay *self) {
    return self->has_video ? self->end != NULL : !self->expects_video;
}

/* ---- Cues ---- */

/* A file of subtitles may go on long after the media, and nobody would wait for that. */
static bool is_after_media(const SubtitleOverlay *self, const Cue *cue) {
    return self->keeps_time && is_past_video(self) && self->duration >= 0 && cue->start > self->duration;
}

static bool is_skipped(const SubtitleOverlay *self, const Cue *cue) {
    return !schedule_includes(cue) || cue->hides <= self->joined_at || is_after_media(self, cue);
}

/* If only the clock holds it back, this sets `deadline`. */
static bool is_due(SubtitleOverlay *self, const Cue *cue, int64_t *deadline) {
    PlNode *node = &self->filter.node;
    if (!is_past_video(self) && cue->shows > self->reached) return false;
    /* Only the next bitmap tells whether one from before a seek's target is still showing there. */
    bool is_known = self->subtitles_ended || cue->next || cue->end != CUE_NEVER || !self->is_awaited ||
                    schedule_place(&self->schedule, &self->pass, self->known_until) >= cue->shows;
    if (!is_known) return false;
    if (is_skipped(self, cue)) return true;
    if (!self->keeps_time) return is_running(self) || cue->shows == 0;
    if (cue->shows <= overlay_now(self)) return true;
    if (is_running(self)) {
        *deadline = pl_clock_deadline(node->clock, av_sat_add64(node->base_time + node->latency, cue->shows));
    }
    return false;
}

/* It waits for TypeScript, so that cues do not pile up there. */
static void announce(SubtitleOverlay *self, const Cue *cue) {
    PlNode *node = &self->filter.node;
    PlEvent *event = pl_event_new(node, "cue");
    PlJson *json = pl_event_json(event);
    pl_json_int(json, "epoch", self->epoch);
    pl_json_int(json, "start", FFMAX(cue->start, 0));
    pl_json_int(json, "end", cue->end == CUE_NEVER ? PL_NONE : cue->end);
    pl_json_open(json, "events", '[');
    for (unsigned i = 0; i < cue->content.num_rects; i++)
        pl_json_text(json, NULL, cue->content.rects[i]->ass);
    pl_json_close(json, ']');
    pl_unlock(node);
    pl_event_request(event, NULL, NULL);
    pl_lock(node);
}

static bool announce_next(SubtitleOverlay *self, int64_t *deadline) {
    Schedule *schedule = &self->schedule;
    const Cue *cue = schedule->unannounced;
    if (!cue || !is_due(self, cue, deadline)) return false;
    schedule->unannounced = cue->next;
    if (!is_skipped(self, cue)) announce(self, cue);
    schedule_prune(schedule, is_past_video(self) ? CUE_NEVER : self->drawn);
    pl_signal(&self->filter.node);
    return true;
}

/* ---- The output, while no video drives it ---- */

static void push_items(SubtitleOverlay *self, PlItem **items, int count) {
    PlNode *node = &self->filter.node;
    int64_t epoch = self->epoch;
    self->is_pushing = true;
    pl_unlock(node);
    for (int i = 0; i < count; i++) {
        if (self->has_video || epoch == self->epoch) {
            pl_pad_push(node->src, items[i]);
        } else {
            pl_item_unref(items[i]);
        }
    }
    pl_lock(node);
    self->is_pushing = false;
    pl_signal(node);
}

/* A sink that has no picture must preroll all the same, or the cues that the end waits for would never be due. */
static void preroll(SubtitleOverlay *self) {
    const Pass *pass = self->has_video ? &self->schedule.video : &self->pass;
    PlItem *items[4];
    int count = 0;
    if (!self->has_video) {
        if (self->flush_to_end) {
            items[count] = pl_item_new(PL_ITEM_FLUSH_STOP);
            items[count++]->seqnum = self->flush_to_end;
        }
        if (!self->filter.node.src->sticky[PL_ITEM_STREAM_START]) items[count++] = pl_item_new(PL_ITEM_STREAM_START);
        items[count++] = pl_item_new_segment(&pass->segment, pass->seqnum);
    }
    items[count++] = pl_item_new_gap(pass->segment.start, PL_NONE);
    self->has_prerolled = true;
    push_items(self, items, count);
}

static bool has_more_subtitles(SubtitleOverlay *self, int64_t *deadline) {
    if (self->subtitles_ended) return false;
    if (!self->has_video) return true;
    if (!self->expects_subtitles) return false;
    if (!is_running(self)) return true;
    *deadline = self->heard_at + OVERLAY_PATIENCE;
    return pl_now() < *deadline;
}

static bool drive_output(SubtitleOverlay *self, int64_t *deadline) {
    if (!is_past_video(self) || self->has_ended) return false;
    bool is_done = !self->schedule.unannounced && !has_more_subtitles(self, deadline);
    if (!self->has_prerolled && !(is_done && self->has_video)) {
        preroll(self);
        return true;
    }
    if (!is_done) return false;
    PlItem *end = self->end ? pl_item_ref(self->end) : pl_item_new(PL_ITEM_EOS);
    if (!self->end) end->seqnum = self->pass.seqnum;
    self->has_ended = true;
    push_items(self, &end, 1);
    return true;
}

void overlay_announce(PlNode *node) {
    SubtitleOverlay *self = (SubtitleOverlay *)node;
    pl_lock(node);
    while (!node->stopped) {
        int64_t deadline = PL_NONE;
        if (!self->has_pass && !self->end) {
            pl_wait(node, PL_NONE);
        } else if (!self->is_surveyed) {
            self->is_surveyed = true;
            overlay_survey(self, NULL);
        } else if (!self->has_video && self->expects_video) {
            pl_wait(node, pl_now() + SURVEY_INTERVAL);
            self->is_surveyed = false;
        } else if (!announce_next(self, &deadline) && !drive_output(self, &deadline)) {
            pl_wait(node, deadline);
        }
    }
    pl_unlock(node);
}
