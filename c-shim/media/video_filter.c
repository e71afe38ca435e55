#include "media/video_filter.h"

#include "core/negotiate.h"

static PlItem *new_picture(PlNode *node, PlPicturePool *pool, const PlVideoFormat *video, const PlItem *source) {
    PlItem *picture = pl_picture_pool_get(pool, video);
    if (picture) pl_item_copy_times(picture, source);
    if (!picture) pl_fail(node, "limit", "there is no memory for a picture of %dx%d", video->width, video->height);
    return picture;
}

PlItem *pl_video_filter_new_picture(PlVideoFilter *filter, const PlItem *source) {
    PlItem *picture = new_picture(&filter->node, &filter->pool, &filter->output, source);
    if (picture) pl_frame_copy_fields(picture->frame, source->frame);
    return picture;
}

PlItem *pl_video_filter_own_picture(PlVideoFilter *filter, PlItem *picture) {
    if (picture->references == 1 && av_frame_is_writable(picture->frame)) return picture;
    PlItem *copy = pl_video_filter_new_picture(filter, picture);
    if (copy) av_frame_copy(copy->frame, picture->frame);
    pl_item_unref(picture);
    return copy;
}

static void make_rgba(PlVideoFormat *video) {
    video->pixels = AV_PIX_FMT_RGBA;
    video->matrix = AVCOL_SPC_UNSPECIFIED;
    video->range = AVCOL_RANGE_UNSPECIFIED;
}

static PlFlow work_as_rgba(PlVideoFilter *filter, PlPad *sink, PlItem *picture) {
    PlItem *rgba = new_picture(&filter->node, &filter->converted, &filter->input, picture);
    bool converted = rgba && pl_scaler_run(&filter->scaler, &sink->format->video, picture->frame, &filter->input,
                                           rgba->frame->data, rgba->frame->linesize) == 0;
    pl_item_unref(picture);
    if (converted) return filter->class->work(filter, rgba);
    pl_item_unref(rgba);
    return rgba ? pl_fail_negotiation(sink, sink->format) : PL_FAILED;
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    PlVideoFilter *filter = (PlVideoFilter *)node;
    if (item->type != PL_ITEM_BUFFER && item->type != PL_ITEM_FORMAT) return pl_pad_push(node->src, item);

    filter->input = filter->output = sink->format->video;
    PlPlan plan = filter->class->plan(filter, &filter->output);
    bool converts = plan == PL_PLAN_WORK && !pl_pixels_have_components(filter->input.pixels);
    if (converts) {
        make_rgba(&filter->input);
        make_rgba(&filter->output);
    }
    PlFlow flow = plan == PL_PLAN_FAILED ? PL_FAILED : PL_OK;
    const PlFormat *current = node->src->format;
    if (flow == PL_OK && !(current && pl_video_format_equal(&current->video, &filter->output))) {
        flow = pl_pad_push(node->src, pl_item_new_format(pl_format_new_video(&filter->output)));
    }
    if (flow != PL_OK || item->type == PL_ITEM_FORMAT) {
        pl_item_unref(item);
        return flow;
    }
    if (plan == PL_PLAN_PASS) return pl_pad_push(node->src, item);

    const PlVideoFormat *stated = &sink->format->video;
    const AVFrame *frame = item->frame;
    if (frame->width != stated->width || frame->height != stated->height || frame->format != stated->pixels) {
        pl_item_unref(item);
        return pl_fail(node, "not-negotiated", "a picture is not of the size and format that its caps state");
    }
    return converts ? work_as_rgba(filter, sink, item) : filter->class->work(filter, item);
}

static void destroy(PlNode *node) {
    PlVideoFilter *filter = (PlVideoFilter *)node;
    pl_scaler_clear(&filter->scaler);
    pl_picture_pool_clear(&filter->converted);
    pl_picture_pool_clear(&filter->pool);
}

const PlNodeClass pl_video_filter_base = {.receive = receive, .destroy = destroy};
