/* Moves pixels between two frames of one format, which must have components. */
#ifndef PL_MEDIA_PICTURE_COPY_H
#define PL_MEDIA_PICTURE_COPY_H

#include "media/components.h"

/* Puts the top left corner of `from` at (x, y) of `to`. What falls outside is left out. */
PL_API void pl_picture_copy(AVFrame *to, int x, int y, const AVFrame *from);

/* The eight ways to lay a picture down. The source is read backwards along either of its axes, and then transposed. */
enum { PL_TURN_REVERSE_X = 1, PL_TURN_REVERSE_Y = 2, PL_TURN_TRANSPOSE = 4 };

PL_API void pl_picture_turn(AVFrame *to, const AVFrame *from, unsigned turn);

/* Copies what a frame says of its interlacing. */
PL_API void pl_frame_copy_fields(AVFrame *to, const AVFrame *from);

#endif
