/* Lays shapes and bitmaps over a picture, in the picture's own format, matrix and range. The frame must be writable and
 * its format must have components. What falls outside it is left out. */
#ifndef PL_ASS_BLEND_H
#define PL_ASS_BLEND_H

#include "media/colour.h"

typedef struct PlBitmap {
    const uint8_t *data;
    ptrdiff_t stride;
    int x, y, width, height; /* where it goes, in the picture's pixels */
} PlBitmap;

/* Paints the colour 0xAARRGGBB through `mask`, which has a byte of coverage a pixel. With no `data` it covers all. */
void pl_blend_mask(AVFrame *frame, const PlVideoFormat *video, const PlBitmap *mask, uint32_t argb);
/* `bitmap` has the bytes R, G, B and A for each pixel, not premultiplied. */
void pl_blend_rgba(AVFrame *frame, const PlVideoFormat *video, const PlBitmap *bitmap);

#endif
