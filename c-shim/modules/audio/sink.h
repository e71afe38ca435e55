/* The base of every back end's sink: plays raw audio, each sample at its running time, and provides the clock. */
#ifndef PL_AUDIO_SINK_H
#define PL_AUDIO_SINK_H

#include "core/sink.h"
#include "media/resampler.h"
#include "modules/audio/playback.h"

/* A back end's own structure begins with this. */
typedef struct PlAudioSink {
    PlSink sink;
    PlPlayback playback;
    PlInt alignment_threshold;

    /* The streaming thread. */
    PlResampler resampler;
    bool has_resampler;
} PlAudioSink;

/* For the node's `init`. */
void pl_audio_sink_init(PlNode *node, const PlAudioBackEnd *back_end);

void pl_audio_sink_run(PlNode *node);
void pl_audio_sink_wake(PlNode *node);
void pl_audio_sink_playing_changed(PlNode *node, bool playing);
void pl_audio_sink_option_changed(PlNode *node, PlPad *pad, const char *name);
void pl_audio_sink_destroy(PlNode *node);

/* What its table of options and its PlNodeClass have in common with all others. */
#define PL_AUDIO_SINK_OPTIONS \
    PL_AUDIO_STREAM_OPTIONS(PlAudioSink, playback.stream), \
        PL_OPTION("alignment-threshold", INT, PlAudioSink, alignment_threshold), \
        PL_OPTION("gain", DOUBLE, PlAudioSink, playback.gain), \
        PL_OPTION("fallback", BOOL, PlAudioSink, playback.stream.fallback), \
        PL_OPTION("silent", BOOL, PlAudioSink, playback.stream.silent)
#define PL_AUDIO_SINK_CLASS \
    .base = &pl_sink_base, .accepts = PL_AUDIO, .run = pl_audio_sink_run, .wake = pl_audio_sink_wake, \
    .playing_changed = pl_audio_sink_playing_changed, .option_changed = pl_audio_sink_option_changed, \
    .destroy = pl_audio_sink_destroy

#endif
