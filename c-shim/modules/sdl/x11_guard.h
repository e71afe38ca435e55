/* Xlib ends the process on any error. These keep it alive. Window thread only; other threads' errors are passed on. */
#ifndef PL_SDL_X11_GUARD_H
#define PL_SDL_X11_GUARD_H

#include <stdbool.h>

/* Starts SDL by calling `start`. From then on a refused request is ignored: callers check for its effect. */
bool pl_x11_guard_begin(bool (*start)(void));
void pl_x11_guard_end(void);

/* Calls `work`, and returns false if that was cut short by the loss of the X server. So `work` may hold no lock, and
 * nothing that only its stack knows of, across a call to SDL or Xlib. */
bool pl_x11_guard_run(void (*work)(void));

/* Cuts `work` short from inside, as the loss of the X server does. */
void pl_x11_guard_escape(void);

/* Whether calls on a lost connection return, outside pl_x11_guard_run, so that SDL can be shut down. */
bool pl_x11_guard_can_unwind(void);
/* Puts an escape off until this is called with false. It is for calls that free something and wait for no event: broken
 * off halfway, they would free it again when the window is closed. */
void pl_x11_guard_defer(bool defers);

#endif
