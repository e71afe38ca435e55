/* Makes one tone, a noise, or ticks. */
#include "modules/synth/oscillator.h"
#include "modules/synth/synth.h"

#include <libavutil/mathematics.h>
#include <math.h>

typedef struct TestTone {
    PlSynth synth;
    PlInt wave;
    PlDouble frequency, volume;
    PlInt tick_interval, tick_periods, marker_period;
    PlDouble marker_volume;
    atomic_bool tick_ramp;

    PlOscillator oscillators[PL_MAX_CHANNELS]; /* a noise has one for each channel; a tone uses the first */
    int64_t ticks;
} TestTone;

static double phase_step(const TestTone *self) {
    return 2 * M_PI * self->frequency / self->synth.audio.rate;
}

/* The loudness of a tick that has `length` samples, at one of them. It rises and falls over one period. */
static double tick_envelope(const TestTone *self, double place, double length) {
    if (!self->tick_ramp) return 1;
    double period = floor(self->synth.audio.rate / self->frequency);
    double ramp = place < period ? place / period : place >= length - period ? (length - place) / period : 1;
    return ramp * ramp * ramp;
}

static double next_tick_sample(TestTone *self, int64_t sample) {
    const PlSynth *synth = &self->synth;
    PlOscillator *oscillator = self->oscillators;
    int64_t place = sample % FFMAX(av_rescale_rnd(self->tick_interval, synth->audio.rate, PL_SECOND, AV_ROUND_DOWN), 1);
    if (place == 0) {
        oscillator->phase = 0;
        self->ticks++;
    }
    int64_t marker_period = self->marker_period;
    double length = floor((double)synth->audio.rate * (double)self->tick_periods / self->frequency), value = 0;
    if ((double)place < length) {
        double volume = marker_period && self->ticks % marker_period == 0 ? self->marker_volume : self->volume;
        double amplitude = synth->peak > 1 ? trunc(volume * synth->peak) : volume;
        value = pl_oscillator_value(oscillator, PL_WAVE_TICKS, amplitude * tick_envelope(self, (double)place, length));
    }
    pl_oscillator_advance(oscillator, phase_step(self));
    return value;
}

static void render(PlSynth *synth, double *values, int count) {
    TestTone *self = (TestTone *)synth;
    PlWave wave = (PlWave)self->wave;
    bool is_noise = pl_wave_is_noise(wave);
    double amplitude = self->volume * synth->peak, step = phase_step(self);
    for (int i = 0; i < count; i++) {
        double value = 0;
        if (wave == PL_WAVE_TICKS) {
            /* GStreamer's ticks come one buffer early, and the same line should give the same bytes. */
            value = next_tick_sample(self, synth->next + i + synth->samples_per_buffer);
        } else if (!is_noise) {
            pl_oscillator_advance(self->oscillators, step);
            value = pl_oscillator_value(self->oscillators, wave, amplitude);
        }
        for (int channel = 0; channel < synth->audio.layout.nb_channels; channel++)
            *values++ = is_noise ? pl_oscillator_value(&self->oscillators[channel], wave, amplitude) : value;
    }
}

static void moved(PlSynth *synth) {
    TestTone *self = (TestTone *)synth;
    self->oscillators->phase = fmod((double)synth->next * phase_step(self), 2 * M_PI);
}

static void init(PlNode *node) {
    static const PlSynthClass class = {
        .render = render, .moved = moved, .default_samples = "S16LE", .description = "audiotest wave"};
    TestTone *self = (TestTone *)node;
    pl_synth_init(&self->synth, &class);
    for (int i = 0; i < PL_MAX_CHANNELS; i++)
        self->oscillators[i].seed = pl_oscillator_seed();
}

static const PlOption options[] = {
    PL_SYNTH_OPTIONS,
    PL_CHOICE("wave", pl_wave_names, TestTone, wave),
    PL_OPTION("freq", DOUBLE, TestTone, frequency),
    PL_OPTION("volume", DOUBLE, TestTone, volume),
    PL_OPTION("tick-interval", INT, TestTone, tick_interval),
    PL_OPTION("sine-periods-per-tick", INT, TestTone, tick_periods),
    PL_OPTION("marker-tick-period", INT, TestTone, marker_period),
    PL_OPTION("marker-tick-volume", DOUBLE, TestTone, marker_volume),
    PL_OPTION("apply-tick-ramp", BOOL, TestTone, tick_ramp),
    {0},
};

static const PlNodeClass test_tone = {
    .name = "test-tone",
    .size = sizeof(TestTone),
    .base = &pl_source_base,
    .options = options,
    .init = init,
};
PL_REGISTER_NODE(test_tone)
