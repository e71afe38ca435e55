/* Draws cues on pictures: text with libass, and bitmaps scaled to fit. */
#ifndef PL_ASS_PAINTER_H
#define PL_ASS_PAINTER_H

#include "modules/ass/cue.h"
#include "modules/ass/typesetter.h"

/* Starts zeroed. One thread at a time. */
typedef struct Painter {
    PlTypesetter typesetter;
    ASS_Track *track;
    AVBufferRef *header; /* that the track was made from */
    AVBufferRef *fonts; /* that the typesetter has been given */
    uint32_t load; /* cues whose `loaded_in` is this have their events in the track */
    struct SwsContext *scaler;
} Painter;

/* Lays out the text of the cues that show at the stream time `time`. `font` is for those with no styles of their own:
 * see pl_style_set_font. The images last until the next call; NULL if there are none. */
const ASS_Image *painter_typeset(Painter *painter, Cue *const *cues, int count, const char *font,
                                 const PlVideoFormat *video, int64_t time);
/* Does nothing for a cue of text. */
void painter_draw_bitmaps(Painter *painter, Cue *cue, AVFrame *frame, const PlVideoFormat *video);
void painter_close(Painter *painter);

#endif
