/* Buffers as they travel: as plain bytes, and in the packets of GStreamer's data protocol, GDP 1.0. */
#ifndef PL_SOCKETS_WIRE_H
#define PL_SOCKETS_WIRE_H

#include "core/node.h"

#define PL_GDP_CAPS "application/x-gdp"

/* Where the fields of a packet's header lie. All are big-endian, and a time of all ones is none. */
enum {
    PL_GDP_VERSION = 0, /* major and minor */
    PL_GDP_CHECKS = 2,
    PL_GDP_TYPE = 4,
    PL_GDP_LENGTH = 6,
    PL_GDP_PTS = 10,
    PL_GDP_DURATION = 18,
    PL_GDP_OFFSETS = 26, /* two, which Playline does not have */
    PL_GDP_FLAGS = 42,
    PL_GDP_DTS = 44,
    PL_GDP_HEADER_CRC = 58,
    PL_GDP_PAYLOAD_CRC = 60,
    PL_GDP_HEADER_SIZE = 62,
};

enum { PL_GDP_VERSION_1_0 = 0x100 };
enum { PL_GDP_CHECKS_HEADER = 1, PL_GDP_CHECKS_PAYLOAD = 2 };
enum { PL_GDP_FLAG_DISCONT = 0x40, PL_GDP_FLAG_HEADER = 0x400, PL_GDP_FLAG_DELTA = 0x2000 };

/* An event's type is 64 more than its number in GStreamer, cut to 16 bits. */
#define PL_GDP_EVENT(number) ((64 + (number)) & 0xffff)
enum {
    PL_GDP_BUFFER = 1,
    PL_GDP_FORMAT = 2,
    PL_GDP_FIRST_EVENT = PL_GDP_EVENT(0),
    PL_GDP_FLUSH_STOP = PL_GDP_EVENT(5127),
    PL_GDP_STREAM_START = PL_GDP_EVENT(10254),
    PL_GDP_SEGMENT = PL_GDP_EVENT(17934),
    PL_GDP_TAGS = PL_GDP_EVENT(20510),
    PL_GDP_EOS = PL_GDP_EVENT(28174),
    PL_GDP_GAP = PL_GDP_EVENT(40966),
    PL_GDP_CUSTOM = PL_GDP_EVENT(71686),
};

/* The sticky items that describe a stream, which are the first of PlItemType, and the type of each one's packet. */
enum { PL_STREAM_HEADERS = PL_ITEM_TAGS + 1 };
extern const int pl_gdp_header_types[PL_STREAM_HEADERS];

unsigned pl_gdp_crc(const uint8_t *data, size_t size);
/* Fails with "limit" if no packet of this type may be so long. */
PlFlow pl_gdp_check_length(PlNode *node, int type, size_t length);
/* Which of the stream's headers a buffer of `format` is, or -1. */
int pl_gdp_stream_header(const PlItem *buffer, const PlFormat *format);

/* Streaming thread. Posts `question` and waits for the text that TypeScript then puts into the option `answer`, which
 * the caller is to av_free. Without one there is nothing to pass on; or, with PL_FAILED, an error has been posted. */
PlFlow pl_ask_for_text(PlNode *node, PlEvent *question, char *const *answer, char **text);

/* Borrows `buffer`, and gives one with a packet: the bytes that a file sink would write. NULL if there is no memory. */
PlItem *pl_wire_bytes(PlItem *buffer, const PlFormat *format);
/* The reverse. Replaces `*buffer`, with NULL if it fails because the size does not suit `format`, which may be NULL. */
PlFlow pl_wire_media(PlNode *node, PlItem **buffer, const PlFormat *format);
/* Pushes the format that `fields` describe from the node's src pad, or fails. */
PlFlow pl_wire_push_format(PlNode *node, const char *fields);

#endif
