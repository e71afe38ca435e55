/* One track of an audio CD, through libcdio-paranoia. One thread at a time. */
#ifndef PL_CDDA_TRACK_H
#define PL_CDDA_TRACK_H

#include "core/reader.h"

#include <cdio/paranoia/paranoia.h>
#include <libavutil/dict.h>

enum { CD_RATE = 44100, CD_CHANNELS = 2, CD_SAMPLE_SIZE = 4, CD_SECTOR_SIZE = CDIO_CD_FRAMESIZE_RAW };

/* It starts zeroed. */
typedef struct CdTrack {
    cdrom_drive_t *drive;
    cdrom_paranoia_t *paranoia;
    bool is_image;
    track_t number;
    lsn_t first_sector;
    int64_t size; /* of its samples, in bytes */
    lsn_t held; /* the sector that was read last... */
    const uint8_t *sector; /* ...and its bytes, which are paranoia's; NULL if there is none */
    PlFault fault;
} CdTrack;

/* False if `path` holds no CD with audio on it. */
bool cd_open_disc(CdTrack *track, const char *path, bool is_drive);
/* `mode` is paranoia's. Fails through pl_fail. */
PlFlow cd_choose_track(CdTrack *track, PlNode *node, int64_t number, int mode);
/* The caller frees them. */
AVDictionary *cd_read_tags(const CdTrack *track);
/* Little-endian samples, from one sector at most. Returns the count of bytes, or an AVERROR. */
int cd_read(CdTrack *track, int64_t offset, uint8_t *data, int size);
void cd_close(CdTrack *track);

#endif
