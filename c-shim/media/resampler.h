/* Converts audio with libswresample: sample format, channels and rate. A mix down never clips. */
#ifndef PL_MEDIA_RESAMPLER_H
#define PL_MEDIA_RESAMPLER_H

#include "core/item.h"

/* Starts zeroed. One thread at a time. */
typedef struct PlResampler {
    const char *options; /* for libswresample, as fields; NULL or borrowed; read by pl_resampler_configure */
    PlAudioFormat from, to;
    struct SwrContext *context; /* NULL when there is nothing for it to do */
    int64_t origin; /* the time of the first sample since the last break, or PL_NONE */
    int64_t taken, given; /* samples since then */
} PlResampler;

/* Forgets what it holds: drain it first to keep that. Returns 0 or an AVERROR. */
PL_API int pl_resampler_configure(PlResampler *resampler, const PlAudioFormat *from, const PlAudioFormat *to);

/* Takes `buffer`. Gives the converted buffer in `result`, or NULL if all of it is held back for now.
 * With equal formats it is the same buffer. Returns 0 or an AVERROR. */
PL_API int pl_resampler_convert(PlResampler *resampler, PlItem *buffer, PlItem **result);

/* Returns what a change of rate has held back, or NULL, and starts afresh. */
PL_API PlItem *pl_resampler_drain(PlResampler *resampler);

PL_API void pl_resampler_clear(PlResampler *resampler);

/* The same audio in the native sample format that holds it without loss. */
PL_API PlAudioFormat pl_audio_nearest_native(const PlAudioFormat *audio);

/* Takes `buffer`, which may be NULL, between a sample format and its nearest native one: they differ in byte order, in
 * sign, or by low bytes. Returns NULL if there is no memory. */
PL_API PlItem *pl_audio_repack(PlItem *buffer, const PlAudioFormat *from, const PlAudioFormat *to);

#endif
