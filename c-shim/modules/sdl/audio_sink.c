/* "sdl-audio-sink": whatever SDL can reach as an output, such as JACK, sndio or OSS. */
#include "core/linux.h"
#include "modules/audio/sink.h"
#include "modules/sdl/subsystems.h"

#include <dlfcn.h>
#include <string.h>

/* SDL does not tell what lies between it and the speaker. Its drivers keep about two blocks there, so a block is short
 * enough for that guess to be near. */
enum { BLOCK_SAMPLES = 1024, SAMPLE_SIZE = 2 * sizeof(float), USUAL_SAMPLE_RATE = 48000 };

typedef struct SdlAudioSink {
    PlAudioSink base;

    /* The back end's thread. */
    SDL_AudioDeviceID device;
    int block; /* the samples that SDL takes at a time */
    bool has_samples;

    /* Under SDL's lock of the device. */
    AVFifo *queue;
    bool is_running;
    int64_t taken_at; /* when SDL last took a block, in pl_now's time */
} SdlAudioSink;

static SdlAudioSink *audio_sink_of(const PlAudioStream *stream) {
    return (SdlAudioSink *)stream->node;
}

/* ---- Opening ---- */

static void ignore_alsa_log(void) {}

/* SDL tries ALSA, which would print each thing that it does not find. */
static void silence_alsa(void) {
    void *alsa = dlopen(PL_ALSA_LIBRARY, RTLD_NOW | RTLD_NODELETE);
    if (!alsa) return;
    void (*set_handler)(void (*)(void)) = (void (*)(void (*)(void)))dlsym(alsa, "snd_lib_error_set_local");
    if (set_handler) set_handler(ignore_alsa_log);
    dlclose(alsa);
}

/* SDL's own queue will not do: its thread then has too small a stack to be started in Bun before 1.4. */
static void give_block(void *sink, Uint8 *data, int size) {
    SdlAudioSink *self = sink;
    memset(data, 0, size);
    if (!self->is_running) return;
    av_fifo_read(self->queue, data, FFMIN((size_t)size / SAMPLE_SIZE, av_fifo_can_read(self->queue)));
    self->taken_at = pl_now();
}

/* Stereo floats, which SDL converts as its driver needs. With no lock held. */
static SDL_AudioDeviceID open_device(SdlAudioSink *self, const char *name, SDL_AudioSpec *got) {
    SDL_AudioSpec wanted = {.freq = USUAL_SAMPLE_RATE,
                            .format = AUDIO_F32SYS,
                            .channels = 2,
                            .samples = BLOCK_SAMPLES,
                            .callback = give_block,
                            .userdata = self};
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
    self->queue = pl_must(av_fifo_alloc2(1, SAMPLE_SIZE, 0));
    bool has_begun = pl_sdl_begin(SDL_INIT_AUDIO, silence_alsa);
    if (has_begun) self->device = open_device(self, name && *name ? name : NULL, &got);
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
    av_fifo_freep2(&self->queue);
    av_free(name);
}

/* ---- Playing ---- */

static int64_t in_queue(PlAudioStream *stream) {
    SdlAudioSink *self = audio_sink_of(stream);
    SDL_LockAudioDevice(self->device);
    size_t count = av_fifo_can_read(self->queue);
    SDL_UnlockAudioDevice(self->device);
    return (int64_t)count;
}

/* A pause is silence, as it is within SDL 2. To pause the device would lose samples on sdl2-compat. */
static void run(PlAudioStream *stream, bool running) {
    SdlAudioSink *self = audio_sink_of(stream);
    SDL_LockAudioDevice(self->device);
    self->is_running = running;
    SDL_UnlockAudioDevice(self->device);
    if (running) SDL_PauseAudioDevice(self->device, false);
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
    SdlAudioSink *self = audio_sink_of(stream);
    uint8_t samples[BLOCK_SAMPLES][SAMPLE_SIZE];
    size_t count = FFMIN(most, BLOCK_SAMPLES);
    av_fifo_read(stream->samples, samples, count);
    SDL_LockAudioDevice(self->device);
    if (av_fifo_can_write(self->queue) < count) av_fifo_grow2(self->queue, count);
    self->has_samples = av_fifo_write(self->queue, samples, count) >= 0;
    SDL_UnlockAudioDevice(self->device);
    if (!self->has_samples) pl_audio_stream_fail(stream, "There is no memory for the sound");
    return (int64_t)count;
}

static void flush(PlAudioStream *stream) {
    SdlAudioSink *self = audio_sink_of(stream);
    SDL_LockAudioDevice(self->device);
    av_fifo_reset2(self->queue);
    SDL_UnlockAudioDevice(self->device);
    self->has_samples = false;
}

static bool measure(PlAudioStream *stream, PlDeviceTiming *timing) {
    SdlAudioSink *self = audio_sink_of(stream);
    int64_t block = pl_samples_to_time(self->block, stream->format.rate);
    SDL_LockAudioDevice(self->device);
    int64_t heard_at = FFMAX(self->taken_at, pl_now() - block) + 2 * block;
    /* SDL is called late as often as early, so only what is off by more than that counts. */
    *timing =
        (PlDeviceTiming){(int64_t)av_fifo_can_read(self->queue), heard_at - block / 4, heard_at + block / 4, true};
    SDL_UnlockAudioDevice(self->device);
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
