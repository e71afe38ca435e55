#include "modules/sdl/subsystems.h"
#include "core/linux.h"

#include <pthread.h>

static pthread_mutex_t subsystems_lock = PL_CHECKED_MUTEX_INITIALIZER;
static int users;

void pl_sdl_lock(void) {
    pthread_mutex_lock(&subsystems_lock);
}

void pl_sdl_unlock(void) {
    pthread_mutex_unlock(&subsystems_lock);
}

static void ignore_log(void *unused, int category, SDL_LogPriority priority, const char *message) {
    (void)unused, (void)category, (void)priority, (void)message;
}

bool pl_sdl_begin(Uint32 subsystem, void (*prepare)(void)) {
    pl_sdl_lock();
    users++;
    SDL_LogSetOutputFunction(ignore_log, NULL);
    SDL_SetHintWithPriority(SDL_HINT_NO_SIGNAL_HANDLERS, "1", SDL_HINT_OVERRIDE);
    SDL_SetHint(SDL_HINT_APP_NAME, "Playline");
    prepare();
    bool begun = SDL_InitSubSystem(subsystem) == 0;
    pl_sdl_unlock();
    return begun;
}

void pl_sdl_end(Uint32 subsystem, bool has_begun) {
    pl_sdl_lock();
    if (has_begun) SDL_QuitSubSystem(subsystem);
    if (--users == 0) SDL_Quit();
    SDL_TLSCleanup(); /* SDL does that by itself only for its own threads */
    pl_sdl_unlock();
}
