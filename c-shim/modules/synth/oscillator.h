/* One channel of a periodic wave or of noise. */
#ifndef PL_SYNTH_OSCILLATOR_H
#define PL_SYNTH_OSCILLATOR_H

#include "core/base.h"

typedef enum PlWave {
    PL_WAVE_SINE,
    PL_WAVE_SQUARE,
    PL_WAVE_SAW,
    PL_WAVE_TRIANGLE,
    PL_WAVE_SILENCE,
    PL_WAVE_WHITE_NOISE,
    PL_WAVE_PINK_NOISE,
    PL_WAVE_SINE_TABLE,
    PL_WAVE_TICKS, /* the sine table, which its user gates */
    PL_WAVE_GAUSSIAN_NOISE,
    PL_WAVE_RED_NOISE,
    PL_WAVE_BLUE_NOISE,
    PL_WAVE_VIOLET_NOISE,
} PlWave;
extern const char *const pl_wave_names[];

enum { PL_PINK_OCTAVES = 12 };

/* Starts zeroed, but for a `seed` of its own. */
typedef struct PlOscillator {
    double phase; /* from 0 to 2 pi */
    uint64_t seed;
    uint32_t count; /* of noise samples */
    double octaves[PL_PINK_OCTAVES], walk;
} PlOscillator;

/* Another at each call. */
uint64_t pl_oscillator_seed(void);

/* `step` is in radians. */
void pl_oscillator_advance(PlOscillator *oscillator, double step);
/* The wave at the present phase, or the next sample of a noise. */
double pl_oscillator_value(PlOscillator *oscillator, PlWave wave, double amplitude);

bool pl_wave_is_noise(PlWave wave);

#endif
