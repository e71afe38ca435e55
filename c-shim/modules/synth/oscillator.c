#include "modules/synth/oscillator.h"

#include <libavutil/mathematics.h>
#include <math.h>

enum { TABLE_STEPS = 1024 };
static const double TURN = 2 * M_PI;

const char *const pl_wave_names[] = {
    "sine",  "square",         "saw",       "triangle",   "silence",      "white-noise", "pink-noise", "sine-table",
    "ticks", "gaussian-noise", "red-noise", "blue-noise", "violet-noise", NULL,
};

bool pl_wave_is_noise(PlWave wave) {
    return wave == PL_WAVE_WHITE_NOISE || wave == PL_WAVE_PINK_NOISE || wave >= PL_WAVE_GAUSSIAN_NOISE;
}

uint64_t pl_oscillator_seed(void) {
    return ((uint64_t)pl_now() + pl_next_id()) * UINT64_C(0x9e3779b97f4a7c15);
}

void pl_oscillator_advance(PlOscillator *oscillator, double step) {
    oscillator->phase += step;
    if (oscillator->phase >= TURN) oscillator->phase = fmod(oscillator->phase, TURN);
}

static double sine_table[TABLE_STEPS];

static void fill_sine_table(void) {
    double phase = 0;
    for (int i = 0; i < TABLE_STEPS; i++) {
        sine_table[i] = sin(phase);
        phase += TURN / TABLE_STEPS;
    }
}

static double tabled_sine(double phase) {
    static pthread_once_t filled = PTHREAD_ONCE_INIT;
    pthread_once(&filled, fill_sine_table);
    return sine_table[(unsigned)(phase * (TABLE_STEPS / TURN)) % TABLE_STEPS];
}

/* From -1 to just under 1: the high bits of a linear congruential generator. */
static double white(PlOscillator *oscillator) {
    oscillator->seed = oscillator->seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (double)(oscillator->seed >> 11) * 0x1p-52 - 1;
}

/* Box and Muller's transform. */
static double gaussian(PlOscillator *oscillator) {
    double radius = sqrt(-2 * log((1 - white(oscillator)) / 2));
    return radius * cos(M_PI * white(oscillator));
}

/* Voss's method: the sum of noises, each of which changes half as often as the one before. */
static double pink(PlOscillator *oscillator) {
    int octave = __builtin_ctz(++oscillator->count | 1U << PL_PINK_OCTAVES);
    if (octave < PL_PINK_OCTAVES) oscillator->octaves[octave] = white(oscillator);
    double sum = white(oscillator);
    for (int i = 0; i < PL_PINK_OCTAVES; i++)
        sum += oscillator->octaves[i];
    return sum / (PL_PINK_OCTAVES + 1);
}

/* A random walk that turns back at half of full scale. */
static double red(PlOscillator *oscillator) {
    double step = white(oscillator) / 16;
    oscillator->count++;
    oscillator->walk += fabs(oscillator->walk + step) > 0.5 ? -step : step;
    return oscillator->walk;
}

/* Negating every other sample turns the spectrum upside down. */
static double mirrored(PlOscillator *oscillator, double (*noise)(PlOscillator *)) {
    double value = noise(oscillator);
    return oscillator->count & 1 ? -value : value;
}

double pl_oscillator_value(PlOscillator *oscillator, PlWave wave, double amplitude) {
    double phase = oscillator->phase;
    switch (wave) {
    case PL_WAVE_SINE:
        return sin(phase) * amplitude;
    case PL_WAVE_SQUARE:
        return phase < M_PI ? amplitude : -amplitude;
    case PL_WAVE_SAW:
        return (phase < M_PI ? phase : phase - TURN) * (amplitude / M_PI);
    case PL_WAVE_TRIANGLE:
        return (phase < M_PI_2 ? phase : phase < 1.5 * M_PI ? M_PI - phase : phase - TURN) * (amplitude / M_PI_2);
    case PL_WAVE_SINE_TABLE:
    case PL_WAVE_TICKS:
        return tabled_sine(phase) * amplitude;
    case PL_WAVE_WHITE_NOISE:
        return white(oscillator) * amplitude;
    case PL_WAVE_GAUSSIAN_NOISE:
        return gaussian(oscillator) * amplitude;
    case PL_WAVE_PINK_NOISE:
        return pink(oscillator) * amplitude;
    case PL_WAVE_RED_NOISE:
        return red(oscillator) * amplitude;
    case PL_WAVE_BLUE_NOISE:
        return mirrored(oscillator, pink) * amplitude;
    case PL_WAVE_VIOLET_NOISE:
        return mirrored(oscillator, red) * amplitude;
    default:
        return 0;
    }
}
