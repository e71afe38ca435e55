/* What the numbers of a picture mean: its matrix and its range. */
#ifndef PL_MEDIA_COLOUR_H
#define PL_MEDIA_COLOUR_H

#include "media/components.h"

/* The matrix that a picture is in: its own, or else the one usual for its size. */
PL_API enum AVColorSpace pl_video_matrix(const PlVideoFormat *video);
PL_API bool pl_video_is_full_range(const PlVideoFormat *video);
/* For `video`, made from `source` at another size: states the matrix, if its size would imply a different one. */
PL_API void pl_video_keep_matrix(PlVideoFormat *video, const PlVideoFormat *source);

/* Maps red, green and blue, each from 0 to 1, to a format's first three channels, from 0 to 255. */
typedef struct PlColourSpace {
    double gain[3][3], offset[3];
} PlColourSpace;

PL_API PlColourSpace pl_colour_space_of(const PlVideoFormat *video);

static inline double pl_colour_channel(const PlColourSpace *space, int channel, double red, double green, double blue) {
    const double *gain = space->gain[channel];
    return space->offset[channel] + gain[0] * red + gain[1] * green + gain[2] * blue;
}

/* What a level from 0 to 255 is multiplied by at the depth of `component`. */
PL_API double pl_colour_scale(const PlColourSpace *space, const PlComponent *component);

/* The sample that `component` has in the colour 0xAARRGGBB. */
PL_API uint16_t pl_colour_sample(const PlColourSpace *space, const PlComponent *component, uint32_t argb);

/* Paints all of `frame`, whose format must have components, in the colour 0xAARRGGBB. */
PL_API void pl_picture_fill(AVFrame *frame, const PlVideoFormat *video, uint32_t argb);

#endif
