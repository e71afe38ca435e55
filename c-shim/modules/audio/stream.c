#include "modules/audio/stream.h"

#include <stdio.h>
#include <string.h>

/* Servers hold 4 MiB for a stream, and libpulse gives up on a drain after half a minute. */
enum { MAX_BUFFER_BYTES = 2 << 20, MAX_BUFFER_MICROSECONDS = 10000000 };

void pl_audio_stream_init(PlAudioStream *stream, PlNode *node, const PlAudioBackEnd *back_end) {
    stream->node = node;
    stream->back_end = back_end;
    pl_cond_init(&stream->changed);
}

void pl_audio_stream_notice(PlAudioStream *stream, const char *option) {
    pl_lock(stream->node);
    if (option && strcmp(option, "device") == 0) stream->device_changed = true;
    stream->back_end->wake(stream);
    pl_unlock(stream->node);
}

void pl_audio_stream_clear(PlAudioStream *stream) {
    av_fifo_freep2(&stream->samples);
    pthread_cond_destroy(&stream->changed);
}

void pl_audio_stream_want(PlAudioStream *stream, const PlAudioFormat *wanted) {
    if (stream->format.samples) return;
    stream->format = *wanted;
    stream->back_end->wake(stream);
}

const char *pl_audio_stream_device(const PlAudioStream *stream) {
    return stream->device && *stream->device ? stream->device : NULL;
}

int pl_audio_stream_sample_size(const PlAudioStream *stream) {
    return stream->format.samples->bytes * stream->format.layout.nb_channels;
}

int64_t pl_audio_stream_queued(const PlAudioStream *stream) {
    return stream->samples ? (int64_t)av_fifo_can_read(stream->samples) : 0;
}

bool pl_audio_stream_queue(PlAudioStream *stream, const void *data, int count) {
    if (av_fifo_can_write(stream->samples) < (size_t)count && av_fifo_grow2(stream->samples, count) < 0) return false;
    return av_fifo_write(stream->samples, data, count) >= 0;
}

int pl_audio_stream_samples_in(const PlAudioStream *stream, int64_t microseconds) {
    int64_t samples = av_rescale(FFMIN(microseconds, MAX_BUFFER_MICROSECONDS), stream->format.rate, AV_TIME_BASE);
    return (int)av_clip64(samples, 1, MAX_BUFFER_BYTES / pl_audio_stream_sample_size(stream));
}

int pl_audio_stream_buffer(const PlAudioStream *stream) {
    int asked = pl_audio_stream_samples_in(stream, stream->buffer_time);
    return stream->records ? FFMAX(asked, 2 * pl_audio_stream_samples_in(stream, stream->latency_time)) : asked;
}

/* Each period costs a wake-up of two threads, so an output's is no shorter than it need be. */
int pl_audio_stream_period(const PlAudioStream *stream) {
    int asked = pl_audio_stream_samples_in(stream, stream->latency_time), buffer = pl_audio_stream_buffer(stream);
    return stream->records ? asked : FFMAX(1, av_clip(asked, buffer / 5, buffer / 2));
}

/* ---- Reports ---- */

void pl_audio_stream_found(PlAudioStream *stream) {
    if (!stream->found) pl_event_post(pl_event_new(stream->node, "found"));
    stream->found = true;
}

void pl_audio_stream_set_format(PlAudioStream *stream, const PlAudioFormat *format) {
    stream->format = *format;
    stream->samples = pl_must(av_fifo_alloc2(1, pl_audio_stream_sample_size(stream), 0));
}

void pl_audio_stream_set_ready(PlAudioStream *stream) {
    if (!stream->ready) pl_signal(stream->node);
    stream->ready = true;
}

void pl_audio_stream_fail(PlAudioStream *stream, const char *format, ...) {
    if (stream->failed || stream->silent) return;
    char message[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);

    stream->silent = stream->fallback && !stream->ready;
    stream->failed = !stream->silent;
    if (stream->silent) {
        pl_warn(stream->node, "no-audio-output", "%s", message);
    } else {
        pl_fail(stream->node, stream->records ? "no-audio-input" : "no-audio-output", "%s", message);
    }
    pl_signal(stream->node);
}

/* ---- Polling ---- */

static void sleep_until_woken(PlAudioStream *stream, int64_t deadline) {
    if (!stream->woken && !stream->node->stopped) pl_cond_wait(&stream->changed, &stream->node->lock, deadline);
    stream->woken = false;
}

bool pl_audio_stream_await_wish(PlAudioStream *stream) {
    while (!stream->format.samples && !stream->node->stopped)
        sleep_until_woken(stream, PL_NONE);
    return !stream->node->stopped;
}

void pl_audio_stream_poll(PlAudioStream *stream) {
    int64_t interval = pl_samples_to_time(pl_audio_stream_period(stream), stream->format.rate) / 2;
    while (!stream->node->stopped && !stream->failed) {
        int64_t deadline = stream->serve(stream);
        if (stream->running) deadline = pl_earlier(deadline, pl_now() + FFMAX(interval, PL_MILLISECOND));
        sleep_until_woken(stream, deadline);
    }
}

void pl_audio_stream_wake_poll(PlAudioStream *stream) {
    stream->woken = true;
    pthread_cond_signal(&stream->changed);
}
