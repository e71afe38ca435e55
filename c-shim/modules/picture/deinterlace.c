/* Makes whole pictures of fields. It never looks ahead, so it holds no picture back and adds no latency. */
#include "core/compat.h"
#include "core/negotiate.h"
#include "media/video_filter.h"

#include <stdlib.h>

enum { MODE_AUTO, MODE_INTERLACED, MODE_DISABLED };
static const char *const modes[] = {"auto", "interlaced", "disabled", "auto-strict", NULL};
enum { FIELDS_ALL, FIELDS_TOP, FIELDS_BOTTOM, FIELDS_AUTO };
static const char *const field_choices[] = {"all", "top", "bottom", "auto", NULL};
enum { ORDER_AUTO, ORDER_TOP_FIRST };
static const char *const orders[] = {"auto", "tff", "bff", NULL};
enum { ADAPTIVE, LINEAR, DOUBLE_LINES, BLEND, LOW_PASS, WEAVE };
static const char *const methods[] = {"adaptive", "linear", "double-lines", "blend", "low-pass", "weave", NULL};

/* Rows are worked on in whole blocks of this many samples, which compilers turn into vector code. */
enum { BLOCK = 16 };
typedef uint16_t Row[PL_MAX_PICTURE_SIDE];

typedef struct Deinterlace {
    PlVideoFilter filter;
    PlInt mode, fields, order, method;

    int64_t fields_now;
    PlItem *previous;
    /* The row to be made, its neighbours, and the same of the previous picture (or the rows two away). */
    Row made, here, above, below, was_here, was_above, was_below;
} Deinterlace;

static void remember(Deinterlace *self, PlItem *picture) {
    pl_item_unref(self->previous);
    self->previous = picture;
}

static PlPlan plan(PlVideoFilter *filter, PlVideoFormat *video) {
    Deinterlace *self = (Deinterlace *)filter;
    int64_t mode = self->mode;
    if (mode == MODE_DISABLED || (mode != MODE_INTERLACED && !video->interlaced)) {
        remember(self, NULL);
        return PL_PLAN_PASS;
    }
    video->interlaced = false;
    PlVideoFormat doubled = *video;
    if (video->frame_rate.num) doubled.frame_rate = av_mul_q(video->frame_rate, (AVRational){2, 1});
    self->fields_now = self->fields;
    if (self->fields_now == FIELDS_AUTO) {
        self->fields_now = pl_fit_video(filter->node.src, &doubled, 0) ? FIELDS_ALL : FIELDS_TOP;
    }
    if (self->fields_now == FIELDS_ALL) video->frame_rate = doubled.frame_rate;
    return PL_PLAN_WORK;
}

/* Keeps the other field's sample where nothing has moved, and strays from it by as much as things have. */
static void adapt(Deinterlace *self, int count) {
    for (int x = 0; x < count; x++) {
        int around = (abs(self->above[x] - self->was_above[x]) + abs(self->below[x] - self->was_below[x]) + 1) >> 1;
        int own = abs(self->here[x] - self->was_here[x]), motion = 2 * FFMAX(own, around);
        int between = (self->above[x] + self->below[x] + 1) >> 1;
        self->made[x] = FFMIN(FFMAX(between, self->here[x] - motion), self->here[x] + motion);
    }
}

static void make_row(Deinterlace *self, int method, const PlComponent *now, const PlComponent *was, int y) {
    int width = now->width, count = FFALIGN(width, BLOCK), last = now->height - 1;
    int up = y > 0 ? y - 1 : y + 1, down = y < last ? y + 1 : y - 1;
    pl_component_read(now, 0, up, width, self->above);
    pl_component_read(now, 0, down, width, self->below);
    if (method != LINEAR && method != DOUBLE_LINES) pl_component_read(now, 0, y, width, self->here);

    if (method == ADAPTIVE) {
        pl_component_read(was, 0, up, width, self->was_above);
        pl_component_read(was, 0, down, width, self->was_below);
        pl_component_read(was, 0, y, width, self->was_here);
        adapt(self, count);
    } else if (method == LOW_PASS) {
        pl_component_read(now, 0, y >= 2 ? y - 2 : y, width, self->was_above);
        pl_component_read(now, 0, y + 2 <= last ? y + 2 : y, width, self->was_below);
        for (int x = 0; x < count; x++) {
            int sum = 4 * (self->above[x] + self->below[x]) + 2 * self->here[x];
            self->made[x] = av_clip_uintp2((sum - self->was_above[x] - self->was_below[x] + 4) >> 3, now->depth);
        }
    } else if (method == BLEND) {
        for (int x = 0; x < count; x++)
            self->made[x] = (self->above[x] + self->below[x] + 2 * self->here[x] + 2) >> 2;
    } else if (method == LINEAR) {
        for (int x = 0; x < count; x++)
            self->made[x] = (self->above[x] + self->below[x] + 1) >> 1;
    } else {
        for (int x = 0; x < count; x++)
            self->made[x] = self->above[x];
    }
}

/* The picture of one field: 0 is the top one. */
static PlItem *from_field(Deinterlace *self, const PlItem *picture, int field) {
    PlItem *whole = pl_video_filter_new_picture(&self->filter, picture);
    if (!whole) return NULL;
    av_frame_copy(whole->frame, picture->frame);
    pl_frame_set_fields(whole->frame, false, false);

    int method = (int)self->method;
    /* A stream may mix both kinds of picture. Only one that was decoded can be trusted to say which it is. */
    bool progressive = picture->frame->pict_type != AV_PICTURE_TYPE_NONE && !pl_frame_is_interlaced(picture->frame);
    if (progressive && self->mode != MODE_INTERLACED) method = WEAVE;
    if (method == ADAPTIVE && !self->previous) method = LINEAR;
    PlComponent now[4], was[4], made[4];
    pl_components_of(picture->frame, false, now);
    pl_components_of((self->previous ? self->previous : picture)->frame, false, was);
    for (int i = 0, count = pl_components_of(whole->frame, false, made); method != WEAVE && i < count; i++) {
        for (int y = !field; now[i].height > 1 && y < now[i].height; y += 2) {
            make_row(self, method, &now[i], &was[i], y);
            pl_component_write(&made[i], 0, y, made[i].width, self->made);
        }
    }
    return whole;
}

static PlFlow push_both_fields(Deinterlace *self, const PlItem *picture) {
    const AVFrame *frame = picture->frame;
    bool top_first = self->order == ORDER_AUTO ? !pl_frame_is_interlaced(frame) || pl_frame_is_top_field_first(frame)
                                               : self->order == ORDER_TOP_FIRST;
    AVRational rate = self->filter.output.frame_rate;
    int64_t half = rate.num ? av_rescale(PL_SECOND, rate.den, rate.num) : PL_NONE;
    if (picture->duration > 0) half = picture->duration / 2;

    PlFlow flow = PL_OK;
    for (int second = 0; second < 2 && flow == PL_OK; second++) {
        PlItem *whole = from_field(self, picture, second == top_first);
        if (!whole) return PL_FAILED;
        whole->duration = second && picture->duration > 0 ? picture->duration - half : half;
        if (second && half != PL_NONE && whole->pts != PL_NONE) whole->pts = av_sat_add64(whole->pts, half);
        if (second) whole->flags &= ~PL_BUFFER_DISCONT;
        flow = pl_pad_push(self->filter.node.src, whole);
    }
    return flow;
}

static PlFlow work(PlVideoFilter *filter, PlItem *picture) {
    Deinterlace *self = (Deinterlace *)filter;
    const AVFrame *now = picture->frame, *was = self->previous ? self->previous->frame : now;
    bool follows = was->width == now->width && was->height == now->height && was->format == now->format;
    if (!follows || picture->flags & PL_BUFFER_DISCONT) remember(self, NULL);

    PlFlow flow = PL_FAILED;
    if (self->fields_now == FIELDS_ALL) {
        flow = push_both_fields(self, picture);
    } else {
        PlItem *whole = from_field(self, picture, self->fields_now == FIELDS_BOTTOM);
        if (whole) flow = pl_pad_push(filter->node.src, whole);
    }
    remember(self, picture);
    return flow;
}

static void init(PlNode *node) {
    static const PlVideoFilterClass class = {plan, work};
    ((PlVideoFilter *)node)->class = &class;
}

static void destroy(PlNode *node) {
    remember((Deinterlace *)node, NULL);
}

static const PlOption options[] = {
    PL_CHOICE("mode", modes, Deinterlace, mode),
    PL_CHOICE("fields", field_choices, Deinterlace, fields),
    PL_CHOICE("tff", orders, Deinterlace, order),
    PL_CHOICE("method", methods, Deinterlace, method),
    {0},
};

static const PlNodeClass deinterlace = {
    .name = "deinterlace",
    .size = sizeof(Deinterlace),
    .base = &pl_video_filter_base,
    .accepts = PL_VIDEO,
    .options = options,
    .init = init,
    .destroy = destroy,
};
PL_REGISTER_NODE(deinterlace)
