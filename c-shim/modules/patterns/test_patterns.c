#include "modules/patterns/test_patterns.h"

#include <math.h>
#include <stdlib.h>

/* ---- Colours ---- */

/* Bits for red, green and blue. */
enum { BLACK, BLUE, GREEN, CYAN, RED, MAGENTA, YELLOW, WHITE };

static PlPaint mixed(const PlPainter *painter, double red, double green, double blue) {
    PlPaint paint = {{0, 0, 0, 255}};
    for (int i = 0; i < 3; i++)
        paint.channel[i] = av_clip_uint8((int)lround(pl_colour_channel(&painter->space, i, red, green, blue)));
    return paint;
}

static PlPaint primary(const PlPainter *painter, int colour, double level) {
    return mixed(painter, colour & RED ? level : 0, colour & GREEN ? level : 0, colour & BLUE ? level : 0);
}

static PlPaint from_argb(const PlPainter *painter, uint32_t argb) {
    PlPaint paint = mixed(painter, (argb >> 16 & 0xff) / 255.0, (argb >> 8 & 0xff) / 255.0, (argb & 0xff) / 255.0);
    paint.channel[PL_ALPHA] = argb >> 24;
    return paint;
}

/* For the colours that have no true equal in RGB. Both are given as 0x112233. */
static PlPaint either(const PlPainter *painter, uint32_t yuv, uint32_t rgb) {
    uint32_t value = painter->rgb ? rgb : yuv;
    return (PlPaint){{value >> 16, value >> 8 & 0xff, value & 0xff, 255}};
}

void pl_painter_prepare(PlPainter *painter, const PlVideoFormat *video) {
    painter->width = video->width;
    painter->height = video->height;
    painter->rgb = pl_pixels_are_rgb(video->pixels);
    /* Grey has the levels of YUV's luma, unless it is said to have the full range. */
    PlVideoFormat levels = *video;
    if (!painter->rgb) levels.pixels = AV_PIX_FMT_YUV444P;
    painter->space = pl_colour_space_of(&levels);

    PlPaint front = from_argb(painter, painter->settings.foreground);
    PlPaint back = from_argb(painter, painter->settings.background);
    for (int level = 0; level < 256; level++) {
        for (int i = 0; i < 4; i++)
            painter->shades[level].channel[i] =
                (front.channel[i] * level + back.channel[i] * (255 - level) + 127) / 255;
        painter->sine[level] = (uint8_t)(128 + 127.999 * sin(level * M_PI / 128));
    }
}

/* ---- Flat areas ---- */

static void span(PlPaint *row, int from, int to, PlPaint paint) {
    for (int x = from; x < to; x++)
        row[x] = paint;
}

static bool flat(const PlPainter *painter, int y, PlPaint *row, PlPaint paint) {
    if (y == 0) span(row, 0, painter->width, paint);
    return y == 0;
}

static void snow_from(PlPainter *painter, PlPaint *row, int from) {
    uint32_t noise = painter->noise;
    for (int x = from, width = painter->width; x < width; x++) {
        noise = noise * 1103515245U + 12345; /* the C standard's example of rand() */
        row[x] = painter->shades[noise >> 16 & 0xff];
    }
    painter->noise = noise;
}

static const int bar_colours[7] = {WHITE, YELLOW, CYAN, GREEN, MAGENTA, RED, BLUE};

static bool bars(const PlPainter *painter, PlPaint *row, const int colours[7], double level) {
    for (int i = 0; i < 7; i++)
        span(row, i * painter->width / 7, (i + 1) * painter->width / 7, primary(painter, colours[i], level));
    return true;
}

static bool smpte(PlPainter *painter, int y, PlPaint *row) {
    static const int reversed[7] = {BLUE, BLACK, MAGENTA, BLACK, CYAN, BLACK, WHITE};
    int width = painter->width, middle = painter->height * 2 / 3, bottom = painter->height * 3 / 4;
    if (y < middle) return y == 0 && bars(painter, row, bar_colours, 1);
    if (y < bottom) return y == middle && bars(painter, row, reversed, 1);

    PlPaint in_phase[3] = {either(painter, 0x10c615, 0x000080), primary(painter, WHITE, 1),
                           either(painter, 0x10ebc6, 0x0080ff)};
    PlPaint near_black[3] = {either(painter, 0x008080, 0), primary(painter, BLACK, 0),
                             either(painter, 0x208080, 0x131313)};
    for (int i = 0; i < 3; i++) {
        span(row, i * width / 6, (i + 1) * width / 6, in_phase[i]);
        span(row, width / 2 + i * width / 12, width / 2 + (i + 1) * width / 12, near_black[i]);
    }
    span(row, width / 2 + width / 4, width * 3 / 4, near_black[2]);
    snow_from(painter, row, width * 3 / 4);
    return true;
}

static bool checkers(const PlPainter *painter, int y, PlPaint *row, int side) {
    if (y % side) return false;
    PlPaint red = primary(painter, RED, 1), green = primary(painter, GREEN, 1);
    for (int x = 0; x < painter->width; x++)
        row[x] = (x ^ y) & side ? green : red;
    return true;
}

/* Four bands, each a chequer of a colour at the edge of the legal range and one just beyond it. */
static bool gamut(const PlPainter *painter, int y, PlPaint *row) {
    static const struct {
        int colour, channel, beyond;
    } bands[4] = {{BLACK, 0, 0}, {WHITE, 0, 255}, {RED, 2, 255}, {BLUE, 1, 255}};
    int band = y * 4 / painter->height;
    PlPaint legal = primary(painter, bands[band].colour, 1), illegal = legal;
    if (!painter->rgb) illegal.channel[bands[band].channel] = bands[band].beyond;
    for (int x = 0; x < painter->width; x++)
        row[x] = (x ^ y) & 16 ? legal : illegal;
    return true;
}

/* ---- Patterns worked out pixel by pixel ---- */

static int ring_level(const PlPainter *painter, int x, int y) {
    double distance = hypot(2 * x - painter->width, 2 * y - painter->height) / (2 * painter->width);
    int ring = (int)(distance * 16);
    if (ring == 0 || ring >= 8) return 0;
    double frequency = 200 * exp2((1 - ring) / 4.0);
    return painter->sine[lround(256 * distance * frequency) & 0xff];
}

/* Only the phase's low byte counts, so sums may wrap. */
static int zone_level(const PlPainter *painter, int x, int y) {
    const int *k = painter->settings.terms;
    uint64_t t = painter->frame;
    int64_t across = (int64_t)x - painter->width / 2 - k[PL_X0], down = (int64_t)y - painter->height / 2 - k[PL_Y0];
    uint64_t phase = k[PL_K0] + k[PL_KT] * t + (k[PL_KT2] * t * t >> 1);
    phase += (k[PL_KX] + k[PL_KXT] * t) * (x + 1) + (k[PL_KY] + k[PL_KYT] * t) * (y + 1);
    phase += (uint64_t)k[PL_KXY] * down * (0xffff / FFMAX(painter->width / 2, 1)) * (across + 1) >> 16;
    phase += (uint64_t)k[PL_KX2] * across * across * (0xffff / painter->width) >> 16;
    phase += (int64_t)((uint64_t)k[PL_KY2] * down * down) / painter->height;
    return painter->sine[phase & 0xff];
}

static bool shaded(const PlPainter *painter, int y, PlPaint *row, int level(const PlPainter *, int, int)) {
    for (int x = 0; x < painter->width; x++)
        row[x] = painter->shades[level(painter, x, y)];
    return true;
}

static bool chroma_zone_plate(const PlPainter *painter, int y, PlPaint *row) {
    for (int x = 0; x < painter->width; x++) {
        uint32_t level = zone_level(painter, x, y);
        row[x] = either(painter, 0x800000 | level << 8 | level, 0x808000 | level);
    }
    return true;
}

static bool wheel(const PlPainter *painter, int y, PlPaint *row, bool filled) {
    enum { SPOKES = 19 };
    double cosine[SPOKES], sine[SPOKES];
    for (int i = 0; i < SPOKES; i++) {
        double angle = M_PI / SPOKES * i + 0.001 * painter->settings.terms[PL_KT] * (double)painter->frame;
        cosine[i] = cos(angle);
        sine[i] = sin(angle);
    }
    for (int x = 0; x < painter->width; x++) {
        double sum = 0;
        for (int i = 0; i < SPOKES; i++) {
            double distance = cosine[i] * (x - 0.5 * painter->width) + sine[i] * (y - 0.5 * painter->height);
            sum += filled ? av_clipd(i % 2 ? -distance : distance, -1, 1) : av_clipd(1.5 - fabs(distance), 0, 1);
        }
        row[x] = painter->shades[av_clip_uint8((int)lrint(filled ? 128 + 128 * sum : 255 * sum))];
    }
    return true;
}

static bool ball(const PlPainter *painter, int y, PlPaint *row) {
    const double radius = 20;
    int width = painter->width, height = painter->height, invert = painter->inverted ? 255 : 0;
    double phase = painter->ball_phase;
    double centre_x = radius + (0.5 + 0.5 * sin(2 * M_PI * phase)) * (width - 2 * radius);
    double centre_y = radius + (0.5 + 0.5 * sin(2 * M_PI * M_SQRT2 * phase)) * (height - 2 * radius);
    bool sweeps = painter->settings.motion != PL_MOTION_WAVY;
    double reach = sweeps ? FFMIN(width, height) / 4 : radius;
    if (sweeps) {
        double angle = 2 * M_PI * (painter->settings.motion == PL_MOTION_SWEEP ? phase : fmod(phase / 2, 0.5));
        centre_x = (width >> 1) + reach * sin(angle);
        centre_y = (height >> 1) - reach * cos(angle);
    } else if (y > 0 && fabs(y - centre_y) > reach + 2) {
        return false;
    }
    span(row, 0, width, painter->shades[invert]);
    double chord = rint(sqrt(fmax(reach * reach - (y - centre_y) * (y - centre_y), 0)));
    for (int x = FFMAX((int)(centre_x - chord), 0); x < FFMIN((int)(centre_x + chord + 1), width); x++) {
        double inside = (reach - hypot(x - centre_x, y - centre_y)) / 2;
        if (inside > 0) row[x] = painter->shades[av_clip_uint8((int)(256 * inside)) ^ invert];
    }
    if (!sweeps) return true;
    /* Cross hairs through the middle of the picture, and through the ball. */
    PlPaint line = painter->shades[255 ^ invert];
    row[width / 2] = row[av_clip((int)centre_x, 0, width - 1)] = line;
    if (y == height / 2 || y == (int)centre_y) span(row, 0, width, line);
    return true;
}

static bool colours(const PlPainter *painter, int y, PlPaint *row) {
    for (int x = 0; x < painter->width; x++) {
        uint32_t across = x * 4096 / painter->width, down = y * 4096 / painter->height;
        uint32_t value = across % 256 << 16 | (down / 256 * 16 + across / 256) << 8 | down % 256;
        row[x] = either(painter, value, value);
    }
    return true;
}

/* ---- Choosing ---- */

/* clang-format off */
enum {
    SMPTE, SNOW, ALL_BLACK, ALL_WHITE, ALL_RED, ALL_GREEN, ALL_BLUE, CHECKERS_1, CHECKERS_2, CHECKERS_4, CHECKERS_8,
    CIRCULAR, BLINK, SMPTE_75, ZONE_PLATE, GAMUT, CHROMA_ZONE_PLATE, SOLID, BALL, SMPTE_100, BAR, PINWHEEL, SPOKES,
    GRADIENT, COLOURS,
};
const char *const pl_pattern_names[] = {
    "smpte", "snow", "black", "white", "red", "green", "blue", "checkers-1", "checkers-2", "checkers-4", "checkers-8",
    "circular", "blink", "smpte75", "zone-plate", "gamut", "chroma-zone-plate", "solid-color", "ball", "smpte100",
    "bar", "pinwheel", "spokes", "gradient", "colors", NULL,
};
/* clang-format on */

bool pl_painter_moves(const PlPainter *painter) {
    const int *k = painter->settings.terms, pattern = painter->settings.pattern;
    bool timed = k[PL_KT] || k[PL_KT2] || k[PL_KXT] || k[PL_KYT];
    return timed || pattern == SMPTE || pattern == SNOW || pattern == BLINK || pattern == BALL;
}

bool pl_painter_paint(PlPainter *painter, int y, PlPaint *row) {
    static const int plain[] = {BLACK, WHITE, RED, GREEN, BLUE};
    int pattern = painter->settings.pattern;
    switch (pattern) {
    case SMPTE:
        return smpte(painter, y, row);
    case SNOW:
        snow_from(painter, row, 0);
        return true;
    case CHECKERS_1:
    case CHECKERS_2:
    case CHECKERS_4:
    case CHECKERS_8:
        return checkers(painter, y, row, 1 << (pattern - CHECKERS_1));
    case CIRCULAR:
        return shaded(painter, y, row, ring_level);
    case BLINK:
        return flat(painter, y, row, painter->shades[painter->frame % 2 ? 255 : 0]);
    case SMPTE_75:
        return y == 0 && bars(painter, row, bar_colours, 0.75);
    case SMPTE_100:
        return y == 0 && bars(painter, row, bar_colours, 1);
    case ZONE_PLATE:
        return shaded(painter, y, row, zone_level);
    case GAMUT:
        return gamut(painter, y, row);
    case CHROMA_ZONE_PLATE:
        return chroma_zone_plate(painter, y, row);
    case SOLID:
        return flat(painter, y, row, painter->shades[255]);
    case BALL:
        return ball(painter, y, row);
    case BAR:
        if (!flat(painter, y, row, painter->shades[0])) return false;
        span(row, 0, painter->width / 7, painter->shades[255]);
        return true;
    case PINWHEEL:
    case SPOKES:
        return wheel(painter, y, row, pattern == PINWHEEL);
    case GRADIENT:
        span(row, 0, painter->width, painter->shades[y * 255 / painter->height]);
        return true;
    case COLOURS:
        return colours(painter, y, row);
    default:
        return flat(painter, y, row, primary(painter, plain[pattern - ALL_BLACK], 1));
    }
}
