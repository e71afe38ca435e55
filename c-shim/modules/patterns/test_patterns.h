/* The test patterns, painted a row at a time in the channels of the format that is wanted. */
#ifndef PL_PATTERNS_TEST_PATTERNS_H
#define PL_PATTERNS_TEST_PATTERNS_H

#include "media/colour.h"

/* Y, U, V or R, G, B, and then alpha. */
typedef struct PlPaint {
    uint8_t channel[4];
} PlPaint;

/* The terms of a zone plate's phase. */
enum { PL_K0, PL_KX, PL_KY, PL_KT, PL_KXT, PL_KYT, PL_KXY, PL_KX2, PL_KY2, PL_KT2, PL_X0, PL_Y0, PL_ZONE_TERMS };

enum { PL_MOTION_WAVY, PL_MOTION_SWEEP, PL_MOTION_HALF_SWEEP };

/* All that a picture depends on, unless its pattern moves. */
typedef struct PlPatternSettings {
    int pattern, motion;
    uint32_t foreground, background; /* 0xAARRGGBB */
    int terms[PL_ZONE_TERMS];
} PlPatternSettings;

typedef struct PlPainter {
    PlPatternSettings settings;
    int64_t frame;
    double ball_phase; /* 1 is a revolution */
    bool inverted; /* the ball swaps its colours */
    uint32_t noise; /* goes on from picture to picture */

    /* Set by pl_painter_prepare. */
    int width, height;
    bool rgb;
    PlColourSpace space;
    PlPaint shades[256]; /* from the background to the foreground */
    uint8_t sine[256];
} PlPainter;

extern const char *const pl_pattern_names[];

void pl_painter_prepare(PlPainter *painter, const PlVideoFormat *video);
/* Whether the next picture may differ from this one, with the same settings. */
bool pl_painter_moves(const PlPainter *painter);
/* Call it for each row in turn. Returns false, and paints nothing, if the row is the same as the one above. */
bool pl_painter_paint(PlPainter *painter, int y, PlPaint *row);

#endif
