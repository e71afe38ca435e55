/* "alsa-source": an ALSA device as an input. As in the sink, no call to ALSA is made with the node's lock held. */
#include "modules/audio/source.h"
#include "modules/alsa/pcm.h"

typedef struct AlsaSource {
    PlAudioSource base;
    PlPcm pcm;
} AlsaSource;

static PlPcm *pcm_of(const PlAudioStream *stream) {
    return &((AlsaSource *)stream->node)->pcm;
}

static void attend(PlAudioStream *stream) {
    pl_pcm_attend(pcm_of(stream), stream);
}

/* The first read starts the device. */
static void run(PlAudioStream *stream, bool running) {
    if (running) return;
    PlPcm *pcm = pcm_of(stream);
    pl_unlock(stream->node);
    snd_pcm_drop(pcm->handle);
    pl_pcm_recover(pcm, stream, snd_pcm_prepare(pcm->handle));
    pl_lock(stream->node);
}

static void read_samples(PlAudioStream *stream) {
    PlPcm *pcm = pcm_of(stream);
    /* What the pipeline has no room for waits in the device, which a file that stands for one never runs out of. */
    int64_t wanted = FFMIN(pcm->buffer, pl_audio_stream_buffer(stream) - pl_audio_stream_queued(stream));
    if (!stream->running || wanted <= 0) return;
    pl_unlock(stream->node);
    snd_pcm_sframes_t count = snd_pcm_readi(pcm->handle, pcm->scratch, wanted);
    bool has_lost_some = count < 0 && count != -EAGAIN && pl_pcm_recover(pcm, stream, count);
    pl_pcm_reorder(pcm, stream, count);
    pl_lock(stream->node);
    if (has_lost_some) pl_recording_break(stream);
    if (count > 0) pl_recording_add(stream, pcm->scratch, (int)count);
}

static const PlAudioBackEnd back_end = {
    .attend = attend,
    .wake = pl_audio_stream_wake_poll,
    .run = run,
    .read = read_samples,
};

static void init(PlNode *node) {
    pl_audio_source_init(node, &back_end);
}

static const PlOption options[] = {PL_AUDIO_SOURCE_OPTIONS, {0}};

static const PlNodeClass alsa_source = {
    .name = "alsa-source",
    .size = sizeof(AlsaSource),
    .options = options,
    .init = init,
    PL_AUDIO_SOURCE_CLASS,
};
PL_REGISTER_NODE(alsa_source)
