/* What the sound server's sink and source share: finding the device, and opening a stream on it. */
#ifndef PL_PULSE_STREAM_H
#define PL_PULSE_STREAM_H

#include "modules/audio/stream.h"
#include "modules/pulse/connection.h"

/* Part of a node. */
typedef struct PlPulseStream {
    PlPulseClient client;
    PlAudioStream *audio;
    char *current_device; /* under the node's lock */

    /* The connection's thread. */
    pa_operation *search, *move;
    bool has_device;
    pa_sample_spec spec;
    pa_stream *handle;
    uint32_t device_index;
} PlPulseStream;

#define PL_PULSE_STREAM_OPTIONS(structure) \
    PL_OPTION("server", FIXED_TEXT, structure, stream.client.server), \
        PL_OPTION("client-name", FIXED_TEXT, structure, stream.client.name), \
        PL_OPTION("current-device", TEXT, structure, stream.current_device)

/* All on the connection's thread, with the node's lock held. */

/* Opens the stream step by step, and then follows its state and its device. `connect` is to connect `handle`, corked,
 * to the device of that name (NULL: the default). Returns whether the stream can be used. */
bool pl_pulse_stream_update(PlPulseStream *stream, pa_context *context,
                            void (*connect)(PlPulseStream *stream, const char *device));
/* Corks or uncorks. */
void pl_pulse_stream_run(PlPulseStream *stream, bool running);
/* For the node's PlPulseClientClass. */
void pl_pulse_stream_lost(PlPulseStream *stream, const char *message);
void pl_pulse_stream_close(PlPulseStream *stream);

#endif
