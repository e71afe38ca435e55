#include "core/limits.h"

#include <libavutil/avstring.h>
#include <stdlib.h>

static _Thread_local int refused_width, refused_height;

PlFlow pl_check_picture_size(PlNode *node, int width, int height) {
    if (!pl_picture_is_too_large(width, height)) return PL_OK;
    return pl_fail(node, "limit", "its picture is %dx%d, and the limit is %d a side, or %dx%d in all", width, height,
                   PL_MAX_PICTURE_SIDE, PL_MAX_PICTURE_SIDE, PL_MAX_PIXELS / PL_MAX_PICTURE_SIDE);
}

PlFlow pl_check_channels(PlNode *node, int channels) {
    if (channels <= PL_MAX_CHANNELS) return PL_OK;
    return pl_fail(node, "limit", "it has %d channels, and the limit is %d", channels, PL_MAX_CHANNELS);
}

void pl_note_refused_size(const char *line) {
    if (!av_strstart(line, "Picture size ", &line)) return;
    char *rest = NULL;
    int64_t width = strtoll(line, &rest, 10), height = *rest == 'x' ? strtoll(rest + 1, NULL, 10) : 0;
    /* A negative side, which is mere damage, is printed as unsigned. */
    if (FFMAX(width, height) > INT_MAX || !pl_picture_is_too_large((int)width, (int)height)) return;
    refused_width = (int)width;
    refused_height = (int)height;
}

bool pl_take_refused_size(int *width, int *height) {
    *width = refused_width;
    *height = refused_height;
    refused_width = refused_height = 0;
    return *width || *height;
}

PlFlow pl_check_refused_size(PlNode *node) {
    int width = 0, height = 0;
    pl_take_refused_size(&width, &height);
    return pl_check_picture_size(node, width, height);
}
