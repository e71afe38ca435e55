/* The largest pictures and the most channels that Playline takes. Each check fails through pl_fail, with "limit". */
#ifndef PL_CORE_LIMITS_H
#define PL_CORE_LIMITS_H

#include "core/node.h"

enum { PL_MAX_PIXELS = PL_MAX_PICTURE_SIDE * PL_MAX_PICTURE_SIDE / 2 };

static inline bool pl_picture_is_too_large(int width, int height) {
    return FFMAX(width, height) > PL_MAX_PICTURE_SIDE || (int64_t)width * height > PL_MAX_PIXELS;
}

PL_API PlFlow pl_check_picture_size(PlNode *node, int width, int height);
PL_API PlFlow pl_check_channels(PlNode *node, int channels);

/* FFmpeg returns no error of its own for a picture that is too large: only its log tells. Gives the latest such size on
 * this thread, if there is one, and forgets it. */
PL_API bool pl_take_refused_size(int *width, int *height);
/* Fails if there is one. */
PL_API PlFlow pl_check_refused_size(PlNode *node);

/* The same for a stream past a container's `max_streams`, whose context is gone by the time that opening it fails. */
bool pl_take_refused_stream(void);

/* Within the core. Looks at who has logged an error, whose wording differs from one FFmpeg to the next. */
void pl_note_refusal(void *context, const char *line);

#endif
