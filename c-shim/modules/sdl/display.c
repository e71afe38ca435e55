#include "modules/sdl/display.h"
#include "core/linux.h"

#include "modules/sdl/subsystems.h"
#include "modules/sdl/x11_guard.h"

#include <SDL_syswm.h>
#include <glob.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A bare console has no connection to sleep on. */
enum { CONSOLE_POLL_MS = 50 };

static struct {
    bool guarded, has_begun, open;
    bool may_have_gpu;
    Display *x11;
    int fd;
} display;

/* SDL was left in a state that it cannot be brought out of, and is never called again. */
static bool abandoned;

static const char *variable(const char *name) {
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

/* Left to itself, SDL would go on to take over the console, and libwayland would complain on the terminal. */
static const char *drivers_to_try(void) {
    if (variable("SDL_VIDEODRIVER")) return variable("SDL_VIDEODRIVER");
    bool wayland = variable("WAYLAND_DISPLAY") && variable("XDG_RUNTIME_DIR");
    if (variable("DISPLAY")) return wayland ? "x11,wayland" : "x11";
    return wayland ? "wayland" : NULL;
}

static void set_hints(void) {
    SDL_SetHintWithPriority(SDL_HINT_FRAMEBUFFER_ACCELERATION, "0", SDL_HINT_OVERRIDE);
    SDL_SetHint(SDL_HINT_VIDEODRIVER, drivers_to_try());
    SDL_SetHint(SDL_HINT_VIDEO_X11_NET_WM_BYPASS_COMPOSITOR, "0");
    SDL_SetHint(SDL_HINT_MOUSE_FOCUS_CLICKTHROUGH, "1");
    SDL_SetHint(SDL_HINT_MOUSE_AUTO_CAPTURE, "0");
    SDL_SetHint(SDL_HINT_RENDER_SCALE_QUALITY, "linear");
    SDL_SetHint(SDL_HINT_SCREENSAVER_INHIBIT_ACTIVITY_NAME, "Playing a video");
}

static bool start_sdl(void) {
    return display.has_begun = pl_sdl_begin(SDL_INIT_VIDEO, set_hints);
}

static bool describe(SDL_Window *window, SDL_SysWMinfo *info) {
    SDL_VERSION(&info->version);
    return window && SDL_GetWindowWMInfo(window, info);
}

#ifdef SDL_VIDEO_DRIVER_WAYLAND
static int wayland_fd(struct wl_display *connection) {
    void *library = SDL_LoadObject("libwayland-client.so.0");
    if (!library) return -1;
    int (*get_fd)(struct wl_display *) = SDL_LoadFunction(library, "wl_display_get_fd");
    int fd = get_fd ? get_fd(connection) : -1;
    SDL_UnloadObject(library);
    return fd;
}
#endif

/* SDL tells of its connection only through a window. */
static void find_connection(void) {
    SDL_Window *probe = SDL_CreateWindow("", 0, 0, 1, 1, SDL_WINDOW_HIDDEN);
    SDL_SysWMinfo info;
    if (!describe(probe, &info)) info.subsystem = SDL_SYSWM_UNKNOWN;
    if (info.subsystem == SDL_SYSWM_X11) {
        display.x11 = info.info.x11.display;
        display.fd = ConnectionNumber(display.x11);
        SDL_EventState(SDL_SYSWMEVENT, SDL_ENABLE);
    }
#ifdef SDL_VIDEO_DRIVER_WAYLAND
    if (info.subsystem == SDL_SYSWM_WAYLAND) display.fd = wayland_fd(info.info.wl.display);
#endif
    if (probe) SDL_DestroyWindow(probe);
}

static bool has_gpu_device(void) {
    glob_t devices;
    bool found = glob(PL_GPU_DEVICES, GLOB_BRACE, NULL, &devices) == 0;
    globfree(&devices);
    return found;
}

static bool may_have_gpu(void) {
    if (!display.x11) return true;
    const char *renderer = SDL_GetHint(SDL_HINT_RENDER_DRIVER);
    if (renderer && *renderer) return strcmp(renderer, "software") != 0;
    bool is_local = DisplayString(display.x11)[0] == ':';
    return is_local && has_gpu_device();
}

bool pl_display_open(PlFault *fault) {
    memset(&display, 0, sizeof display);
    display.fd = -1;
    if (abandoned) return pl_fault(fault, PL_FAULT_NO_DISPLAY, "the display was lost; restart the program to use one");
    if (!drivers_to_try()) return pl_fault(fault, PL_FAULT_NO_DISPLAY, "neither DISPLAY nor WAYLAND_DISPLAY is set");

    display.guarded = true;
    if (!pl_x11_guard_begin(start_sdl)) {
        if (strcmp(drivers_to_try(), "x11") != 0 || !variable("DISPLAY"))
            return pl_fault(fault, PL_FAULT_NO_DISPLAY, "%s; check DISPLAY and WAYLAND_DISPLAY", SDL_GetError());
        return pl_fault(fault, PL_FAULT_NO_DISPLAY, "cannot connect to the X server \"%s\"; check DISPLAY",
                        variable("DISPLAY"));
    }
    const char *driver = SDL_GetCurrentVideoDriver();
    if (!strcmp(driver, "dummy") || !strcmp(driver, "offscreen") || !strcmp(driver, "evdev"))
        return pl_fault(fault, PL_FAULT_NO_DISPLAY, "SDL's \"%s\" driver shows nothing; unset SDL_VIDEODRIVER", driver);

    SDL_StopTextInput(); /* keys are commands here, not for an input method to compose */
    find_connection();
    display.may_have_gpu = may_have_gpu();
    display.open = true;
    return true;
}

bool pl_display_lose(void) {
    pl_sdl_unlock();
    /* Neither a half-started SDL nor an OpenGL driver can be trusted to close without its server. */
    abandoned = !display.open || display.may_have_gpu || !pl_x11_guard_can_unwind();
    return !abandoned;
}

void pl_display_close(void) {
    if (!display.guarded) return;
    if (!abandoned) pl_sdl_end(SDL_INIT_VIDEO, display.has_begun);
    pl_x11_guard_end();
    display.guarded = false;
}

void pl_display_wait(int wake_fd) {
    if (display.x11 && XPending(display.x11)) return;
    struct pollfd sources[] = {{.fd = wake_fd, .events = POLLIN}, {.fd = display.fd, .events = POLLIN}};
    poll(sources, 2, display.fd < 0 ? CONSOLE_POLL_MS : -1);
    /* Xlib reports a lost server by itself. SDL is silent about any other. */
    if (!display.x11 && sources[1].revents & (POLLHUP | POLLERR)) pl_x11_guard_escape();
}

Display *pl_display_x11(void) {
    return display.x11;
}

Window pl_display_x11_window(SDL_Window *window) {
    SDL_SysWMinfo info;
    return display.x11 && describe(window, &info) ? info.info.x11.window : 0;
}

bool pl_display_has_window_manager(void) {
    XWindowAttributes root;
    if (!display.x11 || !XGetWindowAttributes(display.x11, DefaultRootWindow(display.x11), &root)) return true;
    return root.all_event_masks & SubstructureRedirectMask;
}

bool pl_display_may_have_gpu(void) {
    return display.may_have_gpu;
}

void pl_display_lacks_gpu(void) {
    display.may_have_gpu = false;
}

bool pl_display_needs_renderer(void) {
    const char *renderer = SDL_GetHint(SDL_HINT_RENDER_DRIVER);
    return !display.x11 || (renderer && *renderer); /* only X11 gives SDL a window's memory */
}
