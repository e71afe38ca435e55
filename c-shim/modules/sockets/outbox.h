/* Buffers that wait for a client. Any may be dropped, but for the stream's headers: the latest of each still goes out,
 * ahead of what is left. So a client that joins late, or skips ahead, can read what it gets. */
#ifndef PL_SOCKETS_OUTBOX_H
#define PL_SOCKETS_OUTBOX_H

#include "modules/sockets/wire.h"

#include <libavutil/fifo.h>

typedef enum PlUnit { PL_UNIT_UNDEFINED, PL_UNIT_BYTES, PL_UNIT_TIME, PL_UNIT_BUFFERS } PlUnit;

/* A container's header follows GDP's, and may come in several buffers. */
enum { PL_CONTAINER_HEADER = PL_STREAM_HEADERS, PL_OUTBOX_HEADERS };

typedef struct PlParcel {
    PlItem *bytes;
    int header; /* which of the stream's headers it is, or -1 */
    int64_t offset, time; /* of its start, in the whole stream; neither ever goes back */
} PlParcel;

/* Starts zeroed. One thread at a time. */
typedef struct PlOutbox {
    PlItem *headers[PL_OUTBOX_HEADERS];
    bool within_header; /* what it dropped last was part of a container's header */
    AVFifo *parcels;
    PlParcel newest;
} PlOutbox;

/* Borrows the parcel's bytes. */
void pl_outbox_add(PlOutbox *outbox, PlParcel parcel);
/* The next bytes to send, for the caller to unref, or NULL. */
PlItem *pl_outbox_take(PlOutbox *outbox);
void pl_outbox_drop(PlOutbox *outbox, int64_t count);
/* `to` is empty. */
void pl_outbox_copy(PlOutbox *to, const PlOutbox *from);
void pl_outbox_clear(PlOutbox *outbox);

/* How much it holds, from the parcel at index `first` on. */
int64_t pl_outbox_amount(const PlOutbox *outbox, PlUnit unit, int64_t first);
/* The index of the last parcel from which on it holds `amount`, or 0. */
int64_t pl_outbox_find_amount(const PlOutbox *outbox, PlUnit unit, int64_t amount);
/* The index of the last keyframe up to `index`, or else of the first after it, or else the number of parcels. */
int64_t pl_outbox_find_keyframe(const PlOutbox *outbox, int64_t index);

#endif
