/* What playing and recording share on every back end: one stream on one device, and the samples on their way to or
 * from it. This folder is no module of its own: each module that has a back end is built with it. */
#ifndef PL_AUDIO_STREAM_H
#define PL_AUDIO_STREAM_H

#include "core/node.h"

#include <libavutil/fifo.h>

typedef struct PlAudioStream PlAudioStream;

/* When the samples that a device holds will be heard. Times are in pl_now's. */
typedef struct PlDeviceTiming {
    int64_t held; /* samples that are written and not yet played */
    int64_t earliest, latest; /* the first of those is heard between these */
    bool is_moving;
} PlDeviceTiming;

/* A way to reach devices. Each function is called with the node's lock held and on the back end's thread, unless it
 * says otherwise. Those that may wait for the device let go of the lock meanwhile. */
typedef struct PlAudioBackEnd {
    /* On a thread of the node's own, with no lock held, until the node stops. Finds the device and says so, sets the
     * format once one is wanted, and from then on serves the node whenever anything may have changed. */
    void (*attend)(PlAudioStream *stream);
    /* Any thread. Has the node served soon. */
    void (*wake)(PlAudioStream *stream);
    /* Starts or holds the device, losing no samples of an output. */
    void (*run)(PlAudioStream *stream, bool running);

    /* Inputs: queues what has been recorded, with pl_recording_add. */
    void (*read)(PlAudioStream *stream);

    /* Outputs. */
    int64_t (*room)(PlAudioStream *stream); /* the samples that it would take now */
    int64_t (*write)(PlAudioStream *stream, int64_t most); /* takes from `samples`, and returns how many */
    void (*flush)(PlAudioStream *stream);
    bool (*measure)(PlAudioStream *stream, PlDeviceTiming *timing); /* false until it has an answer */
    void (*forget_measure)(PlAudioStream *stream); /* may be NULL: the answer that is on its way is out of date */
    void (*rewind)(PlAudioStream *stream, int64_t count); /* may be NULL: the next samples replace the last so many */
    bool (*drain)(PlAudioStream *stream); /* may be NULL: whether a server has passed its last sample on */
} PlAudioBackEnd;

/* Part of a node. */
struct PlAudioStream {
    PlNode *node;
    const PlAudioBackEnd *back_end;
    /* Brings the device into line with the node. Returns when to do so again at the latest, or PL_NONE. */
    int64_t (*serve)(PlAudioStream *stream);
    bool records;
    PlInt buffer_time, latency_time; /* microseconds */
    atomic_bool fallback; /* with no device, warn and go on in silence */
    atomic_bool silent; /* it only keeps time: after such a warning, or as an option from the start */

    /* Under the node's lock. */
    char *device;
    bool device_changed;
    PlAudioFormat format; /* at first what is wanted, or with no `samples` nothing; then what the device takes */
    AVFifo *samples; /* an element is one sample of every channel; NULL until the device's format is known */
    bool found, ready, failed;
    bool woken; /* these two are for pl_audio_stream_poll */
    pthread_cond_t changed;

    bool running; /* the back end's thread */
};

#define PL_AUDIO_STREAM_OPTIONS(structure, stream) \
    PL_OPTION("device", TEXT, structure, stream.device), PL_OPTION("buffer-time", INT, structure, stream.buffer_time), \
        PL_OPTION("latency-time", INT, structure, stream.latency_time)

/* For the node's class; no lock held. */
void pl_audio_stream_init(PlAudioStream *stream, PlNode *node, const PlAudioBackEnd *back_end);
void pl_audio_stream_notice(PlAudioStream *stream, const char *option); /* an option, or with NULL the state, changed */
void pl_audio_stream_clear(PlAudioStream *stream);

/* The rest are for any thread, with the node's lock held. */

/* Asks for the format nearest to this. Only the first call counts. */
void pl_audio_stream_want(PlAudioStream *stream, const PlAudioFormat *wanted);
/* The name of the device, or NULL for the default. */
const char *pl_audio_stream_device(const PlAudioStream *stream);
int pl_audio_stream_sample_size(const PlAudioStream *stream);
int64_t pl_audio_stream_queued(const PlAudioStream *stream);
/* Returns false if there is no memory. */
bool pl_audio_stream_queue(PlAudioStream *stream, const void *data, int count);
/* The samples in `microseconds`, kept within what a sound server can buffer. */
int pl_audio_stream_samples_in(const PlAudioStream *stream, int64_t microseconds);
/* What is buffered in all, and what the device takes or gives at a time. */
int pl_audio_stream_buffer(const PlAudioStream *stream);
int pl_audio_stream_period(const PlAudioStream *stream);

/* What a back end reports, in this order. */
/* Posts "found": no other back end need be tried. */
void pl_audio_stream_found(PlAudioStream *stream);
/* `format` is interleaved, and one of FFmpeg's own. */
void pl_audio_stream_set_format(PlAudioStream *stream, const PlAudioFormat *format);
void pl_audio_stream_set_ready(PlAudioStream *stream);
/* At any point. Posts the stream's one error, or its warning. */
void pl_audio_stream_fail(PlAudioStream *stream, const char *format, ...) PL_PRINTF(2);

/* For back ends that are told of nothing by their device. */
/* Waits until a format is wanted. Returns false if the node stops first. */
bool pl_audio_stream_await_wish(PlAudioStream *stream);
/* Serves the node until it stops or fails: when woken, and every half period while the device runs. */
void pl_audio_stream_poll(PlAudioStream *stream);
/* Their `wake`. */
void pl_audio_stream_wake_poll(PlAudioStream *stream);

/* Either time may be PL_NONE. */
static inline int64_t pl_earlier(int64_t a, int64_t b) {
    if (a == PL_NONE) return b;
    return b == PL_NONE ? a : FFMIN(a, b);
}

#endif
