#include "modules/ass/typesetter.h"

#include <stdlib.h>
#include <string.h>

enum { CACHE_MEGABYTES = 32 };

/* By itself libass writes to the terminal. */
static void log_message(int level, const char *format, va_list arguments, void *unused) {
    (void)unused;
    if (level <= 4) av_vlog(NULL, AV_LOG_VERBOSE, format, arguments);
}

ASS_Library *pl_typesetter_library(PlTypesetter *typesetter) {
    if (!typesetter->library) {
        typesetter->library = pl_must(ass_library_init());
        ass_set_message_cb(typesetter->library, log_message, NULL);
    }
    return typesetter->library;
}

const ASS_Image *pl_typesetter_render(PlTypesetter *typesetter, ASS_Track *track, const PlVideoFormat *video,
                                      int64_t time) {
    if (!typesetter->renderer) {
        typesetter->renderer = pl_must(ass_renderer_init(pl_typesetter_library(typesetter)));
        ass_set_cache_limits(typesetter->renderer, 0, CACHE_MEGABYTES);
        ass_set_fonts(typesetter->renderer, NULL, "sans-serif", ASS_FONTPROVIDER_AUTODETECT, NULL, 1);
    }
    ass_set_frame_size(typesetter->renderer, video->width, video->height);
    ass_set_storage_size(typesetter->renderer, video->width, video->height);
    /* Letters are drawn narrow on pixels that will be shown wide. */
    ass_set_pixel_aspect(typesetter->renderer, video->pixel_aspect.num > 0 ? 1 / av_q2d(video->pixel_aspect) : 1);
    return ass_render_frame(typesetter->renderer, track, time / PL_MILLISECOND, NULL);
}

void pl_typesetter_close(PlTypesetter *typesetter) {
    if (typesetter->renderer) ass_renderer_done(typesetter->renderer);
    if (typesetter->library) ass_library_done(typesetter->library);
    *typesetter = (PlTypesetter){0};
}

void pl_style_set_font(ASS_Style *style, const char *font, double scale, int height) {
    char *rest = NULL;
    double em = (double)strtol(font, &rest, 10) / 100 * scale;
    /* libass sizes a font by its line, which in most is about this much more than its em. */
    style->FontSize = av_clipd(em * 1.17, 1, 2.0 * FFMAX(height, 1));
    style->Bold = (int)strtol(rest, &rest, 10);
    style->Italic = (int)strtol(rest, &rest, 10);
    free(style->FontName);
    style->FontName = pl_must(strdup(rest + strspn(rest, " ")));
}

PlBitmap pl_images_bounds(const ASS_Image *images) {
    int left = INT_MAX, top = INT_MAX, right = 0, bottom = 0;
    for (const ASS_Image *image = images; image; image = image->next) {
        /* Bitmaps are padded, so only their pixels tell how far the ink goes. */
        for (int y = 0; y < image->h; y++) {
            for (int x = 0; x < image->w; x++) {
                if (!image->bitmap[(ptrdiff_t)y * image->stride + x]) continue;
                left = FFMIN(left, image->dst_x + x);
                top = FFMIN(top, image->dst_y + y);
                right = FFMAX(right, image->dst_x + x + 1);
                bottom = FFMAX(bottom, image->dst_y + y + 1);
            }
        }
    }
    return right ? (PlBitmap){.x = left, .y = top, .width = right - left, .height = bottom - top} : (PlBitmap){0};
}

void pl_images_blend(AVFrame *frame, const PlVideoFormat *video, const ASS_Image *images, int x, int y) {
    for (const ASS_Image *image = images; image; image = image->next) {
        PlBitmap mask = {image->bitmap, image->stride, image->dst_x + x, image->dst_y + y, image->w, image->h};
        /* libass gives 0xRRGGBBTT, where T is transparency. */
        pl_blend_mask(frame, video, &mask, ~image->color << 24 | image->color >> 8);
    }
}
