/* Decoded subtitles, and the decoder that makes them. */
#ifndef PL_ASS_CUE_H
#define PL_ASS_CUE_H

#include "core/node.h"

#include <libavcodec/avcodec.h>

/* The end of a cue that lasts until the next one, and the running time of one that has no place yet. */
#define CUE_NEVER INT64_MAX

/* One segment of the subtitle stream. */
typedef struct Pass {
    PlSegment segment;
    uint32_t seqnum;
    bool is_first; /* since a flush, or of a new track */
    bool is_next_file; /* its own segment places it, whichever file the video is in */
} Pass;

/* Counted. */
typedef struct Cue {
    atomic_int references;
    AVSubtitle content; /* ASS events, or bitmaps; none if it only takes earlier cues away */
    AVBufferRef *header; /* ASS's, with the styles; NULL for bitmaps */
    AVBufferRef *fonts; /* as its format has them */
    bool has_own_styles;
    int canvas_width, canvas_height; /* what the places of bitmaps refer to; 0 for the picture itself */
    int64_t memory;
    int64_t start; /* in stream time */
    _Atomic int64_t end; /* a later cue may cut it short */

    /* schedule.c */
    struct Cue *previous, *next;
    Pass pass;
    int64_t shows, hides; /* in running time */

    /* painter.c */
    uint32_t loaded_in;
    AVFrame **scaled; /* NULL, or one for each bitmap */
} Cue;

Cue *cue_ref(Cue *cue);
/* Accepts NULL. */
void cue_unref(Cue *cue);

/* Starts zeroed, and opens when it is first needed. */
typedef struct CueDecoder {
    AVCodecContext *context;
    AVBufferRef *header;
    bool has_failed, has_warned;
} CueDecoder;

/* The thread of `sink`. Borrows `buffer`. Returns NULL if it completes no cue. What cannot be decoded is a warning. */
Cue *cue_decode(CueDecoder *decoder, PlPad *sink, PlItem *buffer);
void cue_decoder_close(CueDecoder *decoder);

#endif
