#include "core/limits.h"

#include <libavformat/avformat.h>
#include <stdlib.h>
#include <string.h>

static _Thread_local int refused_width, refused_height;
static _Thread_local bool has_refused_stream;

PlFlow pl_check_picture_size(PlNode *node, int width, int height) {
    if (!pl_picture_is_too_large(width, height)) return PL_OK;
    return pl_fail(node, "limit", "its picture is %dx%d, and the limit is %d a side, or %dx%d in all", width, height,
                   PL_MAX_PICTURE_SIDE, PL_MAX_PICTURE_SIDE, PL_MAX_PIXELS / PL_MAX_PICTURE_SIDE);
}

PlFlow pl_check_channels(PlNode *node, int channels) {
    if (channels <= PL_MAX_CHANNELS) return PL_OK;
    return pl_fail(node, "limit", "it has %d channels, and the limit is %d", channels, PL_MAX_CHANNELS);
}

void pl_note_refusal(void *context, const char *line) {
    const AVClass *class = context ? *(const AVClass **)context : NULL;
    if (!class) return;
    if (class == avformat_get_class()) {
        const AVFormatContext *container = context;
        has_refused_stream |= container->nb_streams >= (unsigned)container->max_streams;
    }
    if (strcmp(class->class_name, "IMGUTILS") != 0) return;
    line += strcspn(line, "0123456789");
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

bool pl_take_refused_stream(void) {
    bool has_refused = has_refused_stream;
    has_refused_stream = false;
    return has_refused;
}

PlFlow pl_check_refused_size(PlNode *node) {
    int width = 0, height = 0;
    pl_take_refused_size(&width, &height);
    return pl_check_picture_size(node, width, height);
}
