/* "sdl-audio-sink": whatever SDL can reach as an output, such as JACK, sndio or OSS. */
#include "modules/audio/sink.h"
#include "modules/sdl/subsystems.h"

#include <dlfcn.h>

/* SDL does not tell what lies between it and the speaker. Its drivers keep about two blocks there, so a block is short
 * enough for that guess to be near. */
enum { BLOCK_SAMPLES = 1024, USUAL_SAMPLE_RATE = 48000 };

typedef struct SdlAudioSink {
    PlAudioSink base;

    /* The back end's thread. */
    SDL_AudioDeviceID device;
    int block; /* the samples that SDL takes from its queue at a time */
    bool has_samples;
} SdlAudioSink;

static SdlAudioSink *audio_sink_of(const PlAudioStream *stream) {
    return (SdlAudioSink *)stream->node;
}

/* ---- Opening ---- */

static void ignore_alsa_log(void) {}

/* SDL tries ALSA, which would print each thing that it does not find. */
static void silence_alsa(void) {
    void *alsa = dlopen("libasound.so.2", RTLD_NOW | RTLD_NODELETE);
    if (!alsa) return;
    void (*set_handler)(void (*)(void)) = (void (*)(void (*)(void)))dlsym(alsa, "snd_lib_error_set_local");
    if (set_handler) set_handler(ignore_alsa_log);
    dlclose(alsa);
}

/* Stereo floats, which SDL converts as its driver needs. With no lock held. */
static SDL_AudioDeviceID open_device(const char *name, SDL_AudioSpec *got) {
    SDL_AudioSpec wanted = {.freq = USUAL_SAMPLE_RATE, .format = AUDIO_F32SYS, .channels = 2, .samples = BLOCK_SAMPLES};
    pl_sdl_lock();
    SDL_AudioDeviceID device = SDL_OpenAudioDevice(name, false, &wanted, got,
                                                   SDL_AUDIO_ALLOW_FREQUENCY_CHANGE | SDL_AUDIO_ALLOW_SAMPLES_CHANGE);
    pl_sdl_unlock();
    return device;
}

static void close_device(SDL_AudioDeviceID device) {
    pl_sdl_lock();
    if (device) SDL_CloseAudioDevice(device);
    pl_sdl_unlock();
}

/* Only opening a device shows that there is one, and that is before any format is known. */
static void attend(PlAudioStream *stream) {
    SdlAudioSink *self = audio_sink_of(stream);
    char *name = pl_option_copy_text(stream->node, &stream->device);
    SDL_AudioSpec got = {0};
    bool has_begun = pl_sdl_begin(SDL_INIT_AUDIO, silence_alsa);
    if (has_begun) self->device = open_device(name && *name ? name : NULL, &got);
    self->block = got.samples;

    pl_lock(stream->node);
    if (self->device) {
        PlAudioFormat format = {
            .samples = pl_sample_format_of(AV_SAMPLE_FMT_FLT), .rate = got.freq, .layout = AV_CHANNEL_LAYOUT_STEREO};
        pl_audio_stream_found(stream);
        pl_audio_stream_set_format(stream, &format);
        pl_audio_stream_set_ready(stream);
        pl_audio_stream_poll(stream);
    } else {
        pl_audio_stream_fail(stream, "SDL cannot open the sound output \"%s\" (%s)", name && *name ? name : "default",
                             SDL_GetError());
    }
    pl_unlock(stream->node);
    close_device(self->device);
    pl_sdl_end(SDL_INIT_AUDIO, has_begun);
    av_free(name);
}

/* ---- Playing ---- */

static int64_t in_queue(PlAudioStream *stream) {
    return SDL_GetQueuedAudioSize(audio_sink_of(stream)->device) / pl_audio_stream_sample_size(stream);
}

static void run(PlAudioStream *stream, bool running) {
    SDL_PauseAudioDevice(audio_sink_of(stream)->device, !running);
}

static int64_t room(PlAudioStream *stream) {
    SdlAudioSink *self = audio_sink_of(stream);
    if (SDL_GetAudioDeviceStatus(self->device) == SDL_AUDIO_STOPPED) {
        pl_audio_stream_fail(stream, "SDL has lost its sound output");
    }
    int64_t queued = in_queue(stream);
    if (queued == 0 && self->has_samples) self->base.playback.ran_dry = true;
    self->has_samples = queued > 0;
    return FFMAX(0, FFMAX(pl_audio_stream_buffer(stream), 2 * self->block) - queued);
}

static int64_t write_samples(PlAudioStream *stream, int64_t most) {
    float samples[BLOCK_SAMPLES][2];
    int64_t count = FFMIN(most, BLOCK_SAMPLES);
    av_fifo_read(stream->samples, samples, count);
    if (SDL_QueueAudio(audio_sink_of(stream)->device, samples, count * sizeof *samples) == 0) {
        audio_sink_of(stream)->has_samples = true;
    } else {
        pl_audio_stream_fail(stream, "SDL takes no more sound (%s)", SDL_GetError());
    }
    return count;
}

static void flush(PlAudioStream *stream) {
    SDL_ClearQueuedAudio(audio_sink_of(stream)->device);
    audio_sink_of(stream)->has_samples = false;
}

static bool measure(PlAudioStream *stream, PlDeviceTiming *timing) {
    int64_t block = pl_samples_to_time(audio_sink_of(stream)->block, stream->format.rate), before = pl_now();
    int64_t held = in_queue(stream);
    *timing = (PlDeviceTiming){held, before + block, pl_now() + 2 * block, true};
    return true;
}

/* What is still to be heard after that is only a guess, so the wait for it begins late rather than early. */
static bool drain(PlAudioStream *stream) {
    return in_queue(stream) == 0;
}

static const PlAudioBackEnd back_end = {
    .attend = attend,
    .wake = pl_audio_stream_wake_poll,
    .run = run,
    .room = room,
    .write = write_samples,
    .flush = flush,
    .measure = measure,
    .drain = drain,
};

static void init(PlNode *node) {
    pl_audio_sink_init(node, &back_end);
}

static const PlOption options[] = {PL_AUDIO_SINK_OPTIONS, {0}};

static const PlNodeClass sdl_audio_sink = {
    .name = "sdl-audio-sink",
    .size = sizeof(SdlAudioSink),
    .options = options,
    .init = init,
    PL_AUDIO_SINK_CLASS,
};
PL_REGISTER_NODE(sdl_audio_sink)
