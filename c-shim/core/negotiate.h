/* TypeScript tells each src pad that has a choice what its peer can take. The node then picks, for every format that
 * comes, the nearest that is allowed, and never has to ask. */
#ifndef PL_CORE_NEGOTIATE_H
#define PL_CORE_NEGOTIATE_H

#include "core/pad.h"

/* What a node is able to change. */
enum {
    PL_FIT_PIXELS = 1, /* with the colour matrix and range */
    PL_FIT_SIZE = 2, /* with the pixel aspect, keeping the display aspect where it can */
    PL_FIT_FRAME_RATE = 4,
    PL_FIT_SAMPLES = 8, /* with interleaving */
    PL_FIT_CHANNELS = 16,
    PL_FIT_RATE = 32,
    PL_FIT_ALL = 63,
    PL_FIT_DEFAULTS = 64, /* the given format is only a source's defaults: fit each field by itself */
};

/* Streaming thread. Changes the `changeable` parts of the format as little as it must. Returns false, with the format
 * untouched, if nothing allowed can be reached. */
PL_API bool pl_fit_video(PlPad *src, PlVideoFormat *video, unsigned changeable);
PL_API bool pl_fit_audio(PlPad *src, PlAudioFormat *audio, unsigned changeable);

/* Streaming thread. True once after each change of what is allowed: time to fit again. */
PL_API bool pl_allowed_changed(PlPad *src);

/* Posts a "not-negotiated" error, which TypeScript words with the caps of both sides. `format` came to `pad`, or was
 * to leave it, and may be NULL. Returns PL_FAILED. */
PL_API PlFlow pl_fail_negotiation(PlPad *pad, const PlFormat *format);

/* Within the core. `text` has one alternative a line, in order of preference, as fields with pl_format_write's keys.
 * A value is a list `a|b` of values and ranges `low..high`. */
void pl_allowed_set(PlPad *src, const char *text);
void pl_allowed_free(PlAllowed *allowed);

#endif
