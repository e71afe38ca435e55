/* Scales audio by a volume that a curve may drive, sample by sample. */
#ifndef PL_MEDIA_LOUDNESS_H
#define PL_MEDIA_LOUDNESS_H

#include "core/node.h"

/* Two options of a node or of its pad. */
typedef struct PlLoudness {
    PlDouble volume;
    atomic_bool mute;
} PlLoudness;

/* Streaming thread, with no lock held. `time` is the stream time of the frame's first sample, and `speed` how fast that
 * passes. The frame must be writable, and in a native format. */
PL_API void pl_loudness_apply(const PlLoudness *loudness, PlNode *node, AVFrame *frame, int64_t time, double speed);

/* Likewise. False if applying it would change nothing. */
PL_API bool pl_loudness_matters(const PlLoudness *loudness, PlNode *node, int64_t time);

/* All that a node with one input and one output has to do with an item, which this takes. */
PL_API PlFlow pl_loudness_pass(const PlLoudness *loudness, PlPad *sink, PlItem *item);

#endif
