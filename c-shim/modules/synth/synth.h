/* What sources of computed sound share: the format, timestamps, seeking, and keeping to the clock when live. */
#ifndef PL_SYNTH_SYNTH_H
#define PL_SYNTH_SYNTH_H

#include "core/source.h"
#include "media/resampler.h"

typedef struct PlSynth PlSynth;

/* On the source's thread. */
typedef struct PlSynthClass {
    /* Writes `count` interleaved samples from `synth->next` on, where `synth->peak` is full scale. */
    void (*render)(PlSynth *synth, double *values, int count);
    /* `synth->next` has jumped. */
    void (*moved)(PlSynth *synth);
    const char *default_samples;
    const char *description; /* its tag, or NULL */
} PlSynthClass;

struct PlSynth {
    PlSource source;
    const PlSynthClass *class;
    PlInt samples_per_buffer, timestamp_offset;

    /* The source's thread. */
    PlAudioFormat audio; /* what is rendered */
    PlResampler packer; /* from that to what is pushed */
    double peak;
    int64_t next; /* in samples from stream time 0 */
    int64_t live_start; /* the running time at which a live source began, or PL_NONE */
    bool follows_on;
};

#define PL_SYNTH_OPTIONS \
    PL_OPTION("samplesperbuffer", INT, PlSynth, samples_per_buffer), \
        PL_OPTION("timestamp-offset", INT, PlSynth, timestamp_offset)

/* From the node's `init`. Its base is pl_source_base. */
void pl_synth_init(PlSynth *synth, const PlSynthClass *class);

#endif
