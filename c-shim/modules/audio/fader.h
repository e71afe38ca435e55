/* An output's volume. A change must be heard long before what is queued has played, so the latest samples are kept as
 * they came, to be queued again at the new level. */
#ifndef PL_AUDIO_FADER_H
#define PL_AUDIO_FADER_H

#include "modules/audio/stream.h"

/* All zeros is one that has had no samples. Under the node's lock. */
typedef struct PlFader {
    AVFifo *plain; /* the latest samples */
    int64_t count; /* of all that it has been given */
    double from, to; /* the gain glides between these... */
    int64_t glide_start, glide_end; /* ...over the samples of these numbers */
} PlFader;

/* Queues samples in `stream`. Returns false if there is no memory. */
bool pl_fader_queue(PlFader *fader, PlAudioStream *stream, const uint8_t *data, int count);
/* Changes the gain from the last `unheard` samples on, which take the place of all that is queued in `stream`. */
void pl_fader_set(PlFader *fader, PlAudioStream *stream, double gain, int64_t unheard, bool glides);
/* How many samples pl_fader_set can reach back. */
int64_t pl_fader_kept(const PlFader *fader);
void pl_fader_reset(PlFader *fader);
void pl_fader_clear(PlFader *fader);

#endif
