/* A playing stream's volume. The server applies it, so a change is heard at once, and the desktop's mixer can change it
 * too: the node then posts "notify". */
#ifndef PL_PULSE_VOLUME_H
#define PL_PULSE_VOLUME_H

#include "modules/pulse/stream.h"

/* Part of a node. */
typedef struct PlVolume {
    PlDouble level; /* linear */
    atomic_bool mute;

    /* The connection's thread. */
    PlNode *node;
    pa_volume_t server_level;
    bool server_mute;
    bool is_unconfirmed; /* the stream must not start until the server has what it was connected with */
    uint64_t changes_seen;
    pa_operation *query;
} PlVolume;

/* All on the connection's thread, with the node's lock held. */

/* Gives what the stream is to be connected with. That is NULL for the default level, so that the server applies what
 * the user last chose for this application. */
const pa_cvolume *pl_volume_begin(PlVolume *volume, const PlPulseStream *stream, pa_cvolume *storage);
/* Carries changes both ways, once the stream is ready. */
void pl_volume_serve(PlVolume *volume, PlPulseStream *stream, pa_context *context);
void pl_volume_close(PlVolume *volume);

#endif
