/* A way to get pictures into a window. Window thread only. */
#ifndef PL_SDL_CANVAS_H
#define PL_SDL_CANVAS_H

#include "modules/sdl/scene.h"

#include <SDL.h>

/* In the window's pixels. Either may reach outside the window. */
typedef struct PlLayout {
    SDL_Rect area; /* what is ours to draw in: black, but for the picture */
    SDL_Rect picture;
} PlLayout;

/* Those that return false leave the reason in SDL_GetError. */
typedef struct PlCanvas PlCanvas;
struct PlCanvas {
    /* The slow half: makes `frame` ready, in place of the one before. Nothing is seen yet. `afresh` says that the
     * layout or the window has changed since the last call. */
    bool (*paint)(PlCanvas *canvas, const AVFrame *frame, const PlVideoFormat *format, const PlLayout *layout,
                  bool afresh);
    /* Lays `layer` over what has just been painted. */
    bool (*cover)(PlCanvas *canvas, const PlLayer *layer, const PlLayout *layout);
    /* Shows what was painted. Unless `with_borders`, they may be left as they are. */
    bool (*present)(PlCanvas *canvas, const PlLayout *layout, bool with_borders);
    void (*destroy)(PlCanvas *canvas);
};

/* Converts and scales on the CPU, into memory that is shared with the X server. */
PlCanvas *pl_memory_canvas_new(SDL_Window *window);

/* Converts and scales on the GPU. Returns NULL if there is no renderer, or with `only_hardware`, an emulated one. */
PlCanvas *pl_gpu_canvas_new(SDL_Window *window, bool only_hardware);

/* The part of the layer that lies within the video, and where that is in the window. False if there is none. */
static inline bool pl_layer_place(const PlLayer *layer, const PlLayout *layout, SDL_Rect *part, SDL_Rect *place) {
    const AVFrame *frame = layer->picture.buffer->frame;
    SDL_Rect whole = {layout->picture.x + layer->at.x, layout->picture.y + layer->at.y, frame->width, frame->height};
    bool is_seen = SDL_IntersectRect(&whole, &layout->picture, place);
    *part = (SDL_Rect){place->x - whole.x, place->y - whole.y, place->w, place->h};
    return is_seen;
}

/* The format that a canvas has the scaler put out. */
static inline PlVideoFormat pl_canvas_format(enum AVPixelFormat pixels, int width, int height) {
    return (PlVideoFormat){.pixels = pixels,
                           .width = width,
                           .height = height,
                           .frame_rate = {0, 1},
                           .pixel_aspect = {1, 1},
                           .matrix = AVCOL_SPC_RGB,
                           .range = AVCOL_RANGE_JPEG};
}

#endif
