#include "modules/sdl/view.h"

#include "modules/sdl/display.h"
#include "modules/sdl/x11_guard.h"

#include <SDL_syswm.h>
#include <inttypes.h>
#include <string.h>

/* ---- Geometry ---- */

static SDL_Point display_size(const PlVideoFormat *video) {
    AVRational aspect = video->pixel_aspect;
    int64_t width = aspect.num > 0 && aspect.den > 0 ? av_rescale(video->width, aspect.num, aspect.den) : video->width;
    return (SDL_Point){(int)av_clip64(width, 1, INT_MAX), video->height};
}

/* The largest box of this shape in the middle of `bounds`. */
static SDL_Rect fit(SDL_Point shape, SDL_Rect bounds) {
    int width = (int)av_clip64(av_rescale(bounds.h, shape.x, shape.y), 1, bounds.w);
    int height = (int)av_clip64(av_rescale(bounds.w, shape.y, shape.x), 1, bounds.h);
    /* Rounding must not leave a border of a single line. */
    if (bounds.w - width <= 1 && bounds.h - height <= 1) return bounds;
    return (SDL_Rect){bounds.x + (bounds.w - width) / 2, bounds.y + (bounds.h - height) / 2, width, height};
}

static SDL_Point window_size_for(const PlVideoFormat *video, int screen_index) {
    SDL_Point size = display_size(video);
    SDL_Rect screen;
    if (SDL_GetDisplayUsableBounds(screen_index, &screen) != 0 || SDL_RectEmpty(&screen)) return size;
    if (pl_display_has_window_manager()) screen.h = screen.h * 19 / 20; /* room for the title bar */
    if (size.x <= screen.w && size.y <= screen.h) return size;
    SDL_Rect shrunk = fit(size, screen);
    return (SDL_Point){shrunk.w, shrunk.h};
}

static PlLayout layout_for(const PlView *view, const PlVideoFormat *video) {
    SDL_Rect whole = {0, 0, view->width, view->height};
    SDL_Rect region = SDL_RectEmpty(&view->settings.rectangle) ? whole : view->settings.rectangle;
    return (PlLayout){.area = view->settings.foreign ? region : whole,
                      .picture = view->settings.keeps_aspect ? fit(display_size(video), region) : region};
}

/* ---- Another program's window ---- */

static PlView *foreign_views;

/* Views that share a window also share the connection, and so the one set of events that it asks for. */
static void select_events(Window window) {
    long events = NoEventMask;
    for (PlView *view = foreign_views; view; view = view->next_foreign) {
        if (view->x11_window != window) continue;
        events |= StructureNotifyMask | ExposureMask;
        if (view->settings.handles_events)
            events |= KeyPressMask | KeyReleaseMask | PointerMotionMask | ButtonPressMask | ButtonReleaseMask;
    }
    /* Only one program may ask for button presses. If the owner has, the second request fails and the first stands. */
    XSelectInput(pl_display_x11(), window, events & ~ButtonPressMask);
    if (events & ButtonPressMask) XSelectInput(pl_display_x11(), window, events);
    XSync(pl_display_x11(), False);
}

static bool measure_foreign(PlView *view, PlFault *fault) {
    XWindowAttributes found;
    if (view->settings.foreign > UINT32_MAX || !XGetWindowAttributes(pl_display_x11(), view->x11_window, &found) ||
        found.class != InputOutput)
        return pl_fault(fault, PL_FAULT_NO_SUCH_WINDOW,
                        "There is no window 0x%" PRIx64 " to draw in: give setWindowHandle the id of an X window",
                        view->settings.foreign);
    view->width = found.width;
    view->height = found.height;
    return true;
}

static bool open_foreign(PlView *view, PlFault *fault) {
    if (!pl_display_x11())
        return pl_fault(fault, PL_FAULT_NO_SUCH_WINDOW, "Drawing in another program's window needs X11: set DISPLAY");
    view->x11_window = view->settings.foreign;
    view->next_foreign = foreign_views;
    foreign_views = view;
    select_events(view->x11_window);
    /* SDL does not notice a window that is missing, nor one that goes while SDL looks at it. */
    if (!measure_foreign(view, fault)) return false;
    view->window = SDL_CreateWindowFrom((void *)(uintptr_t)view->x11_window);
    if (!view->window) return pl_fault(fault, PL_FAULT_DRAWING, "Cannot use the given window: %s", SDL_GetError());
    view->canvas = pl_memory_canvas_new(view->window);
    return measure_foreign(view, fault);
}

static void leave_foreign(PlView *view) {
    PlView **link = &foreign_views;
    while (*link && *link != view)
        link = &(*link)->next_foreign;
    if (!*link) return;
    *link = view->next_foreign;
    if (!view->gone) select_events(view->x11_window);
}

static void apply_to_foreign(PlView *view, const PlWindowSettings *before) {
    if (view->settings.handles_events != before->handles_events) select_events(view->x11_window);
    const SDL_Rect *drawn = &view->layout.area;
    if (!SDL_RectEquals(&view->settings.rectangle, &before->rectangle) && !SDL_RectEmpty(drawn))
        XClearArea(pl_display_x11(), view->x11_window, drawn->x, drawn->y, drawn->w, drawn->h, False);
}

/* SDL tells only one of the views in a window of its new size. */
static bool has_missed_resize(const PlView *view) {
    int width, height;
    SDL_GetWindowSize(view->window, &width, &height);
    return view->settings.foreign && (width != view->width || height != view->height);
}

/* ---- Our own window ---- */

static void place(PlView *view, SDL_Rect box) {
    SDL_SetWindowSize(view->window, box.w, box.h);
    SDL_SetWindowPosition(view->window, box.x, box.y);
}

static void apply_fullscreen(PlView *view) {
    SDL_Rect *before = &view->before_fullscreen, screen;
    if (pl_display_has_window_manager()) {
        SDL_SetWindowFullscreen(view->window, view->settings.fullscreen ? SDL_WINDOW_FULLSCREEN_DESKTOP : 0);
    } else if (!view->settings.fullscreen) {
        if (!SDL_RectEmpty(before)) place(view, *before);
    } else if (SDL_GetDisplayBounds(SDL_GetWindowDisplayIndex(view->window), &screen) == 0) {
        SDL_GetWindowPosition(view->window, &before->x, &before->y);
        SDL_GetWindowSize(view->window, &before->w, &before->h);
        place(view, screen);
    }
}

static bool create_window(PlView *view, Uint32 flags) {
    view->window =
        SDL_CreateWindow(view->settings.title, SDL_WINDOWPOS_CENTERED, SDL_WINDOWPOS_CENTERED, view->chosen_size.x,
                         view->chosen_size.y, flags | SDL_WINDOW_RESIZABLE | SDL_WINDOW_HIDDEN);
    return view->window;
}

static bool open_on_gpu(PlView *view) {
    if (!pl_display_may_have_gpu()) return false;
    if (create_window(view, SDL_WINDOW_OPENGL))
        view->canvas = pl_gpu_canvas_new(view->window, !pl_display_needs_renderer());
    if (view->canvas) return true;
    if (view->window) SDL_DestroyWindow(view->window);
    view->window = NULL;
    if (pl_display_x11()) pl_display_lacks_gpu();
    return false;
}

static bool open_own(PlView *view, const PlVideoFormat *video, PlFault *fault) {
    view->chosen_size = window_size_for(video, 0);
    if (!open_on_gpu(view)) {
        if (!pl_display_x11() || !create_window(view, 0))
            return pl_fault(fault, PL_FAULT_DRAWING, "Cannot open a window: %s", SDL_GetError());
        view->canvas = pl_memory_canvas_new(view->window);
    }
    view->x11_window = pl_display_x11_window(view->window);
    if (view->settings.fullscreen) apply_fullscreen(view);
    SDL_ShowWindow(view->window);
    return true;
}

/* The next file gets a window of its own size, unless the person watching has chosen one. */
static void suit_new_video(PlView *view, const PlVideoFormat *video) {
    if (view->settings.fullscreen || view->width != view->chosen_size.x || view->height != view->chosen_size.y) return;
    int screen = FFMAX(SDL_GetWindowDisplayIndex(view->window), 0);
    SDL_Point size = view->chosen_size = window_size_for(video, screen);
    if (size.x == view->width && size.y == view->height) return;
    place(view,
          (SDL_Rect){SDL_WINDOWPOS_CENTERED_DISPLAY(screen), SDL_WINDOWPOS_CENTERED_DISPLAY(screen), size.x, size.y});
}

static void apply_to_own(PlView *view, const PlWindowSettings *before) {
    if (strcmp(view->settings.title, before->title) != 0) SDL_SetWindowTitle(view->window, view->settings.title);
    if (view->settings.fullscreen != before->fullscreen) apply_fullscreen(view);
}

/* ---- Either ---- */

void pl_view_close(PlView *view) {
    leave_foreign(view);
    if (view->canvas) view->canvas->destroy(view->canvas);
    view->canvas = NULL;
    if (view->gone && view->x11_window && !view->settings.foreign) {
        /* SDL first hides the window, and may wait to hear that it is hidden. */
        XEvent hidden = {.xunmap = {.type = UnmapNotify,
                                    .display = pl_display_x11(),
                                    .event = view->x11_window,
                                    .window = view->x11_window}};
        XPutBackEvent(pl_display_x11(), &hidden);
    }
    if (view->window && !view->settings.foreign) SDL_HideWindow(view->window);
    pl_x11_guard_defer(true);
    if (view->window) SDL_DestroyWindow(view->window);
    *view = (PlView){0};
    pl_x11_guard_defer(false);
}

static bool follow(PlView *view, const PlScene *scene, PlFault *fault) {
    PlWindowSettings before = view->settings;
    view->settings = scene->settings;
    if (!view->window) {
        view->run = scene->run;
        view->resized = true;
        if (!(scene->settings.foreign ? open_foreign(view, fault) : open_own(view, &scene->current.format, fault)))
            return false;
    } else if (scene->settings.foreign) {
        apply_to_foreign(view, &before);
    } else {
        apply_to_own(view, &before);
        if (view->run != scene->run) suit_new_video(view, &scene->current.format);
    }
    if (!scene->settings.foreign) SDL_GetWindowSize(view->window, &view->width, &view->height);
    view->run = scene->run;
    view->damaged |= view->exposures != scene->exposures;
    view->exposures = scene->exposures;
    view->resized |= view->layer != scene->layer.picture.serial;
    view->layer = scene->layer.picture.serial;
    return true;
}

static bool drawing_failed(PlFault *fault) {
    return pl_fault(fault, PL_FAULT_DRAWING, "Cannot draw in the window: %s", SDL_GetError());
}

static bool is_laid_out_for(const PlView *view, const PlPicture *picture) {
    PlLayout layout = layout_for(view, &picture->format);
    return !view->resized && !memcmp(&layout, &view->layout, sizeof layout);
}

static bool paint(PlView *view, const PlPicture *picture, const PlLayer *layer) {
    bool afresh = !is_laid_out_for(view, picture);
    if (!afresh && view->painted == picture->serial) return true;
    view->layout = layout_for(view, &picture->format);
    view->painted = picture->serial;
    view->resized = false;
    view->damaged |= afresh;
    return view->canvas->paint(view->canvas, picture->buffer->frame, &picture->format, &view->layout, afresh) &&
           (!layer->picture.buffer || view->canvas->cover(view->canvas, layer, &view->layout));
}

bool pl_view_show(PlView *view, const PlScene *scene, PlFault *fault) {
    const PlPicture *picture = &scene->current;
    if (view->window &&
        (!picture->buffer || view->settings.foreign != scene->settings.foreign || has_missed_resize(view)))
        pl_view_close(view);
    if (!picture->buffer) return true;
    if (!follow(view, scene, fault)) return false;
    if (view->presented == picture->serial && !view->damaged && is_laid_out_for(view, picture)) return true;

    if (!paint(view, picture, &scene->layer)) return drawing_failed(fault);
    /* A window's owner hears of an exposure too, and may paint its background after the borders are drawn. */
    if (!view->canvas->present(view->canvas, &view->layout, view->damaged || view->settings.foreign))
        return drawing_failed(fault);
    view->presented = picture->serial;
    view->video_size = (SDL_Point){picture->format.width, picture->format.height};
    view->damaged = false;
    return true;
}

bool pl_view_prepare(PlView *view, const PlScene *scene, PlFault *fault) {
    const PlPicture *picture = &scene->next;
    /* A picture of another shape waits for its turn: the layout is still that of the one being seen. */
    if (!view->window || !picture->buffer || !is_laid_out_for(view, picture)) return true;
    return paint(view, picture, &scene->layer) || drawing_failed(fault);
}

static void note_exposure(PlView *view) {
    /* An owner that keeps the events to itself says when to redraw. */
    view->damaged |= view->settings.handles_expose && (view->settings.handles_events || !view->settings.foreign);
}

static bool handle_x11(PlView *view, XEvent *event, PlInput *input, PlFault *fault) {
    if (event->type == GenericEvent || event->xany.window != view->x11_window) return true;
    if (event->type == DestroyNotify) {
        view->gone = true;
        return pl_fault(fault, PL_FAULT_DESTROYED, "The video's window was destroyed");
    }
    if (event->type == ConfigureNotify && view->settings.foreign) {
        view->width = event->xconfigure.width;
        view->height = event->xconfigure.height;
    }
    if (event->type == Expose) note_exposure(view);
    view->has_core_buttons |= event->type == ButtonPress || event->type == ButtonRelease;
    if (event->type != MotionNotify || view->settings.foreign) *input = pl_input_from_x11(event);
    return true;
}

/* In its own windows SDL asks for motion through XInput, which silences X's core events. SDL3 does so for buttons too.
 * Where a core event does come, it is ahead of SDL's. */
static bool is_news_from_sdl(const PlView *view, const SDL_Event *event) {
    if (!pl_display_x11()) return true;
    if (view->settings.foreign) return false;
    bool is_button =
        event->type == SDL_MOUSEBUTTONDOWN || event->type == SDL_MOUSEBUTTONUP || event->type == SDL_MOUSEWHEEL;
    return event->type == SDL_MOUSEMOTION || (is_button && !view->has_core_buttons);
}

static bool handle_window_event(PlView *view, const SDL_WindowEvent *event, PlFault *fault) {
    if (event->windowID != SDL_GetWindowID(view->window)) return true;
    if (event->event == SDL_WINDOWEVENT_SIZE_CHANGED) view->resized = true;
    if (event->event == SDL_WINDOWEVENT_EXPOSED) note_exposure(view);
    return event->event != SDL_WINDOWEVENT_CLOSE || pl_fault(fault, PL_FAULT_CLOSED, "The video's window was closed");
}

bool pl_view_handle(PlView *view, const SDL_Event *event, PlInput *input, PlFault *fault) {
    *input = (PlInput){0};
    if (!view->window) return true;
    if (event->type == SDL_WINDOWEVENT) return handle_window_event(view, &event->window, fault);
    /* X's own events name keys as GStreamer does, and come from foreign windows too. */
    if (event->type == SDL_SYSWMEVENT && !handle_x11(view, &event->syswm.msg->msg.x11.event, input, fault))
        return false;
    if (is_news_from_sdl(view, event)) *input = pl_input_from_sdl(event, view->window);

    const SDL_Rect *box = &view->layout.picture;
    if (!view->settings.handles_events || SDL_RectEmpty(box)) {
        input->kind = PL_INPUT_NONE;
    } else {
        input->x = av_clipd(input->x - box->x, 0, box->w) * view->video_size.x / box->w;
        input->y = av_clipd(input->y - box->y, 0, box->h) * view->video_size.y / box->h;
    }
    return true;
}
