/* Adds up voices. Each voice is a src pad that is never linked, so that it can come and go and have options. */
#include "media/samples.h"
#include "modules/synth/oscillator.h"
#include "modules/synth/synth.h"

#include <libavutil/mathematics.h>
#include <math.h>
#include <string.h>

/* The seconds over which a voice goes from silence to full scale, or from one wave to another. */
static const double GLIDE = 0.005;

typedef struct Voice {
    PlPad pad;
    PlInt wave;
    PlDouble frequency, volume;

    /* The source's thread. */
    PlOscillator oscillator;
    double level, step;
    PlWave sounding, fading;
    double fade; /* the share of `fading` */
    int64_t added_at; /* the first sample of the latest block that it is in */
} Voice;

/* Gives an option's value at each sample. */
static void follow(PlSynth *synth, const PlDouble *option, double *values, int count) {
    int64_t time = pl_samples_to_time(synth->next, synth->audio.rate);
    double step = (double)PL_SECOND / synth->audio.rate, value = *option;
    if (pl_control_values(&synth->source.node, option, time, step, values, count)) return;
    for (int i = 0; i < count; i++)
        values[i] = value;
}

static void add_voice(PlSynth *synth, Voice *voice, double *sum, int count) {
    double frequencies[PL_SAMPLE_BLOCK], volumes[PL_SAMPLE_BLOCK], glide = 1 / (GLIDE * synth->audio.rate);
    follow(synth, &voice->frequency, frequencies, count);
    follow(synth, &voice->volume, volumes, count);
    PlWave wave = (PlWave)voice->wave;
    bool removed = voice->pad.removed;
    voice->added_at = synth->next;
    for (int i = 0; i < count; i++) {
        if (wave != voice->sounding && voice->fade <= 0) {
            voice->fading = voice->sounding;
            voice->sounding = wave;
            voice->fade = voice->level > 0;
        }
        /* A voice that comes to rest keeps its last pitch while it dies away. */
        bool rests = removed || frequencies[i] == 0;
        if (!rests) voice->step = 2 * M_PI * frequencies[i] / synth->audio.rate;
        voice->level += av_clipd((rests ? 0 : volumes[i]) - voice->level, -glide, glide);
        if (voice->level <= 0) continue;

        pl_oscillator_advance(&voice->oscillator, voice->step);
        sum[i] += pl_oscillator_value(&voice->oscillator, voice->sounding, voice->level * (1 - voice->fade));
        if (voice->fade <= 0) continue;
        sum[i] += pl_oscillator_value(&voice->oscillator, voice->fading, voice->level * voice->fade);
        voice->fade = fmax(voice->fade - glide, 0);
    }
}

/* One that was removed just now may have been added already, among the others. */
static void add_dying_voices(PlSynth *synth, double *sum, int count) {
    PlNode *node = &synth->source.node;
    pl_lock(node);
    PlPad *removed = node->removed_pads;
    bool are_silent = true;
    for (PlPad *pad = removed; pad; pad = pad->next_removed)
        are_silent &= ((Voice *)pad)->level <= 0;
    if (are_silent) pl_node_free_removed_pads(node, true);
    pl_unlock(node);
    for (PlPad *pad = removed; !are_silent && pad; pad = pad->next_removed) {
        Voice *voice = (Voice *)pad;
        if (voice->level > 0 && voice->added_at != synth->next) add_voice(synth, voice, sum, count);
    }
}

static void render(PlSynth *synth, double *values, int count) {
    double sum[PL_SAMPLE_BLOCK];
    memset(sum, 0, count * sizeof *sum);
    PlNode *node = &synth->source.node;
    for (PlPad *pad = node->pads; pad; pad = pad->next) {
        if (pad != node->src) add_voice(synth, (Voice *)pad, sum, count);
    }
    add_dying_voices(synth, sum, count);
    for (int i = 0; i < count; i++) {
        for (int channel = 0; channel < synth->audio.layout.nb_channels; channel++)
            *values++ = sum[i] * synth->peak;
    }
}

static void moved(PlSynth *synth) {
    PlNode *node = &synth->source.node;
    pl_lock(node);
    for (PlPad *pad = node->pads; pad; pad = pad->next)
        ((Voice *)pad)->level = ((Voice *)pad)->oscillator.phase = 0;
    for (PlPad *pad = node->removed_pads; pad; pad = pad->next_removed)
        ((Voice *)pad)->level = 0;
    pl_unlock(node);
}

static void pad_added(PlNode *node, PlPad *pad) {
    (void)node;
    ((Voice *)pad)->oscillator.seed = pl_oscillator_seed();
}

static void init(PlNode *node) {
    static const PlSynthClass class = {.render = render, .moved = moved, .default_samples = "F32LE"};
    pl_synth_init((PlSynth *)node, &class);
}

static const PlOption options[] = {PL_SYNTH_OPTIONS, {0}};

static const PlOption voice_options[] = {
    PL_CHOICE("wave", pl_wave_names, Voice, wave),
    PL_OPTION("freq", DOUBLE, Voice, frequency),
    PL_OPTION("volume", DOUBLE, Voice, volume),
    {0},
};

static const PlNodeClass poly_synth = {
    .name = "poly-synth",
    .size = sizeof(PlSynth),
    .pad_size = sizeof(Voice),
    .base = &pl_source_base,
    .options = options,
    .pad_options = voice_options,
    .init = init,
    .pad_added = pad_added,
};
PL_REGISTER_NODE(poly_synth)
