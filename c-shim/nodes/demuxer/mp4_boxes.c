/* libavformat clears twice the size of an MP4's text tag before it reads any of it, so those are measured beforehand.
 */
#include "nodes/demuxer/demuxer.h"

#include <libavutil/intreadwrite.h>

enum { BOX_HEADER = 8, LONG_BOX_HEADER = 16, MOST_BOXES = 1024, MOVIE_AND_TRACK = 2 };

static bool is_box(const uint8_t *header, const char *type) {
    return AV_RN32(header + 4) == AV_RN32(type);
}

static bool search(Demuxer *self, int64_t at, int64_t end, int64_t limit, int depth) {
    uint8_t header[LONG_BOX_HEADER];
    for (int count = 0; count < MOST_BOXES && end - at > limit; count++) {
        if (!demuxer_read_exactly(self, at, header, sizeof header) || is_box(header, "moof")) break;
        uint32_t stated = AV_RB32(header);
        int64_t size = stated == 1 ? (int64_t)AV_RB64(header + BOX_HEADER) : stated ? stated : INT64_MAX;
        size = FFMIN(size, end - at);
        if (size < BOX_HEADER) break;
        if (size > limit && (is_box(header, "udta") || is_box(header, "meta") || is_box(header, "ilst"))) return true;
        bool holds_boxes = depth < MOVIE_AND_TRACK && (is_box(header, "moov") || is_box(header, "trak"));
        int64_t first = at + (stated == 1 ? LONG_BOX_HEADER : BOX_HEADER);
        if (holds_boxes && search(self, first, at + size, limit, depth + 1)) return true;
        at += size;
    }
    return false;
}

bool demuxer_mp4_tags_exceed(Demuxer *self, int64_t limit) {
    /* On a server, looking would cost more requests. */
    if (!demuxer_is(self, "mov") || !self->reader->random_access || self->reader->http) return false;
    return search(self, 0, self->reader->size(self->reader), limit, 0);
}
