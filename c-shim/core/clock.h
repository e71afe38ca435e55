/* A clock is the system's monotonic time plus an offset, which an audio sink steers to follow its device.
 * It therefore runs on when there is no sound. Steered back, it stands until it is right. Only after a long stall of
 * the sound, such as a suspended process, does it give the lost time back at once: the picture would freeze as long. */
#ifndef PL_CORE_CLOCK_H
#define PL_CORE_CLOCK_H

#include "core/base.h"

/* Counted; any thread. NULL is the system's clock. */
typedef struct PlClock PlClock;

PL_API PlClock *pl_clock_new(void);
PL_API PlClock *pl_clock_ref(PlClock *clock);
PL_API void pl_clock_unref(PlClock **clock);

PL_API int64_t pl_clock_now(PlClock *clock);
/* The moment, in pl_now's time, at which the clock will read `time` unless it is steered. */
PL_API int64_t pl_clock_deadline(PlClock *clock, int64_t time);
/* Says that the clock should read `time` at `moment`, which is in pl_now's time. */
PL_API void pl_clock_steer(PlClock *clock, int64_t time, int64_t moment);

#endif
