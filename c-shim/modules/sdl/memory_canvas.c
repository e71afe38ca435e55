#include "media/scaler.h"
#include "modules/sdl/canvas.h"
#include "modules/sdl/x11_guard.h"

#include <libavutil/imgutils.h>
#include <libswscale/swscale.h>

/* The scaler's vector code wants rows that begin on such a boundary, and writes whole groups of pixels. */
enum { ROW_ALIGNMENT = 16, PIXEL_GROUP = 16 };

typedef struct MemoryCanvas {
    PlCanvas canvas;
    SDL_Window *window;
    PlScaler scaler;
    uint8_t *spare; /* for pictures that the scaler cannot write in place */
    unsigned spare_size;
} MemoryCanvas;

static enum AVPixelFormat pixel_format_of(const SDL_Surface *surface) {
    switch (surface->format->format) {
    case SDL_PIXELFORMAT_RGB888:
    case SDL_PIXELFORMAT_ARGB8888:
        return AV_PIX_FMT_RGB32;
    case SDL_PIXELFORMAT_BGR888:
    case SDL_PIXELFORMAT_ABGR8888:
        return AV_PIX_FMT_BGR32;
    case SDL_PIXELFORMAT_ARGB2101010:
        return AV_PIX_FMT_X2RGB10;
    case SDL_PIXELFORMAT_RGB24:
        return AV_PIX_FMT_RGB24;
    case SDL_PIXELFORMAT_BGR24:
        return AV_PIX_FMT_BGR24;
    case SDL_PIXELFORMAT_RGB565:
        return AV_PIX_FMT_RGB565;
    case SDL_PIXELFORMAT_RGB555:
        return AV_PIX_FMT_RGB555;
    default:
        return AV_PIX_FMT_NONE;
    }
}

static uint8_t *pixel_at(const SDL_Surface *surface, int x, int y) {
    return (uint8_t *)surface->pixels + (ptrdiff_t)y * surface->pitch + x * surface->format->BytesPerPixel;
}

static void blacken(SDL_Surface *surface, const SDL_Rect *box) {
    SDL_FillRect(surface, box, SDL_MapRGB(surface->format, 0, 0, 0));
}

static bool can_write_in_place(const SDL_Surface *surface, const SDL_Rect *box) {
    if (box->x < 0 || box->y < 0 || box->y + box->h > surface->h) return false;
    if (box->x + FFALIGN(box->w, PIXEL_GROUP) > surface->w) return false;
    return surface->pitch % ROW_ALIGNMENT == 0 && (uintptr_t)pixel_at(surface, box->x, box->y) % ROW_ALIGNMENT == 0;
}

static int write_in_place(MemoryCanvas *self, const AVFrame *frame, const PlVideoFormat *from, SDL_Surface *surface,
                          const SDL_Rect *box) {
    PlVideoFormat to = pl_canvas_format(pixel_format_of(surface), box->w, box->h);
    int error = pl_scaler_run(&self->scaler, from, frame, &to, (uint8_t *[4]){pixel_at(surface, box->x, box->y)},
                              (int[4]){surface->pitch});
    blacken(surface, &(SDL_Rect){box->x + box->w, box->y, FFALIGN(box->w, PIXEL_GROUP) - box->w, box->h});
    return error;
}

static int write_through_spare(MemoryCanvas *self, const AVFrame *frame, const PlVideoFormat *from,
                               SDL_Surface *surface, const SDL_Rect *box) {
    SDL_Rect seen;
    if (!SDL_IntersectRect(box, &surface->clip_rect, &seen)) return 0;
    int pixel_size = surface->format->BytesPerPixel;
    int stride = FFALIGN(box->w, PIXEL_GROUP) * pixel_size;
    av_fast_malloc(&self->spare, &self->spare_size, (size_t)stride * (box->h + 1));
    if (!self->spare) return AVERROR(ENOMEM);

    PlVideoFormat to = pl_canvas_format(pixel_format_of(surface), box->w, box->h);
    int error = pl_scaler_run(&self->scaler, from, frame, &to, (uint8_t *[4]){self->spare}, (int[4]){stride});
    if (error < 0) return error;
    const uint8_t *first = self->spare + (ptrdiff_t)(seen.y - box->y) * stride + (seen.x - box->x) * pixel_size;
    av_image_copy_plane(pixel_at(surface, seen.x, seen.y), surface->pitch, first, stride, seen.w * pixel_size, seen.h);
    return 0;
}

static bool paint(PlCanvas *canvas, const AVFrame *frame, const PlVideoFormat *format, const PlLayout *layout,
                  bool afresh) {
    MemoryCanvas *self = (MemoryCanvas *)canvas;
    pl_x11_guard_defer(true);
    SDL_Surface *surface = SDL_GetWindowSurface(self->window);
    pl_x11_guard_defer(false);
    if (!surface) return false;
    if (pixel_format_of(surface) == AV_PIX_FMT_NONE) {
        SDL_SetError("its pixels are %s; use a 24-bit display", SDL_GetPixelFormatName(surface->format->format));
        return false;
    }
    if (afresh) blacken(surface, &layout->area);
    int error = can_write_in_place(surface, &layout->picture)
                    ? write_in_place(self, frame, format, surface, &layout->picture)
                    : write_through_spare(self, frame, format, surface, &layout->picture);
    if (error < 0) SDL_SetError("%s", av_err2str(error));
    return error >= 0;
}

static bool cover(PlCanvas *canvas, const PlLayer *layer, const PlLayout *layout) {
    MemoryCanvas *self = (MemoryCanvas *)canvas;
    SDL_Rect part, place;
    if (!pl_layer_place(layer, layout, &part, &place)) return true;
    pl_x11_guard_defer(true);
    SDL_Surface *surface = SDL_GetWindowSurface(self->window);
    pl_x11_guard_defer(false);
    const AVFrame *frame = layer->picture.buffer->frame;
    SDL_Surface *over = SDL_CreateRGBSurfaceWithFormatFrom(frame->data[0], frame->width, frame->height, 32,
                                                           frame->linesize[0], SDL_PIXELFORMAT_BGRA32);
    bool is_drawn = surface && over && SDL_BlitSurface(over, &part, surface, &place) == 0;
    SDL_FreeSurface(over);
    return is_drawn;
}

static bool present(PlCanvas *canvas, const PlLayout *layout, bool with_borders) {
    MemoryCanvas *self = (MemoryCanvas *)canvas;
    pl_x11_guard_defer(true);
    SDL_Surface *surface = SDL_GetWindowSurface(self->window);
    pl_x11_guard_defer(false);
    if (!surface) return false;
    SDL_Rect seen;
    if (!SDL_IntersectRect(with_borders ? &layout->area : &layout->picture, &surface->clip_rect, &seen)) return true;
    /* This returns once the server has read the memory, so the next picture cannot tear this one. */
    return SDL_UpdateWindowSurfaceRects(self->window, &seen, 1) == 0;
}

static void destroy(PlCanvas *canvas) {
    MemoryCanvas *self = (MemoryCanvas *)canvas;
    pl_scaler_clear(&self->scaler);
    av_free(self->spare);
    av_free(self);
}

PlCanvas *pl_memory_canvas_new(SDL_Window *window) {
    MemoryCanvas *self = PL_NEW(MemoryCanvas);
    self->canvas = (PlCanvas){paint, cover, present, destroy};
    self->window = window;
    self->scaler.flags = SWS_BILINEAR;
    return &self->canvas;
}
