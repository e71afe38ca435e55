/* Finds a title's cells and chapters. libdvdread passes on whatever numbers a disc gives, so each is checked here. */
#include "modules/dvd/title.h"

#include "core/events.h"
#include "media/disc.h"

enum { MAX_CELLS = 1 << 16 };

static void ignore_log(void *context, dvd_logger_level_t level, const char *format, va_list arguments) {
    (void)context, (void)level, (void)format, (void)arguments;
}

bool dvd_open_disc(DvdTitle *title, const char *path) {
    static const dvd_logger_cb logger = {ignore_log};
    title->disc = DVDOpen2(NULL, &logger, path);
    title->contents = title->disc ? ifoOpen(title->disc, 0) : NULL;
    if (title->contents && title->contents->tt_srpt) return true;
    dvd_close(title);
    return false;
}

static int from_bcd(int digits) {
    return (digits >> 4) * 10 + (digits & 0xf);
}

/* It is a time code: on an NTSC disc its second is 30 frames, which take a little longer than one. */
static int64_t to_ticks(dvd_time_t time) {
    bool is_pal = time.frame_u >> 6 == 1;
    int64_t seconds = (from_bcd(time.hour) * 60 + from_bcd(time.minute)) * 60 + from_bcd(time.second);
    return (seconds * (is_pal ? 25 : 30) + from_bcd(time.frame_u & 0x3f)) * (is_pal ? 3600 : 3003);
}

static int64_t to_time(int64_t ticks) {
    return av_rescale(ticks, PL_SECOND, DVD_CLOCK_RATE);
}

/* The program chain in which a chapter lies, or NULL. */
static const pgc_t *chain_of(const DvdTitle *title, ptt_info_t chapter) {
    const pgcit_t *chains = title->title_set->vts_pgcit;
    if (!chains || chapter.pgcn < 1 || chapter.pgcn > chains->nr_of_pgci_srp) return NULL;
    const pgc_t *chain = chains->pgci_srp[chapter.pgcn - 1].pgc;
    if (!chain || !chain->program_map || !chain->cell_playback || !chain->cell_position) return NULL;
    return chapter.pgn >= 1 && chapter.pgn <= chain->nr_of_programs ? chain : NULL;
}

static void add_cell(DvdTitle *title, const pgc_t *chain, int index) {
    const cell_playback_t *playback = &chain->cell_playback[index];
    bool is_other_angle =
        playback->block_type == BLOCK_TYPE_ANGLE_BLOCK && playback->block_mode != BLOCK_MODE_FIRST_CELL;
    bool is_sound = playback->first_sector <= playback->last_sector && playback->last_sector < INT_MAX;
    if (is_other_angle || !is_sound || title->cell_count == MAX_CELLS) return;
    bool continues = title->cell_count > 0 && !playback->stc_discontinuity;
    DvdCell cell = {.playback = playback,
                    .identity = &chain->cell_position[index],
                    .first_sector = title->sector_count,
                    .start = title->length,
                    .leader = continues ? title->cells[title->cell_count - 1].leader : title->cell_count};
    pl_must(av_dynarray2_add((void **)&title->cells, &title->cell_count, sizeof cell, (const uint8_t *)&cell));
    title->sector_count += playback->last_sector - playback->first_sector + 1;
    title->length += to_ticks(playback->playback_time);
}

/* It lasts until `next`, which may be NULL, or else to the end of its chain. */
static void add_chapter(DvdTitle *title, ptt_info_t chapter, const ptt_info_t *next) {
    const pgc_t *chain = chain_of(title, chapter);
    if (!chain) return;
    int first = chain->program_map[chapter.pgn - 1], last = chain->nr_of_cells;
    if (next && next->pgcn == chapter.pgcn && next->pgn >= chapter.pgn && chain_of(title, *next)) {
        last = FFMIN(last, chain->program_map[next->pgn - 1] - 1);
    }
    if (first < 1 || first > last) return;
    if (title->outline.chapter_count == 0) dvd_list_streams(title, chain);
    title->chapters[title->outline.chapter_count++] = to_time(title->length);
    for (int number = first; number <= last; number++)
        add_cell(title, chain, number - 1);
}

static void add_chapters(DvdTitle *title, int number_in_set) {
    const vts_ptt_srpt_t *titles = title->title_set->vts_ptt_srpt;
    if (!titles || number_in_set < 1 || number_in_set > titles->nr_of_srpts) return;
    const ptt_info_t *chapters = titles->title[number_in_set - 1].ptt;
    int count = titles->title[number_in_set - 1].nr_of_ptts;
    title->outline.chapters = title->chapters = pl_must(av_calloc(count, sizeof *title->chapters));
    for (int i = 0; i < count; i++)
        add_chapter(title, chapters[i], i + 1 < count ? &chapters[i + 1] : NULL);
}

static void add_tags(DvdTitle *title, int64_t number, int count) {
    AVDictionary **tags = &title->outline.tags;
    av_dict_set_int(tags, "track", number, 0);
    av_dict_set_int(tags, "tracktotal", count, 0);
    char label[33] = "";
    if (DVDUDFVolumeInfo(title->disc, label, sizeof label - 1, NULL, 0) == 0) av_dict_set(tags, "title", label, 0);
}

PlFlow dvd_choose_title(DvdTitle *title, PlNode *node, int64_t number) {
    const tt_srpt_t *titles = title->contents->tt_srpt;
    int count = titles->nr_of_srpts;
    if (number < 1 || number > count) return pl_disc_fail_number(node, "title", number, count);
    int set = titles->title[number - 1].title_set_nr;
    if (set > 0) title->title_set = ifoOpen(title->disc, set);
    if (title->title_set && title->title_set->vtsi_mat) add_chapters(title, titles->title[number - 1].vts_ttn);
    if (title->cell_count == 0) {
        return pl_fail(node, "read", "VTS_%02d_0.IFO, which describes the title, is missing or damaged", set);
    }
    title->sectors = DVDOpenFile(title->disc, set, DVD_READ_TITLE_VOBS);
    if (!title->sectors) return pl_fail(node, "read", "VTS_%02d_1.VOB, which holds the title, cannot be opened", set);
    title->outline.container = "mpeg";
    title->outline.origin = to_time(DVD_ORIGIN);
    title->outline.duration = to_time(title->length);
    add_tags(title, number, count);
    return PL_OK;
}

void dvd_close(DvdTitle *title) {
    if (title->sectors) DVDCloseFile(title->sectors);
    if (title->title_set) ifoClose(title->title_set);
    if (title->contents) ifoClose(title->contents);
    if (title->disc) DVDClose(title->disc);
    av_free(title->cells);
    av_free(title->chapters);
    av_dict_free(&title->outline.tags);
    *title = (DvdTitle){0};
}
