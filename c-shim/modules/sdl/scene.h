/* What a sink wants its window to show, and how. */
#ifndef PL_SDL_SCENE_H
#define PL_SDL_SCENE_H

#include "core/item.h"

#include <SDL_rect.h>

enum { PL_MAX_TITLE = 512 };

typedef struct PlWindowSettings {
    char title[PL_MAX_TITLE];
    uint64_t foreign; /* another program's X window to draw in, or 0 */
    SDL_Rect rectangle; /* the part of the window to draw in; empty for all of it */
    bool fullscreen, keeps_aspect, handles_events, handles_expose;
} PlWindowSettings;

typedef struct PlPicture {
    PlItem *buffer; /* counted; NULL for no picture */
    PlVideoFormat format;
    uint64_t serial; /* tells pictures apart; never 0 */
} PlPicture;

/* BGRA that lies over the pictures, unscaled. */
typedef struct PlLayer {
    PlPicture picture;
    SDL_Point at; /* from the corner of the video */
} PlLayer;

typedef struct PlScene {
    PlWindowSettings settings;
    PlPicture current; /* to be seen now */
    PlPicture next; /* to be made ready */
    PlLayer layer;
    uint64_t run; /* counts the sinks that have shown a picture */
    uint64_t exposures; /* counts the requests to redraw */
} PlScene;

/* `from` may be an empty picture. */
static inline void pl_picture_assign(PlPicture *to, const PlPicture *from) {
    if (from->buffer) pl_item_ref(from->buffer);
    pl_item_unref(to->buffer);
    *to = *from;
}

static inline void pl_scene_drop_pictures(PlScene *scene) {
    pl_picture_assign(&scene->current, &(PlPicture){0});
    pl_picture_assign(&scene->next, &(PlPicture){0});
    pl_picture_assign(&scene->layer.picture, &(PlPicture){0});
}

#endif
