/* Lists a DASH representation's segments: by a template, a list, or the index within one file. */
#include "modules/network/dash.h"

#include <inttypes.h>
#include <libavutil/avstring.h>
#include <libavutil/bprint.h>
#include <libavutil/intreadwrite.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_NAME = 8192, MAX_DIGITS = 32, INDEX_ENTRY = 12, LONGEST_TRUSTED_SERIES = 1000 };

typedef struct Lister {
    Manifest *manifest;
    const DashPlace *place;
    Segments *segments;
    const char *scheme; /* the name of the element that describes the segments */
    char *base;
    int64_t timescale, offset; /* `offset` is the timestamp at which the period starts */
    int64_t first_number;
    bool is_listed; /* the manifest counts its segments, so no clock has to */
    int64_t end; /* at which segments are cut off */
    const Xml *entry; /* of a list, that of the segment `entry_index` */
    int64_t entry_index;
    Segment next;
} Lister;

/* The nearest level has its say, for each attribute and each child by itself. */
static const char *setting(const Lister *self, const char *name) {
    const char *value = NULL;
    for (int i = 0; i < 3 && !value; i++)
        value = xml_get(xml_child(self->place->levels[i], self->scheme), name);
    return value;
}

static const Xml *detail(const Lister *self, const char *name) {
    const Xml *child = NULL;
    for (int i = 0; i < 3 && !child; i++)
        child = xml_child(xml_child(self->place->levels[i], self->scheme), name);
    return child;
}

static const char *find_scheme(const DashPlace *place) {
    static const char *const schemes[] = {"SegmentTemplate", "SegmentList", "SegmentBase"};
    for (int i = 0; i < 3 * 3; i++) {
        if (xml_child(place->levels[i / 3], schemes[i % 3])) return schemes[i % 3];
    }
    return "SegmentBase";
}

static char *find_base(const Manifest *manifest, const DashPlace *place) {
    char *base = av_strdup(manifest->url);
    for (int i = 3; i >= 0; i--) {
        const Xml *given = xml_child(i == 3 ? manifest->document : place->levels[i], "BaseURL");
        if (!given || !given->text) continue;
        char *deeper = manifest_resolve(base, given->text);
        av_free(base);
        base = deeper;
    }
    return base;
}

/* "first-last". */
static void read_range(Resource *resource, const char *text) {
    const char *dash = text ? strchr(text, '-') : NULL;
    resource->start = dash_count(text, 0);
    resource->end = dash && dash[1] ? dash_count(dash + 1, 0) + 1 : 0;
}

/* With no `reference`, it is the base itself. */
static Resource locate(const Lister *self, const char *reference, const char *range) {
    Resource resource = {.url = reference ? manifest_resolve(self->base, reference)
                                          : pl_must(av_strdup(self->base ? self->base : ""))};
    read_range(&resource, range);
    return resource;
}

static Resource fill_in(const Lister *self, const char *template, int64_t number, int64_t ticks) {
    const Xml *representation = self->place->levels[0];
    AVBPrint name;
    av_bprint_init(&name, 0, MAX_NAME);
    for (const char *at = template; *at && av_bprint_is_complete(&name); at++) {
        const char *end = *at == '$' ? strchr(at + 1, '$') : NULL, *format = NULL;
        int64_t value = !end                                     ? -1
                        : av_strstart(at, "$Number", &format)    ? number
                        : av_strstart(at, "$Time", &format)      ? ticks
                        : av_strstart(at, "$Bandwidth", &format) ? dash_count(xml_get(representation, "bandwidth"), 0)
                                                                 : -1;
        if (value >= 0) {
            av_bprintf(&name, "%0*" PRId64, *format == '%' ? (int)FFMIN(dash_count(format + 1, 0), MAX_DIGITS) : 0,
                       value);
        } else if (av_strstart(at, "$RepresentationID$", NULL) && xml_get(representation, "id")) {
            av_bprintf(&name, "%s", xml_get(representation, "id"));
        } else {
            av_bprint_chars(&name, *at, 1);
            if (end != at + 1) continue;
        }
        at = end;
    }
    Resource resource = locate(self, name.str, NULL);
    av_bprint_finalize(&name, NULL);
    return resource;
}

static int64_t to_length(int64_t ticks, int64_t timescale) {
    int64_t time = av_rescale(ticks, PL_SECOND, timescale);
    return time == INT64_MIN ? DASH_LATEST : av_clip64(time, -DASH_LATEST, DASH_LATEST);
}

static int64_t to_time(const Lister *self, int64_t ticks) {
    return FFMIN(self->place->start + to_length(ticks - self->offset, self->timescale), DASH_LATEST);
}

static int64_t to_ticks(const Lister *self, int64_t time) {
    int64_t ticks = av_rescale(FFMAX(time, self->place->start) - self->place->start, self->timescale, PL_SECOND);
    return self->offset + (ticks < 0 ? INT64_MAX / 8 : FFMIN(ticks, INT64_MAX / 8));
}

/* Takes `media`. */
static int add(Lister *self, Resource media, int64_t start, int64_t end) {
    Segment *next = &self->next;
    next->media = media;
    next->start = start;
    next->duration = FFMIN(end, self->end) - start;
    self->segments->pace = FFMAX(self->segments->pace, next->duration);
    int error = next->duration > 0 ? manifest_add_segment(self->manifest, self->segments, next) : 0;
    resource_clear(&next->media);
    return error;
}

/* Adds those of `count` segments of one `length` that are available. The first has `index`, and begins at `ticks`. */
static int add_series(Lister *self, int64_t index, int64_t ticks, int64_t length, int64_t count) {
    const DashPlace *place = self->place;
    const char *template = setting(self, "media");
    if (to_length(length, self->timescale) < PL_MILLISECOND) {
        return pl_fault_set(&self->manifest->fault, AVERROR_INVALIDDATA, "demux", "its segments have no length");
    }
    /* A server may keep a segment for longer than it says, so one more than have expired is no harm. */
    bool has_all = place->earliest == PL_NONE || (self->is_listed && count <= LONGEST_TRUSTED_SERIES);
    int64_t expired = has_all ? 0 : FFMAX((to_ticks(self, place->earliest) - ticks) / length - 1, 0);
    for (int64_t i = expired; i < count; i++) {
        int64_t at = ticks + i * length, start = to_time(self, at);
        if (start >= self->end - PL_MILLISECOND || at > INT64_MAX / 4) break;
        for (; self->entry && self->entry_index < index + i; self->entry_index++)
            self->entry = xml_next(self->entry);
        if (!template && !self->entry) break;
        Resource media = template ? fill_in(self, template, self->first_number + index + i, at)
                                  : locate(self, xml_get(self->entry, "media"), xml_get(self->entry, "mediaRange"));
        int error = add(self, media, start, to_time(self, at + length));
        if (error < 0) return error;
    }
    return 0;
}

/* How many segments of `length` there are from `ticks` on, where the manifest does not count them. */
static int64_t count_to_end(const Lister *self, int64_t ticks, int64_t length) {
    const DashPlace *place = self->place;
    if (place->latest != PL_NONE) return FFMAX((to_ticks(self, place->latest) - ticks) / length, 0);
    if (place->end == PL_NONE) return self->entry ? INT_MAX : 0;
    return FFMAX((to_ticks(self, place->end - PL_MILLISECOND) - ticks + length) / length, 0);
}

static int list_timeline(Lister *self, const Xml *timeline) {
    int64_t index = 0, ticks = 0;
    XML_EACH(step, timeline, "S") {
        const char *repeats = xml_get(step, "r"), *until = xml_get(xml_next(step), "t");
        int64_t length = FFMAX(dash_count(xml_get(step, "d"), 0), 1), count = dash_count(repeats, 0) + 1;
        ticks = dash_count(xml_get(step, "t"), ticks);
        if (repeats && *repeats == '-') {
            count = until ? (dash_count(until, 0) - ticks + length - 1) / length : count_to_end(self, ticks, length);
        }
        count = av_clip64(count, 0, (INT64_MAX / 4 - ticks) / length);
        int error = add_series(self, index, ticks, length, count);
        if (error < 0) return error;
        ticks += count * length;
        index = FFMIN(index + count, INT64_MAX / 8);
    }
    return 0;
}

/* Lists what an MP4's "sidx" box does, which begins at `position`. Returns 1 if it is not a plain one. */
static int list_index(Lister *self, const Blob *index, int64_t position) {
    const uint8_t *box = (const uint8_t *)index->bytes;
    bool is_wide = index->size > 8 && box[8];
    int head = is_wide ? 40 : 32;
    if (index->size < head || memcmp(box + 4, "sidx", 4) != 0 || AV_RB32(box + 16) == 0) return 1;
    int count = AV_RB16(box + head - 2);
    if (count == 0 || index->size < head + count * INDEX_ENTRY) return 1;
    for (int i = 0; i < count; i++) {
        if (box[head + i * INDEX_ENTRY] & 0x80) return 1; /* it names another index */
    }
    int64_t timescale = AV_RB32(box + 16), shift = self->next.shift;
    int64_t ticks = is_wide ? (int64_t)(AV_RB64(box + 20) & INT64_MAX / 8) : AV_RB32(box + 20);
    if (!self->next.init.url) self->next.init = locate(self, NULL, NULL);
    if (!self->next.init.end && text_equals(self->next.init.url, self->base)) self->next.init.end = position;
    position += AV_RB32(box) + (is_wide ? (int64_t)(AV_RB64(box + 28) & INT64_MAX / 8) : AV_RB32(box + 24));
    int error = 0;
    for (const uint8_t *entry = box + head; count-- > 0 && error == 0; entry += INDEX_ENTRY) {
        Resource media = locate(self, NULL, NULL);
        media.start = position;
        media.end = position += AV_RB32(entry);
        int64_t start = shift + to_length(ticks, timescale);
        ticks += AV_RB32(entry + 4);
        error = add(self, media, start, shift + to_length(ticks, timescale));
    }
    return error;
}

static int list_file(Lister *self) {
    int result = 1;
    if (setting(self, "indexRange")) {
        Resource where = locate(self, NULL, setting(self, "indexRange"));
        Blob index = {0};
        result = self->manifest->fetch(self->manifest, &where, &index);
        if (result == 0) result = list_index(self, &index, where.start);
        blob_clear(&index);
        resource_clear(&where);
    }
    if (result <= 0) return result;
    /* It is one segment, in which libavformat seeks by itself. */
    if (text_equals(self->next.init.url, self->base)) resource_clear(&self->next.init);
    return add(self, locate(self, xml_get(self->entry, "media"), NULL), self->place->start, DASH_LATEST);
}

int dash_list_segments(Manifest *manifest, const DashPlace *place, Segments *segments) {
    Lister lister = {manifest, place, segments, find_scheme(place), .base = find_base(manifest, place)},
           *self = &lister;
    self->timescale = FFMAX(dash_count(setting(self, "timescale"), 1), 1);
    self->offset = dash_count(setting(self, "presentationTimeOffset"), 0);
    self->first_number = dash_count(setting(self, "startNumber"), 1);
    self->entry = detail(self, "SegmentURL");
    self->next = (Segment){.epoch = place->start,
                           .shift = place->start - to_length(self->offset, self->timescale),
                           .from = place->start,
                           .until = place->is_last || place->end == PL_NONE ? INT64_MAX : place->end};
    const Xml *init = detail(self, "Initialization"), *timeline = detail(self, "SegmentTimeline");
    /* A stated length is often rounded, so at the very end all segments count that the manifest lists one by one. */
    self->is_listed = timeline || (self->entry && setting(self, "duration"));
    self->end = place->end == PL_NONE || (place->is_last && self->is_listed) ? DASH_LATEST : place->end;
    if (setting(self, "initialization")) {
        self->next.init = fill_in(self, setting(self, "initialization"), 0, 0);
    } else if (init) {
        self->next.init = locate(self, xml_get(init, "sourceURL"), xml_get(init, "range"));
    }
    int64_t length = dash_count(setting(self, "duration"), 0);
    /* A list names only what is there, and its first is the segment of its first number. */
    int64_t passed = self->entry && place->latest != PL_NONE && length
                         ? av_clip64(self->first_number - 1, 0, INT64_MAX / 8 / length)
                         : 0;
    int64_t ticks = self->offset + passed * length;
    int error = timeline ? list_timeline(self, timeline)
                : length ? add_series(self, 0, ticks, length, self->entry ? INT_MAX : count_to_end(self, ticks, length))
                         : list_file(self);
    segment_clear(&self->next);
    av_free(self->base);
    return error;
}
