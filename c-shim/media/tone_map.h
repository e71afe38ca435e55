/* Turns HDR pictures into ordinary ones, by a table that is computed once for each transfer function. */
#ifndef PL_MEDIA_TONE_MAP_H
#define PL_MEDIA_TONE_MAP_H

#include "core/format.h"

#include <libavutil/pixdesc.h>

static inline bool pl_video_is_hdr(const PlVideoFormat *video) {
    return video->transfer == AVCOL_TRC_SMPTE2084 || video->transfer == AVCOL_TRC_ARIB_STD_B67;
}

/* For `video` on its way to other `pixels`. Eight bits are too few for HDR, so in those it becomes ordinary. */
static inline void pl_video_leave_hdr(PlVideoFormat *video, enum AVPixelFormat pixels) {
    if (!pl_video_is_hdr(video) || av_pix_fmt_desc_get(pixels)->comp[0].depth > 8) return;
    video->primaries = AVCOL_PRI_BT709;
    video->transfer = AVCOL_TRC_BT709;
    if (video->matrix != AVCOL_SPC_UNSPECIFIED) video->matrix = AVCOL_SPC_BT709;
}

/* From 10-bit 4:2:0 in BT.2020 to 8-bit 4:2:0 in BT.709, of the same size and both of limited range. The rows of `to`
 * must have room for an even width, and it for an even height. */
void pl_tone_map(enum AVColorTransferCharacteristic transfer, const AVFrame *from, AVFrame *to);

#endif
