#include "media/picture_pool.h"
#include "media/scaler.h"
#include "media/tone_map.h"
#include "modules/sdl/canvas.h"

#include <SDL_opengl.h>
#include <string.h>

typedef struct TextureShape {
    Uint32 pixels;
    SDL_YUV_CONVERSION_MODE colours;
    int width, height;
} TextureShape;

typedef struct GpuCanvas {
    PlCanvas canvas;
    SDL_Renderer *renderer;
    int max_side;
    bool has_shader[SDL_YUV_CONVERSION_AUTOMATIC + 1];
    SDL_Texture *texture;
    TextureShape shape;
    PlScaler scaler;
    PlPicturePool converted;
    SDL_Texture *layer;
    uint64_t layer_serial;
    SDL_Rect layer_part, layer_place; /* empty unless it covers the picture that was painted last */
} GpuCanvas;

/* SDL's shaders know three kinds of YUV. Returns "automatic" for every other. */
static SDL_YUV_CONVERSION_MODE shader_for(const PlVideoFormat *format) {
    enum AVColorSpace matrix = pl_video_matrix(format);
    bool full_range = format->range == AVCOL_RANGE_JPEG;
    if (matrix == AVCOL_SPC_BT470BG || matrix == AVCOL_SPC_SMPTE170M)
        return full_range ? SDL_YUV_CONVERSION_JPEG : SDL_YUV_CONVERSION_BT601;
    return matrix == AVCOL_SPC_BT709 && !full_range ? SDL_YUV_CONVERSION_BT709 : SDL_YUV_CONVERSION_AUTOMATIC;
}

/* sdl2-compat accepts every kind and draws them all as one, so each is tried on a green that they draw far apart. */
static bool draws_rightly(SDL_Renderer *renderer, enum AVColorSpace matrix, enum AVColorRange range) {
    enum { GREEN = 0x20c040, TOLERANCE = 4 };
    PlVideoFormat format = {.pixels = AV_PIX_FMT_YUV420P, .width = 2, .height = 2, .matrix = matrix, .range = range};
    PlColourSpace space = pl_colour_space_of(&format);
    uint8_t planes[3][4], drawn[4] = {0};
    for (int i = 0; i < 3; i++)
        memset(planes[i], pl_colour_sample(&space, &(PlComponent){.channel = i, .depth = 8}, GREEN), sizeof planes[i]);

    SDL_SetYUVConversionMode(shader_for(&format));
    SDL_Texture *picture = SDL_CreateTexture(renderer, SDL_PIXELFORMAT_IYUV, SDL_TEXTUREACCESS_STATIC, 2, 2);
    SDL_Texture *target = SDL_CreateTexture(renderer, SDL_PIXELFORMAT_ARGB8888, SDL_TEXTUREACCESS_TARGET, 2, 2);
    bool is_right = picture && target && SDL_SetRenderTarget(renderer, target) == 0 &&
                    SDL_UpdateYUVTexture(picture, NULL, planes[0], 2, planes[1], 1, planes[2], 1) == 0 &&
                    SDL_RenderCopy(renderer, picture, NULL, NULL) == 0 &&
                    SDL_RenderReadPixels(renderer, &(SDL_Rect){0, 0, 1, 1}, SDL_PIXELFORMAT_BGRA32, drawn, 4) == 0;
    for (int i = 0; i < 3; i++)
        is_right &= abs(drawn[i] - (GREEN >> 8 * i & 0xff)) <= TOLERANCE;
    SDL_SetRenderTarget(renderer, NULL);
    if (picture) SDL_DestroyTexture(picture);
    if (target) SDL_DestroyTexture(target);
    return is_right;
}

static TextureShape shape_for(const GpuCanvas *self, const AVFrame *frame, const PlVideoFormat *format) {
    TextureShape shape = {SDL_PIXELFORMAT_RGB888, shader_for(format), FFMIN(format->width, self->max_side),
                          FFMIN(format->height, self->max_side)};
    bool fits = shape.width == format->width && shape.height == format->height;
    bool is_even = format->width % 2 == 0 && format->height % 2 == 0; /* or the colour planes would be stretched */
    bool is_top_down = frame->linesize[0] > 0 && frame->linesize[1] > 0 && frame->linesize[2] > 0;
    if (format->pixels == AV_PIX_FMT_YUV420P && !pl_video_is_hdr(format) && self->has_shader[shape.colours] && fits &&
        is_even && is_top_down)
        shape.pixels = SDL_PIXELFORMAT_IYUV;
    return shape;
}

static bool reshape(GpuCanvas *self, TextureShape shape) {
    if (self->texture && !memcmp(&shape, &self->shape, sizeof shape)) return true;
    if (self->texture) SDL_DestroyTexture(self->texture);
    self->shape = shape;
    SDL_SetYUVConversionMode(shape.colours);
    self->texture =
        SDL_CreateTexture(self->renderer, shape.pixels, SDL_TEXTUREACCESS_STATIC, shape.width, shape.height);
    return self->texture;
}

static bool upload_as_rgb(GpuCanvas *self, const AVFrame *frame, const PlVideoFormat *format) {
    PlVideoFormat to = pl_canvas_format(AV_PIX_FMT_RGB32, self->shape.width, self->shape.height);
    PlItem *rgb = pl_picture_pool_get(&self->converted, &to);
    int error = rgb ? pl_scaler_run(&self->scaler, format, frame, &to, rgb->frame->data, rgb->frame->linesize)
                    : AVERROR(ENOMEM);
    if (error < 0)
        SDL_SetError("%s", av_err2str(error));
    else
        error = SDL_UpdateTexture(self->texture, NULL, rgb->frame->data[0], rgb->frame->linesize[0]);
    pl_item_unref(rgb);
    return error >= 0;
}

static bool paint(PlCanvas *canvas, const AVFrame *frame, const PlVideoFormat *format, const PlLayout *layout,
                  bool afresh) {
    (void)layout, (void)afresh;
    GpuCanvas *self = (GpuCanvas *)canvas;
    self->layer_place = (SDL_Rect){0};
    if (!reshape(self, shape_for(self, frame, format))) return false;
    if (self->shape.pixels != SDL_PIXELFORMAT_IYUV) return upload_as_rgb(self, frame, format);
    return SDL_UpdateYUVTexture(self->texture, NULL, frame->data[0], frame->linesize[0], frame->data[1],
                                frame->linesize[1], frame->data[2], frame->linesize[2]) == 0;
}

static bool cover(PlCanvas *canvas, const PlLayer *layer, const PlLayout *layout) {
    GpuCanvas *self = (GpuCanvas *)canvas;
    const AVFrame *frame = layer->picture.buffer->frame;
    if (FFMAX(frame->width, frame->height) > self->max_side) return true;
    pl_layer_place(layer, layout, &self->layer_part, &self->layer_place);
    if (self->layer_serial == layer->picture.serial) return true;
    if (self->layer) SDL_DestroyTexture(self->layer);
    self->layer_serial = layer->picture.serial;
    self->layer = SDL_CreateTexture(self->renderer, SDL_PIXELFORMAT_BGRA32, SDL_TEXTUREACCESS_STATIC, frame->width,
                                    frame->height);
    return self->layer && SDL_SetTextureBlendMode(self->layer, SDL_BLENDMODE_BLEND) == 0 &&
           SDL_UpdateTexture(self->layer, NULL, frame->data[0], frame->linesize[0]) == 0;
}

static bool present(PlCanvas *canvas, const PlLayout *layout, bool with_borders) {
    (void)with_borders;
    GpuCanvas *self = (GpuCanvas *)canvas;
    SDL_SetYUVConversionMode(self->shape.colours); /* it is global, and some renderers read it only as they draw */
    SDL_SetRenderDrawColor(self->renderer, 0, 0, 0, SDL_ALPHA_OPAQUE);
    SDL_RenderClear(self->renderer);
    if (SDL_RenderCopy(self->renderer, self->texture, NULL, &layout->picture) != 0) return false;
    if (!SDL_RectEmpty(&self->layer_place))
        SDL_RenderCopy(self->renderer, self->layer, &self->layer_part, &self->layer_place);
    SDL_RenderPresent(self->renderer);
    return true;
}

static void destroy(PlCanvas *canvas) {
    GpuCanvas *self = (GpuCanvas *)canvas;
    SDL_DestroyRenderer(self->renderer);
    pl_scaler_clear(&self->scaler);
    pl_picture_pool_clear(&self->converted);
    av_free(self);
}

/* SDL calls any OpenGL accelerated, Mesa's on the CPU too, which takes five times as long as the memory canvas. */
static bool is_hardware(const SDL_RendererInfo *info) {
    if (!(info->flags & SDL_RENDERER_ACCELERATED)) return false;
    const GLubyte *(*get_string)(GLenum) = SDL_GL_GetProcAddress("glGetString");
    const char *name = get_string ? (const char *)get_string(GL_RENDERER) : NULL;
    return name && !strstr(name, "llvmpipe") && !strstr(name, "softpipe") && !strstr(name, "Software");
}

PlCanvas *pl_gpu_canvas_new(SDL_Window *window, bool only_hardware) {
    SDL_Renderer *renderer = SDL_CreateRenderer(window, -1, 0);
    if (!renderer) return NULL;
    SDL_RendererInfo info;
    if (SDL_GetRendererInfo(renderer, &info) != 0 || (only_hardware && !is_hardware(&info))) {
        SDL_DestroyRenderer(renderer);
        return NULL;
    }
    GpuCanvas *self = PL_NEW(GpuCanvas);
    self->canvas = (PlCanvas){paint, cover, present, destroy};
    self->renderer = renderer;
    int max_side = FFMIN(info.max_texture_width, info.max_texture_height);
    self->max_side = max_side > 0 ? max_side : PL_MAX_PICTURE_SIDE;
    self->has_shader[SDL_YUV_CONVERSION_JPEG] = draws_rightly(renderer, AVCOL_SPC_SMPTE170M, AVCOL_RANGE_JPEG);
    self->has_shader[SDL_YUV_CONVERSION_BT601] = draws_rightly(renderer, AVCOL_SPC_SMPTE170M, AVCOL_RANGE_MPEG);
    self->has_shader[SDL_YUV_CONVERSION_BT709] = draws_rightly(renderer, AVCOL_SPC_BT709, AVCOL_RANGE_MPEG);
    return &self->canvas;
}
