/* Lays pictures over one another, in the canvas's own format. */
#ifndef PL_MIXER_BLEND_H
#define PL_MIXER_BLEND_H

#include "core/format.h"

typedef enum PlBackground { PL_CHECKER, PL_BLACK, PL_WHITE, PL_TRANSPARENT } PlBackground;
typedef enum PlBlendOperator { PL_BLEND_SOURCE, PL_BLEND_OVER, PL_BLEND_ADD } PlBlendOperator;

typedef struct PlLayer {
    const AVFrame *frame; /* in the format that pl_layer_pixels gives */
    int64_t x, y;
    int alpha; /* from 0 to 255 */
    PlBlendOperator operation;
} PlLayer;

bool pl_pixels_have_alpha(enum AVPixelFormat pixels);
/* The format to compose in for this output: the same, if it has a byte for each of three or four components. */
enum AVPixelFormat pl_canvas_pixels(enum AVPixelFormat output);
/* The format that an input must be put in, to be laid on this canvas with its alpha. */
enum AVPixelFormat pl_layer_pixels(enum AVPixelFormat canvas, enum AVPixelFormat input);

void pl_canvas_fill(AVFrame *canvas, PlBackground background);
/* Whether nothing under the layer will show. */
bool pl_layer_hides_all(const PlLayer *layer, const AVFrame *canvas);
void pl_canvas_blend(AVFrame *canvas, const PlLayer *layer);

#endif
