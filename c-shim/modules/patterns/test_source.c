/* Makes test pictures, in whatever format its peer takes. */
#include "core/control.h"
#include "core/negotiate.h"
#include "core/source.h"
#include "media/picture_pool.h"
#include "modules/patterns/test_picture.h"

#include <libavutil/pixdesc.h>
#include <libavutil/time.h>
#include <string.h>

enum { ANIMATE_FRAMES, ANIMATE_WALL_TIME, ANIMATE_RUNNING_TIME };
static const char *const animation_modes[] = {"frames", "wall-time", "running-time", NULL};
static const char *const motions[] = {"wavy", "sweep", "hsweep", NULL};

typedef struct TestSource {
    PlSource source;
    PlInt pattern, foreground, background, speed, offset, motion, animation, terms[PL_ZONE_TERMS];
    atomic_bool flip;

    PlVideoFormat video;
    int64_t origin, frame; /* frames are counted from the time `origin`, which moves when their rate changes */
    bool discont;
    PlPainter painter;
    PlItem *still; /* the latest picture, if the next is the same as long as the settings are */
    PlPicturePool pool;
} TestSource;

static int64_t time_of(const TestSource *self, int64_t frame) {
    AVRational rate = self->video.frame_rate;
    if (!rate.num) return self->origin;
    return av_sat_add64(self->origin, av_rescale_rnd(frame, rate.den * PL_SECOND, rate.num, AV_ROUND_DOWN));
}

static void forget_still(TestSource *self) {
    pl_item_unref(self->still);
    self->still = NULL;
}

static PlFlow negotiate(PlSource *source) {
    TestSource *self = (TestSource *)source;
    PlPad *src = source->node.src;
    PlVideoFormat video = {AV_PIX_FMT_YUV420P, 320, 240, {30, 1}, {1, 1}, .matrix = AVCOL_SPC_UNSPECIFIED};
    pl_allowed_changed(src);
    if (!pl_fit_video(src, &video, PL_FIT_ALL | PL_FIT_DEFAULTS) || !pl_pixels_have_components(video.pixels)) {
        return pl_fail_negotiation(src, NULL);
    }
    /* As in GStreamer, the height alone decides between the matrices of SD and HD. */
    pl_video_keep_matrix(&video, &(PlVideoFormat){.height = video.height});
    if (self->frame && av_cmp_q(video.frame_rate, self->video.frame_rate)) {
        self->origin = time_of(self, self->frame);
        self->frame = 0;
    }
    self->video = video;
    forget_still(self);
    return pl_pad_push(src, pl_item_new_format(pl_format_new_video(&video)));
}

static void place_ball(TestSource *self, int64_t time) {
    PlPainter *painter = &self->painter;
    int64_t mode = self->animation;
    if (mode == ANIMATE_FRAMES) {
        painter->ball_phase = (double)self->frame / 200;
        painter->inverted = self->flip && self->frame / 50 % 2;
        return;
    }
    if (mode == ANIMATE_WALL_TIME) time = av_gettime() * 1000;
    painter->ball_phase = (double)time / PL_SECOND;
    painter->inverted = self->flip && time / PL_SECOND % 2 == 0;
}

static PlItem *draw(TestSource *self, int64_t time) {
    PlPainter *painter = &self->painter;
    PlPatternSettings settings = {.pattern = (int)self->pattern,
                                  .motion = (int)self->motion,
                                  .foreground = (uint32_t)self->foreground,
                                  .background = (uint32_t)self->background};
    for (int i = 0; i < PL_ZONE_TERMS; i++)
        settings.terms[i] = (int)self->terms[i];
    int64_t width = self->video.width, speed = self->speed % width;
    if (speed || memcmp(&settings, &painter->settings, sizeof settings) != 0) forget_still(self);
    if (self->still) return pl_item_own(pl_item_ref(self->still));

    PlItem *picture = pl_picture_pool_get(&self->pool, &self->video);
    if (!picture) return NULL;
    painter->settings = settings;
    painter->frame = self->frame;
    place_ball(self, time);
    pl_painter_prepare(painter, &self->video);
    pl_test_picture_draw(painter, (int)(self->frame % width * (speed + width) % width), picture->frame);
    if (!speed && !pl_painter_moves(painter)) self->still = pl_item_ref(picture);
    return pl_item_own(picture);
}

static PlFlow produce(PlSource *source) {
    TestSource *self = (TestSource *)source;
    PlNode *node = &source->node;
    PlFlow flow = pl_allowed_changed(node->src) ? negotiate(source) : PL_OK;
    if (flow != PL_OK) return flow;
    bool single = self->video.frame_rate.num == 0;
    if (single && self->frame > 0) return PL_EOS;
    if (source->live && source->pushed == 0) {
        pl_lock(node);
        self->origin = FFMAX(pl_node_running_time(node), 0);
        pl_unlock(node);
    }
    int64_t time = time_of(self, self->frame), pts = av_sat_add64(time, self->offset);
    if (source->segment.stop != PL_NONE && pts >= source->segment.stop) return PL_EOS;
    if (source->live) flow = pl_node_wait_until(node, node->src, pl_segment_running_time(&source->segment, time), NULL);
    if (flow != PL_OK) return flow;

    pl_controls_sync(node, pts);
    PlItem *picture = draw(self, time);
    if (!picture) {
        return pl_fail(node, "limit", "there is no memory for a picture of %dx%d", self->video.width,
                       self->video.height);
    }
    self->frame++;
    picture->pts = pts;
    picture->duration = single ? PL_NONE : time_of(self, self->frame) - time;
    picture->flags = self->discont ? PL_BUFFER_DISCONT : 0;
    self->discont = false;
    return pl_source_push(source, node->src, picture);
}

static PlFlow seek(PlSource *source, const PlSeek *request) {
    TestSource *self = (TestSource *)source;
    AVRational rate = self->video.frame_rate;
    if (!rate.den) return PL_FAILED;
    self->origin = rate.num ? 0 : request->start;
    self->frame = av_rescale_rnd(request->start, rate.num, rate.den * PL_SECOND, AV_ROUND_DOWN);
    /* Timestamps are rounded down, so the next frame may begin at this very nanosecond. */
    if (rate.num && time_of(self, self->frame + 1) <= request->start) self->frame++;
    self->discont = true;
    return PL_OK;
}

static void init(PlNode *node) {
    static const PlSourceClass class = {.begin = negotiate, .produce = produce, .seek = seek};
    TestSource *self = (TestSource *)node;
    self->source.class = &class;
    self->discont = true;
}

static void destroy(PlNode *node) {
    TestSource *self = (TestSource *)node;
    forget_still(self);
    pl_picture_pool_clear(&self->pool);
}

static const PlOption options[] = {
    PL_CHOICE("pattern", pl_pattern_names, TestSource, pattern),
    PL_OPTION("foreground-color", INT, TestSource, foreground),
    PL_OPTION("background-color", INT, TestSource, background),
    PL_OPTION("horizontal-speed", INT, TestSource, speed),
    PL_OPTION("timestamp-offset", INT, TestSource, offset),
    PL_CHOICE("motion", motions, TestSource, motion),
    PL_CHOICE("animation-mode", animation_modes, TestSource, animation),
    PL_OPTION("flip", BOOL, TestSource, flip),
    PL_OPTION("k0", INT, TestSource, terms[PL_K0]),
    PL_OPTION("kx", INT, TestSource, terms[PL_KX]),
    PL_OPTION("ky", INT, TestSource, terms[PL_KY]),
    PL_OPTION("kt", INT, TestSource, terms[PL_KT]),
    PL_OPTION("kxt", INT, TestSource, terms[PL_KXT]),
    PL_OPTION("kyt", INT, TestSource, terms[PL_KYT]),
    PL_OPTION("kxy", INT, TestSource, terms[PL_KXY]),
    PL_OPTION("kx2", INT, TestSource, terms[PL_KX2]),
    PL_OPTION("ky2", INT, TestSource, terms[PL_KY2]),
    PL_OPTION("kt2", INT, TestSource, terms[PL_KT2]),
    PL_OPTION("xoffset", INT, TestSource, terms[PL_X0]),
    PL_OPTION("yoffset", INT, TestSource, terms[PL_Y0]),
    {0},
};

static const PlNodeClass video_test_source = {
    .name = "video-test-source",
    .size = sizeof(TestSource),
    .base = &pl_source_base,
    .options = options,
    .init = init,
    .destroy = destroy,
};
PL_REGISTER_NODE(video_test_source)
