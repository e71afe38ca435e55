#include "modules/sdl/input.h"

#include <X11/Xutil.h>
#include <X11/keysym.h>

/* How many presses and releases wait for a busy JavaScript thread. */
enum { INPUT_BACKLOG = 256 };

PlInput pl_input_from_x11(XEvent *event) {
    switch (event->type) {
    case KeyPress:
    case KeyRelease: {
        PlInput input = {.kind = event->type == KeyPress ? PL_INPUT_KEY_PRESS : PL_INPUT_KEY_RELEASE,
                         .key = XLookupKeysym(&event->xkey, 0),
                         .modifiers = event->xkey.state};
        char text[8];
        XLookupString(&event->xkey, text, sizeof text, &input.typed, NULL);
        return input;
    }
    case ButtonPress:
    case ButtonRelease:
        return (PlInput){.kind = event->type == ButtonPress ? PL_INPUT_BUTTON_PRESS : PL_INPUT_BUTTON_RELEASE,
                         .button = event->xbutton.button,
                         .modifiers = event->xbutton.state,
                         .x = event->xbutton.x,
                         .y = event->xbutton.y};
    case MotionNotify:
        return (PlInput){
            .kind = PL_INPUT_MOVE, .modifiers = event->xmotion.state, .x = event->xmotion.x, .y = event->xmotion.y};
    default:
        return (PlInput){0};
    }
}

static KeySym keysym_of(SDL_Keycode key) {
    static const struct {
        SDL_Keycode key;
        KeySym keysym;
    } named[] = {
        {SDLK_RETURN, XK_Return},
        {SDLK_ESCAPE, XK_Escape},
        {SDLK_BACKSPACE, XK_BackSpace},
        {SDLK_TAB, XK_Tab},
        {SDLK_DELETE, XK_Delete},
        {SDLK_INSERT, XK_Insert},
        {SDLK_LEFT, XK_Left},
        {SDLK_RIGHT, XK_Right},
        {SDLK_UP, XK_Up},
        {SDLK_DOWN, XK_Down},
        {SDLK_HOME, XK_Home},
        {SDLK_END, XK_End},
        {SDLK_PAGEUP, XK_Prior},
        {SDLK_PAGEDOWN, XK_Next},
        {SDLK_KP_ENTER, XK_KP_Enter},
        {SDLK_KP_PLUS, XK_KP_Add},
        {SDLK_KP_MINUS, XK_KP_Subtract},
        {SDLK_LSHIFT, XK_Shift_L},
        {SDLK_RSHIFT, XK_Shift_R},
        {SDLK_LCTRL, XK_Control_L},
        {SDLK_RCTRL, XK_Control_R},
        {SDLK_LALT, XK_Alt_L},
        {SDLK_RALT, XK_Alt_R},
    };
    for (size_t i = 0; i < FF_ARRAY_ELEMS(named); i++)
        if (named[i].key == key) return named[i].keysym;
    if (key >= SDLK_F1 && key <= SDLK_F12) return XK_F1 + (key - SDLK_F1);
    return key >= XK_space && key <= XK_ydiaeresis ? (KeySym)key : NoSymbol; /* both number Latin-1 as it is */
}

static unsigned current_modifiers(void) {
    SDL_Keymod held = SDL_GetModState();
    return (held & KMOD_SHIFT ? ShiftMask : 0) | (held & KMOD_CAPS ? LockMask : 0) |
           (held & KMOD_CTRL ? ControlMask : 0) | (held & KMOD_ALT ? Mod1Mask : 0) | (held & KMOD_GUI ? Mod4Mask : 0);
}

PlInput pl_input_from_sdl(const SDL_Event *event, SDL_Window *window) {
    Uint32 id = SDL_GetWindowID(window);
    PlInput input = {.modifiers = current_modifiers()};
    if ((event->type == SDL_KEYDOWN || event->type == SDL_KEYUP) && event->key.windowID == id) {
        input.kind = event->type == SDL_KEYDOWN ? PL_INPUT_KEY_PRESS : PL_INPUT_KEY_RELEASE;
        input.key = keysym_of(event->key.keysym.sym);
        KeySym lower, upper;
        XConvertCase(input.key, &lower, &upper);
        input.typed = input.modifiers & ShiftMask ? upper : lower;
    } else if ((event->type == SDL_MOUSEBUTTONDOWN || event->type == SDL_MOUSEBUTTONUP) &&
               event->button.windowID == id) {
        input.kind = event->type == SDL_MOUSEBUTTONDOWN ? PL_INPUT_BUTTON_PRESS : PL_INPUT_BUTTON_RELEASE;
        /* X counts the wheel as buttons 4 to 7. */
        input.button = event->button.button + (event->button.button >= SDL_BUTTON_X1 ? 4 : 0);
        if (input.kind == PL_INPUT_BUTTON_RELEASE && input.button <= Button3)
            input.modifiers |= Button1Mask << (input.button - 1);
        input.x = event->button.x;
        input.y = event->button.y;
    } else if (event->type == SDL_MOUSEWHEEL && event->wheel.windowID == id && (event->wheel.x || event->wheel.y)) {
        SDL_Point at;
        SDL_GetMouseState(&at.x, &at.y);
        input.kind = PL_INPUT_CLICK;
        input.button = event->wheel.y ? (event->wheel.y > 0 ? 4 : 5) : (event->wheel.x > 0 ? 7 : 6);
        input.x = at.x;
        input.y = at.y;
    } else if (event->type == SDL_MOUSEMOTION && event->motion.windowID == id) {
        input.kind = PL_INPUT_MOVE;
        input.modifiers |=
            (event->motion.state & (SDL_BUTTON_LMASK | SDL_BUTTON_MMASK | SDL_BUTTON_RMASK)) * Button1Mask;
        input.x = event->motion.x;
        input.y = event->motion.y;
    }
    return input;
}

static const char *name_of(KeySym key) {
    const char *name = XKeysymToString(key);
    return name ? name : "unknown";
}

static void post_input(const PlInput *input, PlNode *sink) {
    bool is_key = input->kind == PL_INPUT_KEY_PRESS || input->kind == PL_INPUT_KEY_RELEASE;
    bool is_move = input->kind == PL_INPUT_MOVE;
    PlEvent *event = pl_event_new(sink, is_key ? "key" : is_move ? "pointer" : "button");
    PlJson *json = pl_event_json(event);
    pl_json_int(json, "modifiers", input->modifiers);
    if (!is_move) pl_json_bool(json, "down", input->kind == PL_INPUT_KEY_PRESS || input->kind == PL_INPUT_BUTTON_PRESS);
    if (is_key) {
        pl_json_text(json, "key", name_of(input->key));
        pl_json_text(json, "typed", name_of(input->typed));
    } else {
        pl_json_double(json, "x", input->x);
        pl_json_double(json, "y", input->y);
        if (!is_move) pl_json_int(json, "button", input->button);
    }
    pl_event_post_periodic(event, is_move ? 1 : INPUT_BACKLOG);
}

void pl_input_post(const PlInput *input, PlNode *sink) {
    PlInput part = *input;
    if (input->kind == PL_INPUT_CLICK) {
        part.kind = PL_INPUT_BUTTON_PRESS;
        post_input(&part, sink);
        part.kind = PL_INPUT_BUTTON_RELEASE;
    }
    post_input(&part, sink);
}
