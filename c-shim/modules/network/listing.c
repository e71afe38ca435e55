/* Keeps each rendition's list of segments up to date, and finds a lane's place in it. */
#include "modules/network/adaptive.h"
#include "modules/network/cookies.h"

#include <libavutil/avstring.h>
#include <libavutil/time.h>
#include <stdlib.h>

/* A live stream is joined so many segments from its end, as HLS asks. */
enum { LIVE_SEGMENTS = 3 };
static const int64_t SHORTEST_PACE = 200 * PL_MILLISECOND, USUAL_PACE = 2 * PL_SECOND, LONGEST_PACE = 60 * PL_SECOND;
/* A Date header is too coarse to show a smaller error. */
static const int64_t LEAST_CLOCK_ERROR = 2 * PL_SECOND;

int adaptive_sleep(Adaptive *self, int64_t until) {
    PlNode *node = adaptive_node(self);
    pl_lock(node);
    while (!demuxer_interrupted(self->demuxer) && pl_now() < until)
        pl_wait(node, until);
    pl_unlock(node);
    return demuxer_interrupted(self->demuxer) ? AVERROR_EXIT : 0;
}

static int64_t pace_of(const Segments *segments) {
    return segments->pace ? av_clip64(segments->pace, SHORTEST_PACE, LONGEST_PACE) : USUAL_PACE;
}

/* ---- Loading ---- */

static int fetch_index(Manifest *manifest, const Resource *resource, Blob *blob) {
    return blob_fetch((Adaptive *)manifest, resource, false, blob);
}

/* Which segments a live DASH stream has may depend on the time, and the server's clock is the one that counts. */
static int take_document(Adaptive *self, const Blob *text) {
    bool is_dated = text->date > 0 && text->date < INT64_MAX / 2 / PL_SECOND;
    int64_t error = is_dated ? text->date * PL_SECOND - av_gettime() * 1000 : 0;
    self->clock_error = llabs(error) < LEAST_CLOCK_ERROR ? 0 : error;
    self->manifest.now = av_gettime() * 1000 + self->clock_error;
    self->fetched_at = pl_now();
    return dash_read_document(&self->manifest, text);
}

int listing_open(Adaptive *self) {
    const PlReader *reader = self->demuxer->reader;
    Blob text = {.date = PL_NONE};
    if (reader->http) text.date = pl_http_date(pl_http_header(pl_download_headers(pl_download_of(reader)), "Date"));
    if (reader->name) text.url = pl_must(av_asprintf("%s%s", reader->http ? "" : "file:", reader->name));
    self->manifest.fetch = fetch_index;
    int error = blob_fill(self, &text, demuxer_read_bytes, self->demuxer);
    if (error == 0 && demuxer_is(self->demuxer, "dash")) {
        error = take_document(self, &text);
        if (error == 0) error = dash_read_renditions(&self->manifest);
    } else if (error == 0) {
        error = hls_read_renditions(&self->manifest, &text);
    }
    blob_clear(&text);
    return error;
}

static int load_dash(Adaptive *self, const Rendition *rendition, Segments *segments) {
    Manifest *manifest = &self->manifest;
    int error = 0;
    /* Another lane may have fetched it just now. */
    if (rendition->loaded_at && manifest->url && pl_now() - self->fetched_at > pace_of(&rendition->segments) / 4) {
        Blob text = {0};
        error = blob_fetch(self, &(Resource){.url = manifest->url}, true, &text);
        if (error == 0) error = take_document(self, &text);
        blob_clear(&text);
    }
    manifest->now = av_gettime() * 1000 + self->clock_error;
    return error < 0 ? error : dash_read_segments(manifest, rendition, segments);
}

/* Not every server counts the discontinuities that have left its window. */
static void carry_epochs(const Segments *old, Segments *new) {
    if (!old->count || !new->count) return;
    int64_t index = new->all[0].sequence - old->all[0].sequence;
    if (index < 0 || index >= old->count) return;
    int64_t lost = old->all[index].epoch - new->all[0].epoch;
    for (int i = 0; i < new->count; i++)
        new->all[i].epoch += lost;
}

static int load_hls(Lane *lane, const Rendition *rendition, Segments *segments) {
    Adaptive *self = lane->owner;
    Blob text = {0};
    bool has_substitute = rendition->loaded_at || ladder_has_substitute(lane);
    int error = blob_fetch(self, &(Resource){.url = rendition->url}, has_substitute, &text);
    if (error == 0) error = part_blame(self, rendition->url, hls_read_segments(&self->manifest, &text, segments));
    blob_clear(&text);
    carry_epochs(&rendition->segments, segments);
    return error;
}

static bool ends_alike(const Segments *a, const Segments *b) {
    if (!a->count || !b->count) return a->count == b->count;
    const Segment *x = &a->all[a->count - 1], *y = &b->all[b->count - 1];
    return x->sequence == y->sequence && (x->shift == PL_NONE || x->start == y->start);
}

/* A live list that could be loaded before may fail as often in a row as a connection may. */
static int load(Lane *lane, Rendition *rendition) {
    Adaptive *self = lane->owner;
    Segments segments = {0};
    int error = self->manifest.document ? load_dash(self, rendition, &segments) : load_hls(lane, rendition, &segments);
    if (error == 0) {
        if (!rendition->loaded_at || !ends_alike(&segments, &rendition->segments)) rendition->grew_at = pl_now();
        FFSWAP(Segments, segments, rendition->segments);
        rendition->failures = 0;
    }
    manifest_clear_segments(&self->manifest, &segments);
    bool is_forgiven = error < 0 && error != AVERROR_EXIT && rendition->loaded_at &&
                       rendition->failures++ < 2 * self->settings.retries;
    if (error < 0 && !is_forgiven) return error;
    rendition->loaded_at = pl_now();
    return 0;
}

/* ---- Finding ---- */

static int find_by_time(const Segments *segments, int64_t time, bool is_next) {
    int low = 0, high = segments->count;
    while (low < high) {
        int middle = (low + high) / 2;
        const Segment *segment = &segments->all[middle];
        /* Renditions differ a little in where their segments end. */
        int64_t slack = is_next ? FFMIN(segment->duration / 2, 250 * PL_MILLISECOND) : 0;
        if (segment->start + segment->duration - slack > time)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static int live_start(const Segments *segments) {
    return FFMAX(segments->count - LIVE_SEGMENTS, 0);
}

/* The index of the segment at the cursor, which may be past the last. */
static int64_t locate(const Lane *lane, const Rendition *rendition, bool *follows) {
    const Segments *segments = &rendition->segments;
    const Cursor *cursor = &lane->cursor;
    *follows = cursor->mode == AT_NEXT;
    if (segments->count == 0) return 0;
    if (cursor->mode == AT_START) return segments->is_complete && !lane->owner->is_live ? 0 : live_start(segments);
    if (cursor->mode == AT_TIME) return FFMIN(find_by_time(segments, cursor->time, false), segments->count - 1);
    if (lane->owner->manifest.document || (!lane->owner->is_live && cursor->rendition != rendition)) {
        *follows = segments->all[0].start < cursor->time + pace_of(segments) / 2;
        return find_by_time(segments, cursor->time, true);
    }
    int64_t index = cursor->sequence - segments->all[0].sequence;
    /* An encoder that is started again counts from the beginning. */
    bool has_restarted = index > 2 * segments->count + LIVE_SEGMENTS;
    *follows = index >= 0 && !has_restarted;
    return has_restarted ? live_start(segments) : FFMAX(index, 0);
}

int listing_find(Lane *lane, bool may_wait, bool *follows) {
    Adaptive *self = lane->owner;
    Rendition *rendition = lane->rungs[lane->rung].rendition;
    const Segments *segments = &rendition->segments;
    for (;;) {
        bool is_due = !segments->is_complete && pl_now() >= rendition->loaded_at + pace_of(segments) / 2;
        int error = !rendition->loaded_at || is_due ? load(lane, rendition) : 0;
        if (error < 0) return error;
        int64_t index = locate(lane, rendition, follows), timeout = self->settings.timeout;
        if (index < segments->count) return (int)index;
        if (segments->is_complete) return AVERROR_EOF;
        if (!may_wait) return AVERROR(EAGAIN);
        int64_t still = rendition->loaded_at - rendition->grew_at;
        if (timeout && still > timeout + 2 * pace_of(segments)) {
            return pl_fault_set(&self->manifest.fault, AVERROR(ETIMEDOUT), "timeout",
                                "the live stream has had nothing new for %d s", (int)(still / PL_SECOND));
        }
        error = adaptive_sleep(self, rendition->loaded_at + pace_of(segments) / 2);
        if (error < 0) return error;
    }
}

int64_t listing_keep_in_window(Lane *lane, int64_t time) {
    bool follows = false;
    listing_find(lane, false, &follows); /* which renews the list; reading will meet any failure again */
    const Segments *segments = &lane->rungs[lane->rung].rendition->segments;
    if (segments->count == 0) return time;
    /* The oldest is about to expire, unless the stream has ended. */
    int64_t earliest = segments->all[!segments->is_complete && segments->count > LIVE_SEGMENTS].start;
    int64_t latest = FFMAX(segments->all[live_start(segments)].start, lane->owner->time);
    return FFMIN(FFMAX(time, earliest), FFMAX(latest, earliest));
}
