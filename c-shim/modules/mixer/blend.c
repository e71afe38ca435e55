#include "modules/mixer/blend.h"

#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>
#include <string.h>

enum { ALPHA = 3, OPAQUE = 255, CHECKER_SIDE = 8 };

bool pl_pixels_have_alpha(enum AVPixelFormat pixels) {
    return av_pix_fmt_desc_get(pixels)->flags & AV_PIX_FMT_FLAG_ALPHA;
}

static bool is_rgb(const AVPixFmtDescriptor *pixels) {
    return pixels->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL);
}

enum AVPixelFormat pl_canvas_pixels(enum AVPixelFormat output) {
    const AVPixFmtDescriptor *pixels = av_pix_fmt_desc_get(output);
    bool suits =
        pixels->nb_components >= 3 && pixels->log2_chroma_h <= pixels->log2_chroma_w && pixels->log2_chroma_w <= 1;
    for (int i = 0; i < pixels->nb_components; i++)
        suits &= pixels->comp[i].depth == 8 && pixels->comp[i].shift == 0;
    if (suits) return output;
    if (is_rgb(pixels)) return AV_PIX_FMT_RGBA;
    return pl_pixels_have_alpha(output) ? AV_PIX_FMT_YUVA444P : AV_PIX_FMT_YUV444P;
}

enum AVPixelFormat pl_layer_pixels(enum AVPixelFormat canvas, enum AVPixelFormat input) {
    const AVPixFmtDescriptor *pixels = av_pix_fmt_desc_get(canvas);
    if (pl_pixels_have_alpha(canvas) || !pl_pixels_have_alpha(input)) return canvas;
    if (is_rgb(pixels)) return AV_PIX_FMT_RGBA;
    return pixels->log2_chroma_h   ? AV_PIX_FMT_YUVA420P
           : pixels->log2_chroma_w ? AV_PIX_FMT_YUVA422P
                                   : AV_PIX_FMT_YUVA444P;
}

/* One component of a picture, from some pixel on. */
typedef struct Grid {
    uint8_t *data;
    ptrdiff_t step, stride;
    int shift_x, shift_y; /* from pixels to its own samples */
} Grid;

static Grid grid_of(const AVFrame *frame, int component, int x, int y) {
    const AVPixFmtDescriptor *pixels = av_pix_fmt_desc_get(frame->format);
    const AVComponentDescriptor *where = &pixels->comp[component];
    bool is_chroma = component == 1 || component == 2;
    Grid grid = {frame->data[where->plane] + where->offset, where->step, frame->linesize[where->plane],
                 is_chroma ? pixels->log2_chroma_w : 0, is_chroma ? pixels->log2_chroma_h : 0};
    grid.data += (y >> grid.shift_y) * grid.stride + (x >> grid.shift_x) * grid.step;
    return grid;
}

/* ---- Backgrounds ---- */

static uint8_t background_value(const AVFrame *canvas, PlBackground background, int component, bool odd_square) {
    bool rgb = is_rgb(av_pix_fmt_desc_get(canvas->format)), full_range = rgb || canvas->color_range == AVCOL_RANGE_JPEG;
    if (component == ALPHA) return OPAQUE;
    if (component > 0 && !rgb) return 128;
    if (background == PL_CHECKER) return odd_square ? 160 : 80;
    if (background == PL_BLACK) return full_range ? 0 : 16;
    return full_range ? 255 : 235;
}

/* The top rows hold the whole pattern, and the others are copies of them. */
void pl_canvas_fill(AVFrame *canvas, PlBackground background) {
    const AVPixFmtDescriptor *pixels = av_pix_fmt_desc_get(canvas->format);
    const int period = 2 * CHECKER_SIDE;
    for (int plane = 0; plane < av_pix_fmt_count_planes(canvas->format); plane++) {
        int rows = AV_CEIL_RSHIFT(canvas->height, plane == 1 || plane == 2 ? pixels->log2_chroma_h : 0);
        size_t size = av_image_get_linesize(canvas->format, canvas->width, plane);
        ptrdiff_t stride = canvas->linesize[plane];
        memset(canvas->data[plane], background == PL_TRANSPARENT ? 0 : OPAQUE, stride * FFMIN(rows, period));
        for (int component = 0; background != PL_TRANSPARENT && component < pixels->nb_components; component++) {
            if (pixels->comp[component].plane != plane) continue;
            Grid grid = grid_of(canvas, component, 0, 0);
            uint8_t values[] = {background_value(canvas, background, component, false),
                                background_value(canvas, background, component, true)};
            for (int y = 0; y < FFMIN(rows, period); y++) {
                for (int x = 0; x < AV_CEIL_RSHIFT(canvas->width, grid.shift_x); x++)
                    grid.data[y * stride + x * grid.step] = values[(x / CHECKER_SIDE + y / CHECKER_SIDE) % 2];
            }
        }
        for (int y = period; y < rows; y++)
            memcpy(canvas->data[plane] + y * stride, canvas->data[plane] + y % period * stride, size);
    }
}

/* ---- Layers ---- */

/* The part of a layer that is on the canvas, in pixels. */
typedef struct Overlap {
    int x, y, layer_x, layer_y, width, height;
} Overlap;

/* A layer moves right and down to the next pixel at which colour is stored. */
static Overlap overlap_of(const PlLayer *layer, const AVFrame *canvas) {
    const AVPixFmtDescriptor *pixels = av_pix_fmt_desc_get(canvas->format);
    int64_t x = FFALIGN(layer->x, 1 << pixels->log2_chroma_w), y = FFALIGN(layer->y, 1 << pixels->log2_chroma_h);
    int64_t left = FFMAX(x, 0), right = FFMIN(x + layer->frame->width, canvas->width);
    int64_t top = FFMAX(y, 0), bottom = FFMIN(y + layer->frame->height, canvas->height);
    if (left >= right || top >= bottom) return (Overlap){0};
    return (Overlap){(int)left, (int)top, (int)(left - x), (int)(top - y), (int)(right - left), (int)(bottom - top)};
}

static bool is_plain_copy(const PlLayer *layer) {
    if (pl_pixels_have_alpha(layer->frame->format)) return false;
    return layer->alpha == OPAQUE || layer->operation == PL_BLEND_SOURCE;
}

bool pl_layer_hides_all(const PlLayer *layer, const AVFrame *canvas) {
    Overlap area = overlap_of(layer, canvas);
    return is_plain_copy(layer) && area.width == canvas->width && area.height == canvas->height;
}

static void fade_row(uint8_t *restrict under, const uint8_t *restrict over, int size, int alpha) {
    enum { RUN = 16 }; /* a loop of known length is vectorised even at -O2 */
    int i = 0;
    for (; i + RUN <= size; i += RUN) {
        for (int k = 0; k < RUN; k++)
            under[i + k] = (uint8_t)((uint16_t)(under[i + k] * (256 - alpha) + over[i + k] * alpha) >> 8);
    }
    for (; i < size; i++)
        under[i] = (uint8_t)((under[i] * (256 - alpha) + over[i] * alpha) >> 8);
}

/* With no alpha in either picture they have one format, and every byte is treated alike. */
static void blend_evenly(AVFrame *canvas, const PlLayer *layer, Overlap area) {
    const AVFrame *frame = layer->frame;
    for (int plane = 0; plane < av_pix_fmt_count_planes(canvas->format); plane++) {
        int shift = plane ? av_pix_fmt_desc_get(canvas->format)->log2_chroma_h : 0;
        int size = av_image_get_linesize(canvas->format, area.width, plane);
        uint8_t *under = canvas->data[plane] + av_image_get_linesize(canvas->format, area.x, plane);
        const uint8_t *over = frame->data[plane] + av_image_get_linesize(canvas->format, area.layer_x, plane);
        for (ptrdiff_t y = 0; y < AV_CEIL_RSHIFT(area.height, shift); y++) {
            uint8_t *to = under + (y + (area.y >> shift)) * canvas->linesize[plane];
            const uint8_t *from = over + (y + (area.layer_y >> shift)) * frame->linesize[plane];
            if (is_plain_copy(layer)) {
                memcpy(to, from, size);
            } else {
                fade_row(to, from, size, layer->alpha);
            }
        }
    }
}

static inline unsigned by_255(unsigned value) {
    return (value + 127) / 255;
}

/* Colours are not premultiplied. */
static inline uint8_t colour_over(unsigned over, unsigned alpha, unsigned under, unsigned under_alpha) {
    if (under_alpha == OPAQUE) return (uint8_t)by_255(over * alpha + under * (OPAQUE - alpha));
    unsigned showing = by_255(under_alpha * (OPAQUE - alpha));
    return (uint8_t)(alpha ? (over * alpha + under * showing) / (alpha + showing) : under);
}

static inline uint8_t alpha_over(PlBlendOperator operation, unsigned alpha, unsigned under) {
    if (operation == PL_BLEND_SOURCE) return (uint8_t)alpha;
    return (uint8_t)(operation == PL_BLEND_ADD ? FFMIN(alpha + under, OPAQUE)
                                               : alpha + by_255(under * (OPAQUE - alpha)));
}

static void blend_component(AVFrame *canvas, const PlLayer *layer, Overlap area, int component) {
    static uint8_t opaque = OPAQUE;
    Grid under = grid_of(canvas, component, area.x, area.y);
    Grid over = grid_of(layer->frame, component, area.layer_x, area.layer_y);
    Grid over_alpha = grid_of(layer->frame, ALPHA, area.layer_x, area.layer_y), under_alpha = {.data = &opaque};
    if (pl_pixels_have_alpha(canvas->format)) under_alpha = grid_of(canvas, ALPHA, area.x, area.y);
    const PlBlendOperator operation = layer->operation;
    const unsigned layer_alpha = layer->alpha;
    const ptrdiff_t width = AV_CEIL_RSHIFT(area.width, under.shift_x);

    for (ptrdiff_t y = 0; y < AV_CEIL_RSHIFT(area.height, under.shift_y); y++) {
        uint8_t *to = under.data + y * under.stride;
        const uint8_t *from = over.data + y * over.stride;
        const uint8_t *alphas = over_alpha.data + (y << under.shift_y) * over_alpha.stride;
        const uint8_t *under_alphas = under_alpha.data + (y << under.shift_y) * under_alpha.stride;
        for (ptrdiff_t x = 0; x < width; x++, to += under.step, from += over.step) {
            unsigned alpha = by_255(alphas[(x << under.shift_x) * over_alpha.step] * layer_alpha);
            if (component == ALPHA) {
                *to = alpha_over(operation, alpha, *to);
            } else if (alpha == OPAQUE || operation == PL_BLEND_SOURCE) {
                *to = *from;
            } else if (alpha) {
                *to = colour_over(*from, alpha, *to, under_alphas[(x << under.shift_x) * under_alpha.step]);
            }
        }
    }
}

void pl_canvas_blend(AVFrame *canvas, const PlLayer *layer) {
    Overlap area = overlap_of(layer, canvas);
    if (!area.width) return;
    if (!pl_pixels_have_alpha(layer->frame->format)) {
        blend_evenly(canvas, layer, area);
        return;
    }
    /* Alpha comes last, because the colours need the canvas's as it was. */
    for (int component = 0; component < av_pix_fmt_desc_get(canvas->format)->nb_components; component++)
        blend_component(canvas, layer, area, component);
}
