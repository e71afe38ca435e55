/* What ALSA's sink and source share: opening a device, and agreeing on a format with it. */
#ifndef PL_ALSA_PCM_H
#define PL_ALSA_PCM_H

#include "modules/audio/stream.h"

#include <alsa/asoundlib.h>

/* Part of a node, and for the back end's thread alone. */
typedef struct PlPcm {
    snd_pcm_t *handle;
    char *name;
    int buffer; /* in samples */
    bool can_pause;
    uint8_t *scratch; /* as long as the device's buffer */
} PlPcm;

/* A back end's `attend`. */
void pl_pcm_attend(PlPcm *pcm, PlAudioStream *stream);

/* Turns `count` samples in `scratch` from FFmpeg's order of channels into ALSA's, or back. */
void pl_pcm_reorder(PlPcm *pcm, const PlAudioStream *stream, int64_t count);

/* With no lock held. Makes a device that has run dry, run over or been suspended ready to be started again, if that is
 * what `error` says. Otherwise it fails the stream, and returns false. */
bool pl_pcm_recover(PlPcm *pcm, PlAudioStream *stream, int64_t error);

#endif
