#include "media/colour.h"

#include <libavutil/pixdesc.h>
#include <math.h>

enum AVColorSpace pl_video_matrix(const PlVideoFormat *video) {
    bool stated =
        video->matrix != AVCOL_SPC_UNSPECIFIED && video->matrix != AVCOL_SPC_RGB && video->matrix != AVCOL_SPC_RESERVED;
    if (stated) return video->matrix;
    return video->width >= 1280 || video->height > 576 ? AVCOL_SPC_BT709 : AVCOL_SPC_SMPTE170M;
}

static bool is_grey(enum AVPixelFormat pixels) {
    return !pl_pixels_are_rgb(pixels) && av_pix_fmt_desc_get(pixels)->nb_components <= 2;
}

bool pl_video_is_full_range(const PlVideoFormat *video) {
    if (pl_pixels_are_rgb(video->pixels)) return true;
    return video->range == AVCOL_RANGE_JPEG || (is_grey(video->pixels) && video->range != AVCOL_RANGE_MPEG);
}

void pl_video_keep_matrix(PlVideoFormat *video, const PlVideoFormat *source) {
    if (pl_pixels_are_rgb(video->pixels) || is_grey(video->pixels)) return;
    PlVideoFormat unscaled = *video;
    unscaled.width = source->width;
    unscaled.height = source->height;
    if (pl_video_matrix(&unscaled) != pl_video_matrix(video)) video->matrix = pl_video_matrix(&unscaled);
}

/* How much of luma is red, and how much is blue. */
typedef struct Weights {
    double red, blue;
} Weights;

static Weights weights_of(enum AVColorSpace matrix) {
    if (matrix == AVCOL_SPC_BT709) return (Weights){0.2126, 0.0722};
    if (matrix == AVCOL_SPC_BT2020_NCL || matrix == AVCOL_SPC_BT2020_CL) return (Weights){0.2627, 0.0593};
    if (matrix == AVCOL_SPC_SMPTE240M) return (Weights){0.212, 0.087};
    if (matrix == AVCOL_SPC_FCC) return (Weights){0.30, 0.11};
    return (Weights){0.299, 0.114};
}

PlColourSpace pl_colour_space_of(const PlVideoFormat *video) {
    if (pl_pixels_are_rgb(video->pixels)) {
        return (PlColourSpace){.gain = {{255, 0, 0}, {0, 255, 0}, {0, 0, 255}}};
    }
    bool full = pl_video_is_full_range(video);
    Weights weights = weights_of(pl_video_matrix(video));
    double luma[3] = {weights.red, 1 - weights.red - weights.blue, weights.blue}, chroma_span = full ? 255 : 224;
    PlColourSpace space = {.offset = {full ? 0 : 16, 128, 128}};
    for (int i = 0; i < 3; i++) {
        space.gain[0][i] = luma[i] * (full ? 255 : 219);
        space.gain[1][i] = ((i == 2) - luma[i]) / (2 * (1 - weights.blue)) * chroma_span;
        space.gain[2][i] = ((i == 0) - luma[i]) / (2 * (1 - weights.red)) * chroma_span;
    }
    return space;
}

double pl_colour_scale(const PlColourSpace *space, const PlComponent *component) {
    bool spans_all = component->channel == PL_ALPHA || space->offset[component->channel] == 0;
    return spans_all ? ((1 << component->depth) - 1) / 255.0 : (1 << component->depth) / 256.0;
}

uint16_t pl_colour_sample(const PlColourSpace *space, const PlComponent *component, uint32_t argb) {
    double red = (argb >> 16 & 0xff) / 255.0, green = (argb >> 8 & 0xff) / 255.0, blue = (argb & 0xff) / 255.0;
    int channel = component->channel;
    double level = channel == PL_ALPHA ? argb >> 24 : pl_colour_channel(space, channel, red, green, blue);
    return (uint16_t)av_clip_uintp2((int)lround(level * pl_colour_scale(space, component)), component->depth);
}

void pl_picture_fill(AVFrame *frame, const PlVideoFormat *video, uint32_t argb) {
    PlColourSpace space = pl_colour_space_of(video);
    PlComponent components[4];
    uint16_t row[PL_MAX_PICTURE_SIDE];
    for (int i = 0, count = pl_components_of(frame, true, components); i < count; i++) {
        const PlComponent *component = &components[i];
        uint16_t sample = pl_colour_sample(&space, component, argb);
        for (int x = 0; x < component->width; x++)
            row[x] = sample;
        for (int y = 0; y < component->height; y++)
            pl_component_write(component, 0, y, component->width, row);
    }
}
