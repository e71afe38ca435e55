/* One title of a DVD, through libdvdread: its cells, end to end, as one program stream whose timestamps never jump.
 * One thread at a time. */
#ifndef PL_DVD_TITLE_H
#define PL_DVD_TITLE_H

#include "core/outline.h"
#include "core/reader.h"
#include "modules/dvd/table.h"

#include <dvdread/dvd_reader.h>

enum {
    DVD_SECTOR_SIZE = DVD_VIDEO_LB_LEN,
    DVD_CLOCK_RATE = 90000,
    DVD_ORIGIN = 10 * DVD_CLOCK_RATE, /* the first picture's timestamp, with room for what is decoded before it */
    DVD_MAX_AUDIO = 8,
    DVD_MAX_SUBTITLES = 32,
    DVD_FIRST_SUBTITLE_ID = 0x20,
};

/* A stretch of sectors that plays straight through. Times are in ticks of the disc's clock. */
typedef struct DvdCell {
    int64_t first_on_disc, last_on_disc; /* sectors of its title set */
    bool is_interleaved;
    int object, number; /* by which its own units name it */
    int64_t first_sector; /* in the title */
    int64_t start; /* its position in the title */
    int leader; /* the first of the cells whose timestamps the disc says that it continues; may be itself */
    bool has_shift;
    int64_t shift; /* added to its timestamps */
} DvdCell;

/* It starts zeroed. */
typedef struct DvdTitle {
    dvd_reader_t *disc;
    DvdTable contents, title_set; /* whole IFO files, which it owns */
    DvdTable units; /* the offset of its last byte, then the first sector of each unit in the title set */
    dvd_file_t *sectors;

    DvdCell *cells;
    int cell_count;
    int64_t sector_count, length;

    PlOutline outline; /* and what it points to: */
    int64_t *chapters;
    PlOutlineStream streams[1 + DVD_MAX_AUDIO + DVD_MAX_SUBTITLES];
    char subtitle_setup[192];

    /* reading.c: the sectors that were read last. */
    uint8_t held[32 * DVD_SECTOR_SIZE];
    int64_t first_held, held_count;
    PlFault fault;
} DvdTitle;

/* title.c */
/* False if `path` holds no video DVD. */
bool dvd_open_disc(DvdTitle *title, const char *path);
/* Fills in the cells and the outline. Fails through pl_fail. */
PlFlow dvd_choose_title(DvdTitle *title, PlNode *node, int64_t number);
void dvd_close(DvdTitle *title);

/* streams.c */
/* Adds to the outline the streams that a program chain plays. */
void dvd_list_streams(DvdTitle *title, DvdTable chain);

/* reading.c */
/* Returns the count of bytes read, or an AVERROR. */
int dvd_read(DvdTitle *title, int64_t offset, uint8_t *data, int size);

#endif
