/* HLS as a kind of demuxer input. libavformat follows the playlists, and these files fetch what they name. */
#ifndef PL_NETWORK_HLS_H
#define PL_NETWORK_HLS_H

#include "nodes/demuxer/demuxer.h"

/* The first bytes of an input, held in memory. */
typedef struct Text {
    char *bytes; /* ends with a NUL */
    int size;
    unsigned room;
} Text;

/* What the texts of an HLS stream's playlists have shown. */
typedef struct Playlists {
    int variants; /* and renditions, since it was last opened: libavformat would follow them without end */
    bool needs_cutting, forbids_cutting; /* in order to seek */
    int64_t cut_before; /* segments that end by this time are left out */
    int64_t begin_at; /* the time of the earliest that is not */
    bool cut_a_jump; /* in timestamps */
} Playlists;

typedef struct Hls {
    PlReader *part; /* the one that is being waited for, or NULL; under the node's lock */
    bool went_remote; /* a playlist has led to a server, so what it names next may be that server's choice */
    Text head; /* the first playlist */
    Playlists playlists;
    bool has_variant; /* it is chosen once, so that no seek waits for JavaScript */
    int variant;
} Hls;

static inline Hls *hls_of(const Demuxer *demuxer) {
    return demuxer->input_state;
}

/* hls_parts.c. Lets the context open what a playlist names. */
void hls_serve_parts(Demuxer *self);

/* hls_text.c */
/* Reads all of a playlist into `text` and cuts it; of anything else, just enough to tell. Returns 0 or an AVERROR. */
int hls_load_playlist(Demuxer *self, Text *text, int (*read)(void *, uint8_t *, int), void *argument);
/* `offset` is within `text`, and is moved on. Returns the count read. */
int hls_read_text(const Text *text, int64_t *offset, uint8_t *data, int size);

#endif
