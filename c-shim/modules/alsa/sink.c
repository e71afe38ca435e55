/* "alsa-sink": an ALSA device as an output. A plugin may stand for a server that is slow to answer, so no call to ALSA
 * is made with the node's lock held. */
#include "modules/audio/sink.h"
#include "modules/alsa/pcm.h"

typedef struct AlsaSink {
    PlAudioSink base;

    /* The back end's thread. */
    PlPcm pcm;
    AVFifo *written; /* the latest samples, if the device cannot pause: more than its buffer, as its delay may be */
} AlsaSink;

static AlsaSink *sink_of(const PlAudioStream *stream) {
    return (AlsaSink *)stream->node;
}

static void attend(PlAudioStream *stream) {
    pl_pcm_attend(&sink_of(stream)->pcm, stream);
    av_fifo_freep2(&sink_of(stream)->written);
}

/* With no lock held. */
static void recover(PlAudioStream *stream, int64_t error) {
    sink_of(stream)->base.playback.ran_dry = true;
    pl_pcm_recover(&sink_of(stream)->pcm, stream, error);
}

/* With no lock held. */
static void empty_device(PlAudioStream *stream) {
    PlPcm *pcm = &sink_of(stream)->pcm;
    if (snd_pcm_state(pcm->handle) == SND_PCM_STATE_PREPARED) return;
    snd_pcm_drop(pcm->handle);
    pl_pcm_recover(pcm, stream, snd_pcm_prepare(pcm->handle));
}

static void remember(PlAudioStream *stream, int64_t count) {
    AlsaSink *self = sink_of(stream);
    if (!self->written)
        self->written = pl_must(av_fifo_alloc2(2 * (size_t)self->pcm.buffer, pl_audio_stream_sample_size(stream), 0));
    av_fifo_drain2(self->written, FFMAX(0, count - (int64_t)av_fifo_can_write(self->written)));
    av_fifo_write(self->written, self->pcm.scratch, count);
}

/* The last `count` samples that were written are to be written again. */
static void take_back(PlAudioStream *stream, int64_t count) {
    AlsaSink *self = sink_of(stream);
    int64_t known = self->written ? (int64_t)av_fifo_can_read(self->written) : 0;
    count = FFMIN(count, known);
    if (count <= 0) return;
    uint8_t *samples = pl_must(av_malloc_array(count, pl_audio_stream_sample_size(stream)));
    av_fifo_peek(self->written, samples, count, known - count);
    av_fifo_reset2(self->written);
    pl_playback_take_back(&self->base.playback, samples, (int)count);
    av_free(samples);
}

static void run(PlAudioStream *stream, bool running) {
    PlPcm *pcm = &sink_of(stream)->pcm;
    snd_pcm_sframes_t unheard = 0;
    pl_unlock(stream->node);
    bool must_change = snd_pcm_state(pcm->handle) == (running ? SND_PCM_STATE_PAUSED : SND_PCM_STATE_RUNNING);
    if (must_change && (!pcm->can_pause || snd_pcm_pause(pcm->handle, !running) < 0)) {
        if (snd_pcm_delay(pcm->handle, &unheard) < 0) unheard = 0;
        empty_device(stream);
    }
    pl_lock(stream->node);
    take_back(stream, unheard);
}

static int64_t room(PlAudioStream *stream) {
    PlPcm *pcm = &sink_of(stream)->pcm;
    pl_unlock(stream->node);
    snd_pcm_sframes_t available = snd_pcm_avail(pcm->handle);
    if (available < 0) recover(stream, available);
    pl_lock(stream->node);
    return available < 0 ? pcm->buffer : FFMIN(available, pcm->buffer);
}

/* The first write starts the device, so there is none while it is held. */
static int64_t write_samples(PlAudioStream *stream, int64_t most) {
    AlsaSink *self = sink_of(stream);
    PlPcm *pcm = &self->pcm;
    if (!stream->running) return 0;
    av_fifo_peek(stream->samples, pcm->scratch, most, 0);
    pl_unlock(stream->node);
    pl_pcm_reorder(pcm, stream, most);
    snd_pcm_sframes_t count = snd_pcm_writei(pcm->handle, pcm->scratch, most);
    if (count < 0 && count != -EAGAIN) recover(stream, count);
    pl_lock(stream->node);
    if (count <= 0 || self->base.playback.must_flush) return 0;

    av_fifo_read(stream->samples, pcm->scratch, count);
    if (!pcm->can_pause) remember(stream, count);
    return count;
}

static void flush(PlAudioStream *stream) {
    pl_unlock(stream->node);
    empty_device(stream);
    pl_lock(stream->node);
    if (sink_of(stream)->written) av_fifo_reset2(sink_of(stream)->written);
}

static bool measure(PlAudioStream *stream, PlDeviceTiming *timing) {
    snd_pcm_t *handle = sink_of(stream)->pcm.handle;
    snd_pcm_sframes_t delay = 0;
    pl_unlock(stream->node);
    int64_t before = pl_now();
    bool is_moving = snd_pcm_state(handle) == SND_PCM_STATE_RUNNING && snd_pcm_delay(handle, &delay) >= 0;
    *timing = (PlDeviceTiming){is_moving ? delay : 0, before, pl_now(), is_moving};
    pl_lock(stream->node);
    return true;
}

static const PlAudioBackEnd back_end = {
    .attend = attend,
    .wake = pl_audio_stream_wake_poll,
    .run = run,
    .room = room,
    .write = write_samples,
    .flush = flush,
    .measure = measure,
};

static void init(PlNode *node) {
    pl_audio_sink_init(node, &back_end);
}

static const PlOption options[] = {PL_AUDIO_SINK_OPTIONS, {0}};

static const PlNodeClass alsa_sink = {
    .name = "alsa-sink",
    .size = sizeof(AlsaSink),
    .options = options,
    .init = init,
    PL_AUDIO_SINK_CLASS,
};
PL_REGISTER_NODE(alsa_sink)
