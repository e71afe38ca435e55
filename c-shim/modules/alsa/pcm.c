#include "modules/alsa/pcm.h"

#include <string.h>

enum { STEREO = 2, QUAD = 4, SURROUND = 6, WIDE_SURROUND = 8 };

static const struct {
    enum AVSampleFormat ours;
    snd_pcm_format_t theirs;
} SAMPLE_FORMATS[] = {
    {AV_SAMPLE_FMT_FLT, SND_PCM_FORMAT_FLOAT},
    {AV_SAMPLE_FMT_S32, SND_PCM_FORMAT_S32},
    {AV_SAMPLE_FMT_S16, SND_PCM_FORMAT_S16},
};

static const char *noun(const PlAudioStream *stream) {
    return stream->records ? "input" : "output";
}

/* ---- The format ---- */

/* The wanted one if the device has it, and otherwise its best. */
static int choose_samples(snd_pcm_t *handle, snd_pcm_hw_params_t *choices, PlAudioFormat *format) {
    int chosen = -1;
    for (int i = 0; i < (int)FF_ARRAY_ELEMS(SAMPLE_FORMATS); i++) {
        if (snd_pcm_hw_params_test_format(handle, choices, SAMPLE_FORMATS[i].theirs) < 0) continue;
        if (chosen < 0 || SAMPLE_FORMATS[i].ours == format->samples->nearest) chosen = i;
    }
    if (chosen < 0) return -EINVAL;
    format->samples = pl_sample_format_of(SAMPLE_FORMATS[chosen].ours);
    return snd_pcm_hw_params_set_format(handle, choices, SAMPLE_FORMATS[chosen].theirs);
}

/* The default device takes any number of channels, and drops those that the speakers lack, with the voices in them. */
static bool has_speakers_for(const PlPcm *pcm, unsigned channels) {
    snd_pcm_chmap_query_t **maps = snd_pcm_query_chmaps(pcm->handle);
    bool found = !maps && strcmp(pcm->name, "default") != 0;
    for (int i = 0; maps && maps[i]; i++)
        found |= maps[i]->map.channels == channels;
    snd_pcm_free_chmaps(maps);
    return found;
}

static int choose_channels(const PlPcm *pcm, snd_pcm_hw_params_t *choices, PlAudioFormat *format) {
    bool is_quad = av_channel_layout_compare(&format->layout, &(AVChannelLayout)AV_CHANNEL_LAYOUT_QUAD) == 0;
    unsigned channels = format->layout.nb_channels;
    if (channels > STEREO && !is_quad) channels = channels > SURROUND ? WIDE_SURROUND : SURROUND;
    if (channels > STEREO && !has_speakers_for(pcm, channels)) channels = STEREO;
    int error = snd_pcm_hw_params_set_channels_near(pcm->handle, choices, &channels);
    if (error < 0 || channels > PL_MAX_CHANNELS) return error < 0 ? error : -EINVAL;

    av_channel_layout_default(&format->layout, (int)channels);
    if (channels == QUAD) format->layout = (AVChannelLayout)AV_CHANNEL_LAYOUT_QUAD;
    return 0;
}

static int choose_format(const PlPcm *pcm, snd_pcm_hw_params_t *choices, PlAudioFormat *format) {
    unsigned rate = format->rate;
    int error = snd_pcm_hw_params_any(pcm->handle, choices);
    /* FFmpeg's resampler is better than ALSA's. */
    if (error >= 0) error = snd_pcm_hw_params_set_rate_resample(pcm->handle, choices, false);
    if (error >= 0) error = snd_pcm_hw_params_set_access(pcm->handle, choices, SND_PCM_ACCESS_RW_INTERLEAVED);
    if (error >= 0) error = choose_samples(pcm->handle, choices, format);
    if (error >= 0) error = choose_channels(pcm, choices, format);
    if (error >= 0) error = snd_pcm_hw_params_set_rate_near(pcm->handle, choices, &rate, NULL);
    format->rate = (int)rate;
    format->planar = false;
    return error;
}

/* After the last sample, an output plays silence in place of what its buffer held before. */
static int end_in_silence(snd_pcm_t *handle) {
    snd_pcm_sw_params_t *settings = pl_must(av_mallocz(snd_pcm_sw_params_sizeof()));
    snd_pcm_uframes_t boundary = 0;
    int error = snd_pcm_sw_params_current(handle, settings);
    if (error >= 0) error = snd_pcm_sw_params_get_boundary(settings, &boundary);
    if (error >= 0) error = snd_pcm_sw_params_set_silence_size(handle, settings, boundary);
    if (error >= 0) error = snd_pcm_sw_params(handle, settings);
    av_free(settings);
    return error;
}

static int choose_sizes(PlPcm *pcm, snd_pcm_hw_params_t *choices, snd_pcm_uframes_t buffer, snd_pcm_uframes_t period) {
    int error = snd_pcm_hw_params_set_period_size_near(pcm->handle, choices, &period, NULL);
    if (error >= 0) error = snd_pcm_hw_params_set_buffer_size_near(pcm->handle, choices, &buffer);
    if (error >= 0) error = snd_pcm_hw_params(pcm->handle, choices);
    pcm->buffer = (int)FFMIN(buffer, INT_MAX);
    pcm->can_pause = error >= 0 && snd_pcm_hw_params_can_pause(choices);
    return error;
}

/* With the lock held, which it lets go of for the device. */
static int configure(PlPcm *pcm, PlAudioStream *stream) {
    snd_pcm_hw_params_t *choices = pl_must(av_mallocz(snd_pcm_hw_params_sizeof()));
    PlAudioFormat format = stream->format;
    pl_unlock(stream->node);
    int error = choose_format(pcm, choices, &format);
    pl_lock(stream->node);
    if (error >= 0) {
        pl_audio_stream_set_format(stream, &format);
        int buffer = pl_audio_stream_buffer(stream), period = pl_audio_stream_period(stream);
        pl_unlock(stream->node);
        error = choose_sizes(pcm, choices, buffer, period);
        if (error >= 0 && !stream->records) error = end_in_silence(pcm->handle);
        pl_lock(stream->node);
    }
    av_free(choices);
    if (error >= 0) pcm->scratch = av_malloc_array(pcm->buffer, pl_audio_stream_sample_size(stream));
    return error >= 0 && !pcm->scratch ? -ENOMEM : error;
}

/* ALSA has the rear pair before the centre and the subwoofer, and FFmpeg after them. */
void pl_pcm_reorder(PlPcm *pcm, const PlAudioStream *stream, int64_t count) {
    int channels = stream->format.layout.nb_channels;
    if (channels != SURROUND && channels != WIDE_SURROUND) return;
    size_t pair = 2 * (size_t)stream->format.samples->bytes;
    for (uint8_t *second = pcm->scratch + pair; count-- > 0; second += pl_audio_stream_sample_size(stream)) {
        for (size_t i = 0; i < pair; i++)
            FFSWAP(uint8_t, second[i], second[pair + i]);
    }
}

/* ---- The device ---- */

bool pl_pcm_recover(PlPcm *pcm, PlAudioStream *stream, int64_t error) {
    if (error == -EPIPE || error == -ESTRPIPE) error = snd_pcm_prepare(pcm->handle);
    if (error >= 0) return true;
    pl_lock(stream->node);
    pl_audio_stream_fail(stream, "Lost the ALSA %s \"%s\" (%s)", noun(stream), pcm->name, snd_strerror((int)error));
    pl_unlock(stream->node);
    return false;
}

static void ignore_log(const char *file, int line, const char *function, int error, const char *format, va_list list) {
    (void)file, (void)line, (void)function, (void)error, (void)format, (void)list;
}

static void report_refusal(const PlPcm *pcm, PlAudioStream *stream, int error) {
    const char *advice = error == -EBUSY    ? "another program is using it"
                         : error == -EACCES ? "join the group \"audio\""
                         : stream->records  ? "\"arecord -L\" names those there are"
                                            : "\"aplay -L\" names those there are";
    pl_audio_stream_fail(stream, "Cannot open the ALSA %s \"%s\" (%s): %s", noun(stream), pcm->name,
                         snd_strerror(error), advice);
}

/* With the lock held. */
static void use_device(PlPcm *pcm, PlAudioStream *stream) {
    pl_audio_stream_found(stream);
    if (!pl_audio_stream_await_wish(stream)) return;
    int error = configure(pcm, stream);
    if (error < 0) {
        pl_audio_stream_fail(stream,
                             "Cannot agree on a format with the ALSA %s \"%s\" (%s): try \"plug:\" before its name",
                             noun(stream), pcm->name, snd_strerror(error));
        return;
    }
    pl_audio_stream_set_ready(stream);
    pl_audio_stream_poll(stream);
}

void pl_pcm_attend(PlPcm *pcm, PlAudioStream *stream) {
    snd_lib_error_set_local(ignore_log);
    pl_lock(stream->node);
    pcm->name = pl_must(av_strdup(pl_audio_stream_device(stream) ? stream->device : "default"));
    pl_unlock(stream->node);
    snd_pcm_stream_t direction = stream->records ? SND_PCM_STREAM_CAPTURE : SND_PCM_STREAM_PLAYBACK;
    int error = snd_pcm_open(&pcm->handle, pcm->name, direction, SND_PCM_NONBLOCK);

    pl_lock(stream->node);
    if (error < 0) {
        report_refusal(pcm, stream, error);
    } else {
        use_device(pcm, stream);
    }
    pl_unlock(stream->node);
    if (error >= 0) snd_pcm_close(pcm->handle);
    av_free(pcm->scratch);
    av_free(pcm->name);
}
