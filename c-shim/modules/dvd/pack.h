/* Each sector of a title is one pack of an MPEG-2 program stream. Times are in ticks of the disc's clock. */
#ifndef PL_DVD_PACK_H
#define PL_DVD_PACK_H

#include "core/outline.h"

/* What the pack that heads each unit of about half a second says of that unit. */
typedef struct DvdNavigation {
    int64_t start; /* the timestamp of its first picture */
    int object, cell; /* to which it belongs */
} DvdNavigation;

/* False for any other kind of pack. */
bool dvd_pack_read_navigation(const uint8_t *pack, DvdNavigation *navigation);
/* Adds `shift` to each of its times. False if it is encrypted. */
bool dvd_pack_shift(uint8_t *pack, int64_t shift);
/* Writes a pack that holds nothing. */
void dvd_pack_write_empty(uint8_t *pack, int64_t time);
/* Refills a pack with an empty packet of each subtitle stream, so that a demuxer knows of them from the start. */
void dvd_pack_write_subtitle_list(uint8_t *pack, const PlOutline *outline);

#endif
