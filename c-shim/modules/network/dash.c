/* Reads a DASH manifest's periods, adaptation sets and representations. */
#include "modules/network/dash.h"

#include <libavutil/avstring.h>
#include <libavutil/parseutils.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Of a live stream's past, no more than this is listed. */
static const int64_t LONGEST_WINDOW = 600 * PL_SECOND;

int64_t dash_count(const char *text, int64_t fallback) {
    return text ? av_clip64(strtoll(text, NULL, 10), 0, INT64_MAX / 8) : fallback;
}

/* Such as "P1DT2H3M4.5S". PL_NONE for none. */
static int64_t parse_duration(const char *text) {
    if (!text || *text++ != 'P') return PL_NONE;
    double seconds = 0;
    for (bool is_time = false; *text; text++) {
        double count = 0, step = 1;
        for (; av_isdigit(*text); text++)
            count = count * 10 + (*text - '0');
        for (text += *text == '.'; av_isdigit(*text); text++)
            count += (*text - '0') * (step /= 10);
        if (!*text) break;
        is_time |= *text == 'T';
        double days = *text == 'Y' ? 365 : *text == 'M' && !is_time ? 30 : *text == 'D';
        seconds += count * (days > 0 ? days * 86400 : *text == 'H' ? 3600 : *text == 'M' ? 60 : 1);
    }
    return seconds * PL_SECOND < (double)DASH_LATEST ? llround(seconds * PL_SECOND) : DASH_LATEST;
}

/* Since 1970. A date that names no zone is in UTC. */
static int64_t parse_date(const char *text) {
    const char *time = text ? strchr(text, 'T') : NULL;
    if (!time) return 0;
    char *zoned = pl_must(av_asprintf("%s%s", text, strpbrk(time, "Z+-") ? "" : "Z"));
    int64_t microseconds = 0;
    if (av_parse_time(&microseconds, zoned, false) < 0) microseconds = 0;
    av_free(zoned);
    return av_clip64(microseconds, 0, DASH_LATEST / 1000) * 1000;
}

static bool is_live(const Manifest *manifest) {
    return text_equals(xml_get(manifest->document, "type"), "dynamic");
}

/* The time on its timeline that a live stream has come to. */
static int64_t live_edge(const Manifest *manifest) {
    return manifest->now - parse_date(xml_get(manifest->document, "availabilityStartTime"));
}

/* Moves `place` on to `period`, from the one before it. */
static void enter_period(const Manifest *manifest, const Xml *period, DashPlace *place) {
    int64_t start = parse_duration(xml_get(period, "start")), length = parse_duration(xml_get(period, "duration"));
    const Xml *next = xml_next(period);
    place->levels[2] = period;
    place->is_last = !next;
    place->start = start == PL_NONE ? FFMAX(place->end, 0) : start;
    place->end =
        parse_duration(next ? xml_get(next, "start") : xml_get(manifest->document, "mediaPresentationDuration"));
    if (length != PL_NONE) place->end = FFMIN(place->start + length, DASH_LATEST);
}

static const char *inherited(const Xml *representation, const Xml *set, const char *name) {
    return xml_get(representation, name) ? xml_get(representation, name) : xml_get(set, name);
}

/* Unknown for what cannot be played: thumbnails, tracks for fast-forwarding, and subtitles other than WebVTT files. */
static enum AVMediaType kind_of(const Xml *set) {
    XML_EACH(property, set, "EssentialProperty") {
        const char *scheme = xml_get(property, "schemeIdUri");
        if (scheme && strstr(scheme, "trickmode")) return AVMEDIA_TYPE_UNKNOWN;
    }
    const Xml *first = xml_child(set, "Representation");
    const char *type = inherited(first, set, "mimeType");
    if (text_equals(type, "text/vtt")) return first ? AVMEDIA_TYPE_SUBTITLE : AVMEDIA_TYPE_UNKNOWN;
    if (xml_get(set, "contentType")) type = xml_get(set, "contentType");
    if (!first || !type) return AVMEDIA_TYPE_UNKNOWN;
    return av_strstart(type, "video", NULL)   ? AVMEDIA_TYPE_VIDEO
           : av_strstart(type, "audio", NULL) ? AVMEDIA_TYPE_AUDIO
                                              : AVMEDIA_TYPE_UNKNOWN;
}

static bool has_role(const Xml *set, const char *value) {
    XML_EACH(role, set, "Role") {
        if (text_equals(xml_get(role, "value"), value)) return true;
    }
    return false;
}

int dash_read_document(Manifest *manifest, const Blob *text) {
    Xml *document = xml_parse(text->bytes);
    if (!document || strcmp(document->name, "MPD") != 0) {
        xml_free(document);
        return pl_fault_set(&manifest->fault, AVERROR_INVALIDDATA, "demux",
                            "its DASH manifest is damaged or cut short");
    }
    xml_free(manifest->document);
    av_free(manifest->url);
    manifest->document = document;
    manifest->url = av_strdup(text->url);
    return 0;
}

/* The tracks are those of the period with which playback begins. */
static const Xml *opening_period(const Manifest *manifest) {
    const Xml *found = xml_child(manifest->document, "Period");
    DashPlace place = {0};
    XML_EACH(period, manifest->document, "Period") {
        enter_period(manifest, period, &place);
        if (is_live(manifest) && place.start <= live_edge(manifest)) found = period;
    }
    return found;
}

static void describe(Rendition *rendition, const Xml *representation, const Xml *set) {
    const Xml *label = xml_child(set, "Label");
    rendition->id = av_strdup(xml_get(representation, "id"));
    rendition->group = av_strdup(xml_get(set, "id"));
    rendition->name = av_strdup(label ? label->text : NULL);
    rendition->language = av_strdup(xml_get(set, "lang"));
    rendition->codecs = av_strdup(inherited(representation, set, "codecs"));
    rendition->bitrate = dash_count(xml_get(representation, "bandwidth"), 0);
    rendition->height = dash_count(inherited(representation, set, "height"), 0);
    rendition->is_default = has_role(set, "main");
    rendition->is_forced = has_role(set, "forced-subtitle");
}

int dash_read_renditions(Manifest *manifest) {
    int index = 0;
    XML_EACH(set, opening_period(manifest), "AdaptationSet") {
        enum AVMediaType kind = kind_of(set);
        index++;
        if (kind == AVMEDIA_TYPE_UNKNOWN) continue;
        XML_EACH(representation, set, "Representation") {
            if (xml_child(set, "ContentProtection") || xml_child(representation, "ContentProtection")) {
                return pl_fault_set(&manifest->fault, AVERROR(ENOSYS), "unsupported", "it is protected by DRM");
            }
            Rendition *rendition = manifest_add_rendition(manifest, kind);
            if (!rendition) return AVERROR(E2BIG);
            rendition->set = index;
            describe(rendition, representation, set);
        }
    }
    return 0;
}

/* Each period has sets of its own, and the nearest carries the track on. */
static const Xml *nearest_set(const Xml *period, const Rendition *rendition) {
    const Xml *nearest = NULL;
    int index = 0, highest = -1;
    XML_EACH(set, period, "AdaptationSet") {
        int likeness = 4 * text_equals(xml_get(set, "lang"), rendition->language) +
                       2 * text_equals(xml_get(set, "id"), rendition->group) + (++index == rendition->set);
        if (kind_of(set) != rendition->kind || likeness <= highest) continue;
        nearest = set;
        highest = likeness;
    }
    return nearest;
}

static const Xml *nearest_representation(const Xml *set, const Rendition *rendition) {
    const Xml *nearest = NULL;
    int64_t least = INT64_MAX;
    XML_EACH(representation, set, "Representation") {
        int64_t distance = 2 * llabs(dash_count(xml_get(representation, "bandwidth"), 0) - rendition->bitrate) +
                           !text_equals(xml_get(representation, "id"), rendition->id);
        if (distance < least) nearest = representation;
        least = FFMIN(least, distance);
    }
    return nearest;
}

int dash_read_segments(Manifest *manifest, const Rendition *rendition, Segments *segments) {
    DashPlace place = {.earliest = PL_NONE, .latest = PL_NONE};
    if (is_live(manifest)) {
        int64_t depth = parse_duration(xml_get(manifest->document, "timeShiftBufferDepth"));
        place.latest = live_edge(manifest);
        place.earliest = place.latest - (depth == PL_NONE ? LONGEST_WINDOW : FFMIN(depth, LONGEST_WINDOW));
    }
    XML_EACH(period, manifest->document, "Period") {
        enter_period(manifest, period, &place);
        place.levels[1] = nearest_set(period, rendition);
        place.levels[0] = nearest_representation(place.levels[1], rendition);
        int error = place.levels[0] ? dash_list_segments(manifest, &place, segments) : 0;
        if (error < 0) return error;
    }
    /* A live stream ends by stating its length, and that its manifest will change no more. */
    bool is_final = !xml_get(manifest->document, "minimumUpdatePeriod") && place.end != PL_NONE;
    segments->is_complete = !is_live(manifest) || (is_final && place.latest > place.end + segments->pace);
    return 0;
}
