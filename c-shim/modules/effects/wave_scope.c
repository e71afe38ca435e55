/* Draws the waveform of audio as video. Each frame shows the samples that are heard while it is. */
#include "core/negotiate.h"
#include "core/node.h"
#include "media/picture_pool.h"
#include "media/samples.h"

#include <math.h>
#include <string.h>

enum { STYLE_DOTS, STYLE_LINES, STYLE_COLOUR_DOTS, STYLE_COLOUR_LINES };
static const char *const styles[] = {"dots", "lines", "color-dots", "color-lines", NULL};
enum { SHADER_NONE, SHADER_FADE };
static const char *const shaders[] = {"none", "fade", NULL};

enum { BLUE, GREEN, RED, PIXEL_SIZE = 4 };

/* One channel's curves: the wave itself, or in colour its bass, its middle and its treble. */
typedef struct Trace {
    double bass, below_treble;
    int rows[3]; /* where each was last drawn */
} Trace;

typedef struct WaveScope {
    PlNode node;
    PlInt style, shader, shade;

    PlVideoFormat video;
    PlPicturePool pool;
    PlItem *picture, *previous; /* `picture` is being drawn */
    int64_t origin, samples, frames; /* a timestamp, and what has passed since */
    Trace traces[PL_MAX_CHANNELS];
} WaveScope;

static void start_afresh(WaveScope *self) {
    pl_item_unref(self->picture);
    pl_item_unref(self->previous);
    self->picture = self->previous = NULL;
    self->samples = self->frames = 0;
}

static PlFlow negotiate(WaveScope *self) {
    PlPad *src = self->node.src;
    PlVideoFormat video = {AV_PIX_FMT_BGR0, 320, 200, {25, 1}, {1, 1}, .matrix = AVCOL_SPC_UNSPECIFIED};
    pl_allowed_changed(src);
    if (!pl_fit_video(src, &video, PL_FIT_SIZE | PL_FIT_FRAME_RATE | PL_FIT_DEFAULTS))
        return pl_fail_negotiation(src, NULL);
    PlFormat *format = pl_format_new_video(&video);
    if (video.frame_rate.num <= 0) video.frame_rate = (AVRational){25, 1};
    if (!pl_video_format_equal(&video, &self->video)) start_afresh(self);
    self->video = video;
    return pl_pad_push(src, pl_item_new_format(format));
}

/* Where a frame begins, in units of which there are `rate` a second. */
static int64_t frame_start(const WaveScope *self, int64_t frame, int64_t rate) {
    return av_rescale(frame, rate * self->video.frame_rate.den, self->video.frame_rate.num);
}

/* A picture starts as the last one, dimmed. */
static bool begin_picture(WaveScope *self) {
    self->picture = pl_picture_pool_get(&self->pool, &self->video);
    if (!self->picture) return false;
    AVFrame *frame = self->picture->frame;
    size_t size = (size_t)frame->linesize[0] * frame->height;
    if (!self->previous || self->shader == SHADER_NONE) {
        memset(frame->data[0], 0, size);
        return true;
    }
    int64_t shade = self->shade;
    const uint8_t amounts[PIXEL_SIZE] = {(uint8_t)shade, (uint8_t)(shade >> 8), (uint8_t)(shade >> 16)};
    const uint8_t *last = self->previous->frame->data[0];
    uint8_t *pixels = frame->data[0];
    for (size_t i = 0; i < size; i++)
        pixels[i] = av_clip_uint8(last[i] - amounts[i % PIXEL_SIZE]);
    return true;
}

static void draw_sample(WaveScope *self, Trace *trace, int x, double value, bool joins) {
    AVFrame *frame = self->picture->frame;
    value = isnan(value) ? 0 : av_clipd(value, -1, 1);
    trace->bass += (value - trace->bass) * 0.03;
    trace->below_treble += (value - trace->below_treble) * 0.35;
    double bands[] = {
        [RED] = trace->bass, [GREEN] = trace->below_treble - trace->bass, [BLUE] = value - trace->below_treble};
    int64_t style = self->style;
    joins &= style == STYLE_LINES || style == STYLE_COLOUR_LINES;
    for (int colour = BLUE; colour <= RED; colour++) {
        double height = style >= STYLE_COLOUR_DOTS ? bands[colour] : value;
        int row = av_clip((int)((height + 1) / 2 * frame->height), 0, frame->height - 1);
        int from = joins ? trace->rows[colour] : row;
        for (ptrdiff_t y = FFMIN(from, row); y <= FFMAX(from, row); y++)
            frame->data[0][y * frame->linesize[0] + (ptrdiff_t)x * PIXEL_SIZE + colour] = 255;
        trace->rows[colour] = row;
    }
}

static void draw(WaveScope *self, const PlAudioFormat *audio, const double *values, int count) {
    int64_t start = frame_start(self, self->frames, audio->rate);
    int64_t length = frame_start(self, self->frames + 1, audio->rate) - start;
    double scale = 1 / pl_samples_full_scale(audio);
    for (int i = 0; i < count; i++, self->samples++) {
        int x = (int)((self->samples - start) * self->video.width / length);
        for (int channel = 0; channel < audio->layout.nb_channels; channel++)
            draw_sample(self, &self->traces[channel], x, *values++ * scale, self->samples > start);
    }
}

static PlFlow push_picture(WaveScope *self) {
    PlItem *picture = self->picture;
    int64_t start = frame_start(self, self->frames, PL_SECOND);
    picture->pts = self->origin == PL_NONE ? PL_NONE : av_sat_add64(self->origin, start);
    picture->duration = frame_start(self, ++self->frames, PL_SECOND) - start;
    pl_item_unref(self->previous);
    self->previous = pl_item_ref(picture);
    self->picture = NULL;
    return pl_pad_push(self->node.src, picture);
}

static PlFlow take_audio(WaveScope *self, const PlAudioFormat *audio, const PlItem *buffer) {
    if (!audio->samples->native) return pl_fail_negotiation(self->node.sink, self->node.sink->format);
    PlFlow flow = pl_allowed_changed(self->node.src) ? negotiate(self) : PL_OK;
    if (buffer->flags & PL_BUFFER_DISCONT) start_afresh(self);
    if (!self->samples) self->origin = buffer->pts;
    double values[PL_SAMPLE_BLOCK];
    for (int done = 0, count = 0; flow == PL_OK && done < buffer->frame->nb_samples; done += count) {
        if (!self->picture && !begin_picture(self))
            return pl_fail(&self->node, "limit", "there is no memory for a picture");
        int64_t missing = frame_start(self, self->frames + 1, audio->rate) - self->samples;
        count = (int)FFMIN3(missing, buffer->frame->nb_samples - done, PL_SAMPLE_BLOCK / audio->layout.nb_channels);
        pl_samples_load(buffer->frame, done, count, values);
        draw(self, audio, values, count);
        if (count == missing) flow = push_picture(self);
    }
    return flow;
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    WaveScope *self = (WaveScope *)node;
    PlItemType type = item->type;
    if (type != PL_ITEM_BUFFER && type != PL_ITEM_TAGS && type != PL_ITEM_CUSTOM) start_afresh(self);
    if (type != PL_ITEM_BUFFER && type != PL_ITEM_FORMAT) return pl_pad_push(node->src, item);
    PlFlow flow = type == PL_ITEM_FORMAT ? negotiate(self) : take_audio(self, &sink->format->audio, item);
    pl_item_unref(item);
    return flow;
}

static void destroy(PlNode *node) {
    start_afresh((WaveScope *)node);
    pl_picture_pool_clear(&((WaveScope *)node)->pool);
}

static const PlOption options[] = {
    PL_CHOICE("style", styles, WaveScope, style),
    PL_CHOICE("shader", shaders, WaveScope, shader),
    PL_OPTION("shade-amount", INT, WaveScope, shade),
    {0},
};

static const PlNodeClass wave_scope = {
    .name = "wave-scope",
    .size = sizeof(WaveScope),
    .options = options,
    .accepts = PL_AUDIO,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(wave_scope)
