#include "modules/sockets/outbox.h"

#include <string.h>

static int64_t length(const PlOutbox *outbox) {
    return outbox->parcels ? (int64_t)av_fifo_can_read(outbox->parcels) : 0;
}

static PlParcel parcel_at(const PlOutbox *outbox, int64_t index) {
    PlParcel parcel = {0};
    av_fifo_peek(outbox->parcels, &parcel, 1, index);
    return parcel;
}

void pl_outbox_add(PlOutbox *outbox, PlParcel parcel) {
    if (!outbox->parcels) {
        outbox->parcels = pl_must(av_fifo_alloc2(16, sizeof parcel, AV_FIFO_FLAG_AUTO_GROW));
        av_fifo_auto_grow_limit(outbox->parcels, INT_MAX);
    }
    if (av_fifo_write(outbox->parcels, &parcel, 1) < 0) pl_must(NULL);
    pl_item_ref(parcel.bytes);
    outbox->newest = parcel;
}

PlItem *pl_outbox_take(PlOutbox *outbox) {
    PlParcel parcel = {0};
    for (int i = 0; i < PL_OUTBOX_HEADERS && !parcel.bytes; i++)
        FFSWAP(PlItem *, parcel.bytes, outbox->headers[i]);
    if (!parcel.bytes && length(outbox)) av_fifo_read(outbox->parcels, &parcel, 1);
    return parcel.bytes;
}

/* Takes `second`. */
static PlItem *joined(const PlItem *first, PlItem *second) {
    const AVPacket *head = first->packet, *tail = second->packet;
    PlItem *whole = pl_must(pl_item_new_bytes(head->size + tail->size));
    memcpy(whole->packet->data, head->data, head->size);
    memcpy(whole->packet->data + head->size, tail->data, tail->size);
    pl_item_unref(second);
    return whole;
}

void pl_outbox_drop(PlOutbox *outbox, int64_t count) {
    for (PlParcel parcel; count > 0 && length(outbox); count--) {
        av_fifo_read(outbox->parcels, &parcel, 1);
        const PlItem *begun = outbox->within_header ? outbox->headers[PL_CONTAINER_HEADER] : NULL;
        outbox->within_header = parcel.header == PL_CONTAINER_HEADER;
        if (begun && outbox->within_header) parcel.bytes = joined(begun, parcel.bytes);
        if (parcel.header >= 0) FFSWAP(PlItem *, parcel.bytes, outbox->headers[parcel.header]);
        pl_item_unref(parcel.bytes);
        if (parcel.header != PL_ITEM_STREAM_START) continue;
        pl_item_unref(outbox->headers[PL_ITEM_TAGS]);
        outbox->headers[PL_ITEM_TAGS] = NULL;
    }
}

void pl_outbox_copy(PlOutbox *to, const PlOutbox *from) {
    for (int i = 0; i < PL_OUTBOX_HEADERS; i++)
        to->headers[i] = from->headers[i] ? pl_item_ref(from->headers[i]) : NULL;
    to->within_header = from->within_header;
    for (int64_t i = 0; i < length(from); i++)
        pl_outbox_add(to, parcel_at(from, i));
}

void pl_outbox_clear(PlOutbox *outbox) {
    for (PlItem *bytes = NULL; (bytes = pl_outbox_take(outbox));)
        pl_item_unref(bytes);
    av_fifo_freep2(&outbox->parcels);
}

int64_t pl_outbox_amount(const PlOutbox *outbox, PlUnit unit, int64_t first) {
    if (first >= length(outbox)) return 0;
    const PlParcel *newest = &outbox->newest;
    if (unit == PL_UNIT_BYTES) return newest->offset + newest->bytes->packet->size - parcel_at(outbox, first).offset;
    return unit == PL_UNIT_TIME ? newest->time - parcel_at(outbox, first).time : length(outbox) - first;
}

int64_t pl_outbox_find_amount(const PlOutbox *outbox, PlUnit unit, int64_t amount) {
    int64_t index = 0;
    while (index + 1 < length(outbox) && pl_outbox_amount(outbox, unit, index + 1) >= amount)
        index++;
    return index;
}

int64_t pl_outbox_find_keyframe(const PlOutbox *outbox, int64_t index) {
    int64_t count = length(outbox), found = count;
    for (int64_t i = 0; i < count && (i <= index || found == count); i++) {
        PlParcel parcel = parcel_at(outbox, i);
        if (parcel.header < 0 && !(parcel.bytes->flags & PL_BUFFER_DELTA)) found = i;
    }
    return found;
}
