#include "modules/audio/fader.h"

#include <math.h>

/* Long enough not to click. */
#define GLIDE (8 * PL_MILLISECOND)

enum { BLOCK_SIZE = 4096 };

static double gain_at(const PlFader *fader, int64_t number) {
    if (number >= fader->glide_end) return fader->to;
    double share = (double)FFMAX(number - fader->glide_start, 0) / (double)(fader->glide_end - fader->glide_start);
    return fader->from + (fader->to - fader->from) * share;
}

static void scale(void *samples, enum AVSampleFormat format, int index, double gain) {
    if (format == AV_SAMPLE_FMT_S16) {
        ((int16_t *)samples)[index] = av_clip_int16((int)lrint(((int16_t *)samples)[index] * gain));
    } else if (format == AV_SAMPLE_FMT_S32) {
        ((int32_t *)samples)[index] = av_clipl_int32(llrint(((int32_t *)samples)[index] * gain));
    } else if (format == AV_SAMPLE_FMT_FLT) {
        ((float *)samples)[index] *= (float)gain;
    } else {
        ((double *)samples)[index] *= gain;
    }
}

/* Queues the latest `count` of the samples that are kept. */
static bool queue_scaled(PlFader *fader, PlAudioStream *stream, int64_t count) {
    double block[BLOCK_SIZE / sizeof(double)];
    enum AVSampleFormat format = pl_audio_frame_format(&stream->format);
    int channels = stream->format.layout.nb_channels;
    for (int size = 0; count > 0; count -= size) {
        size = (int)FFMIN(count, BLOCK_SIZE / pl_audio_stream_sample_size(stream));
        av_fifo_peek(fader->plain, block, size, pl_fader_kept(fader) - count);
        for (int i = 0; i < size; i++) {
            double gain = gain_at(fader, fader->count - count + i);
            for (int channel = 0; channel < channels; channel++)
                scale(block, format, i * channels + channel, gain);
        }
        if (!pl_audio_stream_queue(stream, block, size)) return false;
    }
    return true;
}

bool pl_fader_queue(PlFader *fader, PlAudioStream *stream, const uint8_t *data, int count) {
    if (!fader->plain) fader->plain = pl_must(av_fifo_alloc2(1, pl_audio_stream_sample_size(stream), 0));
    int64_t needless =
        pl_fader_kept(fader) - pl_audio_stream_queued(stream) - 2 * (int64_t)pl_audio_stream_buffer(stream);
    if (needless > 0) av_fifo_drain2(fader->plain, needless);
    if (av_fifo_can_write(fader->plain) < (size_t)count && av_fifo_grow2(fader->plain, count) < 0) return false;
    av_fifo_write(fader->plain, data, count);
    bool is_unscaled = fader->to == 1 && fader->count >= fader->glide_end;
    fader->count += count;
    return is_unscaled ? pl_audio_stream_queue(stream, data, count) : queue_scaled(fader, stream, count);
}

void pl_fader_set(PlFader *fader, PlAudioStream *stream, double gain, int64_t unheard, bool glides) {
    int64_t first = fader->count - unheard;
    fader->from = gain_at(fader, first);
    fader->to = gain;
    fader->glide_start = first;
    fader->glide_end = first + (glides ? pl_time_to_samples(GLIDE, stream->format.rate) : 0);
    if (unheard == 0) return;
    av_fifo_reset2(stream->samples);
    if (!queue_scaled(fader, stream, unheard)) pl_audio_stream_fail(stream, "There is no memory to change the volume");
}

int64_t pl_fader_kept(const PlFader *fader) {
    return fader->plain ? (int64_t)av_fifo_can_read(fader->plain) : 0;
}

void pl_fader_reset(PlFader *fader) {
    if (fader->plain) av_fifo_reset2(fader->plain);
    fader->glide_end = fader->count;
}

void pl_fader_clear(PlFader *fader) {
    av_fifo_freep2(&fader->plain);
}
