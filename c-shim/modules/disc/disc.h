/* What the sources of CDs and of DVDs share: finding the disc, and offering it to a demuxer. */
#ifndef PL_DISC_DISC_H
#define PL_DISC_DISC_H

#include "core/reader.h"

typedef struct PlDiscKind {
    const char *name; /* "audio CD" */
    const char *images; /* what "device" takes besides a drive: "a .cue file" */
    /* False if `path` holds no such disc. Only one runs at a time, since the libraries set up global state. */
    bool (*open)(PlNode *node, const char *path, bool is_drive);
} PlDiscKind;

/* Streaming thread. Opens `device`, or if that is NULL the first drive with such a disc. Fails through pl_fail. */
PlFlow pl_disc_open(PlNode *node, const PlDiscKind *kind, const char *device);

/* The error for a number that the disc does not have. `part` is "track" or "title". */
PlFlow pl_disc_fail_number(PlNode *node, const char *part, int64_t number, int count);

/* Streaming thread. PL_PULLING if a demuxer has taken the reader. */
PlFlow pl_disc_offer(PlReader *reader);

#endif
