/* Reads HLS playlists. */
#include "media/sniff.h"
#include "modules/network/manifest.h"

#include <libavutil/avstring.h>
#include <libavutil/eval.h>
#include <libavutil/intreadwrite.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A playlist of segments, as far as it has been read. */
typedef struct Listing {
    Manifest *manifest;
    const char *base;
    Segments *segments;
    Segment next;
    bool has_info, has_iv;
    bool has_foreign_key; /* since the last segment, and no key that can be used */
    bool has_own_key; /* since the last segment */
    int64_t range_end; /* of the segment before */
} Listing;

/* Returns the next line that is not blank, without the spaces around it, or NULL. A NUL ends a line too. */
static char *take_line(const Blob *text, int *offset) {
    while (*offset < text->size) {
        char *line = text->bytes + *offset;
        size_t length = strcspn(line, "\r\n");
        *offset += (int)length + 1;
        while (length > 0 && av_isspace(line[length - 1]))
            length--;
        line[length] = 0;
        line += pl_skip_text_lead(line) - line;
        if (*line) return line;
    }
    return NULL;
}

static bool has_line(const Blob *text, const char *tag) {
    int offset = 0;
    for (const char *line = NULL; (line = take_line(text, &offset));) {
        if (av_strstart(line, tag, NULL)) return true;
    }
    return false;
}

/* The value of `name` in a tag's list of attributes, for the caller to av_free; or NULL. */
static char *attribute(const char *list, const char *name) {
    while (*(list += strspn(list, ", \t"))) {
        const char *value = list + strcspn(list, "=,");
        bool matches = (size_t)(value - list) == strlen(name) && av_strstart(list, name, NULL);
        value += *value == '=';
        bool is_quoted = *value == '"';
        value += is_quoted;
        size_t length = strcspn(value, is_quoted ? "\"" : ",");
        if (matches) return pl_must(av_strndup(value, length));
        list = value + length + (value[length] != 0);
    }
    return NULL;
}

static bool attribute_is(const char *list, const char *name, const char *wanted) {
    char *value = attribute(list, name);
    bool is = text_equals(value, wanted);
    av_free(value);
    return is;
}

static char *url_attribute(const char *list, const char *base) {
    char *reference = attribute(list, "URI"), *url = reference ? manifest_resolve(base, reference) : NULL;
    av_free(reference);
    return url;
}

static int64_t parse_count(const char *text) {
    return text ? av_clip64(strtoll(text, NULL, 10), 0, INT64_MAX / 8) : 0;
}

static int64_t parse_seconds(const char *text) {
    double seconds = av_strtod(text, NULL);
    return seconds > 0 && seconds < 1e6 ? llround(seconds * PL_SECOND) : 0;
}

/* ---- Segments ---- */

/* "length@start", where the start may be left out. */
static void read_range(Resource *resource, const char *text, int64_t usual_start) {
    resource->start = strchr(text, '@') ? parse_count(strchr(text, '@') + 1) : FFMIN(usual_start, INT64_MAX / 8);
    resource->end = resource->start + parse_count(text);
}

static void read_key(Listing *self, const char *list) {
    Resource *media = &self->next.media;
    char *format = attribute(list, "KEYFORMAT"), *iv = attribute(list, "IV");
    bool is_aes = attribute_is(list, "METHOD", "AES-128") && (!format || text_equals(format, "identity"));
    if (is_aes || attribute_is(list, "METHOD", "NONE")) {
        av_free(media->key_url);
        media->key_url = is_aes ? url_attribute(list, self->base) : NULL;
        self->has_own_key = true;
        self->has_iv = iv && av_stristart(iv, "0x", NULL);
        memset(media->iv, 0, AES_BLOCK);
        for (size_t place = 0, length = self->has_iv ? strlen(iv) : 0; place + 2 < length && place / 2 < AES_BLOCK;
             place++) {
            long digit = strtol((char[]){iv[length - 1 - place], 0}, NULL, 16);
            media->iv[AES_BLOCK - 1 - place / 2] |= digit << place % 2 * 4;
        }
    } else {
        self->has_foreign_key = true;
    }
    av_free(format);
    av_free(iv);
}

static void number_iv(const Listing *self, Resource *resource) {
    if (!self->has_iv) AV_WB64(resource->iv + AES_BLOCK / 2, self->next.sequence);
}

static void read_map(Listing *self, const char *list) {
    Resource *init = &self->next.init;
    resource_clear(init);
    *init = resource_copy(&self->next.media); /* for its key */
    init->url = url_attribute(list, self->base);
    init->start = init->end = 0;
    number_iv(self, init);
    char *range = attribute(list, "BYTERANGE");
    if (range) read_range(init, range, 0);
    av_free(range);
}

static int add_segment(Listing *self, const char *reference) {
    if (self->has_foreign_key && !self->has_own_key) {
        return pl_fault_set(&self->manifest->fault, AVERROR(ENOSYS), "unsupported",
                            "it is encrypted with SAMPLE-AES or DRM, and only AES-128 can be played");
    }
    Segment *next = &self->next;
    next->media.url = manifest_resolve(self->base, reference);
    number_iv(self, &next->media);
    int error = manifest_add_segment(self->manifest, self->segments, next);
    av_freep((void *)&next->media.url);
    self->segments->pace = FFMAX(self->segments->pace, next->duration);
    self->range_end = next->media.end;
    next->media.start = next->media.end = 0;
    next->start = FFMIN(next->start + next->duration, INT64_MAX / 4);
    next->sequence++;
    self->has_info = self->has_foreign_key = self->has_own_key = false;
    return error;
}

static int read_line(Listing *self, const char *line) {
    const char *value = NULL;
    if (*line != '#') return self->has_info ? add_segment(self, line) : 0;
    if (av_strstart(line, "#EXTINF:", &value)) {
        self->next.duration = parse_seconds(value);
        self->has_info = true;
    }
    if (av_strstart(line, "#EXT-X-BYTERANGE:", &value)) read_range(&self->next.media, value, self->range_end);
    if (av_strstart(line, "#EXT-X-KEY:", &value)) read_key(self, value);
    if (av_strstart(line, "#EXT-X-MAP:", &value)) read_map(self, value);
    if (av_strstart(line, "#EXT-X-TARGETDURATION:", &value)) self->segments->pace = parse_seconds(value);
    if (av_strstart(line, "#EXT-X-MEDIA-SEQUENCE:", &value) && !self->segments->count)
        self->next.sequence = parse_count(value);
    if (av_strstart(line, "#EXT-X-DISCONTINUITY-SEQUENCE:", &value)) self->next.epoch = parse_count(value);
    if (strcmp(line, "#EXT-X-DISCONTINUITY") == 0) self->next.epoch++;
    if (av_strstart(line, "#EXT-X-ENDLIST", NULL) || strcmp(line, "#EXT-X-PLAYLIST-TYPE:VOD") == 0)
        self->segments->is_complete = true;
    return 0;
}

int hls_read_segments(Manifest *manifest, Blob *playlist, Segments *segments) {
    if (!has_line(playlist, "#EXTM3U")) {
        return pl_fault_set(&manifest->fault, AVERROR_INVALIDDATA, "demux",
                            "what should be an HLS playlist is not one");
    }
    if (has_line(playlist, "#EXT-X-STREAM-INF:")) {
        return pl_fault_set(&manifest->fault, AVERROR(E2BIG), "limit",
                            "a variant names further variants, which is past the limit and may go in a circle");
    }
    Listing listing = {manifest, playlist->url, segments,
                       .next = {.shift = PL_NONE, .from = PL_NONE, .until = INT64_MAX}};
    int offset = 0, error = 0;
    for (const char *line = NULL; error == 0 && (line = take_line(playlist, &offset));)
        error = read_line(&listing, line);
    segment_clear(&listing.next);
    return error;
}

/* ---- Variants and renditions ---- */

static bool add_variant(Manifest *manifest, const char *list, char *url) {
    Rendition *variant = manifest_add_rendition(manifest, AVMEDIA_TYPE_VIDEO);
    if (!variant) {
        av_free(url);
        return false;
    }
    char *bandwidth = attribute(list, "BANDWIDTH"), *size = attribute(list, "RESOLUTION");
    variant->url = url;
    variant->bitrate = parse_count(bandwidth);
    variant->height = size && strchr(size, 'x') ? parse_count(strchr(size, 'x') + 1) : 0;
    variant->codecs = attribute(list, "CODECS");
    variant->audio_group = attribute(list, "AUDIO");
    variant->text_group = attribute(list, "SUBTITLES");
    av_free(bandwidth);
    av_free(size);
    return true;
}

/* One that has no URL is within the variants' own segments. */
static bool add_alternative(Manifest *manifest, const char *list, const char *base) {
    bool is_audio = attribute_is(list, "TYPE", "AUDIO");
    if (!is_audio && !attribute_is(list, "TYPE", "SUBTITLES")) return true;
    Rendition *rendition = manifest_add_rendition(manifest, is_audio ? AVMEDIA_TYPE_AUDIO : AVMEDIA_TYPE_SUBTITLE);
    if (!rendition) return false;
    rendition->url = url_attribute(list, base);
    rendition->group = attribute(list, "GROUP-ID");
    rendition->name = attribute(list, "NAME");
    rendition->language = attribute(list, "LANGUAGE");
    rendition->is_default = attribute_is(list, "DEFAULT", "YES");
    rendition->is_forced = attribute_is(list, "FORCED", "YES");
    return true;
}

int hls_read_renditions(Manifest *manifest, Blob *playlist) {
    if (!has_line(playlist, "#EXT-X-STREAM-INF:")) {
        if (!add_variant(manifest, "", av_strdup(playlist->url))) return AVERROR(E2BIG);
        Rendition *only = manifest->renditions[0];
        only->loaded_at = only->grew_at = pl_now();
        int error = hls_read_segments(manifest, playlist, &only->segments);
        only->segments.is_complete |= !playlist->url; /* it cannot be read again */
        return error;
    }
    const char *variant = NULL, *list = NULL;
    int offset = 0;
    bool has_room = true;
    for (const char *line = NULL; has_room && (line = take_line(playlist, &offset));) {
        av_strstart(line, "#EXT-X-STREAM-INF:", &variant);
        if (av_strstart(line, "#EXT-X-MEDIA:", &list)) has_room = add_alternative(manifest, list, playlist->url);
        if (*line == '#' || !variant) continue;
        has_room = add_variant(manifest, variant, manifest_resolve(playlist->url, line));
        variant = NULL;
    }
    return has_room ? 0 : AVERROR(E2BIG);
}
