/* Audio as interleaved doubles, so that an effect is written once for all native sample formats. The values keep their
 * format's own scale, with silence at 0, so whole numbers make the trip unchanged. */
#ifndef PL_MEDIA_SAMPLES_H
#define PL_MEDIA_SAMPLES_H

#include "core/format.h"

/* A block that suits the stack. It holds `PL_SAMPLE_BLOCK / channels` samples of each channel. */
enum { PL_SAMPLE_BLOCK = 4096 };

/* What stands for 1.0: 32768 for 16 bits, and 1 for floats. */
PL_API double pl_samples_full_scale(const PlAudioFormat *audio);

/* Each moves `count` samples of every channel, from `first` on. Storing clips whole numbers, and rounds them to 0. */
PL_API void pl_samples_load(const AVFrame *frame, int first, int count, double *values);
PL_API void pl_samples_store(AVFrame *frame, int first, int count, const double *values);

static inline bool pl_samples_are_float(const PlSampleFormat *samples) {
    return samples->nearest == AV_SAMPLE_FMT_FLT || samples->nearest == AV_SAMPLE_FMT_DBL;
}

#endif
