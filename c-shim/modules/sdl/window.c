#include "modules/sdl/window.h"
#include "core/linux.h"

#include "modules/sdl/display.h"
#include "modules/sdl/view.h"
#include "modules/sdl/x11_guard.h"

#include <stdlib.h>
#include <time.h>
#include <unistd.h>

/* How long to wait for a window thread that may be stuck on a display that has stopped answering. */
#define PATIENCE PL_SECOND
/* A stop gives up sooner on a thread that has not run at all for this many looks in a row. They are counted, not timed,
 * so that a pause of the whole process is not taken for the display's. */
#define LOOK_INTERVAL (10 * PL_MILLISECOND)
enum { IDLE_LOOKS = 12 };

struct PlWindow {
    atomic_int references;
    pthread_cond_t changed; /* its sink's own, so that one window's picture does not wake all the others */

    /* Under the lock. */
    PlNode *sink; /* not counted: it detaches itself as it stops */
    PlScene wanted;
    uint64_t serials, shown;
    bool listed, has_display, has_own, closing;
    bool starts_run; /* the sink has yet to show a picture */
    PlWindowSize size;
    PlFault fault;
    bool fault_posted, warned;
    PlWindow *next; /* others add at the head, and only the window thread removes, so it walks without the lock */

    /* The window thread. */
    PlScene scene;
    PlView view;
    Window announced;
};

/* One lock for all windows. It is never held across a call to SDL, which may wait for the display. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed;
static PlWindow *windows; /* those that the thread serves; counted */
static enum { THREAD_ABSENT, THREAD_RUNNING, THREAD_FINISHED, THREAD_PARKED } thread_state;
static pthread_t thread;
static int wake_fd = -1;
static atomic_bool exiting;

static void lock(void) {
    pthread_mutex_lock(&mutex);
}

static void unlock(void) {
    pthread_mutex_unlock(&mutex);
}

static void unlock_and_signal(void) {
    for (PlWindow *window = windows; window; window = window->next)
        pthread_cond_broadcast(&window->changed);
    unlock();
    pthread_cond_broadcast(&changed);
}

/* With the lock held. */
static void wake_thread(void) {
    if (thread_state == THREAD_RUNNING) pl_bell_ring(wake_fd);
}

/* As the process exits, Xlib frees its locks and OpenGL drivers their state. The thread must be out of both by then. */
static void park_thread_for_exit(void) {
    int64_t deadline = pl_now() + PATIENCE;
    lock();
    bool is_first_call = !atomic_exchange(&exiting, true);
    wake_thread();
    while (is_first_call && thread_state == THREAD_RUNNING && pl_now() < deadline)
        pl_cond_wait(&changed, &mutex, deadline);
    unlock();
}

static void watch_for_exit(void) {
    atexit(park_thread_for_exit);
}

__attribute__((constructor)) static void init_module(void) {
    pl_cond_init(&changed);
    watch_for_exit();
}

/* With the lock held and a sink attached. */
static PlFlow post_fault(PlWindow *window) {
    static const char *const codes[] = {
        [PL_FAULT_NO_DISPLAY] = "no-video-output", [PL_FAULT_DISPLAY_LOST] = "display-lost",
        [PL_FAULT_CLOSED] = "window-closed",       [PL_FAULT_DESTROYED] = "window-closed",
        [PL_FAULT_NO_SUCH_WINDOW] = "not-found",   [PL_FAULT_DRAWING] = "no-video-output",
    };
    if (window->fault_posted) return PL_FAILED;
    window->fault_posted = true;
    const char *preface = window->fault.kind == PL_FAULT_NO_DISPLAY ? "Cannot show video: " : "";
    return pl_fail(window->sink, codes[window->fault.kind], "%s%s", preface, window->fault.message);
}

/* ---- The window thread ---- */

static void park_if_exiting(void) {
    if (!exiting) return;
    lock();
    thread_state = THREAD_PARKED;
    unlock_and_signal();
    while (true)
        pause();
}

static PlWindow *first_window(void) {
    lock();
    PlWindow *first = windows;
    unlock();
    return first;
}

/* Stops serving a window whose view is closed. `fault` may be of the kind "none". */
static void retire(PlWindow *window, const PlFault *fault) {
    pl_scene_drop_pictures(&window->scene);
    window->announced = 0;
    lock();
    PlWindow **link = &windows;
    while (*link != window)
        link = &(*link)->next;
    *link = window->next;
    window->listed = window->has_display = window->has_own = false;
    window->size = (PlWindowSize){0};
    pl_scene_drop_pictures(&window->wanted);
    window->fault = *fault;
    window->fault_posted = false;
    /* A missing display matters only once there is a picture. Anything else is news at once, even while paused. */
    if (window->sink && fault->kind != PL_FAULT_NONE && fault->kind != PL_FAULT_NO_DISPLAY) post_fault(window);
    pthread_cond_broadcast(&window->changed);
    unlock_and_signal();
    pl_window_unref(window);
}

/* Returns false if the window is to be closed. */
static bool take_scene(PlWindow *window) {
    pl_scene_drop_pictures(&window->scene);
    lock();
    window->scene = window->wanted;
    if (window->scene.current.buffer) pl_item_ref(window->scene.current.buffer);
    if (window->scene.next.buffer) pl_item_ref(window->scene.next.buffer);
    if (window->scene.layer.picture.buffer) pl_item_ref(window->scene.layer.picture.buffer);
    window->has_display = true;
    bool closing = window->closing;
    unlock();
    return !closing;
}

static void report_shown(PlWindow *window) {
    const PlView *view = &window->view;
    Window own = view->settings.foreign ? 0 : view->x11_window;
    lock();
    if (own && own != window->announced && window->sink) {
        PlEvent *event = pl_event_new(window->sink, "have-window-handle");
        pl_json_int(pl_event_json(event), "handle", (int64_t)own);
        pl_event_post(event);
    }
    window->announced = own;
    window->has_own = view->window && !view->settings.foreign;
    window->shown = view->presented;
    SDL_Point video = {view->layout.picture.w, view->layout.picture.h};
    if (window->sink && (video.x != window->size.video.x || video.y != window->size.video.y))
        pl_event_post_periodic(pl_event_new(window->sink, "resized"), 1);
    window->size = (PlWindowSize){{view->width, view->height}, video};
    unlock();
    pthread_cond_broadcast(&window->changed);
}

static bool show(PlWindow *window, PlFault *fault) {
    if (!take_scene(window) || !pl_view_show(&window->view, &window->scene, fault)) return false;
    /* The latest exit handler runs first, and opening a window may have loaded a driver that has one. */
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (window->view.window) pthread_once(&once, watch_for_exit);
    report_shown(window);
    return true;
}

static bool prepare(PlWindow *window, PlFault *fault) {
    return pl_view_prepare(&window->view, &window->scene, fault);
}

static SDL_Event current_event;

static bool handle_event(PlWindow *window, PlFault *fault) {
    PlInput input;
    if (!pl_view_handle(&window->view, &current_event, &input, fault)) return false;
    if (input.kind == PL_INPUT_NONE) return true;
    lock();
    if (window->sink) pl_input_post(&input, window->sink);
    unlock();
    return true;
}

/* Closes each window for which `step` returns false. */
static void for_each_window(bool (*step)(PlWindow *window, PlFault *fault)) {
    for (PlWindow *window = first_window(), *next; window; window = next) {
        next = window->next;
        PlFault fault = {0};
        if (step(window, &fault)) continue;
        pl_view_close(&window->view);
        retire(window, &fault);
    }
}

static void retire_all(const PlFault *fault) {
    for (PlWindow *window; (window = first_window());)
        retire(window, fault);
}

static void serve(void) {
    PlFault fault = {0};
    if (!pl_display_open(&fault)) {
        retire_all(&fault);
        return;
    }
    while (true) {
        pl_bell_silence(wake_fd);
        park_if_exiting();
        while (SDL_PollEvent(&current_event))
            for_each_window(handle_event);
        for_each_window(show); /* what is due comes before what can wait */
        for_each_window(prepare);
        if (!first_window()) return;
        SDL_PumpEvents(); /* drawing may have read events off the connection */
        if (!SDL_HasEvents(SDL_FIRSTEVENT, SDL_POLLSENTINEL - 1)) pl_display_wait(wake_fd);
    }
}

static void recover_from_loss(void) {
    bool can_close = pl_display_lose();
    PlFault fault;
    pl_fault(&fault, PL_FAULT_DISPLAY_LOST, "The connection to the display was lost");
    for (PlWindow *window = first_window(), *next; window; window = next) {
        next = window->next;
        window->view.gone = true;
        if (can_close) pl_view_close(&window->view);
        retire(window, &fault);
    }
}

static void *run_thread(void *unused) {
    while (true) {
        park_if_exiting();
        if (!pl_x11_guard_run(serve)) recover_from_loss();
        pl_display_close();
        lock();
        if (!windows) break;
        unlock();
    }
    close(wake_fd);
    thread_state = THREAD_FINISHED;
    unlock_and_signal();
    return unused;
}

/* ---- Other threads ---- */

/* With the lock held, which a finished thread does not take again. */
static void join_finished_thread(void) {
    if (thread_state != THREAD_FINISHED) return;
    pthread_join(thread, NULL);
    thread_state = THREAD_ABSENT;
}

/* With the lock held. */
static bool enlist(PlWindow *window) {
    join_finished_thread();
    if (thread_state == THREAD_ABSENT) {
        if ((wake_fd = pl_bell_new()) < 0) return false;
        if (!pl_thread_start(&thread, "window", run_thread, NULL)) {
            close(wake_fd);
            return false;
        }
        thread_state = THREAD_RUNNING;
    }
    window->listed = true;
    window->next = windows;
    windows = pl_window_ref(window);
    return true;
}

PlWindow *pl_window_new(void) {
    PlWindow *window = PL_NEW(PlWindow);
    pl_cond_init(&window->changed);
    return pl_window_ref(window);
}

PlWindow *pl_window_ref(PlWindow *window) {
    window->references++;
    return window;
}

void pl_window_unref(PlWindow *window) {
    if (!window || --window->references > 0) return;
    pl_scene_drop_pictures(&window->wanted);
    pthread_cond_destroy(&window->changed);
    av_free(window);
}

PlFlow pl_window_attach(PlWindow *window, PlNode *sink, const PlWindowSettings *settings) {
    lock();
    window->sink = sink;
    window->wanted.settings = *settings;
    /* Closing the window between two files counts against the second. After any other fault, try again. */
    if (window->fault.kind != PL_FAULT_CLOSED || window->fault_posted) window->fault.kind = PL_FAULT_NONE;
    bool ok = window->listed || window->fault.kind != PL_FAULT_NONE || enlist(window);
    window->starts_run = true;
    wake_thread();
    unlock();
    return ok ? PL_OK : pl_fail(sink, "limit", "Cannot start the window's thread: too many threads or open files");
}

void pl_window_detach(PlWindow *window, PlNode *sink) {
    lock();
    if (window->sink == sink) {
        window->sink = NULL;
        pl_picture_assign(&window->wanted.next, &(PlPicture){0});
        /* Our own window goes on showing the last picture. Another program's is its owner's again. */
        if (window->wanted.settings.foreign) pl_scene_drop_pictures(&window->wanted);
        wake_thread();
    }
    unlock_and_signal();
}

void pl_window_configure(PlWindow *window, PlNode *sink, const PlWindowSettings *settings) {
    lock();
    if (window->sink == sink) window->wanted.settings = *settings;
    wake_thread();
    unlock();
}

void pl_window_expose(PlWindow *window) {
    lock();
    window->wanted.exposures++;
    wake_thread();
    unlock();
}

void pl_window_cover(PlWindow *window, PlItem *buffer, SDL_Point at) {
    lock();
    pl_picture_assign(&window->wanted.layer.picture, &(PlPicture){.buffer = buffer, .serial = ++window->serials});
    window->wanted.layer.at = at;
    wake_thread();
    unlock();
}

PlWindowSize pl_window_size(PlWindow *window) {
    lock();
    PlWindowSize size = window->size;
    unlock();
    return size;
}

bool pl_window_has_place(PlWindow *window) {
    lock();
    bool has_place = window->has_own || window->wanted.settings.foreign;
    unlock();
    return has_place;
}

void pl_window_wake_waiters(void) {
    lock();
    unlock_and_signal();
}

/* With the lock held. */
static bool must_unwind(const PlWindow *window, const PlNode *sink) {
    return window->sink != sink || window->closing || pl_pad_is_flushing(sink->sink);
}

/* With the lock held. */
static PlFlow check(PlWindow *window, PlNode *sink) {
    if (must_unwind(window, sink)) return PL_FLUSHING;
    return window->fault.kind == PL_FAULT_NONE ? PL_OK : post_fault(window);
}

PlFlow pl_window_await_display(PlWindow *window, PlNode *sink, bool optional, bool *found) {
    lock();
    while (window->listed && !window->has_display && !must_unwind(window, sink))
        pl_cond_wait(&window->changed, &mutex, PL_NONE);
    *found = window->fault.kind != PL_FAULT_NO_DISPLAY;
    PlFlow flow = PL_OK;
    if (*found || !optional) {
        flow = check(window, sink);
    } else if (!window->warned) {
        window->warned = true;
        pl_warn(sink, "no-video-output", "Playing without a picture: %s", window->fault.message);
    }
    unlock();
    return flow;
}

/* With the lock held. */
static void set_next(PlWindow *window, const PlNode *sink, PlItem *buffer) {
    if (window->wanted.next.buffer == buffer) return;
    pl_picture_assign(&window->wanted.next, &(PlPicture){buffer, sink->sink->format->video, ++window->serials});
}

PlFlow pl_window_prepare(PlWindow *window, PlNode *sink, PlItem *buffer) {
    lock();
    PlFlow flow = check(window, sink);
    if (flow == PL_OK) {
        set_next(window, sink, buffer);
        wake_thread();
    }
    unlock();
    return flow;
}

PlFlow pl_window_show(PlWindow *window, PlNode *sink, PlItem *buffer) {
    lock();
    PlFlow flow = check(window, sink);
    if (flow == PL_OK) {
        set_next(window, sink, buffer);
        pl_picture_assign(&window->wanted.current, &window->wanted.next);
        window->wanted.run += window->starts_run;
        window->starts_run = false;
        wake_thread();
    }
    while (flow == PL_OK && window->shown != window->wanted.current.serial) {
        pl_cond_wait(&window->changed, &mutex, PL_NONE);
        flow = check(window, sink);
    }
    unlock();
    return flow;
}

/* With the lock held. The processor time that the running window thread has had. */
static int64_t work_done(void) {
    clockid_t clock;
    struct timespec time = {0};
    if (pthread_getcpuclockid(thread, &clock) == 0) clock_gettime(clock, &time);
    return time.tv_sec * PL_SECOND + time.tv_nsec;
}

/* With the lock held. */
static bool is_still_closing(const PlWindow *window) {
    return thread_state == THREAD_RUNNING && (window->listed || !windows);
}

void pl_window_close(PlWindow *window) {
    int64_t deadline = pl_now() + PATIENCE, work = PL_NONE;
    lock();
    window->closing = true;
    wake_thread();
    for (int idle_looks = 0; is_still_closing(window) && idle_looks < IDLE_LOOKS && pl_now() < deadline;) {
        int64_t before = work, next_look = pl_now() + LOOK_INTERVAL;
        work = work_done();
        idle_looks = work == before ? idle_looks + 1 : 0;
        while (is_still_closing(window) && pl_now() < next_look)
            pl_cond_wait(&changed, &mutex, next_look);
    }
    join_finished_thread();
    unlock();
}
