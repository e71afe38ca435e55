/* Closed captions, as libavcodec decodes them in real time: each part is a whole screen, which may be empty. */
#ifndef PL_MEDIA_CAPTIONS_H
#define PL_MEDIA_CAPTIONS_H

#include <libavcodec/avcodec.h>
#include <string.h>

/* Leaves the last screen, or nothing if that is empty. */
static inline void pl_keep_latest_caption(AVSubtitle *screens) {
    if (screens->num_rects == 0) return;
    FFSWAP(AVSubtitleRect *, screens->rects[0], screens->rects[screens->num_rects - 1]);
    for (unsigned kept = strchr(screens->rects[0]->ass, '{') != NULL; screens->num_rects > kept;) {
        av_free(screens->rects[--screens->num_rects]->ass);
        av_free(screens->rects[screens->num_rects]);
    }
}

#endif
