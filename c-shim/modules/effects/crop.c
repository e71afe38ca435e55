/* Cuts the edges off pictures, or adds borders to them. */
#include "core/negotiate.h"
#include "media/video_filter.h"

static const char *const fill_names[] = {"black", "green", "blue", "red", "yellow", "white", NULL};
static const uint32_t fill_colours[] = {0x000000, 0x00ff00, 0x0000ff, 0xff0000, 0xffff00, 0xffffff};

typedef struct Crop {
    PlVideoFilter filter;
    PlInt left, right, top, bottom;
    atomic_bool adds_borders; /* a negative edge is a border; otherwise it is whatever makes the peer's size */
    PlInt fill;
    PlDouble border_alpha;
    PlDouble aspect; /* if above 0, the edges are whatever gives this display aspect */

    int x, y; /* of the output's corner in the input */
    bool bordered;
} Crop;

/* Shares what must go between the automatic edges of one axis. */
static void settle(int64_t *first, int64_t *second, int size, int wanted) {
    int64_t excess = FFMAX(size - wanted - FFMAX(*first, 0) - FFMAX(*second, 0), 0);
    if (*first < 0)
        *first = *second < 0 ? excess / 2 : excess;
    else if (*second >= 0)
        return;
    if (*second < 0) *second = FFMAX(size - wanted - *first, 0);
}

static PlPlan plan(PlVideoFilter *filter, PlVideoFormat *video) {
    Crop *self = (Crop *)filter;
    int64_t left = self->left, right = self->right, top = self->top, bottom = self->bottom;
    double aspect = self->aspect / (video->pixel_aspect.num > 0 ? av_q2d(video->pixel_aspect) : 1);
    if (aspect > 0) {
        left = right = (int64_t)fmax((video->width - video->height * aspect) / 2, 0);
        top = bottom = (int64_t)fmax((video->height - video->width / aspect) / 2, 0);
    } else if (!self->adds_borders && (left < 0 || right < 0 || top < 0 || bottom < 0)) {
        PlVideoFormat wanted = *video;
        wanted.width = (int)FFMAX(video->width - FFMAX(left, 0) - FFMAX(right, 0), 1);
        wanted.height = (int)FFMAX(video->height - FFMAX(top, 0) - FFMAX(bottom, 0), 1);
        pl_fit_video(filter->node.src, &wanted, PL_FIT_SIZE | PL_FIT_DEFAULTS);
        settle(&left, &right, video->width, wanted.width);
        settle(&top, &bottom, video->height, wanted.height);
    }
    int64_t width = video->width - left - right, height = video->height - top - bottom;
    if (width < 1 || height < 1 || width > PL_MAX_PICTURE_SIDE || height > PL_MAX_PICTURE_SIDE) {
        pl_fail(&filter->node, width < 1 || height < 1 ? "not-negotiated" : "limit",
                "its edges would make a picture of %dx%d into %" PRId64 "x%" PRId64 ": each side must be from 1 to %d",
                video->width, video->height, width, height, PL_MAX_PICTURE_SIDE);
        return PL_PLAN_FAILED;
    }
    self->x = (int)av_clip64(left, -PL_MAX_PICTURE_SIDE, PL_MAX_PICTURE_SIDE);
    self->y = (int)av_clip64(top, -PL_MAX_PICTURE_SIDE, PL_MAX_PICTURE_SIDE);
    self->bordered = left < 0 || right < 0 || top < 0 || bottom < 0;
    video->width = (int)width;
    video->height = (int)height;
    pl_video_keep_matrix(video, &filter->input);
    return left || right || top || bottom ? PL_PLAN_WORK : PL_PLAN_PASS;
}

static PlFlow work(PlVideoFilter *filter, PlItem *picture) {
    Crop *self = (Crop *)filter;
    PlItem *cropped = pl_video_filter_new_picture(filter, picture);
    uint32_t border = (uint32_t)lround(self->border_alpha * 255) << 24 | fill_colours[self->fill];
    if (cropped && self->bordered) pl_picture_fill(cropped->frame, &filter->output, border);
    if (cropped) pl_picture_copy(cropped->frame, -self->x, -self->y, picture->frame);
    pl_item_unref(picture);
    return cropped ? pl_pad_push(filter->node.src, cropped) : PL_FAILED;
}

static void init(PlNode *node) {
    static const PlVideoFilterClass class = {plan, work};
    ((PlVideoFilter *)node)->class = &class;
}

static const PlOption options[] = {
    PL_OPTION("left", INT, Crop, left),
    PL_OPTION("right", INT, Crop, right),
    PL_OPTION("top", INT, Crop, top),
    PL_OPTION("bottom", INT, Crop, bottom),
    PL_OPTION("adds-borders", BOOL, Crop, adds_borders),
    PL_CHOICE("fill", fill_names, Crop, fill),
    PL_OPTION("border-alpha", DOUBLE, Crop, border_alpha),
    PL_OPTION("aspect-ratio", DOUBLE, Crop, aspect),
    {0},
};

static const PlNodeClass video_crop = {
    .name = "video-crop",
    .size = sizeof(Crop),
    .base = &pl_video_filter_base,
    .accepts = PL_VIDEO,
    .options = options,
    .init = init,
};
PL_REGISTER_NODE(video_crop)
