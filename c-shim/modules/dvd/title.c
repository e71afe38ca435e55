/* Finds a title's cells and chapters. */
#include "modules/dvd/title.h"

#include "core/events.h"
#include "modules/disc/disc.h"

#include <string.h>

enum { MAX_CELLS = 1 << 16, MAX_CHAPTERS = 999, MAX_IFO_SECTORS = 8192 };
/* Where an IFO file gives the sector of a table: the disc's, and then a title set's. */
enum { TITLES_AT = 0xc4, CHAPTERS_AT = 0xc8, CHAINS_AT = 0xcc, UNITS_AT = 0xe4 };
/* Those tables begin with a count, and then the offset of their last byte. */
enum { LAST_BYTE_AT = 4, ENTRIES_AT = 8, TITLE_SIZE = 12, CHAPTER_SIZE = 4, CELL_SIZE = 24 };
/* Within a program chain. */
enum { PROGRAM_COUNT_AT = 2, CELL_COUNT_AT = 3, PROGRAMS_AT = 0xe6, CELLS_AT = 0xe8, CELL_NAMES_AT = 0xea };
/* A cell's first byte. */
enum { BLOCK_KIND = 0x30, ANGLES = 0x10, PLACE_IN_BLOCK = 0xc0, FIRST_IN_BLOCK = 0x40, INTERLEAVED = 4, NEW_CLOCK = 2 };

static void free_ifo(DvdTable *file) {
    av_free((void *)file->bytes);
    *file = (DvdTable){0};
}

/* Set 0 is the disc's own. It is empty if it cannot be read, or does not begin with `mark`. */
static DvdTable read_ifo(dvd_reader_t *disc, int set, dvd_read_domain_t copy, const char *mark) {
    dvd_file_t *file = DVDOpenFile(disc, set, copy);
    if (!file) return (DvdTable){0};
    int64_t size = av_clip64(DVDFileSize(file), 1, MAX_IFO_SECTORS) * DVD_SECTOR_SIZE;
    uint8_t *bytes = pl_must(av_mallocz(size));
    DvdTable table = {bytes, size};
    if (DVDReadBytes(file, bytes, size) != size || memcmp(bytes, mark, strlen(mark)) != 0) free_ifo(&table);
    DVDCloseFile(file);
    return table;
}

static DvdTable read_ifo_or_backup(dvd_reader_t *disc, int set, const char *mark) {
    DvdTable file = read_ifo(disc, set, DVD_READ_INFO_FILE, mark);
    return file.size ? file : read_ifo(disc, set, DVD_READ_INFO_BACKUP_FILE, mark);
}

static DvdTable find_table(DvdTable file, int at) {
    return dvd_table_at(file, (int64_t)dvd_u32(file, at) * DVD_SECTOR_SIZE);
}

static void ignore_log(void *context, dvd_logger_level_t level, const char *format, va_list arguments) {
    (void)context, (void)level, (void)format, (void)arguments;
}

bool dvd_open_disc(DvdTitle *title, const char *path) {
    static const dvd_logger_cb logger = {ignore_log};
    title->disc = DVDOpen2(NULL, &logger, path);
    if (title->disc) title->contents = read_ifo_or_backup(title->disc, 0, "DVDVIDEO-VMG");
    if (find_table(title->contents, TITLES_AT).size) return true;
    dvd_close(title);
    return false;
}

static int64_t from_bcd(uint32_t digits) {
    return (digits >> 4 & 0xf) * 10 + (digits & 0xf);
}

/* On an NTSC disc a time code's second is 30 frames, which take a little longer than one. */
static int64_t to_ticks(uint32_t time_code) {
    bool is_pal = (time_code >> 6 & 3) == 1;
    int64_t seconds = (from_bcd(time_code >> 24) * 60 + from_bcd(time_code >> 16)) * 60 + from_bcd(time_code >> 8);
    return (seconds * (is_pal ? 25 : 30) + from_bcd(time_code & 0x3f)) * (is_pal ? 3600 : 3003);
}

static int64_t to_time(int64_t ticks) {
    return av_rescale(ticks, PL_SECOND, DVD_CLOCK_RATE);
}

/* Chains, programs, cells and titles are all numbered from 1. */
static DvdTable find_chain(const DvdTitle *title, int64_t number) {
    DvdTable chains = find_table(title->title_set, CHAINS_AT);
    if (number < 1 || number > dvd_u16(chains, 0)) return (DvdTable){0};
    return dvd_table_at(chains, dvd_u32(chains, ENTRIES_AT + (number - 1) * 8 + 4));
}

/* 0 if there is no such program. */
static int64_t first_cell_of(DvdTable chain, int64_t program) {
    if (program > dvd_u8(chain, PROGRAM_COUNT_AT)) return 0;
    return dvd_u8(dvd_table_at(chain, dvd_u16(chain, PROGRAMS_AT)), program - 1);
}

static void add_cell(DvdTitle *title, DvdTable chain, int64_t number) {
    DvdTable cells = dvd_table_at(chain, dvd_u16(chain, CELLS_AT));
    DvdTable names = dvd_table_at(chain, dvd_u16(chain, CELL_NAMES_AT));
    int64_t at = (number - 1) * CELL_SIZE, name_at = (number - 1) * 4;
    uint32_t flags = dvd_u8(cells, at);
    bool continues = title->cell_count > 0 && !(flags & NEW_CLOCK);
    DvdCell cell = {.first_on_disc = dvd_u32(cells, at + 8),
                    .last_on_disc = dvd_u32(cells, at + 20),
                    .is_interleaved = flags & INTERLEAVED,
                    .object = (int)dvd_u16(names, name_at),
                    .number = (int)dvd_u8(names, name_at + 3),
                    .first_sector = title->sector_count,
                    .start = title->length,
                    .leader = continues ? title->cells[title->cell_count - 1].leader : title->cell_count};
    bool is_other_angle = (flags & BLOCK_KIND) == ANGLES && (flags & PLACE_IN_BLOCK) != FIRST_IN_BLOCK;
    bool is_sound = cell.first_on_disc < cell.last_on_disc && cell.last_on_disc < INT_MAX;
    if (is_other_angle || !is_sound || title->cell_count == MAX_CELLS) return;
    pl_must(av_dynarray2_add((void **)&title->cells, &title->cell_count, sizeof cell, (const uint8_t *)&cell));
    title->sector_count += cell.last_on_disc - cell.first_on_disc + 1;
    title->length += to_ticks(dvd_u32(cells, at + 4));
}

/* Each is a chain's number and a program's, in 16 bits apiece. It lasts until `next`, or to the end of its chain. */
static void add_chapter(DvdTitle *title, uint32_t chapter, uint32_t next) {
    DvdTable chain = find_chain(title, chapter >> 16);
    int64_t first = first_cell_of(chain, chapter & 0xffff), last = dvd_u8(chain, CELL_COUNT_AT);
    int64_t following = next >> 16 == chapter >> 16 ? first_cell_of(chain, next & 0xffff) : 0;
    if (following >= first) last = FFMIN(last, following - 1);
    if (first < 1 || first > last) return;
    if (title->outline.chapter_count == 0) dvd_list_streams(title, chain);
    title->chapters[title->outline.chapter_count++] = to_time(title->length);
    for (int64_t number = first; number <= last; number++)
        add_cell(title, chain, number);
}

static void add_chapters(DvdTitle *title, int64_t number_in_set) {
    DvdTable titles = find_table(title->title_set, CHAPTERS_AT);
    int64_t title_count = dvd_u16(titles, 0), entry = ENTRIES_AT + (number_in_set - 1) * 4;
    if (number_in_set < 1 || number_in_set > title_count) return;
    int64_t at = dvd_u32(titles, entry);
    int64_t end = number_in_set < title_count ? dvd_u32(titles, entry + 4) : dvd_u32(titles, LAST_BYTE_AT) + INT64_C(1);
    int64_t count = av_clip64((end - at) / CHAPTER_SIZE, 0, MAX_CHAPTERS);
    title->outline.chapters = title->chapters = pl_must(av_calloc(count, sizeof *title->chapters));
    for (int64_t left = count; left > 0; left--, at += CHAPTER_SIZE)
        add_chapter(title, dvd_u32(titles, at), left > 1 ? dvd_u32(titles, at + CHAPTER_SIZE) : 0);
}

static void add_tags(DvdTitle *title, int64_t number, int count) {
    AVDictionary **tags = &title->outline.tags;
    av_dict_set_int(tags, "track", number, 0);
    av_dict_set_int(tags, "tracktotal", count, 0);
    char label[33] = "";
    if (DVDUDFVolumeInfo(title->disc, label, sizeof label - 1, NULL, 0) == 0) av_dict_set(tags, "title", label, 0);
}

PlFlow dvd_choose_title(DvdTitle *title, PlNode *node, int64_t number) {
    DvdTable titles = find_table(title->contents, TITLES_AT);
    int count = (int)dvd_u16(titles, 0);
    if (number < 1 || number > count) return pl_disc_fail_number(node, "title", number, count);
    int64_t entry = ENTRIES_AT + (number - 1) * TITLE_SIZE;
    int set = (int)dvd_u8(titles, entry + 6);
    title->title_set = read_ifo_or_backup(title->disc, set, "DVDVIDEO-VTS");
    add_chapters(title, dvd_u8(titles, entry + 7));
    if (title->cell_count == 0) {
        return pl_fail(node, "read", "VTS_%02d_0.IFO, which describes the title, is missing or damaged", set);
    }
    title->sectors = DVDOpenFile(title->disc, set, DVD_READ_TITLE_VOBS);
    if (!title->sectors) return pl_fail(node, "read", "VTS_%02d_1.VOB, which holds the title, cannot be opened", set);
    title->units = find_table(title->title_set, UNITS_AT);
    title->outline.container = "mpeg";
    title->outline.origin = to_time(DVD_ORIGIN);
    title->outline.duration = to_time(title->length);
    add_tags(title, number, count);
    return PL_OK;
}

void dvd_close(DvdTitle *title) {
    if (title->sectors) DVDCloseFile(title->sectors);
    if (title->disc) DVDClose(title->disc);
    free_ifo(&title->title_set);
    free_ifo(&title->contents);
    av_free(title->cells);
    av_free(title->chapters);
    av_dict_free(&title->outline.tags);
    *title = (DvdTitle){0};
}
