/* Keys and the pointer, in the terms of GStreamer's navigation events. Window thread only. */
#ifndef PL_SDL_INPUT_H
#define PL_SDL_INPUT_H

#include "core/node.h"

#include <SDL.h>
#include <X11/Xlib.h>

typedef enum PlInputKind {
    PL_INPUT_NONE,
    PL_INPUT_KEY_PRESS,
    PL_INPUT_KEY_RELEASE,
    PL_INPUT_BUTTON_PRESS,
    PL_INPUT_BUTTON_RELEASE,
    PL_INPUT_CLICK, /* a press and its release: a step of the wheel */
    PL_INPUT_MOVE,
} PlInputKind;

/* Numbered as X does it, on every window system. */
typedef struct PlInput {
    PlInputKind kind;
    KeySym key, typed; /* without and with the modifiers */
    unsigned button;
    unsigned modifiers;
    double x, y;
} PlInput;

/* The position is in the window. Other events give PL_INPUT_NONE. */
PlInput pl_input_from_x11(XEvent *event);
PlInput pl_input_from_sdl(const SDL_Event *event, SDL_Window *window);

/* Posts "key", "button" or "pointer". */
void pl_input_post(const PlInput *input, PlNode *sink);

#endif
