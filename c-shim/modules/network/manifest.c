#include "modules/network/manifest.h"

#include "modules/network/url.h"
#include "modules/network/xml.h"

#include <libavutil/avstring.h>
#include <string.h>

enum { MAX_SEGMENTS_MIB = 128 };

static char *resolve_path(const char *base, const char *reference) {
    if (av_strstart(reference, "file:", &reference)) av_strstart(reference, "//", &reference);
    const char *slash = *reference == '/' ? NULL : strrchr(base, '/');
    return av_asprintf("file:%.*s%s", slash ? (int)(slash + 1 - base) : 0, base, reference);
}

char *manifest_resolve(const char *base, const char *reference) {
    PlUrl url;
    const char *path = NULL;
    if (pl_url_parse(&url, reference)) return pl_must(av_strdup(reference));
    if (base && pl_url_parse(&url, base) && pl_url_follow(&url, reference)) return pl_url_text(&url);
    bool is_path = av_strstart(reference, "file:", NULL) || !strstr(reference, "://");
    return pl_must(base && av_strstart(base, "file:", &path) && is_path ? resolve_path(path, reference)
                                                                        : av_strdup(""));
}

Rendition *manifest_add_rendition(Manifest *manifest, enum AVMediaType kind) {
    if (manifest->count == MAX_RENDITIONS) {
        pl_fault_set(&manifest->fault, 0, "limit", "it names more than the limit of %d variants and renditions",
                     MAX_RENDITIONS);
        return NULL;
    }
    if (!manifest->renditions)
        manifest->renditions = (Rendition **)pl_must(av_calloc(MAX_RENDITIONS, sizeof(Rendition *)));
    Rendition *rendition = manifest->renditions[manifest->count++] = PL_NEW(Rendition);
    rendition->kind = kind;
    return rendition;
}

static int64_t memory_of(const Resource *resource) {
    return (int64_t)((resource->url ? strlen(resource->url) : 0) + (resource->key_url ? strlen(resource->key_url) : 0));
}

int manifest_add_segment(Manifest *manifest, Segments *segments, const Segment *segment) {
    int64_t memory = 2 * (int64_t)sizeof *segment + memory_of(&segment->media) + memory_of(&segment->init);
    if (manifest->memory + memory > MAX_SEGMENTS_MIB << 20) {
        return pl_fault_set(&manifest->fault, AVERROR(E2BIG), "limit", "its lists of segments pass the limit of %d MiB",
                            MAX_SEGMENTS_MIB);
    }
    manifest->memory += memory;
    segments->memory += memory;
    Segment copy = segment_copy(segment);
    pl_must(av_dynarray2_add((void **)&segments->all, &segments->count, sizeof copy, (const uint8_t *)&copy));
    return 0;
}

void manifest_clear_segments(Manifest *manifest, Segments *segments) {
    for (int i = 0; i < segments->count; i++)
        segment_clear(&segments->all[i]);
    av_free(segments->all);
    manifest->memory -= segments->memory;
    *segments = (Segments){0};
}

void manifest_clear(Manifest *manifest) {
    for (int i = 0; i < manifest->count; i++) {
        Rendition *rendition = manifest->renditions[i];
        manifest_clear_segments(manifest, &rendition->segments);
        char *texts[] = {rendition->url,      rendition->id,     rendition->group,       rendition->name,
                         rendition->language, rendition->codecs, rendition->audio_group, rendition->text_group};
        for (size_t j = 0; j < FF_ARRAY_ELEMS(texts); j++)
            av_free(texts[j]);
        av_free(rendition);
    }
    av_free((void *)manifest->renditions);
    av_free(manifest->url);
    xml_free(manifest->document);
    *manifest = (Manifest){0};
}

Resource resource_copy(const Resource *resource) {
    Resource copy = *resource;
    if (copy.url) copy.url = pl_must(av_strdup(copy.url));
    if (copy.key_url) copy.key_url = pl_must(av_strdup(copy.key_url));
    return copy;
}

bool resource_equals(const Resource *a, const Resource *b) {
    return text_equals(a->url, b->url) && a->start == b->start && a->end == b->end;
}

void resource_clear(Resource *resource) {
    av_free(resource->url);
    av_free(resource->key_url);
    *resource = (Resource){0};
}

Segment segment_copy(const Segment *segment) {
    Segment copy = *segment;
    copy.media = resource_copy(&segment->media);
    copy.init = resource_copy(&segment->init);
    return copy;
}

void segment_clear(Segment *segment) {
    resource_clear(&segment->media);
    resource_clear(&segment->init);
}

void blob_clear(Blob *blob) {
    av_free(blob->bytes);
    av_free(blob->url);
    *blob = (Blob){0};
}

bool text_equals(const char *a, const char *b) {
    return a && b ? strcmp(a, b) == 0 : a == b;
}
