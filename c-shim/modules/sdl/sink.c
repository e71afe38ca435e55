/* "sdl-sink" shows pictures. It lives for one run, so its window belongs to an "sdl-window", which has no pads and
 * which the element keeps from one run to the next. */
#include "core/sink.h"
#include "core/handles.h"
#include "modules/sdl/window.h"

typedef struct WindowNode {
    PlNode node;
    PlWindow *window;
} WindowNode;

static void init_window(PlNode *node) {
    ((WindowNode *)node)->window = pl_window_new();
}

/* Closing waits for the display, so it takes a thread. */
static void close_window_once_stopped(PlNode *node) {
    pl_lock(node);
    while (!node->stopped)
        pl_wait(node, PL_NONE);
    pl_unlock(node);
    pl_window_close(((WindowNode *)node)->window);
}

static void destroy_window(PlNode *node) {
    pl_window_unref(((WindowNode *)node)->window);
}

static void window_size(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)fields;
    PlWindowSize size = pl_window_size(((WindowNode *)node)->window);
    pl_json_int(result, "window-width", size.whole.x);
    pl_json_int(result, "window-height", size.whole.y);
    pl_json_int(result, "video-width", size.video.x);
    pl_json_int(result, "video-height", size.video.y);
}

static void cover(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)result;
    PlItem *item = pl_handle_find((PlHandle)pl_field_int(fields, "item", 0), PL_HANDLE_ITEM);
    SDL_Point at = {av_clip_int16((int)pl_field_int(fields, "x", 0)), av_clip_int16((int)pl_field_int(fields, "y", 0))};
    bool is_layer = item && item->frame && item->frame->width && item->frame->format == AV_PIX_FMT_BGRA;
    pl_window_cover(((WindowNode *)node)->window, is_layer ? item : NULL, at);
}

static const PlNodeClass sdl_window = {
    .name = "sdl-window",
    .size = sizeof(WindowNode),
    .commands = (const PlCommand[]){{"size", window_size}, {"cover", cover}, {0}},
    .init = init_window,
    .run = close_window_once_stopped,
    .destroy = destroy_window,
};
PL_REGISTER_NODE(sdl_window)

typedef struct VideoSink {
    PlSink sink;
    PlWindow *window; /* from the start on */

    PlInt window_node, foreign;
    char *title, *rectangle;
    atomic_bool fullscreen, keeps_aspect, handles_events, handles_expose, shows_preroll, falls_back;

    /* The streaming thread. */
    bool connected, has_display;
} VideoSink;

static PlWindowSettings settings_of(VideoSink *self) {
    PlWindowSettings settings = {.foreign = (uint64_t)self->foreign,
                                 .fullscreen = self->fullscreen,
                                 .keeps_aspect = self->keeps_aspect,
                                 .handles_events = self->handles_events,
                                 .handles_expose = self->handles_expose};
    pl_lock(&self->sink.node);
    SDL_utf8strlcpy(settings.title, self->title ? self->title : "Playline", sizeof settings.title);
    AVDictionary *box = pl_fields_parse(self->rectangle ? self->rectangle : "");
    pl_unlock(&self->sink.node);
    settings.rectangle =
        (SDL_Rect){av_clip_int16((int)pl_field_int(box, "x", 0)), av_clip_int16((int)pl_field_int(box, "y", 0)),
                   (int)av_clip64(pl_field_int(box, "width", 0), 0, PL_MAX_PICTURE_SIDE),
                   (int)av_clip64(pl_field_int(box, "height", 0), 0, PL_MAX_PICTURE_SIDE)};
    av_dict_free(&box);
    return settings;
}

/* Before the first picture: finds the display, and gives the application its chance to name a window. */
static PlFlow connect_once(VideoSink *self) {
    if (self->connected) return PL_OK;
    PlNode *node = &self->sink.node;
    PlFlow flow = pl_window_await_display(self->window, node, self->falls_back, &self->has_display);
    if (flow == PL_OK && self->has_display && !pl_window_has_place(self->window))
        flow = pl_event_request(pl_event_new(node, "prepare-window-handle"), node->sink, NULL);
    self->connected = flow == PL_OK;
    return flow;
}

static PlFlow prepare(PlSink *sink, PlItem *buffer) {
    VideoSink *self = (VideoSink *)sink;
    PlFlow flow = connect_once(self);
    return flow == PL_OK && self->has_display ? pl_window_prepare(self->window, &sink->node, buffer) : flow;
}

static PlFlow render(PlSink *sink, PlItem *buffer) {
    VideoSink *self = (VideoSink *)sink;
    PlFlow flow = connect_once(self);
    return flow == PL_OK && self->has_display ? pl_window_show(self->window, &sink->node, buffer) : flow;
}

static PlFlow preroll(PlSink *sink, PlItem *buffer) {
    return ((VideoSink *)sink)->shows_preroll ? render(sink, buffer) : PL_OK;
}

static void init(PlNode *node) {
    static const PlSinkClass class = {.prepare = prepare, .preroll = preroll, .render = render};
    ((PlSink *)node)->class = &class;
}

static PlFlow start(PlNode *node) {
    VideoSink *self = (VideoSink *)node;
    PlNode *owner = pl_handle_find((PlHandle)self->window_node, PL_HANDLE_NODE);
    if (!owner || owner->kind != &sdl_window) return pl_fail(node, "wrong-state", "The video sink has no window");
    self->window = pl_window_ref(((WindowNode *)owner)->window);
    PlWindowSettings settings = settings_of(self);
    return pl_window_attach(self->window, node, &settings);
}

static void option_changed(PlNode *node, PlPad *pad, const char *name) {
    (void)pad, (void)name;
    VideoSink *self = (VideoSink *)node;
    PlWindowSettings settings = settings_of(self);
    if (self->window) pl_window_configure(self->window, node, &settings);
}

static void wake(PlNode *node) {
    (void)node;
    pl_window_wake_waiters();
}

static void stop(PlNode *node) {
    VideoSink *self = (VideoSink *)node;
    if (self->window) pl_window_detach(self->window, node);
}

static void destroy(PlNode *node) {
    stop(node);
    pl_window_unref(((VideoSink *)node)->window);
}

static void expose(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)fields, (void)result;
    VideoSink *self = (VideoSink *)node;
    if (self->window) pl_window_expose(self->window);
}

static const PlOption options[] = {
    PL_OPTION("window", INT, VideoSink, window_node),
    PL_OPTION("window-handle", INT, VideoSink, foreign),
    PL_OPTION("title", TEXT, VideoSink, title),
    PL_OPTION("rectangle", TEXT, VideoSink, rectangle),
    PL_OPTION("fullscreen", BOOL, VideoSink, fullscreen),
    PL_OPTION("force-aspect-ratio", BOOL, VideoSink, keeps_aspect),
    PL_OPTION("handle-events", BOOL, VideoSink, handles_events),
    PL_OPTION("handle-expose", BOOL, VideoSink, handles_expose),
    PL_OPTION("show-preroll-frame", BOOL, VideoSink, shows_preroll),
    PL_OPTION("fallback", BOOL, VideoSink, falls_back),
    {0},
};

static const PlCommand commands[] = {{"expose", expose}, {0}};

static const PlNodeClass sdl_sink = {
    .name = "sdl-sink",
    .size = sizeof(VideoSink),
    .options = options,
    .commands = commands,
    .base = &pl_sink_base,
    .accepts = PL_VIDEO,
    .init = init,
    .start = start,
    .option_changed = option_changed,
    .wake = wake,
    .stop = stop,
    .destroy = destroy,
};
PL_REGISTER_NODE(sdl_sink)
