#include "modules/ass/schedule.h"

/* NULL if the video has yet to reach it. */
static const PlSegment *segment_of(const Schedule *schedule, const Pass *pass) {
    if (!schedule->has_video || pass->is_next_file) return &pass->segment;
    if (pass->is_first) return &schedule->anchor;
    if (pass->seqnum > schedule->video.seqnum) return NULL;
    return pass->seqnum && pass->seqnum == schedule->video.seqnum ? &schedule->video.segment : &pass->segment;
}

int64_t schedule_place(const Schedule *schedule, const Pass *pass, int64_t time) {
    const PlSegment *segment = segment_of(schedule, pass);
    if (!segment || time == CUE_NEVER) return CUE_NEVER;
    int64_t offset = pl_scale_time(av_sat_sub64(time, segment->time), 1 / segment->applied_rate);
    return pl_segment_running_time(segment, av_sat_add64(segment->start, offset));
}

/* A cue that began before its segment shows as that begins. One that lies outside is hidden before it shows. */
static void place(const Schedule *schedule, Cue *cue) {
    const PlSegment *segment = segment_of(schedule, &cue->pass);
    cue->shows = schedule_place(schedule, &cue->pass, cue->start);
    cue->hides = schedule_place(schedule, &cue->pass, cue->end);
    if (!segment) return;
    int64_t stop = segment->stop == PL_NONE ? CUE_NEVER : pl_segment_running_time(segment, segment->stop);
    bool is_outside = cue->shows >= stop || (cue->shows < segment->base && cue->hides <= segment->base);
    cue->shows = FFMIN(FFMAX(cue->shows, segment->base), stop);
    cue->hides = is_outside ? PL_NONE : FFMIN(cue->hides, stop);
}

bool schedule_includes(const Cue *cue) {
    return cue->hides != PL_NONE;
}

/* What is left of one pass must not run into the next. */
static void cut(Cue *cue, int64_t time) {
    cue->hides = cue->shows >= time ? PL_NONE : FFMIN(cue->hides, time);
    cue->shows = FFMIN(cue->shows, time);
}

void schedule_cut(Schedule *schedule, int64_t time) {
    for (Cue *cue = schedule->first; cue; cue = cue->next)
        cut(cue, time);
}

void schedule_follow(Schedule *schedule, const PlSegment *segment, uint32_t seqnum) {
    bool is_first = !schedule->has_video;
    schedule->has_video = true;
    schedule->video = (Pass){.segment = *segment, .seqnum = seqnum};
    if (is_first) schedule->anchor = *segment;
    for (Cue *cue = schedule->first; cue; cue = cue->next) {
        const Pass *pass = &cue->pass;
        if (is_first || (!pass->is_first && seqnum && pass->seqnum == seqnum)) {
            place(schedule, cue);
        } else if (segment->base > schedule->anchor.base &&
                   (pass->is_first || (pass->seqnum && pass->seqnum < seqnum))) {
            cut(cue, segment->base);
        }
    }
}

/* A bitmap replaces the one before it, and a text with no end lasts until the next. */
static void end_previous(Schedule *schedule, const Cue *cue) {
    Cue *previous = schedule->last;
    if (!previous || (previous->header && previous->end != CUE_NEVER) || previous->hides == PL_NONE) return;
    if (previous->pass.segment.base != cue->pass.segment.base) {
        previous->hides = FFMIN(previous->hides, cue->shows);
    } else if (previous->start <= cue->start && previous->end > cue->start) {
        previous->end = cue->start;
        place(schedule, previous);
    }
}

void schedule_add(Schedule *schedule, Cue *cue) {
    place(schedule, cue);
    end_previous(schedule, cue);
    if (cue->content.num_rects == 0) {
        cue_unref(cue);
        return;
    }
    /* One that comes late goes before all that are still to be announced, and no further. */
    Cue *next = NULL;
    for (Cue *other = schedule->last; next != schedule->unannounced && other->shows > cue->shows;
         other = other->previous)
        next = other;
    cue->next = next;
    cue->previous = next ? next->previous : schedule->last;
    *(cue->previous ? &cue->previous->next : &schedule->first) = cue;
    *(next ? &next->previous : &schedule->last) = cue;
    if (next == schedule->unannounced) schedule->unannounced = cue;
    schedule->memory += cue->memory;
}

static void drop(Schedule *schedule, Cue *cue) {
    *(cue->previous ? &cue->previous->next : &schedule->first) = cue->next;
    *(cue->next ? &cue->next->previous : &schedule->last) = cue->previous;
    schedule->memory -= cue->memory;
    cue_unref(cue);
}

void schedule_prune(Schedule *schedule, int64_t time) {
    for (Cue *cue = schedule->first, *next = NULL; cue != schedule->unannounced; cue = next) {
        next = cue->next;
        if (cue->hides <= time) drop(schedule, cue);
    }
}

void schedule_clear(Schedule *schedule) {
    schedule->unannounced = NULL;
    schedule_prune(schedule, CUE_NEVER);
}
