/* What is pushed from pad to pad: buffers, and the events that travel in order with them. */
#ifndef PL_CORE_ITEM_H
#define PL_CORE_ITEM_H

#include "core/format.h"
#include "core/segment.h"

#include <libavcodec/packet.h>

struct PlEvent;

typedef enum PlItemType {
    /* Sticky: a pad remembers the latest of each, and replays them in this order to a new peer. */
    PL_ITEM_STREAM_START,
    PL_ITEM_FORMAT,
    PL_ITEM_SEGMENT,
    PL_ITEM_TAGS,
    PL_ITEM_EOS,

    PL_ITEM_BUFFER,
    PL_ITEM_GAP, /* no data from `pts` for `duration` */
    PL_ITEM_SEGMENT_DONE, /* a segment seek has run out; another segment may follow */
    PL_ITEM_FLUSH_STOP, /* ends the flush whose generation is `seqnum`; a segment follows */
    PL_ITEM_READER, /* offers random access in place of pushed bytes; see reader.h */
    PL_ITEM_CUSTOM, /* an application's event, as `text` */
} PlItemType;

enum { PL_STICKY_TYPES = PL_ITEM_EOS + 1 };

enum {
    PL_BUFFER_DELTA = 1, /* cannot be decoded by itself */
    PL_BUFFER_DISCONT = 2, /* does not follow on from the buffer before it */
    PL_BUFFER_HEADER = 4, /* part of a container's header, which a reader that joins late needs too */
    PL_BUFFER_HIDDEN = 8, /* there only for others to refer to */
    PL_BUFFER_WANTED = 16, /* a decoder that picks is to put its picture out */
    PL_BUFFER_LAST = 32, /* and then all that it holds, to begin anew at the next packet */
};

/* Counted. It may be changed only by whoever holds the one reference: see pl_item_own. */
struct PlItem {
    atomic_int references;
    PlItemType type;
    uint32_t seqnum; /* of the seek or the application's event that led to this event, or 0 */
    uint32_t flags;
    int64_t pts, dts, duration; /* the truth; those inside `frame` and `packet` mean nothing */

    /* A buffer has `frame` if its format is raw audio or video, and `packet` otherwise. */
    AVFrame *frame;
    AVPacket *packet;
    PlFormat *format; /* PL_ITEM_FORMAT, and buffers that TypeScript holds */
    AVDictionary *tags; /* FFmpeg's keys, and "picture/N" for cover art as MIME;KIND;BASE64 */
    PlReader *reader; /* holds a reference to its node */
    char *text;
    uint32_t group; /* PL_ITEM_STREAM_START: shared by streams that play together */
    PlSegment segment;
};

/* As av_packet_alloc, but never NULL, and cheaper for one that is made for every buffer. */
PL_API AVPacket *pl_packet_new(void);

/* With no times. */
PL_API PlItem *pl_item_new(PlItemType type);
/* These take their argument. */
PL_API PlItem *pl_item_new_frame(AVFrame *frame);
PL_API PlItem *pl_item_new_packet(AVPacket *packet);
PL_API PlItem *pl_item_new_format(PlFormat *format);
PL_API PlItem *pl_item_new_tags(AVDictionary *tags);
PL_API PlItem *pl_item_new_segment(const PlSegment *segment, uint32_t seqnum);
PL_API PlItem *pl_item_new_gap(int64_t pts, int64_t duration);

/* Buffers whose bytes are yet to be written. They return NULL if there is no memory. */
PL_API PlItem *pl_item_new_bytes(int size);
PL_API PlItem *pl_item_new_audio(const PlAudioFormat *audio, int samples);

PL_API PlItem *pl_item_ref(PlItem *item);
/* Accepts NULL. */
PL_API void pl_item_unref(PlItem *item);

/* Takes `item` and returns one whose fields may be changed. Its bytes may still be shared. */
PL_API PlItem *pl_item_own(PlItem *item);
/* The same, with bytes that may be changed too. Returns NULL if there is no memory. */
PL_API PlItem *pl_item_own_bytes(PlItem *item);

PL_API void pl_item_copy_times(PlItem *to, const PlItem *from);
/* Where it ends: `pts` if it has no duration, PL_NONE if it has no `pts`. */
PL_API int64_t pl_item_end(const PlItem *item);
/* The bytes that it holds, padding included, for bounding queues. */
PL_API int64_t pl_item_memory(const PlItem *item);

/* Takes raw audio and keeps `count` samples from `first` on, moving its times to match. Copies nothing. */
PL_API PlItem *pl_item_trim_audio(PlItem *item, const PlAudioFormat *audio, int first, int count);
/* Takes raw audio and keeps what lies in `segment`. Returns NULL if nothing does. */
PL_API PlItem *pl_item_clip_audio(PlItem *item, const PlAudioFormat *audio, const PlSegment *segment);

/* Adds "item" to an event for a buffer, or "event" for any other item that passes `pad`. */
PL_API void pl_item_report(PlItem *item, PlPad *pad, struct PlEvent *event);
/* A new reference to the buffer as TypeScript takes it: with `pad`'s format, and in stream time. */
PL_API PlItem *pl_item_export(PlItem *buffer, PlPad *pad);
PlItem *pl_item_export_as(PlItem *buffer, PlFormat *format, int64_t time);

/* Fills in `samples`, `planes` and `plane`. `format` may be NULL for a packet. */
PL_API void pl_item_describe(const PlItem *buffer, const PlFormat *format, PlItemLayout *layout);
/* Takes a buffer that has a packet of tightly packed raw media, and returns one with a frame over the same bytes.
 * Other formats pass unchanged. Returns NULL if the size does not suit the format. */
PL_API PlItem *pl_item_as_format(PlItem *item, const PlFormat *format);

#endif
