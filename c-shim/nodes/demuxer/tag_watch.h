/* libavformat clears the memory for some tags, and unpacks others, before it asks for a byte that could be refused. So
 * their sizes are read from the bytes on their way to it, which costs no request and needs no seeking. */
#ifndef PL_NODES_DEMUXER_TAG_WATCH_H
#define PL_NODES_DEMUXER_TAG_WATCH_H

#include "core/base.h"

#include <stdbool.h>
#include <stdint.h>

typedef enum TagSyntax { TAG_SYNTAX_NONE, TAG_SYNTAX_MP4, TAG_SYNTAX_RIFF, TAG_SYNTAX_ID3 } TagSyntax;

enum { TAG_WATCH_DEPTH = 12, TAG_WATCH_HEADER = 16, TAG_WATCH_TEXTS = 48, TAG_WATCH_TEXT = 4096 };

/* Where the content of one of ID3's text frames is. */
typedef struct TextFrame {
    char id[5];
    int size;
    int64_t offset;
} TextFrame;

/* MP4's boxes, RIFF's chunks and ID3's frames are all boxes here. */
typedef struct TagWatch {
    TagSyntax syntax;
    int64_t reached; /* where the last read ended */
    int64_t next; /* where the next box begins */
    uint8_t header[TAG_WATCH_HEADER]; /* its first `seen` bytes, then zeros */
    int seen;
    int64_t ends[TAG_WATCH_DEPTH]; /* of the input, and of the `depth` boxes around the next */
    int depth;
    bool has_met_samples; /* the whole header of RIFF's "data" has passed */
    int64_t chapters_at; /* the end of an MP4's index, if that names a track of chapters and no fragments; or 0 */
    TextFrame texts[TAG_WATCH_TEXTS];
    int text_count, id3_version;
    int64_t id3_extension; /* where the tag's extended header begins, or -1 */
} TagWatch;

/* `size` is the input's, or negative. */
PL_API TagWatch tag_watch_new(TagSyntax syntax, int64_t size);
/* Whether these bytes, from `offset` in the input, announce tags of more than PL_MAX_HEADER_MIB. */
PL_API bool tag_watch_finds_excess(TagWatch *watch, int64_t offset, const uint8_t *data, int count);

#endif
