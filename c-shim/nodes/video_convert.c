/* Changes raw video into what its peer can take, as far as it is allowed to. */
#include "core/negotiate.h"
#include "core/node.h"
#include "media/picture_pool.h"
#include "media/scaler.h"

#include <libswscale/swscale.h>

static const char *const method_names[] = {"nearest-neighbour", "bilinear", "4-tap", "lanczos", "catrom", NULL};
static const int method_flags[] = {SWS_POINT, SWS_BILINEAR, SWS_BICUBIC, SWS_LANCZOS, SWS_BICUBIC};

typedef struct VideoConvert {
    PlNode node;
    atomic_bool changes_pixels, changes_size;
    PlInt method;

    PlScaler scaler;
    PlPicturePool pool;
} VideoConvert;

static PlFlow negotiate(VideoConvert *self, const PlFormat *input) {
    PlPad *src = self->node.src;
    unsigned changeable = (self->changes_pixels ? PL_FIT_PIXELS : 0) | (self->changes_size ? PL_FIT_SIZE : 0);
    PlVideoFormat output = input->video;
    if (!pl_fit_video(src, &output, changeable)) return pl_fail_negotiation(src, input);
    /* A matrix that was implied by the size has to be stated once the size changes. */
    PlVideoFormat unscaled = output;
    unscaled.width = input->video.width;
    unscaled.height = input->video.height;
    if (pl_video_matrix(&unscaled) != pl_video_matrix(&output)) output.matrix = pl_video_matrix(&unscaled);
    return pl_pad_push(src, pl_item_new_format(pl_format_new_video(&output)));
}

static PlFlow convert(VideoConvert *self, PlPad *sink, PlItem *buffer) {
    PlNode *node = &self->node;
    if (!node->src->format) return PL_FAILED;
    const PlVideoFormat *from = &sink->format->video, *to = &node->src->format->video;
    if (pl_video_format_equal(from, to)) return pl_pad_push(node->src, pl_item_ref(buffer));

    PlItem *converted = pl_picture_pool_get(&self->pool, to);
    self->scaler.flags = method_flags[self->method];
    int error = AVERROR(ENOMEM);
    if (converted) {
        error =
            pl_scaler_run(&self->scaler, from, buffer->frame, to, converted->frame->data, converted->frame->linesize);
    }
    if (error < 0) {
        pl_item_unref(converted);
        return pl_fail(node, pl_error_code(error, "convert"), "converting failed: %s", av_err2str(error));
    }
    pl_item_copy_times(converted, buffer);
    return pl_pad_push(node->src, converted);
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    VideoConvert *self = (VideoConvert *)node;
    if (item->type != PL_ITEM_BUFFER && item->type != PL_ITEM_FORMAT) return pl_pad_push(node->src, item);
    PlFlow flow = PL_OK;
    if (pl_allowed_changed(node->src) || item->type == PL_ITEM_FORMAT) flow = negotiate(self, sink->format);
    if (flow == PL_OK && item->type == PL_ITEM_BUFFER) flow = convert(self, sink, item);
    pl_item_unref(item);
    return flow;
}

static void destroy(PlNode *node) {
    VideoConvert *self = (VideoConvert *)node;
    pl_scaler_clear(&self->scaler);
    pl_picture_pool_clear(&self->pool);
}

static const PlOption options[] = {
    PL_OPTION("changes-pixels", BOOL, VideoConvert, changes_pixels),
    PL_OPTION("changes-size", BOOL, VideoConvert, changes_size),
    PL_CHOICE("method", method_names, VideoConvert, method),
    {0},
};

static const PlNodeClass video_convert = {
    .name = "video-convert",
    .size = sizeof(VideoConvert),
    .options = options,
    .accepts = PL_VIDEO,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(video_convert)
