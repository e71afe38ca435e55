/* One window on the screen, our own or another program's, kept in step with a scene. Window thread only. */
#ifndef PL_SDL_VIEW_H
#define PL_SDL_VIEW_H

#include "modules/sdl/canvas.h"
#include "modules/sdl/fault.h"
#include "modules/sdl/input.h"
#include "modules/sdl/scene.h"

/* Starts zeroed, which is closed. */
typedef struct PlView {
    SDL_Window *window; /* NULL while closed */
    Window x11_window;
    int width, height;
    PlCanvas *canvas;
    struct PlView *next_foreign;
    bool has_core_buttons; /* X has reported a button itself */
    bool gone; /* the X window no longer exists */

    /* What has been applied of the scene. */
    PlWindowSettings settings;
    uint64_t run, exposures;
    SDL_Point chosen_size; /* as long as the window has this size, nobody has resized it */
    SDL_Rect before_fullscreen;

    PlLayout layout;
    SDL_Point video_size; /* of the picture that is seen */
    uint64_t painted, presented, layer; /* serials, or 0 */
    bool resized, damaged;
} PlView;

/* Shows the scene's current picture, opening or changing the window as needed. */
bool pl_view_show(PlView *view, const PlScene *scene, PlFault *fault);
/* Makes the scene's next picture ready, so that showing it will take no time. */
bool pl_view_prepare(PlView *view, const PlScene *scene, PlFault *fault);

/* Takes note of an event if it is this view's. Keys and the pointer come out as `input`, in the video's coordinates. */
bool pl_view_handle(PlView *view, const SDL_Event *event, PlInput *input, PlFault *fault);

void pl_view_close(PlView *view);

#endif
