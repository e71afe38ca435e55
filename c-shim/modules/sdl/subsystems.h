/* SDL's video and audio are started and ended by different threads, which SDL does not expect. */
#ifndef PL_SDL_SUBSYSTEMS_H
#define PL_SDL_SUBSYSTEMS_H

#include <SDL.h>
#include <stdbool.h>

/* Any thread. `subsystem` is SDL_INIT_VIDEO or SDL_INIT_AUDIO, and `prepare` runs just before it starts. Follow it
 * with pl_sdl_end, even if it fails. */
bool pl_sdl_begin(Uint32 subsystem, void (*prepare)(void));
void pl_sdl_end(Uint32 subsystem, bool has_begun);

/* For opening and closing an audio device. A thread that has jumped out of SDL unlocks too, in case it had the lock. */
void pl_sdl_lock(void);
void pl_sdl_unlock(void);

#endif
