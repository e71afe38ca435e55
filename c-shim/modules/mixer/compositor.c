/* Lays video streams over one another. */
#include "core/negotiate.h"
#include "media/picture_pool.h"
#include "media/scaler.h"
#include "modules/mixer/blend.h"
#include "modules/mixer/mixer.h"

#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>

/* Times that differ by less are the same time, rounded in two ways. */
static const int64_t ROUNDING = 1000;

/* A frame, or with none a gap. Times are from the mixer's origin. */
typedef struct Picture {
    PlItem *item;
    PlVideoFormat video;
    int64_t start, end;
} Picture;

typedef struct Input {
    PlMixerInput base;
    PlInt x, y, width, height, z_order, operation, sizing;
    PlDouble alpha;
    atomic_bool repeats_after_end;

    Picture shown, next; /* `next` begins after the output that was in the making when it came */
    int64_t chosen_for; /* the end of the output for which `shown` is the new frame */
    PlItem *converted; /* `shown`, as it was last laid on the canvas */
    PlScaler scaler;
    PlPicturePool pool;
    PlLayer layer;
    int64_t depth;
    struct Input *above;
} Input;

typedef struct Compositor {
    PlMixer mixer;
    PlInt background;
    atomic_bool zero_is_unscaled;

    PlVideoFormat video, canvas;
    PlPicturePool pool, canvas_pool;
    PlScaler scaler;
} Compositor;

enum { SIZING_STRETCH, SIZING_KEEP_ASPECT };

/* ---- Geometry ---- */

typedef struct Box {
    int64_t x, y, width, height;
} Box;

/* The room that an input takes up, among pixels of this shape. */
static Box box_of(const Compositor *self, const Input *input, const PlVideoFormat *video, AVRational pixel_aspect) {
    int64_t least = self->zero_is_unscaled ? 1 : 0, width = input->width, height = input->height;
    Box box = {input->x, input->y, width < least ? video->width : width, height < least ? video->height : height};
    if (video->pixel_aspect.num <= 0 || !box.width || !box.height) return box;
    AVRational stretch = av_div_q(video->pixel_aspect, pixel_aspect);
    bool keeps_height = box.height * stretch.den % stretch.num != 0 || box.width * stretch.num % stretch.den == 0;
    if (keeps_height) {
        box.width = av_rescale_rnd(box.width, stretch.num, stretch.den, AV_ROUND_DOWN);
    } else {
        box.height = box.height * stretch.den / stretch.num;
    }
    box.width = FFMIN(box.width, PL_MAX_PICTURE_SIDE);
    box.height = FFMIN(box.height, PL_MAX_PICTURE_SIDE);
    return box;
}

static Box centred_within(Box box, const PlVideoFormat *video, AVRational pixel_aspect) {
    AVRational shape = {video->width, video->height};
    if (video->pixel_aspect.num > 0) shape = av_mul_q(shape, av_div_q(video->pixel_aspect, pixel_aspect));
    if (shape.num <= 0 || shape.den <= 0) return box;
    int64_t width = FFMIN(box.width, box.height * shape.num / shape.den);
    int64_t height = FFMIN(box.height, box.width * shape.den / shape.num);
    return (Box){box.x + (box.width - width) / 2, box.y + (box.height - height) / 2, width, height};
}

/* ---- The output's format ---- */

/* The format in which most pixels come, but one with alpha if there is any. */
static const PlVideoFormat *leading_format(Compositor *self) {
    const PlVideoFormat *best = NULL;
    int64_t most = -1;
    PL_EACH_INPUT(PlMixerInput, input, self) {
        if (!input->format) continue;
        const PlVideoFormat *video = &input->format->video;
        int64_t score = pl_pixels_have_alpha(video->pixels) ? INT64_MAX / 2 : 0;
        PL_EACH_INPUT(PlMixerInput, other, self) {
            const PlVideoFormat *its = other->format ? &other->format->video : NULL;
            if (its && its->pixels == video->pixels) score += (int64_t)its->width * its->height;
        }
        if (score > most) best = video;
        most = FFMAX(most, score);
    }
    return best;
}

/* Large enough for every input, and as fast as the fastest. */
static PlVideoFormat ideal_format(Compositor *self) {
    PlVideoFormat video = {AV_PIX_FMT_YUV420P, 320, 240, {25, 1}, {1, 1}, .matrix = AVCOL_SPC_UNSPECIFIED};
    const PlVideoFormat *leader = leading_format(self);
    if (!leader) return self->video.width ? self->video : video;
    video.pixels = sws_isSupportedOutput(leader->pixels) ? leader->pixels : AV_PIX_FMT_RGBA;
    video.matrix = leader->matrix;
    video.range = leader->range;
    video.width = video.height = 1;
    AVRational fastest = {0, 1};
    PL_EACH_INPUT(Input, input, self) {
        if (!input->base.format) continue;
        const PlVideoFormat *its = &input->base.format->video;
        Box box = box_of(self, input, its, video.pixel_aspect);
        video.width = (int)av_clip64(box.width + FFMAX(box.x, 0), video.width, PL_MAX_PICTURE_SIDE);
        video.height = (int)av_clip64(box.height + FFMAX(box.y, 0), video.height, PL_MAX_PICTURE_SIDE);
        if (av_cmp_q(its->frame_rate, fastest) == 1) fastest = its->frame_rate;
    }
    if (fastest.num) video.frame_rate = fastest;
    return video;
}

static PlFlow negotiate(PlMixer *mixer) {
    Compositor *self = (Compositor *)mixer;
    PlVideoFormat ideal = ideal_format(self), video = ideal;
    if (!pl_fit_video(mixer->node.src, &video, PL_FIT_ALL | PL_FIT_DEFAULTS)) {
        return pl_fail_negotiation(mixer->node.src, NULL);
    }
    self->video = self->canvas = video;
    self->canvas.pixels = pl_canvas_pixels(video.pixels);
    AVRational rate = video.frame_rate.num > 0 ? video.frame_rate : ideal.frame_rate;
    return pl_mixer_set_format(mixer, pl_format_new_video(&video), rate.num > 0 ? rate : (AVRational){25, 1}, 1);
}

/* ---- Which frame of an input shows ---- */

static int64_t output_start(const PlMixer *mixer) {
    return pl_mixer_unit_time(mixer, mixer->count) + ROUNDING;
}

static int64_t output_end(const PlMixer *mixer) {
    return pl_mixer_unit_time(mixer, mixer->count + 1) - ROUNDING;
}

static void forget_conversion(Input *input) {
    pl_item_unref(input->converted);
    input->converted = NULL;
}

static void advance(const PlMixer *mixer, Input *input) {
    if (!input->next.item || input->next.start >= output_end(mixer)) return;
    pl_item_unref(input->shown.item);
    forget_conversion(input);
    input->shown = input->next;
    input->next.item = NULL;
    input->chosen_for = input->shown.end > output_start(mixer) ? output_end(mixer) : PL_NONE;
}

/* Each output shows the first new frame that overlaps it, or else the frame that showed before. */
static bool wants(PlMixer *mixer, PlMixerInput *base) {
    const Input *input = (Input *)base;
    if (input->next.item) return input->next.end <= output_start(mixer);
    return !input->shown.item || (input->chosen_for != output_end(mixer) && input->shown.end < output_end(mixer));
}

static PlFlow take(PlMixer *mixer, PlMixerInput *base, PlItem *item) {
    Input *input = (Input *)base;
    const PlSegment *segment = &base->segment;
    advance(mixer, input);
    Picture picture = {item, .start = input->shown.item ? input->shown.end : output_start(mixer)};
    if (base->format) picture.video = base->format->video;
    AVRational rate = picture.video.frame_rate.num > 0 ? picture.video.frame_rate : mixer->rate;
    int64_t duration = item->duration > 0 ? item->duration : av_rescale(PL_SECOND, rate.den, rate.num);
    picture.end = av_sat_add64(picture.start, duration);

    bool shows = pl_item_is_data(item);
    if (shows && item->pts != PL_NONE) {
        int64_t start = FFMAX(item->pts, segment->start), end = av_sat_add64(item->pts, duration);
        if (segment->stop != PL_NONE) end = FFMIN(end, segment->stop);
        shows = start < end;
        picture.start = pl_mixer_input_time(mixer, base, start);
        picture.end = pl_mixer_input_time(mixer, base, end);
    }
    pl_item_unref(shows ? input->next.item : item);
    if (shows) input->next = picture;
    advance(mixer, input);
    return PL_OK;
}

static void reset(PlMixerInput *base) {
    Input *input = (Input *)base;
    pl_item_unref(input->shown.item);
    pl_item_unref(input->next.item);
    input->shown.item = input->next.item = NULL;
    forget_conversion(input);
    pl_scaler_clear(&input->scaler);
    pl_picture_pool_clear(&input->pool);
}

/* ---- Composing ---- */

/* Returns 0 or an AVERROR. */
static int convert(PlScaler *scaler, PlPicturePool *pool, const PlVideoFormat *from, const AVFrame *frame,
                   const PlVideoFormat *to, PlItem **result) {
    *result = pl_picture_pool_get(pool, to);
    if (!*result) return AVERROR(ENOMEM);
    int error = pl_scaler_run(scaler, from, frame, to, (*result)->frame->data, (*result)->frame->linesize);
    if (error >= 0) return 0;
    pl_item_unref(*result);
    *result = NULL;
    return error;
}

static bool has_same_pixels(const PlVideoFormat *a, const PlVideoFormat *b) {
    if (a->pixels != b->pixels || a->width != b->width || a->height != b->height) return false;
    if (av_pix_fmt_desc_get(a->pixels)->flags & AV_PIX_FMT_FLAG_RGB) return true;
    bool unstated = a->matrix == AVCOL_SPC_UNSPECIFIED || b->matrix == AVCOL_SPC_UNSPECIFIED;
    return (unstated || a->matrix == b->matrix) && (a->range == AVCOL_RANGE_JPEG) == (b->range == AVCOL_RANGE_JPEG);
}

/* Leaves the input's layer with no frame if nothing of it shows. Returns 0 or an AVERROR. */
static int prepare_layer(Compositor *self, Input *input) {
    const Picture *shown = &input->shown;
    input->layer = (PlLayer){.alpha = (int)(input->alpha * 255), .operation = (PlBlendOperator)input->operation};
    bool over = input->base.ended && !input->repeats_after_end && shown->end <= output_start(&self->mixer);
    if (!shown->item || !shown->item->frame || over || !input->layer.alpha) return 0;

    Box box = box_of(self, input, &shown->video, self->canvas.pixel_aspect);
    if (input->sizing == SIZING_KEEP_ASPECT) box = centred_within(box, &shown->video, self->canvas.pixel_aspect);
    if (box.width <= 0 || box.height <= 0) return 0;
    input->layer.x = box.x;
    input->layer.y = box.y;

    PlVideoFormat wanted = self->canvas;
    wanted.pixels = pl_layer_pixels(wanted.pixels, shown->video.pixels);
    wanted.width = (int)box.width;
    wanted.height = (int)box.height;
    if (has_same_pixels(&shown->video, &wanted)) {
        input->layer.frame = shown->item->frame;
        return 0;
    }
    wanted.matrix = pl_video_matrix(&self->canvas); /* left unstated, it would depend on the layer's size */
    if (!pl_video_format_equal(&wanted, &input->scaler.to)) forget_conversion(input);
    int error = 0;
    if (!input->converted) {
        error = convert(&input->scaler, &input->pool, &shown->video, shown->item->frame, &wanted, &input->converted);
    }
    if (error >= 0) input->layer.frame = input->converted->frame;
    return error;
}

/* Links the inputs that show, from the bottom up. Returns 0 or an AVERROR. */
static int stack_layers(Compositor *self, Input **bottom) {
    PL_EACH_INPUT(Input, input, self) {
        int error = prepare_layer(self, input);
        if (error < 0) return error;
        if (!input->layer.frame) continue;
        input->depth = input->z_order;
        Input **place = bottom;
        while (*place && (*place)->depth <= input->depth)
            place = &(*place)->above;
        input->above = *place;
        *place = input;
    }
    return 0;
}

static int compose(Compositor *self, PlItem **output) {
    Input *bottom = NULL, *cover = NULL;
    int error = stack_layers(self, &bottom);
    if (error < 0) return error;
    PlItem *canvas = pl_picture_pool_get(&self->canvas_pool, &self->canvas);
    if (!canvas) return AVERROR(ENOMEM);

    for (Input *input = bottom; input; input = input->above) {
        if (pl_layer_hides_all(&input->layer, canvas->frame)) cover = input;
    }
    if (!cover) pl_canvas_fill(canvas->frame, (PlBackground)self->background);
    for (Input *input = cover ? cover : bottom; input; input = input->above)
        pl_canvas_blend(canvas->frame, &input->layer);

    *output = canvas;
    if (self->canvas.pixels == self->video.pixels) return 0;
    error = convert(&self->scaler, &self->pool, &self->canvas, canvas->frame, &self->video, output);
    pl_item_unref(canvas);
    return error;
}

static PlFlow mix(PlMixer *mixer, bool ended, PlItem **output, int *units) {
    *units = !ended;
    PL_EACH_INPUT(Input, input, mixer) {
        advance(mixer, input);
        if (input->shown.item && input->shown.end > output_start(mixer)) *units = 1;
    }
    int error = *units ? compose((Compositor *)mixer, output) : 0;
    if (error >= 0) return PL_OK;
    return pl_fail(&mixer->node, pl_error_code(error, "convert"), "composing failed: %s", av_err2str(error));
}

static void init(PlNode *node) {
    static const PlMixerClass class = {
        .negotiate = negotiate, .wants = wants, .take = take, .mix = mix, .reset = reset};
    ((PlMixer *)node)->class = &class;
}

static void destroy(PlNode *node) {
    Compositor *self = (Compositor *)node;
    pl_scaler_clear(&self->scaler);
    pl_picture_pool_clear(&self->pool);
    pl_picture_pool_clear(&self->canvas_pool);
}

static const char *const backgrounds[] = {"checker", "black", "white", "transparent", NULL};
static const char *const operators[] = {"source", "over", "add", NULL};
static const char *const sizings[] = {"none", "keep-aspect-ratio", NULL};

static const PlOption options[] = {
    PL_CHOICE("background", backgrounds, Compositor, background),
    PL_OPTION("zero-size-is-unscaled", BOOL, Compositor, zero_is_unscaled),
    {0},
};

static const PlOption pad_options[] = {
    PL_OPTION("xpos", INT, Input, x),
    PL_OPTION("ypos", INT, Input, y),
    PL_OPTION("width", INT, Input, width),
    PL_OPTION("height", INT, Input, height),
    PL_OPTION("zorder", INT, Input, z_order),
    PL_OPTION("alpha", DOUBLE, Input, alpha),
    PL_CHOICE("operator", operators, Input, operation),
    PL_CHOICE("sizing-policy", sizings, Input, sizing),
    PL_OPTION("repeat-after-eos", BOOL, Input, repeats_after_end),
    {0},
};

static const PlNodeClass compositor = {
    .name = "compositor",
    .size = sizeof(Compositor),
    .pad_size = sizeof(Input),
    .base = &pl_mixer_base,
    .options = options,
    .pad_options = pad_options,
    .accepts = PL_VIDEO,
    .init = init,
    .pad_added = pl_mixer_pad_added,
    .destroy_pad = pl_mixer_destroy_pad,
    .destroy = destroy,
};
PL_REGISTER_NODE(compositor)
