/* The device's side of a sink: feeds it the queued samples, and finds out when they are heard.
 *
 * All that is queued, here and in the device, is one unbroken run that ends at `end_time`. When that run is not heard
 * at its time, either the clock is steered to it, or `end_time` is moved and the sink skips or pads to make up. */
#ifndef PL_AUDIO_PLAYBACK_H
#define PL_AUDIO_PLAYBACK_H

#include "modules/audio/fader.h"

typedef enum PlDrain { PL_DRAIN_NONE, PL_DRAIN_WANTED, PL_DRAIN_TAKEN, PL_DRAIN_TIMED, PL_DRAIN_DONE } PlDrain;

/* Part of a node. */
typedef struct PlPlayback {
    PlAudioStream stream;
    PlDouble gain; /* what is wanted */

    /* Under the node's lock. */
    PlFader fader;
    int64_t end_time; /* the running time after the last sample queued; PL_NONE before the first */
    bool exact; /* the next buffer goes exactly where its timestamp says, however small the difference */
    bool timed; /* false if timestamps are being ignored */
    int64_t silence_left; /* of the hole that is being filled */
    int64_t room; /* the samples that the device would take now */
    bool flowing; /* false while samples gather, at the start and after an underrun */
    int64_t gathering_since; /* in pl_now's time, or PL_NONE */
    bool must_flush;
    PlDrain drain;
    int64_t heard_at; /* PL_DRAIN_TIMED: when the last sample will have been heard, in pl_now's time */

    /* The back end's thread. */
    int64_t ask_at, ask_interval; /* for timing, in pl_now's time */
    bool measures_for_gain; /* the device has been asked since the gain was changed */
    bool has_starved;
    bool ran_dry; /* set by the back end */
} PlPlayback;

/* All with the node's lock held. */

/* Any thread. Forgets all that is queued, here and in the device. It also makes a new PlPlayback ready for use. */
void pl_playback_reset(PlPlayback *playback);
/* Streaming thread. Whether more should be queued. The node is signalled when that becomes so. */
bool pl_playback_wants_more(const PlPlayback *playback);
/* Streaming thread. Adds `count` samples to the run, or silence if `data` is NULL. False if there is no memory. */
bool pl_playback_append(PlPlayback *playback, const uint8_t *data, int count);
/* Any thread. Whether the pipeline's clock is this sink's, and so follows the sound. */
bool pl_playback_leads(const PlPlayback *playback);

/* The back end's thread. */
/* The stream's `serve`. */
int64_t pl_playback_serve(PlAudioStream *stream);
/* Says that the device's timing has changed, as on a move to another. */
void pl_playback_restart_timing(PlPlayback *playback);
/* Puts the last `count` samples that were written ahead of those queued, for a device that could not keep them. */
void pl_playback_take_back(PlPlayback *playback, const uint8_t *data, int count);

#endif
