/* Turns and mirrors pictures, as it is told or as their format asks. */
#include "media/video_filter.h"

enum { X = PL_TURN_REVERSE_X, Y = PL_TURN_REVERSE_Y, T = PL_TURN_TRANSPOSE, AUTOMATIC = 8 };
static const char *const directions[] = {"identity", "90r",   "180",   "90l",  "horiz",
                                         "vert",     "ul-lr", "ur-ll", "auto", NULL};
static const unsigned turns[AUTOMATIC] = {0, T | Y, X | Y, T | X, X, Y, T, T | X | Y};

typedef struct Flip {
    PlVideoFilter filter;
    PlInt direction;
    unsigned turn;
} Flip;

static PlPlan plan(PlVideoFilter *filter, PlVideoFormat *video) {
    Flip *self = (Flip *)filter;
    int64_t direction = self->direction;
    if (direction == AUTOMATIC) {
        self->turn = turns[video->rotation / 90 & 3] ^ (video->mirrored ? X : 0);
        video->rotation = 0;
        video->mirrored = false;
    } else {
        self->turn = turns[direction];
    }
    if (self->turn & T) {
        FFSWAP(int, video->width, video->height);
        if (video->pixel_aspect.num > 0) video->pixel_aspect = av_inv_q(video->pixel_aspect);
        pl_video_keep_matrix(video, &filter->input);
    }
    return self->turn ? PL_PLAN_WORK : PL_PLAN_PASS;
}

static PlFlow work(PlVideoFilter *filter, PlItem *picture) {
    PlItem *turned = pl_video_filter_new_picture(filter, picture);
    if (turned) pl_picture_turn(turned->frame, picture->frame, ((Flip *)filter)->turn);
    pl_item_unref(picture);
    return turned ? pl_pad_push(filter->node.src, turned) : PL_FAILED;
}

static void init(PlNode *node) {
    static const PlVideoFilterClass class = {plan, work};
    ((PlVideoFilter *)node)->class = &class;
}

static const PlNodeClass video_flip = {
    .name = "video-flip",
    .size = sizeof(Flip),
    .base = &pl_video_filter_base,
    .accepts = PL_VIDEO,
    .options = (const PlOption[]){PL_CHOICE("video-direction", directions, Flip, direction), {0}},
    .init = init,
};
PL_REGISTER_NODE(video_flip)
