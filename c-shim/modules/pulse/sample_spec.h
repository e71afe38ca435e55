/* Audio formats as the sound server names them. */
#ifndef PL_PULSE_SAMPLE_SPEC_H
#define PL_PULSE_SAMPLE_SPEC_H

#include "core/format.h"

#include <pulse/pulseaudio.h>

/* The format nearest to `audio` that the server takes. It is interleaved. */
PlAudioFormat pl_pulse_nearest_format(const PlAudioFormat *audio);

/* `audio` must have come from pl_pulse_nearest_format. */
pa_sample_spec pl_pulse_sample_spec(const PlAudioFormat *audio);
pa_channel_map pl_pulse_channel_map(const PlAudioFormat *audio);

#endif
