/* An Ogg may be a chain of whole files, as on internet radio. libavformat carries the first link's rate and tags into
 * the next, so each link is opened by itself. */
#include "nodes/demuxer/demuxer.h"

enum { HEADER_SIZE = 27, FLAGS_AT = 5, BEGINS_STREAM = 2 };

bool demuxer_meets_link(Demuxer *self, int64_t position) {
    uint8_t header[HEADER_SIZE], sizes[UINT8_MAX];
    if (self->page < 0) self->page = position;
    while (self->page >= 0 && self->page < position && !self->next_link) {
        int64_t at = self->link + self->page;
        bool is_page = demuxer_read_exactly(self, at, header, HEADER_SIZE) && memcmp(header, "OggS", 4) == 0 &&
                       demuxer_read_exactly(self, at + HEADER_SIZE, sizes, header[HEADER_SIZE - 1]);
        if (!is_page) {
            self->page = position;
            break;
        }
        if (header[FLAGS_AT] & BEGINS_STREAM) self->next_link = at;
        self->page += HEADER_SIZE + header[HEADER_SIZE - 1];
        for (int i = 0; i < header[HEADER_SIZE - 1]; i++)
            self->page += sizes[i];
    }
    return self->next_link;
}
