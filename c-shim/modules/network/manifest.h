/* What an HLS playlist or a DASH manifest offers, in terms that both share. Times are nanoseconds on the manifest's own
 * timeline. Each int is 0, or an AVERROR with the manifest's `fault` filled in. */
#ifndef PL_NETWORK_MANIFEST_H
#define PL_NETWORK_MANIFEST_H

#include "core/reader.h"

enum { MAX_MANIFEST_MIB = 16, MAX_RENDITIONS = 1000, AES_BLOCK = 16 };

/* Something whole, in memory. */
typedef struct Blob {
    char *bytes; /* ends with a NUL */
    int size;
    char *url; /* after redirects; may be NULL */
    int64_t date; /* by its server's clock, in seconds since 1970; or PL_NONE */
} Blob;

/* Its URLs come from manifest_resolve. */
typedef struct Resource {
    char *url; /* NULL for none */
    int64_t start, end; /* in bytes; an `end` of 0 for all the rest */
    char *key_url; /* NULL unless it is under AES-128 */
    uint8_t iv[AES_BLOCK];
} Resource;

typedef struct Segment {
    Resource media, init;
    int64_t sequence;
    int64_t start, duration;
    int64_t epoch; /* changes where timestamps begin anew: at a discontinuity or a period */
    int64_t shift; /* from its timestamps to the timeline, or PL_NONE if only the media tells */
    int64_t from, until; /* of its period; `until` is INT64_MAX for the last */
} Segment;

typedef struct Segments {
    Segment *all;
    int count;
    int64_t memory; /* that they take */
    int64_t pace; /* how long a segment usually is */
    bool is_complete; /* no more will be added */
} Segments;

/* One quality of one track. Any text may be NULL. */
typedef struct Rendition {
    enum AVMediaType kind; /* video for an HLS variant, whatever it holds */
    char *url; /* of its HLS playlist */
    char *id; /* DASH's */
    char *group; /* its HLS group, or the id of its adaptation set */
    int set; /* the place of that set in its period */
    char *name, *language, *codecs;
    char *audio_group, *text_group; /* that go with an HLS variant */
    int64_t bitrate, height;
    bool is_default, is_forced;

    Segments segments;
    int64_t loaded_at, grew_at; /* in pl_now's time; 0 until it is loaded */
    int64_t skew; /* what its timestamps need to agree with those of the other variants */
    int failures; /* to load it again, in a row */
} Rendition;

typedef struct Manifest {
    Rendition **renditions;
    int count;
    int64_t memory; /* that all lists of segments take */
    PlFault fault; /* the latest */

    /* DASH. */
    struct Xml *document;
    char *url;
    int64_t now; /* since 1970, by the server's clock */
    /* Fetches the index of a file. */
    int (*fetch)(struct Manifest *manifest, const Resource *resource, Blob *blob);
} Manifest;

/* What `reference` names within the manifest at `base`, for the caller to av_free: an http or https URL, or "file:" and
 * a path, which only a `base` of that kind can lead to. It is empty for anything else. `base` may be NULL. */
char *manifest_resolve(const char *base, const char *reference);
/* NULL if there are too many. */
Rendition *manifest_add_rendition(Manifest *manifest, enum AVMediaType kind);
/* Appends a copy. */
int manifest_add_segment(Manifest *manifest, Segments *segments, const Segment *segment);
void manifest_clear_segments(Manifest *manifest, Segments *segments);
void manifest_clear(Manifest *manifest);

Resource resource_copy(const Resource *resource);
bool resource_equals(const Resource *a, const Resource *b);
void resource_clear(Resource *resource);
Segment segment_copy(const Segment *segment);
void segment_clear(Segment *segment);
void blob_clear(Blob *blob);
/* Either may be NULL. */
bool text_equals(const char *a, const char *b);

/* hls.c. Both change the text. */
/* Adds its variants and renditions. A playlist of segments is its own one variant, and is then loaded. */
int hls_read_renditions(Manifest *manifest, Blob *playlist);
int hls_read_segments(Manifest *manifest, Blob *playlist, Segments *segments);

/* dash.c */
/* Makes it the manifest's document, in place of any other. */
int dash_read_document(Manifest *manifest, const Blob *text);
int dash_read_renditions(Manifest *manifest);
/* Of a live stream, those that are available at the manifest's `now`. */
int dash_read_segments(Manifest *manifest, const Rendition *rendition, Segments *segments);

#endif
