/* Random access to a source's bytes. Before it pushes any, a source that has a reader offers it in a PL_ITEM_READER.
 * A demuxer keeps the item and answers PL_PULLING. Any node that must see each byte never gets the offer, and is pushed
 * to. */
#ifndef PL_CORE_READER_H
#define PL_CORE_READER_H

#include "core/base.h"

#include <libavformat/avio.h>

/* Why reading failed, where an AVERROR says too little. */
typedef struct PlFault {
    const char *code; /* a MediaError's; NULL while there is no fault */
    char text[256];
} PlFault;

/* Part of the node that offers it. */
struct PlReader {
    PlNode *node;
    const char *name; /* its extension is a hint to the format; may be NULL */
    const char *container; /* libavformat's name, where there are no bytes to tell it by; may be NULL */
    bool random_access; /* any offset is about as quick as the next, the end included */
    bool seekable; /* any offset can be reached, if slowly; `random_access` implies it */
    const struct PlHttpSettings *http; /* if it is remote: how to fetch what it refers to. `name` is then its URL. */
    const struct PlOutline *outline; /* may be NULL */
    const PlFault *fault; /* may be NULL; to be looked at only after a read has failed */

    /* What the demuxer has learnt, for a reader that buffers. */
    atomic_bool live;
    PlInt bytes_per_second; /* 0 if unknown */

    /* One thread at a time. Returns the count read, AVERROR_EOF, AVERROR_EXIT once `interrupt` says so, or another
     * AVERROR. */
    int (*read)(PlReader *reader, int64_t offset, uint8_t *data, int size, const AVIOInterruptCB *interrupt);
    /* Any thread. Negative while it is unknown. */
    int64_t (*size)(PlReader *reader);
    /* Any thread; may be NULL. Makes a waiting read ask its `interrupt` again. */
    void (*wake)(PlReader *reader);
    /* May be NULL. Moves the tags that have come to hold by `offset` into `tags`. Returns whether there were any. */
    bool (*take_tags)(PlReader *reader, int64_t offset, AVDictionary **tags);
};

/* Posts the error for a read that failed, unless it was interrupted. `node` is the one that was reading. */
PL_API PlFlow pl_reader_fail(PlReader *reader, PlNode *node, int error);
/* Fills in `fault`, and returns `error`. */
PL_API int pl_fault_set(PlFault *fault, int error, const char *code, const char *format, ...) PL_PRINTF(4);

#endif
