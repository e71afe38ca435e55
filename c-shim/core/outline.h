/* What a disc knows of the media that its reader gives, and the bytes themselves do not say. */
#ifndef PL_CORE_OUTLINE_H
#define PL_CORE_OUTLINE_H

#include "core/base.h"

#include <libavutil/dict.h>

typedef struct PlOutlineStream {
    int id; /* as in AVStream */
    char language[3]; /* ISO 639-1, or empty */
    bool is_forced;
    const char *setup; /* its decoder's extradata, or NULL */
} PlOutlineStream;

/* It does not change once its reader is on offer. The timestamps of such a reader never jump. */
typedef struct PlOutline {
    const char *container; /* libavformat's name */
    int64_t origin; /* the timestamp that is position 0, in nanoseconds */
    int64_t duration;
    AVDictionary *tags;
    const int64_t *chapters; /* the position at which each begins */
    int chapter_count;
    const PlOutlineStream *streams; /* all that are to be put out, in the order in which they are offered */
    int stream_count;
} PlOutline;

#endif
