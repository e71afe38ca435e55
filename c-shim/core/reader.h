/* Random access to a source's bytes. Before it pushes any, a source that has a reader offers it in a PL_ITEM_READER.
 * A demuxer keeps the item and answers PL_PULLING. Any node that must see each byte never gets the offer, and is pushed
 * to. */
#ifndef PL_CORE_READER_H
#define PL_CORE_READER_H

#include "core/base.h"

#include <libavformat/avio.h>

/* Part of the node that offers it. */
struct PlReader {
    PlNode *node;
    const char *name; /* its extension is a hint to the format; may be NULL */
    bool random_access; /* any offset is about as quick as the next, the end included */

    /* One thread at a time. Returns the count read, AVERROR_EOF, AVERROR_EXIT once `interrupt` says so, or another
     * AVERROR. */
    int (*read)(PlReader *reader, int64_t offset, uint8_t *data, int size, const AVIOInterruptCB *interrupt);
    /* Any thread. Negative while it is unknown. */
    int64_t (*size)(PlReader *reader);
    /* Any thread; may be NULL. Makes a waiting read ask its `interrupt` again. */
    void (*wake)(PlReader *reader);
};

#endif
