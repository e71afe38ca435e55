/* Packs a painter's rows into a frame of any format that has components. */
#ifndef PL_PATTERNS_TEST_PICTURE_H
#define PL_PATTERNS_TEST_PICTURE_H

#include "modules/patterns/test_patterns.h"

/* The pattern is moved `scroll` pixels to the left, from 0 to less than the width, and wraps round. */
void pl_test_picture_draw(PlPainter *painter, int scroll, AVFrame *frame);

#endif
