#include "modules/dvd/pack.h"

#include "modules/dvd/title.h"

#include <libavutil/intreadwrite.h>
#include <string.h>

enum { PACK = 0x1ba, PRIVATE_1 = 0x1bd, PADDING = 0x1be, PRIVATE_2 = 0x1bf, FIRST_AUDIO = 0x1c0, LAST_VIDEO = 0x1ef };
enum { PACK_HEADER_SIZE = 14, PACKET_PREFIX_SIZE = 6, PACKET_HEADER_SIZE = 9, TIMESTAMP_SIZE = 5 };
enum { CLOCK_BIT = 11, TIMESTAMP_BIT = 9 };
/* Where a navigation pack has its two packets, and their fields. */
enum { PCI_AT = 0x26, START_TIME_AT = 0x39, DSI_AT = 0x400, OBJECT_AT = 0x41f, CELL_AT = 0x422 };

bool dvd_pack_read_navigation(const uint8_t *pack, DvdNavigation *navigation) {
    if (AV_RB32(pack) != PACK || AV_RB32(pack + PCI_AT) != PRIVATE_2 || AV_RB32(pack + DSI_AT) != PRIVATE_2)
        return false;
    *navigation = (DvdNavigation){AV_RB32(pack + START_TIME_AT), AV_RB16(pack + OBJECT_AT), pack[CELL_AT]};
    return true;
}

/* A time has 33 bits, in runs of 3, 15 and 15 with a marker bit after each. `low` is the place of its lowest bit in the
 * six bytes at `field`. */
static void shift_time(uint8_t *field, int low, int64_t shift) {
    uint64_t bits = AV_RB48(field), mask = (UINT64_C(7) << 32 | UINT64_C(0x7fff) << 16 | 0x7fff) << low;
    uint64_t runs = (bits & mask) >> low;
    uint64_t time = ((runs >> 32) << 30 | (runs >> 16 & 0x7fff) << 15 | (runs & 0x7fff)) + (uint64_t)shift;
    runs = (time >> 30 & 7) << 32 | (time >> 15 & 0x7fff) << 16 | (time & 0x7fff);
    AV_WB48(field, (bits & ~mask) | runs << low);
}

bool dvd_pack_shift(uint8_t *pack, int64_t shift) {
    if (AV_RB32(pack) != PACK) return true;
    shift_time(pack + 4, CLOCK_BIT, shift);
    int at = PACK_HEADER_SIZE + (pack[PACK_HEADER_SIZE - 1] & 7);
    while (at + PACKET_HEADER_SIZE + 2 * TIMESTAMP_SIZE < DVD_SECTOR_SIZE && AV_RB24(pack + at) == 1) {
        uint8_t *packet = pack + at;
        uint32_t code = AV_RB32(packet);
        if (code == PRIVATE_1 || (code >= FIRST_AUDIO && code <= LAST_VIDEO)) {
            bool is_scrambled = packet[6] & 0x30, has_pts = packet[7] & 0x80, has_dts = packet[7] & 0x40;
            if (is_scrambled) return false;
            if (has_pts) shift_time(packet + PACKET_HEADER_SIZE, TIMESTAMP_BIT, shift);
            if (has_dts) shift_time(packet + PACKET_HEADER_SIZE + TIMESTAMP_SIZE, TIMESTAMP_BIT, shift);
        }
        at += PACKET_PREFIX_SIZE + AV_RB16(packet + 4);
    }
    return true;
}

static void pad_from(uint8_t *pack, int at) {
    memset(pack + at, 0xff, DVD_SECTOR_SIZE - at);
    AV_WB32(pack + at, PADDING);
    AV_WB16(pack + at + 4, DVD_SECTOR_SIZE - at - PACKET_PREFIX_SIZE);
}

void dvd_pack_write_empty(uint8_t *pack, int64_t time) {
    /* At time 0, and at a DVD's rate of 10.08 Mbit/s. */
    static const uint8_t header[PACK_HEADER_SIZE] = {0, 0, 1, 0xba, 0x44, 0, 4, 0, 4, 1, 1, 0x89, 0xc3, 0xf8};
    memcpy(pack, header, sizeof header);
    shift_time(pack + 4, CLOCK_BIT, time);
    pad_from(pack, PACK_HEADER_SIZE);
}

void dvd_pack_write_subtitle_list(uint8_t *pack, const PlOutline *outline) {
    int at = PACK_HEADER_SIZE;
    pack[at - 1] &= ~7; /* no stuffing */
    for (int i = 0; i < outline->stream_count; i++) {
        int id = outline->streams[i].id;
        if (id >= DVD_FIRST_SUBTITLE_ID + DVD_MAX_SUBTITLES) continue;
        const uint8_t packet[] = {0, 0, 1, PRIVATE_1 & 0xff, 0, 4, 0x81, 0, 0, (uint8_t)id};
        memcpy(pack + at, packet, sizeof packet);
        at += sizeof packet;
    }
    pad_from(pack, at);
}
