/* Buffers as the plain bytes that GStreamer would write: planes in turn, and rows padded to four bytes. */
#ifndef PL_PACKING_PACKING_H
#define PL_PACKING_PACKING_H

#include "core/item.h"

/* Starts zeroed. `data` and `size` hold until the next pl_pack, and while the buffer lives. */
typedef struct PlPacked {
    const uint8_t *data;
    size_t size;
    uint8_t *scratch;
    unsigned scratch_size;
} PlPacked;

/* Returns false if there is no memory. */
bool pl_pack(PlPacked *packed, const PlItem *buffer, const PlFormat *format);
void pl_packed_free(PlPacked *packed);

/* Where the planes of one packed picture lie. A plane that does not exist has a stride of 0. */
typedef struct PlPictureLayout {
    int strides[4];
    size_t offsets[4];
    size_t size;
} PlPictureLayout;

PlPictureLayout pl_packed_picture_layout(enum AVPixelFormat pixels, int width, int height);

#endif
