#include "modules/cdda/track.h"

#include "core/events.h"
#include "modules/cdda/cue_sheet.h"
#include "modules/disc/disc.h"

#include <cdio/logging.h>
#include <stdio.h>
#include <string.h>

/* paranoia's callback takes no argument of ours. */
static _Thread_local bool read_has_failed;

/* libcdio's log writes to the terminal, exits on an error, and aborts if two threads are in it. */
__attribute__((constructor)) static void silence_libcdio(void) {
    cdio_loglevel_default = (cdio_log_level_t)(CDIO_LOG_ASSERT + 1);
}

static bool has_audio(cdrom_drive_t *drive) {
    int first = cdio_get_first_track_num(drive->p_cdio);
    for (int number = first; number < first + drive->tracks; number++) {
        if (cdio_get_track_format(drive->p_cdio, (track_t)number) == TRACK_FORMAT_AUDIO) return true;
    }
    return false;
}

bool cd_open_disc(CdTrack *track, const char *path, bool is_drive) {
    CdIo_t *disc = is_drive ? cdio_open_cd(path) : cd_open_cue_sheet(path);
    if (!disc) return false;
    cdrom_drive_t *drive = track->drive = cdio_cddap_identify_cdio(disc, CDDA_MESSAGE_FORGETIT, NULL);
    if (!drive) {
        cdio_destroy(disc);
        return false;
    }
    cdio_cddap_verbose_set(drive, CDDA_MESSAGE_FORGETIT, CDDA_MESSAGE_FORGETIT);
    if (cdio_cddap_open(drive) != 0 || !has_audio(drive)) {
        cd_close(track);
        return false;
    }
    /* Left to itself it guesses the byte order from how the music sounds, and may guess wrongly. */
    drive->bigendianp = 0;
    drive->b_swap_bytes = false;
    track->is_image = !is_drive;
    return true;
}

PlFlow cd_choose_track(CdTrack *track, PlNode *node, int64_t number, int mode) {
    cdrom_drive_t *drive = track->drive;
    int first = cdio_get_first_track_num(drive->p_cdio);
    if (number < first || number >= first + drive->tracks)
        return pl_disc_fail_number(node, "track", number, drive->tracks);
    track->number = (track_t)number;
    if (cdio_get_track_format(drive->p_cdio, track->number) != TRACK_FORMAT_AUDIO) {
        return pl_fail(node, "wrong-type", "track %d of %d holds data, not audio", track->number, drive->tracks);
    }
    lsn_t start = cdio_cddap_track_firstsector(drive, track->number);
    lsn_t last = cdio_cddap_track_lastsector(drive, track->number);
    if (start < 0 || last < start) return pl_fail(node, "read", "the disc ends before track %d", track->number);
    track->first_sector = start;
    track->size = ((int64_t)last - start + 1) * CD_SECTOR_SIZE;
    track->paranoia = pl_must(cdio_paranoia_init(drive));
    cdio_paranoia_modeset(track->paranoia, mode);
    return PL_OK;
}

/* libcdio takes every cue sheet for Latin-1. This gives back the sheet's own bytes, which may well be UTF-8. */
static void undo_latin1(char *text) {
    char *out = text;
    for (const char *in = text; *in; in++) {
        bool is_pair = (in[0] & 0xfe) == 0xc2 && in[1];
        *out++ = (char)(is_pair ? (in[0] & 3) << 6 | (in[1] & 0x3f) : in[0]);
        in += is_pair;
    }
    *out = '\0';
}

static void add_cd_text(AVDictionary **tags, const CdTrack *track, const cdtext_t *text) {
    enum { WHOLE_DISC = 0 };
    static const struct {
        const char *key;
        cdtext_field_t field;
        bool of_track, of_disc; /* the track's own comes first */
    } entries[] = {
        {"title", CDTEXT_FIELD_TITLE, true, false},      {"album", CDTEXT_FIELD_TITLE, false, true},
        {"artist", CDTEXT_FIELD_PERFORMER, true, true},  {"album_artist", CDTEXT_FIELD_PERFORMER, false, true},
        {"composer", CDTEXT_FIELD_COMPOSER, true, true}, {"genre", CDTEXT_FIELD_GENRE, true, true},
        {"comment", CDTEXT_FIELD_MESSAGE, true, true},   {"isrc", CDTEXT_FIELD_ISRC, true, false},
    };
    for (size_t i = 0; i < FF_ARRAY_ELEMS(entries); i++) {
        const char *value = entries[i].of_track ? cdtext_get_const(text, entries[i].field, track->number) : NULL;
        if ((!value || !*value) && entries[i].of_disc) value = cdtext_get_const(text, entries[i].field, WHOLE_DISC);
        if (!value || !*value) continue;
        char *copy = pl_must(av_strdup(value));
        if (track->is_image) undo_latin1(copy);
        av_dict_set(tags, entries[i].key, copy, AV_DICT_DONT_STRDUP_VAL);
    }
}

AVDictionary *cd_read_tags(const CdTrack *track) {
    AVDictionary *tags = NULL;
    av_dict_set_int(&tags, "track", track->number, 0);
    av_dict_set_int(&tags, "tracktotal", track->drive->tracks, 0);
    char *isrc = cdio_get_track_isrc(track->drive->p_cdio, track->number);
    if (isrc && *isrc) av_dict_set(&tags, "isrc", isrc, 0);
    cdio_free(isrc);
    const cdtext_t *text = cdio_get_cdtext(track->drive->p_cdio);
    if (text) add_cd_text(&tags, track, text);
    return tags;
}

static void note_progress(long position, paranoia_cb_mode_t event) {
    (void)position;
    if (event == PARANOIA_CB_READERR) read_has_failed = true;
}

/* paranoia gives silence for what it cannot read, which suits a scratch but not a disc that has been taken out. */
static bool disc_has_gone(const CdTrack *track) {
    uint8_t sector[CD_SECTOR_SIZE];
    return cdio_read_audio_sector(track->drive->p_cdio, sector, track->first_sector) != DRIVER_OP_SUCCESS;
}

static bool hold_sector(CdTrack *track, lsn_t wanted) {
    if (track->sector && wanted == track->held) return true;
    if (!track->sector || wanted != track->held + 1) {
        track->sector = NULL;
        if (cdio_paranoia_seek(track->paranoia, wanted, SEEK_SET) == -1) return false;
    }
    read_has_failed = false;
    track->held = wanted;
    track->sector = (const uint8_t *)cdio_paranoia_read(track->paranoia, note_progress);
    if (read_has_failed && disc_has_gone(track)) track->sector = NULL;
    return track->sector;
}

int cd_read(CdTrack *track, int64_t offset, uint8_t *data, int size) {
    if (offset >= track->size) return AVERROR_EOF;
    lsn_t sector = track->first_sector + (lsn_t)(offset / CD_SECTOR_SIZE);
    if (!hold_sector(track, sector)) {
        return pl_fault_set(&track->fault, AVERROR(EIO), "read",
                            "sector %d cannot be read: the disc is damaged, or has been taken out", sector);
    }
    int skipped = (int)(offset % CD_SECTOR_SIZE), count = FFMIN(size, CD_SECTOR_SIZE - skipped);
    memcpy(data, track->sector + skipped, count);
    return count;
}

void cd_close(CdTrack *track) {
    if (track->paranoia) cdio_paranoia_free(track->paranoia);
    if (track->drive) cdio_cddap_close(track->drive);
    *track = (CdTrack){0};
}
