#include "core/clock.h"

static const int64_t LONGEST_STANDSTILL = 500 * PL_MILLISECOND;

struct PlClock {
    atomic_int references;
    PlInt offset;
    PlInt latest; /* the highest time that anyone has been told */
};

PlClock *pl_clock_new(void) {
    PlClock *clock = PL_NEW(PlClock);
    clock->references = 1;
    return clock;
}

PlClock *pl_clock_ref(PlClock *clock) {
    if (clock) clock->references++;
    return clock;
}

void pl_clock_unref(PlClock **clock) {
    if (*clock && --(*clock)->references == 0) av_free(*clock);
    *clock = NULL;
}

int64_t pl_clock_now(PlClock *clock) {
    if (!clock) return pl_now();
    int64_t time = pl_now() + clock->offset, latest = clock->latest;
    while (time > latest) {
        if (atomic_compare_exchange_weak(&clock->latest, &latest, time)) return time;
    }
    return latest;
}

int64_t pl_clock_deadline(PlClock *clock, int64_t time) {
    return clock ? av_sat_sub64(time, clock->offset) : time;
}

void pl_clock_steer(PlClock *clock, int64_t time, int64_t moment) {
    int64_t right = av_sat_add64(pl_now(), av_sat_sub64(time, moment));
    if (av_sat_sub64(clock->latest, right) > LONGEST_STANDSTILL) clock->latest = right;

    clock->offset = av_sat_sub64(time, moment);
}
