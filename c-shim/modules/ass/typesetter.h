/* libass, set up with the system's fonts, and its images laid over pictures. */
#ifndef PL_ASS_TYPESETTER_H
#define PL_ASS_TYPESETTER_H

#include "core/node.h"
#include "modules/ass/blend.h"

#include <ass/ass.h>

/* Starts zeroed. One thread at a time. Free its tracks before closing it. */
typedef struct PlTypesetter {
    ASS_Library *library;
    ASS_Renderer *renderer;
} PlTypesetter;

/* Makes it if need be, which is quick. Fonts added to it before the first render are used too. */
ASS_Library *pl_typesetter_library(PlTypesetter *typesetter);

/* Streaming thread: the first call looks for fonts, which can be slow. The images are for a picture in the format
 * `video` at `time` nanoseconds, and last until the next call. NULL if there is nothing to draw. */
const ASS_Image *pl_typesetter_render(PlTypesetter *typesetter, ASS_Track *track, const PlVideoFormat *video,
                                      int64_t time);
void pl_typesetter_close(PlTypesetter *typesetter);

/* `font` is "SIZE WEIGHT ITALIC FAMILY", the size in hundredths of a pixel before `scale`. `height` is the picture's.
 */
void pl_style_set_font(ASS_Style *style, const char *font, double scale, int height);

/* The box around all of `images`, with no data. */
PlBitmap pl_images_bounds(const ASS_Image *images);
/* Draws `images`, moved by (x, y), as blend.h does. */
void pl_images_blend(AVFrame *frame, const PlVideoFormat *video, const ASS_Image *images, int x, int y);

#endif
