/* Fetches a lane's segments in turn, each from the rendition that the speed of the network allows. A download that is
 * too slow is given up before any of it has been read, so the first segment may be tried in the best quality. */
#include "modules/network/adaptive.h"

enum { MAX_MISSES = 4 };
/* A download shows its speed once it has run for this long, or has been waited for this long. */
static const int64_t TRIAL = 400 * PL_MILLISECOND, LONGEST_TRIAL = 2 * PL_SECOND;
static const int64_t TIME_DEAD = 60 * PL_SECOND;

static void drop(Fetch *fetch) {
    part_close(&fetch->part);
    segment_clear(&fetch->segment);
}

void lane_drop_fetches(Lane *lane) {
    drop(&lane->current);
    drop(&lane->next);
}

static void move_past(Lane *lane, const Fetch *fetch) {
    const Segment *segment = &fetch->segment;
    lane->cursor = (Cursor){AT_NEXT, av_sat_add64(segment->start, segment->duration), segment->sequence + 1,
                            lane->rungs[fetch->rung].rendition};
}

void lane_go_back(Lane *lane, bool further) {
    const Segment *segment = &lane->current.segment;
    lane->cursor = (Cursor){AT_NEXT, segment->start - (further ? segment->duration : 0), segment->sequence - further,
                            lane->rungs[lane->current.rung].rendition};
    lane_drop_fetches(lane);
}

int lane_pass_over(Lane *lane, int rung, int error) {
    Adaptive *owner = lane->owner;
    if (error == AVERROR_EXIT || error == AVERROR_EOF || error == AVERROR(EAGAIN)) return error;
    lane->rungs[rung].died_at = pl_now();
    lane->misses = 0;
    const PlFault *fault = &owner->manifest.fault;
    if (ladder_choose(lane) < 0) {
        lane->fault = *fault;
        return lane->failure = error;
    }
    pl_warn(adaptive_node(owner), fault->code, "a variant was passed over: %s", fault->text);
    return 0;
}

/* ---- Speed ---- */

static int64_t speed_of(PlProgress progress) {
    return FFMAX(av_rescale(progress.bytes, 8 * PL_SECOND, FFMAX(progress.time, 1)), 1);
}

/* Returns whether all of it has come. A fall in speed counts at once, and a rise by half. */
static bool measure(Lane *lane, Fetch *fetch) {
    if (fetch->is_measured || !part_download(fetch->part)) return true;
    PlProgress progress = pl_download_progress(part_download(fetch->part));
    if (!progress.is_done || progress.has_failed) return false;
    int64_t speed = speed_of(progress);
    lane->speed = lane->speed ? FFMIN(speed, lane->speed / 2 + speed / 2 + 1) : speed;
    return fetch->is_measured = true;
}

static bool is_on_trial(const Lane *lane, PlProgress *progress) {
    if (!part_download(lane->next.part) || lane->rungs[lane->next.rung].to_stay <= 0) return false;
    *progress = pl_download_progress(part_download(lane->next.part));
    return !progress->is_done && !progress->has_failed;
}

static bool has_shown_speed(PlProgress progress) {
    return progress.time_answered >= TRIAL || progress.time >= LONGEST_TRIAL;
}

/* Drops the next segment if a lesser rendition's would be here sooner. */
static void judge_next(Lane *lane) {
    PlProgress progress;
    if (!is_on_trial(lane, &progress) || !has_shown_speed(progress)) return;
    int64_t before = lane->speed;
    lane->speed = speed_of(progress);
    int lesser = ladder_choose(lane);
    const Segment *segment = &lane->next.segment;
    int64_t size =
        segment->media.end ? segment->media.end - segment->media.start : part_seek(lane->next.part, 0, AVSEEK_SIZE);
    if (lesser > lane->next.rung &&
        (size < 0 || size - progress.bytes >
                         av_rescale(lane->rungs[lesser].rendition->bitrate, segment->duration, 8 * PL_SECOND))) {
        drop(&lane->next);
    } else {
        lane->speed = before;
    }
}

static int try_next(Lane *lane) {
    int error = 0;
    for (PlProgress progress; error == 0 && is_on_trial(lane, &progress) && !has_shown_speed(progress);)
        error = part_settle(lane->next.part, pl_now() + TRIAL / 4);
    if (error == 0) judge_next(lane);
    return error;
}

/* ---- The next segment ---- */

static int ask_for_next(Lane *lane, bool may_wait) {
    Adaptive *owner = lane->owner;
    if (!may_wait && pl_now() < lane->rests_until) return AVERROR(EAGAIN);
    int error = adaptive_sleep(owner, lane->rests_until);
    while (error == 0) {
        lane->rung = ladder_choose(lane);
        bool follows = false;
        int index = listing_find(lane, may_wait, &follows);
        const Segments *segments = &lane->rungs[lane->rung].rendition->segments;
        if (lane == owner->lanes[0] && !lane->output_count) owner->is_live = !segments->is_complete;
        if (index < 0) {
            error = lane_pass_over(lane, lane->rung, index);
            continue;
        }
        Fetch *next = &lane->next;
        *next = (Fetch){.segment = segment_copy(&segments->all[index]), .rung = lane->rung, .follows = follows};
        /* A live playlist does not say when its segments are. */
        if (owner->is_live && next->segment.shift == PL_NONE) next->segment.start = lane->cursor.time;
        next->part = part_start(owner, &next->segment.media, ladder_has_substitute(lane));
        return 0;
    }
    return error;
}

static int fetch_init(Lane *lane) {
    const Resource *init = &lane->next.segment.init;
    if (resource_equals(init, &lane->init_source)) return 0;
    blob_clear(&lane->init);
    resource_clear(&lane->init_source);
    int error = init->url ? blob_fetch(lane->owner, init, ladder_has_substitute(lane), &lane->init) : 0;
    if (error == 0) lane->init_source = resource_copy(init);
    if (error < 0) blob_clear(&lane->init);
    return error;
}

/* A live segment that is not there has expired, unless it is the newest, which may be a moment late. */
static bool bear_with_miss(Lane *lane) {
    Adaptive *owner = lane->owner;
    const Segments *segments = &lane->rungs[lane->next.rung].rendition->segments;
    if (!owner->is_live || !text_equals(owner->manifest.fault.code, "not-found") || lane->misses++ == MAX_MISSES)
        return false;
    const Segment *missing = &lane->next.segment;
    bool is_newest = segments->count && resource_equals(&segments->all[segments->count - 1].media, &missing->media);
    if (is_newest && !segments->is_complete && lane->misses < 3) {
        lane->rests_until = pl_now() + FFMIN(missing->duration / 2, PL_SECOND);
    } else {
        if (lane->output_count) pl_warn(adaptive_node(owner), "not-found", "%s", owner->manifest.fault.text);
        move_past(lane, &lane->next);
    }
    return true;
}

int lane_await_next(Lane *lane, bool may_wait) {
    if (lane->current.part) measure(lane, &lane->current);
    while (!lane->failure) {
        int error = lane->next.part ? 0 : ask_for_next(lane, may_wait);
        if (error == 0) error = try_next(lane);
        if (error < 0) return error;
        if (!lane->next.part) continue;
        error = part_wait(lane->next.part);
        bool is_borne = error < 0 && error != AVERROR_EXIT && bear_with_miss(lane);
        if (error == 0) error = fetch_init(lane);
        if (error == 0 || error == AVERROR_EXIT) return error;
        drop(&lane->next);
        if (!is_borne) lane_pass_over(lane, lane->next.rung, error);
    }
    lane->owner->manifest.fault = lane->fault;
    return lane->failure;
}

void lane_advance(Lane *lane) {
    if (lane->cursor.mode == AT_NEXT && !lane->next.follows && lane->time != PL_NONE && lane->owner->is_live) {
        pl_warn(adaptive_node(lane->owner), "network", "a part of the live stream expired before it was fetched");
    }
    /* Only a segment that was read to its end shows that the network is there to try the others again. */
    for (int i = 0; lane->current.part && i < lane->rung_count; i++) {
        if (pl_now() - lane->rungs[i].died_at > TIME_DEAD) lane->rungs[i].died_at = 0;
    }
    drop(&lane->current);
    FFSWAP(Fetch, lane->current, lane->next);
    move_past(lane, &lane->current);
    lane->misses = 0;
}

void lane_look_ahead(Lane *lane) {
    if (lane->next.part) judge_next(lane);
    if (!lane->next.part && !lane->failure && lane->current.part && measure(lane, &lane->current))
        ask_for_next(lane, false);
}
