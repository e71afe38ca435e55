/* The base of every back end's source: records while playing, in buffers stamped with running time. */
#ifndef PL_AUDIO_SOURCE_H
#define PL_AUDIO_SOURCE_H

#include "core/source.h"
#include "media/resampler.h"
#include "modules/audio/stream.h"

/* A back end's own structure begins with this. */
typedef struct PlAudioSource {
    PlSource source;
    PlAudioStream stream;

    /* Under the node's lock. */
    int64_t origin; /* the running time at which the present run of samples began; PL_NONE after a break */
    int64_t taken; /* the samples of that run that have left the queue */
    bool discont, has_read;
    int64_t least_delay, window_end;

    /* The source's thread. */
    PlAudioFormat offered;
    PlResampler resampler;
    bool has_resampler;
} PlAudioSource;

/* For the back end's `read`. */
void pl_recording_add(PlAudioStream *stream, const void *data, int count);
/* The same, when the device has lost samples. */
void pl_recording_break(PlAudioStream *stream);

/* For the node's `init`. */
void pl_audio_source_init(PlNode *node, const PlAudioBackEnd *back_end);

PlFlow pl_audio_source_start(PlNode *node);
void pl_audio_source_wake(PlNode *node);
void pl_audio_source_playing_changed(PlNode *node, bool playing);
void pl_audio_source_option_changed(PlNode *node, PlPad *pad, const char *name);
void pl_audio_source_destroy(PlNode *node);

/* What its table of options and its PlNodeClass have in common with all others. */
#define PL_AUDIO_SOURCE_OPTIONS PL_AUDIO_STREAM_OPTIONS(PlAudioSource, stream)
#define PL_AUDIO_SOURCE_CLASS \
    .base = &pl_source_base, .start = pl_audio_source_start, .wake = pl_audio_source_wake, \
    .playing_changed = pl_audio_source_playing_changed, .option_changed = pl_audio_source_option_changed, \
    .destroy = pl_audio_source_destroy

#endif
