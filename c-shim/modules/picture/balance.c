/* Changes brightness, contrast, hue, saturation and gamma. */
#include "media/video_filter.h"

#include <math.h>
#include <string.h>

typedef struct Settings {
    double brightness, contrast, hue, saturation, gamma;
} Settings;

typedef struct Balance {
    PlVideoFilter filter;
    PlDouble brightness, contrast, hue, saturation, gamma;

    Settings now;
    uint16_t rows[3][PL_MAX_PICTURE_SIDE];
    uint16_t luma_table[1 << 16];
} Balance;

static bool changes_luma(const Settings *now) {
    return now->brightness != 0 || now->contrast != 1 || now->gamma != 1;
}

static bool changes_chroma(const Settings *now) {
    return now->hue != 0 || now->saturation != 1;
}

static PlPlan plan(PlVideoFilter *filter, PlVideoFormat *video) {
    (void)video;
    Balance *self = (Balance *)filter;
    self->now = (Settings){self->brightness, self->contrast, self->hue, self->saturation, self->gamma};
    return changes_luma(&self->now) || changes_chroma(&self->now) ? PL_PLAN_WORK : PL_PLAN_PASS;
}

/* On the scale of 0 to 255. */
static double new_luma(const Settings *now, double luma, double black) {
    luma = av_clipd(black + ((luma - black) * now->contrast + now->brightness * 255), 0, 255);
    return now->gamma == 1 ? luma : 255 * pow(luma / 255, 1 / now->gamma);
}

/* Rounds to even, as lrint does, with no call: a sum this large has no bits left for a fraction. */
static uint16_t to_sample(double level, int depth) {
    const double large = 0x1.8p52;
    return (uint16_t)av_clip_uintp2((int)(level + large - large), depth);
}

static void balance_luma(Balance *self, const PlComponent *luma) {
    PlColourSpace space = pl_colour_space_of(&self->filter.input);
    double scale = pl_colour_scale(&space, luma);
    for (int i = 0; i < 1 << luma->depth; i++)
        self->luma_table[i] = to_sample(new_luma(&self->now, i / scale, space.offset[0]) * scale, luma->depth);
    uint16_t *row = self->rows[0];
    for (int y = 0; y < luma->height; y++) {
        pl_component_read(luma, 0, y, luma->width, row);
        for (int x = 0; x < luma->width; x++)
            row[x] = self->luma_table[row[x]];
        pl_component_write(luma, 0, y, luma->width, row);
    }
}

static void balance_chroma(Balance *self, const PlComponent chroma[2]) {
    double cosine = cos(M_PI * self->now.hue), sine = sin(M_PI * self->now.hue), gain = self->now.saturation;
    int width = chroma->width, depth = chroma->depth, grey = 1 << (depth - 1);
    uint16_t *us = self->rows[0], *vs = self->rows[1];
    for (int y = 0; y < chroma->height; y++) {
        pl_component_read(&chroma[0], 0, y, width, us);
        pl_component_read(&chroma[1], 0, y, width, vs);
        for (int x = 0; x < width; x++) {
            double u = us[x] - grey, v = vs[x] - grey;
            us[x] = to_sample(grey + (u * cosine + v * sine) * gain, depth);
            vs[x] = to_sample(grey + (v * cosine - u * sine) * gain, depth);
        }
        pl_component_write(&chroma[0], 0, y, width, us);
        pl_component_write(&chroma[1], 0, y, width, vs);
    }
}

/* By way of BT.601, so that RGB and YUV pictures change alike. */
static void balance_rgb(Balance *self, const PlComponent rgb[3]) {
    static const double inverse[3][2] = {{0, 1.402}, {-0.344136, -0.714136}, {1.772, 0}};
    PlColourSpace yuv = pl_colour_space_of(&(PlVideoFormat){AV_PIX_FMT_YUV444P, .matrix = AVCOL_SPC_SMPTE170M});
    const Settings now = self->now;
    double cosine = cos(M_PI * now.hue) * now.saturation / 224, sine = sin(M_PI * now.hue) * now.saturation / 224;
    double most[3], unit[3];
    for (int i = 0; i < 3; i++) {
        most[i] = (1 << rgb[i].depth) - 1;
        unit[i] = 1 / most[i];
    }
    for (int y = 0; y < rgb->height; y++) {
        for (int i = 0; i < 3; i++)
            pl_component_read(&rgb[i], 0, y, rgb->width, self->rows[i]);
        for (int x = 0; x < rgb->width; x++) {
            double r = self->rows[0][x] * unit[0], g = self->rows[1][x] * unit[1], b = self->rows[2][x] * unit[2];
            double luma = (new_luma(&now, pl_colour_channel(&yuv, 0, r, g, b), 16) - 16) * (1.0 / 219);
            double u = pl_colour_channel(&yuv, 1, r, g, b) - 128, v = pl_colour_channel(&yuv, 2, r, g, b) - 128;
            double new_u = av_clipd(u * cosine + v * sine, -128.0 / 224, 127.0 / 224);
            double new_v = av_clipd(v * cosine - u * sine, -128.0 / 224, 127.0 / 224);
            for (int i = 0; i < 3; i++) {
                double level = luma + inverse[i][0] * new_u + inverse[i][1] * new_v;
                self->rows[i][x] = to_sample(level * most[i], rgb[i].depth);
            }
        }
        for (int i = 0; i < 3; i++)
            pl_component_write(&rgb[i], 0, y, rgb->width, self->rows[i]);
    }
}

static PlFlow work(PlVideoFilter *filter, PlItem *picture) {
    Balance *self = (Balance *)filter;
    picture = pl_video_filter_own_picture(filter, picture);
    if (!picture) return PL_FAILED;
    PlComponent components[4];
    int count = pl_components_of(picture->frame, false, components);
    if (pl_pixels_are_rgb(filter->input.pixels)) {
        balance_rgb(self, components);
    } else {
        if (changes_luma(&self->now)) balance_luma(self, components);
        if (changes_chroma(&self->now) && count >= 3) balance_chroma(self, components + 1);
    }
    return pl_pad_push(filter->node.src, picture);
}

static void init(PlNode *node) {
    static const PlVideoFilterClass class = {plan, work};
    Balance *self = (Balance *)node;
    self->filter.class = &class;
    self->contrast = self->saturation = self->gamma = 1;
}

static const PlOption options[] = {
    PL_OPTION("brightness", DOUBLE, Balance, brightness),
    PL_OPTION("contrast", DOUBLE, Balance, contrast),
    PL_OPTION("hue", DOUBLE, Balance, hue),
    PL_OPTION("saturation", DOUBLE, Balance, saturation),
    PL_OPTION("gamma", DOUBLE, Balance, gamma),
    {0},
};

static const PlNodeClass video_balance = {
    .name = "video-balance",
    .size = sizeof(Balance),
    .base = &pl_video_filter_base,
    .accepts = PL_VIDEO,
    .options = options,
    .init = init,
};
PL_REGISTER_NODE(video_balance)
