/* What playing and recording share: one stream on one device, and the samples on their way to or from it. */
#ifndef PL_PULSE_STREAM_H
#define PL_PULSE_STREAM_H

#include "modules/pulse/connection.h"

#include <libavutil/fifo.h>

/* Part of a node. */
typedef struct PlPulseStream {
    PlPulseClient client;
    bool records;
    PlInt buffer_time, latency_time; /* microseconds */

    /* Under the node's lock. */
    char *device, *current_device;
    bool device_changed;
    PlAudioFormat format; /* these three are set once */
    pa_sample_spec spec;
    AVFifo *samples; /* an element is one sample of every channel; NULL until there is a format */
    bool ready, failed;

    /* The connection's thread. */
    pa_stream *handle;
    pa_operation *move;
    uint32_t device_index;
    bool running;
} PlPulseStream;

/* All with the node's lock held. */

/* Any thread. Fixes the stream's format as the nearest to `wanted`, and has it opened. */
void pl_pulse_stream_choose_format(PlPulseStream *stream, const PlAudioFormat *wanted);
/* Any thread. Queues `count` samples. Returns false if there is no memory. */
bool pl_pulse_stream_queue(PlPulseStream *stream, const void *data, int count);
/* Any thread. The samples in `microseconds`, kept within what a server can buffer. */
int pl_pulse_stream_samples_in(const PlPulseStream *stream, int64_t microseconds);
/* Any thread. Posts the stream's one error. */
void pl_pulse_stream_fail(PlPulseStream *stream, const char *message);

/* The rest are for the connection's thread. */

/* Makes `handle`, for the caller to connect, corked, to the device that this returns (NULL: the default). */
const char *pl_pulse_stream_create(PlPulseStream *stream, pa_context *context);
/* Follows the stream's state and its device. Returns whether it can be used. A failure goes to the client's `lost`. */
bool pl_pulse_stream_update(PlPulseStream *stream, pa_context *context);
/* Corks or uncorks. Returns whether that was a change. */
bool pl_pulse_stream_run(PlPulseStream *stream, bool running);
void pl_pulse_stream_close(PlPulseStream *stream);

#endif
