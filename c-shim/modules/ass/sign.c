/* Turns ASS events into one picture with alpha, for a window to lay over its video. It has no pads: it posts "drawn"
 * after each change of its options, from a thread of its own, since libass may first have to look for fonts. */
#include "core/handles.h"
#include "modules/ass/typesetter.h"

#include <string.h>

typedef struct Sign {
    PlNode node;
    /* Under the lock. */
    char *script; /* NULL once it has been drawn */
    int width, height;
} Sign;

/* Lays one of libass's masks over BGRA that is not premultiplied. */
static void lay_over(AVFrame *frame, const ASS_Image *image, int left, int top) {
    const unsigned ink[3] = {image->color >> 8 & 0xff, image->color >> 16 & 0xff, image->color >> 24};
    unsigned opacity = ~image->color & 0xff;
    for (int y = 0; y < image->h; y++) {
        const uint8_t *coverage = image->bitmap + (ptrdiff_t)y * image->stride;
        uint8_t *pixel = frame->data[0] + (ptrdiff_t)(image->dst_y - top + y) * frame->linesize[0] +
                         (ptrdiff_t)4 * (image->dst_x - left);
        for (int x = 0; x < image->w; x++, pixel += 4) {
            unsigned over = coverage[x] * opacity / 255, under = pixel[3] * (255 - over) / 255;
            for (int i = 0; i < 3 && over; i++)
                pixel[i] = (uint8_t)(under ? (ink[i] * over + pixel[i] * under) / (over + under) : ink[i]);
            pixel[3] = (uint8_t)(over + under);
        }
    }
}

static void post_picture(PlNode *node, const ASS_Image *images) {
    int left = INT_MAX, top = INT_MAX, right = 0, bottom = 0;
    for (const ASS_Image *image = images; image; image = image->next) {
        left = FFMIN(left, image->dst_x);
        top = FFMIN(top, image->dst_y);
        right = FFMAX(right, image->dst_x + image->w);
        bottom = FFMAX(bottom, image->dst_y + image->h);
    }
    PlEvent *event = pl_event_new(node, "drawn");
    AVFrame *frame = pl_must(av_frame_alloc());
    PlItem *picture = pl_item_new_frame(frame);
    frame->format = AV_PIX_FMT_BGRA;
    frame->width = right - left;
    frame->height = bottom - top;
    if (right > left && bottom > top && av_frame_get_buffer(frame, 0) >= 0) {
        memset(frame->data[0], 0, (size_t)frame->linesize[0] * frame->height);
        for (const ASS_Image *image = images; image; image = image->next)
            lay_over(frame, image, left, top);
        pl_json_int(pl_event_json(event), "x", left);
        pl_json_int(pl_event_json(event), "y", top);
        pl_json_int(pl_event_json(event), "item", pl_handle_add(node->host, PL_HANDLE_ITEM, pl_item_ref(picture)));
    }
    pl_item_unref(picture);
    pl_event_request(event, NULL, NULL);
}

static void run(PlNode *node) {
    Sign *self = (Sign *)node;
    PlTypesetter typesetter = {0};
    pl_lock(node);
    while (!node->stopped) {
        char *script = self->script;
        if (!script) {
            pl_wait(node, PL_NONE);
            continue;
        }
        PlVideoFormat area = {.width = self->width, .height = self->height};
        self->script = NULL;
        pl_unlock(node);
        ASS_Track *track = ass_read_memory(pl_typesetter_library(&typesetter), script, strlen(script), NULL);
        post_picture(node, track ? pl_typesetter_render(&typesetter, track, &area, 0) : NULL);
        if (track) ass_free_track(track);
        av_free(script);
        pl_lock(node);
    }
    pl_unlock(node);
    pl_typesetter_close(&typesetter);
}

/* Takes the place of a script that has not been drawn yet. */
static void draw(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)result;
    Sign *self = (Sign *)node;
    pl_lock(node);
    av_free(self->script);
    self->script = av_strdup(pl_field_text(fields, "script"));
    self->width = (int)av_clip64(pl_field_int(fields, "width", 0), 1, PL_MAX_PICTURE_SIDE);
    self->height = (int)av_clip64(pl_field_int(fields, "height", 0), 1, PL_MAX_PICTURE_SIDE);
    pl_signal(node);
    pl_unlock(node);
}

static void destroy(PlNode *node) {
    av_free(((Sign *)node)->script);
}

static const PlNodeClass sign = {
    .name = "sign",
    .size = sizeof(Sign),
    .commands = (const PlCommand[]){{"draw", draw}, {0}},
    .run = run,
    .destroy = destroy,
};
PL_REGISTER_NODE(sign)
