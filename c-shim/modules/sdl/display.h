/* SDL's connection to the window system. Window thread only. */
#ifndef PL_SDL_DISPLAY_H
#define PL_SDL_DISPLAY_H

#include "modules/sdl/fault.h"

#include <SDL.h>
#include <X11/Xlib.h>

/* Follow it with pl_display_close, even if it fails. */
bool pl_display_open(PlFault *fault);
void pl_display_close(void);

/* Says that the server has gone. Returns whether SDL may still be called, to close what it has open. */
bool pl_display_lose(void);

/* Sleeps until there may be an event, or `wake_fd` can be read. */
void pl_display_wait(int wake_fd);

/* NULL on other window systems. */
Display *pl_display_x11(void);
/* The X window behind `window`, or 0. */
Window pl_display_x11_window(SDL_Window *window);
bool pl_display_has_window_manager(void);

/* Whether it is worth starting OpenGL, which is slow to start, to see what is behind it. */
bool pl_display_may_have_gpu(void);
/* Says that it was not. */
void pl_display_lacks_gpu(void);
/* Whether windows are to go through SDL's renderer even if no GPU is behind it. */
bool pl_display_needs_renderer(void);

#endif
