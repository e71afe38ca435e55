/* An Ogg may be a chain of whole files, as on internet radio. libavformat carries the first link's rate and tags into
 * the next, so each link is opened by itself. */
#include "nodes/demuxer/demuxer.h"

#include <libavutil/intreadwrite.h>

enum { HEADER_SIZE = 27, FLAGS_AT = 5, SERIAL_AT = 14, BEGINS_STREAM = 2, WINDOW = 64 << 10, MAX_SERIALS = 1024 };

bool demuxer_meets_link(Demuxer *self, int64_t position, bool has_packet) {
    uint8_t header[HEADER_SIZE], sizes[UINT8_MAX];
    bool is_first = self->page < 0;
    if (is_first) self->page = position;
    /* If the next link has the same format, libavformat gives its headers as packets, so their own page counts too. */
    while (self->page >= 0 && self->page < position + has_packet && !self->next_link) {
        int64_t at = self->link + self->page;
        bool is_page = demuxer_read_exactly(self, at, header, HEADER_SIZE) && memcmp(header, "OggS", 4) == 0 &&
                       demuxer_read_exactly(self, at + HEADER_SIZE, sizes, header[HEADER_SIZE - 1]);
        if (!is_page) {
            if (has_packet && self->page < position) self->loss.damage = position;
            self->page = position;
            break;
        }
        if (header[FLAGS_AT] & BEGINS_STREAM && !is_first) self->next_link = at;
        self->page += HEADER_SIZE + header[HEADER_SIZE - 1];
        for (int i = 0; i < header[HEADER_SIZE - 1]; i++)
            self->page += sizes[i];
    }
    return self->next_link;
}

/* The serial numbers of the pages that begin in the `WINDOW` bytes from `offset`. Returns their count. */
static int serials_at(Demuxer *self, int64_t offset, int64_t size, uint32_t serials[MAX_SERIALS]) {
    int length = (int)FFMIN(WINDOW, size - offset), count = 0;
    uint8_t *data = pl_must(av_malloc(WINDOW));
    if (!demuxer_read_exactly(self, offset, data, length)) length = 0;
    for (int at = 0; at + HEADER_SIZE <= length && count < MAX_SERIALS; at++) {
        bool is_page = memcmp(data + at, "OggS\0", 5) == 0;
        /* From the start, only the pages that begin the first link's streams count. */
        if (is_page && offset == 0 && !(data[at + FLAGS_AT] & BEGINS_STREAM)) break;
        if (is_page) serials[count++] = AV_RL32(data + at + SERIAL_AT);
    }
    av_free(data);
    return count;
}

bool demuxer_is_chained(Demuxer *self) {
    uint32_t first[MAX_SERIALS], last[MAX_SERIALS];
    int64_t size = self->reader->size(self->reader);
    int first_count = serials_at(self, 0, size, first),
        last_count = serials_at(self, FFMAX(size - WINDOW, 1), size, last);
    for (int i = 0; i < first_count && last_count; i++) {
        if (first[i] == last[last_count - 1]) return false;
    }
    return first_count && last_count;
}
