/* Rounds audio to fewer bits, with dither and noise shaping. */
#ifndef PL_MEDIA_QUANTIZER_H
#define PL_MEDIA_QUANTIZER_H

#include "core/item.h"

typedef enum PlDither { PL_DITHER_NONE, PL_DITHER_RECTANGULAR, PL_DITHER_TRIANGULAR, PL_DITHER_HIGH_PASS } PlDither;
typedef enum PlShaping { PL_SHAPE_NONE, PL_SHAPE_FEEDBACK, PL_SHAPE_SIMPLE, PL_SHAPE_MEDIUM, PL_SHAPE_HIGH } PlShaping;

enum { PL_SHAPING_TAPS = 9 };

/* Starts zeroed. One thread at a time. */
typedef struct PlQuantizer {
    PlDither dither;
    PlShaping shaping;
    uint32_t seed;
    double last_noise[PL_MAX_CHANNELS];
    double errors[PL_MAX_CHANNELS][PL_SHAPING_TAPS]; /* the latest first */
} PlQuantizer;

/* Whether going from one to the other calls for rounding. */
PL_API bool pl_samples_lose_bits(const PlSampleFormat *from, const PlSampleFormat *to);

/* Takes `buffer`. `from` is native, and differs from `to` only in how it stores samples. NULL if there is no memory. */
PL_API PlItem *pl_quantize(PlQuantizer *quantizer, PlItem *buffer, const PlAudioFormat *from, const PlAudioFormat *to);

#endif
