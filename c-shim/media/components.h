/* Reads and writes a picture one component at a time, so that one piece of code serves every pixel format. */
#ifndef PL_MEDIA_COMPONENTS_H
#define PL_MEDIA_COMPONENTS_H

#include "core/format.h"

/* All the luma of a picture, say, or all its red. It borrows the frame's bytes. */
typedef struct PlComponent {
    uint8_t *data; /* the first sample */
    ptrdiff_t stride, step; /* in bytes: from row to row, and from sample to sample */
    int width, height; /* in samples */
    int shift_x, shift_y; /* a sample covers 1 << shift pixels */
    int depth, shift; /* its bits, and where they lie in their word */
    int word; /* 1, 2 or 4 bytes */
    bool big_endian;
    int channel; /* 0 to 2 for Y, U, V or R, G, B; or PL_ALPHA */
} PlComponent;

enum { PL_ALPHA = 3 };

/* False for palettes, floats, single bits and the like, which have to be converted first. */
PL_API bool pl_pixels_have_components(enum AVPixelFormat pixels);
PL_API bool pl_pixels_are_rgb(enum AVPixelFormat pixels);

/* Returns how many there are. The unused byte of formats such as RGBx counts as alpha if `with_padding`. */
PL_API int pl_components_of(const AVFrame *frame, bool with_padding, PlComponent components[4]);

/* `count` samples of row `y`, from sample `x` on, at the component's own depth. */
PL_API void pl_component_read(const PlComponent *component, int x, int y, int count, uint16_t *samples);
PL_API void pl_component_write(const PlComponent *component, int x, int y, int count, const uint16_t *samples);

#endif
