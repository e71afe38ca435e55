#include "modules/sdl/x11_guard.h"

#include <X11/Xlibint.h>
#include <setjmp.h>

/* Xlib calls this for each connection that it opens. It is the only way to reach the second one that SDL keeps to
 * itself, whose closing would otherwise end the process once the server has gone. */
extern int (*_XInitDisplayLock_fn)(Display *display) __attribute__((weak));

static _Thread_local bool guarded;
static jmp_buf *escape;
static bool is_deferring, has_deferred;
static XErrorHandler other_error_handler;
static XIOErrorHandler other_loss_handler;
static int (*init_display_lock)(Display *display);

static int on_error(Display *display, XErrorEvent *error) {
    return guarded ? 0 : other_error_handler(display, error);
}

static int on_loss(Display *display) {
    if (!guarded) return other_loss_handler(display);
    has_deferred = is_deferring;
    if (!is_deferring) pl_x11_guard_escape(); /* or SDL may wait for ever for the event that it expects next */
    return 0;
}

static void stay_alive(Display *display, void *unused) {
    (void)display, (void)unused;
}

static int on_new_connection(Display *display) {
    if (guarded) display->exit_handler = stay_alive;
    return init_display_lock(display);
}

bool pl_x11_guard_can_unwind(void) {
    return init_display_lock != NULL;
}

bool pl_x11_guard_begin(bool (*start)(void)) {
    XInitThreads();
    if (!init_display_lock && &_XInitDisplayLock_fn && _XInitDisplayLock_fn) {
        init_display_lock = _XInitDisplayLock_fn;
        _XInitDisplayLock_fn = on_new_connection;
    }
    guarded = true;
    other_error_handler = XSetErrorHandler(on_error);
    other_loss_handler = XSetIOErrorHandler(on_loss);
    bool started = start();
    XSetErrorHandler(on_error); /* SDL has put in its own, which takes an error for the end of the process */
    return started;
}

void pl_x11_guard_end(void) {
    /* A toolkit that has put in its own handlers meanwhile keeps them. */
    XErrorHandler error_handler = XSetErrorHandler(other_error_handler);
    if (error_handler != on_error) XSetErrorHandler(error_handler);
    XIOErrorHandler loss_handler = XSetIOErrorHandler(other_loss_handler);
    if (loss_handler != on_loss) XSetIOErrorHandler(loss_handler);
    guarded = false;
}

bool pl_x11_guard_run(void (*work)(void)) {
    jmp_buf here;
    if (setjmp(here)) {
        escape = NULL;
        return false;
    }
    escape = &here;
    work();
    escape = NULL;
    return true;
}

void pl_x11_guard_escape(void) {
    if (escape) longjmp(*escape, 1);
}

void pl_x11_guard_defer(bool defers) {
    is_deferring = defers && pl_x11_guard_can_unwind();
    if (defers || !has_deferred) return;
    has_deferred = false;
    pl_x11_guard_escape();
}
