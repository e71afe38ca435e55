#include "modules/network/buffering.h"

#include "core/events.h"

enum { EVENTS_KEPT = 8 };

static int64_t enough_ahead(const PlBuffering *self) {
    const PlBufferingGoals *goals = &self->goals;
    if (self->stream->live) return goals->least_bytes;
    int64_t rate = FFMIN(self->stream->bytes_per_second, PL_READ_AHEAD);
    if (rate <= 0) return goals->usual_bytes;
    return FFMIN(FFMAX(av_rescale(rate, goals->time, PL_SECOND), goals->least_bytes), PL_READ_AHEAD / 2);
}

static void post(PlBuffering *self, int percent) {
    self->percent = percent;
    self->active = percent < 100;
    PlEvent *event = pl_event_new(self->stream->node, "buffering");
    pl_json_int(pl_event_json(event), "percent", percent);
    pl_json_bool(pl_event_json(event), "live", self->stream->live);
    pl_event_post_periodic(event, EVENTS_KEPT);
}

void pl_buffering_begin(PlBuffering *self, int64_t left) {
    if (self->active || !self->stream) return;
    /* The queues downstream take about as much again before any is left waiting here. */
    int64_t goal = 2 * enough_ahead(self);
    self->goal = left > 0 ? FFMIN(goal, left) : goal;
    self->fetched = 0;
    post(self, 0);
}

void pl_buffering_advance(PlBuffering *self, int count, int64_t ahead) {
    if (!self->active || !self->stream) return;
    self->fetched += count;
    /* A live stream comes no faster than it plays, so none of it may ever be left waiting. */
    bool is_enough = (self->stream->live ? self->fetched : ahead) >= enough_ahead(self);
    int percent = is_enough || self->goal == 0 ? 100 : (int)FFMIN(99, 100 * self->fetched / self->goal);
    if (percent > self->percent) post(self, percent);
}

void pl_buffering_end(PlBuffering *self) {
    if (self->active && self->stream) post(self, 100);
}
