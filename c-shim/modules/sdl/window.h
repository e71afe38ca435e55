/* A sink's window, as other threads see it. They only write down what they want. One thread for the whole process, the
 * window thread, calls SDL and makes it so; it runs while some window is in use, and sleeps between pictures. */
#ifndef PL_SDL_WINDOW_H
#define PL_SDL_WINDOW_H

#include "core/node.h"
#include "modules/sdl/scene.h"

/* Counted. It outlives its sinks, which have it one after another. */
typedef struct PlWindow PlWindow;

typedef struct PlWindowSize {
    SDL_Point whole, video;
} PlWindowSize;

/* Any thread; none of these waits. Those that name a sink do nothing unless it is the one attached. */
PlWindow *pl_window_new(void);
PlWindow *pl_window_ref(PlWindow *window);
/* Accepts NULL. */
void pl_window_unref(PlWindow *window);

/* Starts connecting to the display. `sink` posts the window's errors and input, and "have-window-handle", until it is
 * detached. Fails through pl_fail. */
PlFlow pl_window_attach(PlWindow *window, PlNode *sink, const PlWindowSettings *settings);
void pl_window_detach(PlWindow *window, PlNode *sink);
void pl_window_configure(PlWindow *window, PlNode *sink, const PlWindowSettings *settings);
void pl_window_expose(PlWindow *window);
/* Borrows `buffer`, which is BGRA, or NULL for none. */
void pl_window_cover(PlWindow *window, PlItem *buffer, SDL_Point at);
/* 0 by 0 while there is none on the screen. */
PlWindowSize pl_window_size(PlWindow *window);
/* Whether there is a window on the screen, or another program's has been named. */
bool pl_window_has_place(PlWindow *window);
/* Makes the waits below look again. */
void pl_window_wake_waiters(void);

/* The sink's streaming thread. Each returns PL_FAILED once the window has failed, and waits end with PL_FLUSHING. */

/* Waits for the display. If there is none, that is an error, or if it is `optional`, a warning and `*found` is false.
 */
PlFlow pl_window_await_display(PlWindow *window, PlNode *sink, bool optional, bool *found);
/* Has the picture made ready, without waiting for that. Borrows `buffer`. */
PlFlow pl_window_prepare(PlWindow *window, PlNode *sink, PlItem *buffer);
/* Waits until the picture is on the screen. Borrows `buffer`. */
PlFlow pl_window_show(PlWindow *window, PlNode *sink, PlItem *buffer);

/* Not the JavaScript thread. Takes the window off the screen for good, and if it was the last, ends the window thread.
 * Waits for both, but not for a display that has stopped answering. */
void pl_window_close(PlWindow *window);

#endif
