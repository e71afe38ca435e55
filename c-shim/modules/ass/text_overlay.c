/* Writes a text, a timestamp or the time of day on pictures. */
#include "media/video_filter.h"
#include "modules/ass/typesetter.h"

#include <libavutil/avstring.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { STAMP_NONE, STAMP_CLOCK, STAMP_BUFFER, STAMP_STREAM, STAMP_RUNNING, STAMP_ELAPSED };
static const char *const stamps[] = {
    "none", "clock", "buffer-time", "stream-time", "running-time", "elapsed-running-time", NULL};

enum { START, CENTRE, END, CLAMPED, ABSOLUTE, BASELINE };
static const char *const across_names[] = {"left", "center", "right", "position", "absolute", NULL};
static const char *const down_names[] = {"top", "center", "bottom", "position", "absolute", "baseline", NULL};

/* With "auto-resize", font sizes are those for a picture of this width. */
enum { NOMINAL_WIDTH = 640, SHADE_MARGIN = 6 };

typedef struct Axis {
    PlInt alignment, pad, delta;
    PlDouble clamped, absolute; /* from 0 at the start to 1 at the end */
} Axis;

typedef struct TextOverlay {
    PlVideoFilter filter;
    char *text, *time_format; /* in ASS's markup */
    char *font; /* see pl_style_set_font */
    Axis across, down;
    PlInt stamp, line_alignment, colour, outline_colour, shading;
    atomic_bool silent, shaded, outline, shadow, resizes, wraps;

    PlTypesetter typesetter;
    ASS_Track *track; /* one style and one event, both written afresh for each picture */
    int64_t first_running_time;
} TextOverlay;

static PlPlan plan(PlVideoFilter *filter, PlVideoFormat *video) {
    (void)video;
    TextOverlay *self = (TextOverlay *)filter;
    pl_lock(&filter->node);
    bool has_text = self->text && *self->text;
    pl_unlock(&filter->node);
    return !self->silent && (has_text || self->stamp != STAMP_NONE) ? PL_PLAN_WORK : PL_PLAN_PASS;
}

/* ---- What it says ---- */

static void write_clock(TextOverlay *self, char *stamp, size_t size) {
    char *format = pl_option_copy_text(&self->filter.node, &self->time_format);
    time_t now = time(NULL);
    struct tm local;
    if (!format || !localtime_r(&now, &local) || !strftime(stamp, size, format, &local)) *stamp = 0;
    av_free(format);
}

static void write_timestamp(TextOverlay *self, int64_t kind, int64_t time, char *stamp, size_t size) {
    const PlSegment *segment = &self->filter.node.sink->segment;
    if (time == PL_NONE) return;
    if (kind == STAMP_STREAM) time = pl_segment_stream_time(segment, time);
    if (kind == STAMP_RUNNING || kind == STAMP_ELAPSED) time = pl_segment_running_time(segment, time);
    if (kind == STAMP_ELAPSED) {
        if (self->first_running_time == PL_NONE) self->first_running_time = time;
        time = av_sat_sub64(time, self->first_running_time);
    }
    long long ms = FFMAX(time, 0) / PL_MILLISECOND;
    (void)snprintf(stamp, size, "%lld:%02lld:%02lld.%03lld", ms / 3600000, ms / 60000 % 60, ms / 1000 % 60, ms % 1000);
}

/* ---- How it looks, and where ---- */

/* libass frees its strings with free(). */
static void replace_string(char **field, const char *text) {
    free(*field);
    *field = pl_must(strdup(text));
}

static uint32_t ass_colour(int64_t argb) {
    return (uint32_t)argb << 8 | (~(uint32_t)argb >> 24);
}

static void set_style(TextOverlay *self, ASS_Style *style, double scale) {
    char *font = pl_option_copy_text(&self->filter.node, &self->font);
    pl_style_set_font(style, font, scale, self->filter.output.height);
    av_free(font);
    style->ScaleX = style->ScaleY = style->BorderStyle = 1;
    style->PrimaryColour = ass_colour(self->colour);
    style->OutlineColour = ass_colour(self->outline_colour);
    style->BackColour = ass_colour(0x80000000);
    style->Outline = self->outline ? fmax(style->FontSize / 32, 0.5) : 0;
    style->Shadow = self->shadow ? style->FontSize / 20 : 0;
    style->Justify = ASS_JUSTIFY_LEFT + (int)self->line_alignment;
}

/* The edge or the middle that libass is to align to. Text with a position of its own is moved there afterwards. */
static int anchor_of(int64_t alignment) {
    return alignment == BASELINE ? END : alignment <= END ? (int)alignment : CENTRE;
}

static double anchor_place(const Axis *axis, int anchor, int size) {
    double pad = fmin((double)axis->pad, size);
    return anchor == START ? pad : anchor == END ? size - pad : size / 2.0;
}

/* How far to move ink that lies from `start` for `length`. */
static int shift_of(const Axis *axis, int start, int length, int size) {
    int64_t alignment = axis->alignment;
    double shift = (double)axis->delta;
    if (alignment == CLAMPED) shift += fmax(fmin(axis->clamped * size - length / 2.0, size - length), 0) - start;
    if (alignment == ABSOLUTE) shift += axis->absolute * (size - length) - start;
    return (int)av_clipd(shift, -2 * PL_MAX_PICTURE_SIDE, 2 * PL_MAX_PICTURE_SIDE);
}

static void open_track(TextOverlay *self) {
    ASS_Track *track = self->track = pl_must(ass_new_track(pl_typesetter_library(&self->typesetter)));
    int style = ass_alloc_style(track), event = ass_alloc_event(track);
    if (style < 0 || event < 0) pl_must(NULL);
    replace_string(&track->styles[style].Name, "Overlay");
    track->events[event].Style = style;
    track->events[event].Duration = 1;
    track->ScaledBorderAndShadow = track->Kerning = 1;
}

static const ASS_Image *typeset(TextOverlay *self, int64_t pts) {
    const PlVideoFormat *video = &self->filter.output;
    if (!self->track) open_track(self);
    ASS_Track *track = self->track;
    ASS_Event *event = &track->events[0];
    track->PlayResX = video->width;
    track->PlayResY = video->height;
    track->WrapStyle = self->wraps ? 1 : 2;
    set_style(self, &track->styles[event->Style], self->resizes ? (double)video->width / NOMINAL_WIDTH : 1);

    char stamp[256] = "";
    int64_t kind = self->stamp;
    if (kind == STAMP_CLOCK) write_clock(self, stamp, sizeof stamp);
    if (kind > STAMP_CLOCK) write_timestamp(self, kind, pts, stamp, sizeof stamp);
    char *text = pl_option_copy_text(&self->filter.node, &self->text);
    int column = anchor_of(self->across.alignment), row = anchor_of(self->down.alignment);
    int x = (int)anchor_place(&self->across, column, video->width);
    int y = (int)anchor_place(&self->down, row, video->height);
    event->MarginL = column == START ? x : 0;
    event->MarginR = column == END ? video->width - x : 0;
    /* Alignments are numbered like a keypad. */
    char *line = pl_must(av_asprintf("{\\an%d\\pos(%d,%d)}%s%s%s", 7 - 3 * row + column, x, y, text ? text : "",
                                     text && *text && *stamp ? " " : "", stamp));
    replace_string(&event->Text, line);
    av_free(line);
    av_free(text);
    return pl_typesetter_render(&self->typesetter, track, video, 0);
}

static PlFlow work(PlVideoFilter *filter, PlItem *picture) {
    TextOverlay *self = (TextOverlay *)filter;
    const PlVideoFormat *video = &filter->output;
    const ASS_Image *images = typeset(self, picture->pts);
    if (!images) return pl_pad_push(filter->node.src, picture);
    picture = pl_video_filter_own_picture(filter, picture);
    if (!picture) return PL_FAILED;

    PlBitmap ink = pl_images_bounds(images);
    int x = shift_of(&self->across, ink.x, ink.width, video->width);
    int y = shift_of(&self->down, ink.y, ink.height, video->height);
    if (self->shaded) {
        PlBitmap box = {.x = ink.x + x - SHADE_MARGIN,
                        .y = ink.y + y - SHADE_MARGIN,
                        .width = ink.width + 2 * SHADE_MARGIN,
                        .height = ink.height + 2 * SHADE_MARGIN};
        pl_blend_mask(picture->frame, video, &box, (uint32_t)self->shading << 24);
    }
    pl_images_blend(picture->frame, video, images, x, y);
    return pl_pad_push(filter->node.src, picture);
}

static void init(PlNode *node) {
    static const PlVideoFilterClass class = {plan, work};
    TextOverlay *self = (TextOverlay *)node;
    self->filter.class = &class;
    self->first_running_time = PL_NONE;
}

static void destroy(PlNode *node) {
    TextOverlay *self = (TextOverlay *)node;
    if (self->track) ass_free_track(self->track);
    pl_typesetter_close(&self->typesetter);
}

static const PlOption options[] = {
    PL_OPTION("text", TEXT, TextOverlay, text),
    PL_OPTION("time-format", TEXT, TextOverlay, time_format),
    PL_CHOICE("time-mode", stamps, TextOverlay, stamp),
    PL_OPTION("font-desc", TEXT, TextOverlay, font),
    PL_CHOICE("halignment", across_names, TextOverlay, across.alignment),
    PL_OPTION("xpad", INT, TextOverlay, across.pad),
    PL_OPTION("deltax", INT, TextOverlay, across.delta),
    PL_OPTION("xpos", DOUBLE, TextOverlay, across.clamped),
    PL_OPTION("x-absolute", DOUBLE, TextOverlay, across.absolute),
    PL_CHOICE("valignment", down_names, TextOverlay, down.alignment),
    PL_OPTION("ypad", INT, TextOverlay, down.pad),
    PL_OPTION("deltay", INT, TextOverlay, down.delta),
    PL_OPTION("ypos", DOUBLE, TextOverlay, down.clamped),
    PL_OPTION("y-absolute", DOUBLE, TextOverlay, down.absolute),
    PL_CHOICE("line-alignment", across_names, TextOverlay, line_alignment),
    PL_OPTION("color", INT, TextOverlay, colour),
    PL_OPTION("outline-color", INT, TextOverlay, outline_colour),
    PL_OPTION("shading-value", INT, TextOverlay, shading),
    PL_OPTION("shaded-background", BOOL, TextOverlay, shaded),
    PL_OPTION("draw-outline", BOOL, TextOverlay, outline),
    PL_OPTION("draw-shadow", BOOL, TextOverlay, shadow),
    PL_OPTION("auto-resize", BOOL, TextOverlay, resizes),
    PL_OPTION("wrap-mode", BOOL, TextOverlay, wraps),
    PL_OPTION("silent", BOOL, TextOverlay, silent),
    {0},
};

static const PlNodeClass text_overlay = {
    .name = "text-overlay",
    .size = sizeof(TextOverlay),
    .base = &pl_video_filter_base,
    .accepts = PL_VIDEO,
    .options = options,
    .init = init,
    .destroy = destroy,
};
PL_REGISTER_NODE(text_overlay)
