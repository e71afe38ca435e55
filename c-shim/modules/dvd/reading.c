/* Reads a title by the byte. Every sector keeps its place: one that is not to be played becomes an empty pack. */
#include "modules/dvd/pack.h"
#include "modules/dvd/title.h"

#include <string.h>

/* The lengths of cells are rounded to frames. Timestamps that are off by less than this do run on. */
enum { LENGTH_TOLERANCE = DVD_CLOCK_RATE / 2 };

static DvdCell *find_cell(const DvdTitle *title, int64_t sector) {
    int index = title->cell_count - 1;
    while (title->cells[index].first_sector > sector)
        index--;
    return &title->cells[index];
}

static bool read_navigation(const DvdTitle *title, int64_t sector, DvdNavigation *navigation) {
    uint8_t pack[DVD_SECTOR_SIZE];
    return sector < INT_MAX && DVDReadBlocks(title->sectors, (int)sector, 1, pack) == 1 &&
           dvd_pack_read_navigation(pack, navigation);
}

/* What puts a cell's first picture at its place in the title. Found only when needed, as a drive is slow to move. */
static int64_t own_shift(const DvdTitle *title, DvdCell *cell) {
    DvdNavigation navigation;
    if (!cell->has_shift && read_navigation(title, cell->first_on_disc, &navigation)) {
        cell->shift = DVD_ORIGIN + cell->start - navigation.start;
        cell->has_shift = true;
    }
    return cell->has_shift ? cell->shift : DVD_ORIGIN;
}

static int64_t shift_of(const DvdTitle *title, DvdCell *cell) {
    int64_t leaders = own_shift(title, &title->cells[cell->leader]), own = own_shift(title, cell);
    return !cell->has_shift || FFABS(own - leaders) < LENGTH_TOLERANCE ? leaders : own;
}

/* The units of an interleaved cell take turns with those of other angles, or of other cuts of the film. Shortens
 * `count` to end with the unit in which `sector` lies. */
static bool is_foreign(const DvdTitle *title, const DvdCell *cell, int64_t sector, int64_t *count) {
    if (!cell->is_interleaved) return false;
    int64_t end = FFMIN(dvd_u32(title->units, 0), title->units.size), next = 4;
    while (next < end && dvd_u32(title->units, next) <= sector)
        next += 4;
    if (next < end) *count = FFMIN(*count, dvd_u32(title->units, next) - sector);
    DvdNavigation unit;
    return next > 4 && read_navigation(title, dvd_u32(title->units, next - 4), &unit) &&
           (unit.object != cell->object || unit.cell != cell->number);
}

static int hold_sectors(DvdTitle *title, int64_t first) {
    DvdCell *cell = find_cell(title, first);
    int64_t sector = cell->first_on_disc + first - cell->first_sector;
    int64_t count = FFMIN((int64_t)sizeof title->held / DVD_SECTOR_SIZE, cell->last_on_disc - sector + 1);
    int64_t shift = shift_of(title, cell);
    bool is_skipped = is_foreign(title, cell, sector, &count);
    title->held_count = 0;
    if (!is_skipped) count = DVDReadBlocks(title->sectors, (int)sector, count, title->held);
    if (count <= 0) {
        return pl_fault_set(&title->fault, AVERROR(EIO), "read",
                            "sector %d cannot be read: the disc is damaged, cut short, or has been taken out",
                            (int)sector);
    }
    for (int64_t i = 0; i < count; i++) {
        uint8_t *pack = title->held + i * DVD_SECTOR_SIZE;
        if (is_skipped) {
            dvd_pack_write_empty(pack, DVD_ORIGIN + cell->start);
        } else if (!dvd_pack_shift(pack, shift)) {
            return pl_fault_set(&title->fault, AVERROR(EACCES), "not-authorized",
                                "the disc is encrypted, and libdvdread can read such a one only through libdvdcss");
        }
    }
    if (first == 0 && dvd_pack_read_navigation(title->held, &(DvdNavigation){0})) {
        dvd_pack_write_subtitle_list(title->held, &title->outline);
    }
    title->first_held = first;
    title->held_count = count;
    return 0;
}

int dvd_read(DvdTitle *title, int64_t offset, uint8_t *data, int size) {
    int64_t sector = offset / DVD_SECTOR_SIZE;
    if (sector >= title->sector_count) return AVERROR_EOF;
    bool is_held = sector >= title->first_held && sector < title->first_held + title->held_count;
    int error = is_held ? 0 : hold_sectors(title, sector);
    if (error < 0) return error;
    int64_t skipped = offset - title->first_held * DVD_SECTOR_SIZE;
    int count = (int)FFMIN(size, title->held_count * DVD_SECTOR_SIZE - skipped);
    memcpy(data, title->held + skipped, count);
    return count;
}
