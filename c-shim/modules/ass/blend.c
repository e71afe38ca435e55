#include "modules/ass/blend.h"

typedef struct Layer {
    const PlBitmap *bitmap;
    bool is_rgba;
    uint32_t argb; /* of a mask */
} Layer;

/* What lies over one sample: how opaque it is from 0 to 1, and its level times that. */
typedef struct Cover {
    double opacity, level;
} Cover;

/* The mean over the pixels from (left, top) to before (right, bottom) of the bitmap. `ink` is a mask's level. */
static Cover cover_of(const Layer *layer, const PlColourSpace *space, int channel, double ink, const int box[4]) {
    const PlBitmap *bitmap = layer->bitmap;
    Cover sum = {0};
    for (int y = FFMAX(box[1], 0); y < FFMIN(box[3], bitmap->height); y++) {
        for (ptrdiff_t x = FFMAX(box[0], 0); x < FFMIN(box[2], bitmap->width); x++) {
            double opacity = 0;
            if (layer->is_rgba) {
                const uint8_t *pixel = bitmap->data + y * bitmap->stride + 4 * x;
                opacity = pixel[3] / 255.0;
                if (!pixel[3]) continue;
                ink = channel == PL_ALPHA
                          ? 255
                          : pl_colour_channel(space, channel, pixel[0] / 255.0, pixel[1] / 255.0, pixel[2] / 255.0);
            } else {
                int coverage = bitmap->data ? bitmap->data[y * bitmap->stride + x] : 255;
                opacity = coverage * (int)(layer->argb >> 24) * (1.0 / (255 * 255));
            }
            sum.opacity += opacity;
            sum.level += opacity * ink;
        }
    }
    if (sum.opacity == 0) return sum;
    double share = 1.0 / ((box[2] - box[0]) * (box[3] - box[1]));
    return (Cover){sum.opacity * share, sum.level * share};
}

static void blend_component(const AVFrame *frame, const PlComponent *component, const PlColourSpace *space,
                            const Layer *layer) {
    const PlBitmap *bitmap = layer->bitmap;
    int shift_x = component->shift_x, shift_y = component->shift_y;
    int left = FFMAX(bitmap->x, 0) >> shift_x, top = FFMAX(bitmap->y, 0) >> shift_y;
    int right = AV_CEIL_RSHIFT(FFMIN(bitmap->x + bitmap->width, frame->width), shift_x);
    int bottom = AV_CEIL_RSHIFT(FFMIN(bitmap->y + bitmap->height, frame->height), shift_y);
    double scale = pl_colour_scale(space, component);
    double ink = pl_colour_sample(space, component, layer->argb | 0xff000000) / scale;

    uint16_t row[PL_MAX_PICTURE_SIDE];
    for (int y = top; y < bottom; y++) {
        pl_component_read(component, left, y, right - left, row);
        for (int x = left; x < right; x++) {
            int box[4] = {(x << shift_x) - bitmap->x, (y << shift_y) - bitmap->y,
                          FFMIN((x + 1) << shift_x, frame->width) - bitmap->x,
                          FFMIN((y + 1) << shift_y, frame->height) - bitmap->y};
            Cover cover = cover_of(layer, space, component->channel, ink, box);
            double level = row[x - left] * (1 - cover.opacity) + cover.level * scale;
            row[x - left] = av_clip_uintp2((int)(level + 0.5), component->depth);
        }
        pl_component_write(component, left, y, right - left, row);
    }
}

static void blend(AVFrame *frame, const PlVideoFormat *video, const Layer *layer) {
    const PlBitmap *bitmap = layer->bitmap;
    if (bitmap->width <= 0 || bitmap->x >= frame->width || bitmap->x <= -bitmap->width) return;
    if (bitmap->height <= 0 || bitmap->y >= frame->height || bitmap->y <= -bitmap->height) return;
    PlColourSpace space = pl_colour_space_of(video);
    PlComponent components[4];
    for (int i = 0, count = pl_components_of(frame, false, components); i < count; i++)
        blend_component(frame, &components[i], &space, layer);
}

void pl_blend_mask(AVFrame *frame, const PlVideoFormat *video, const PlBitmap *mask, uint32_t argb) {
    blend(frame, video, &(Layer){.bitmap = mask, .argb = argb});
}

void pl_blend_rgba(AVFrame *frame, const PlVideoFormat *video, const PlBitmap *bitmap) {
    blend(frame, video, &(Layer){.bitmap = bitmap, .is_rgba = true});
}
