/* Adds audio streams together. */
#include "core/negotiate.h"
#include "media/loudness.h"
#include "media/resampler.h"
#include "media/samples.h"
#include "modules/mixer/mixer.h"

#include <stdlib.h>

/* What an input has given. Places are in samples from the mixer's origin. */
typedef struct Track {
    PlResampler converter;
    PlItem *block; /* its part of the next output, silent where it has nothing; NULL if it has nothing at all */
    PlItem *rest; /* what lies beyond that, up to `end` */
    int64_t end; /* of all that it has given */
    bool follows_on;
} Track;

typedef struct Input {
    PlMixerInput base;
    PlLoudness loudness;
    Track track;
} Input;

typedef struct AudioMixer {
    PlMixer mixer;
    PlInt block_duration, alignment_threshold;
    PlAudioFormat audio;
} AudioMixer;

static void reset(PlMixerInput *input) {
    Track *track = &((Input *)input)->track;
    pl_resampler_clear(&track->converter);
    pl_item_unref(track->block);
    pl_item_unref(track->rest);
    *track = (Track){0};
}

/* It keeps the format of its first input for as long as downstream allows that. */
static PlFlow negotiate(PlMixer *mixer) {
    AudioMixer *self = (AudioMixer *)mixer;
    PlAudioFormat audio = self->audio;
    PL_EACH_INPUT(PlMixerInput, input, mixer) {
        if (!audio.samples && input->format) audio = input->format->audio;
    }
    if (!audio.samples)
        audio = (PlAudioFormat){pl_sample_format_named("S16LE"), false, 44100, AV_CHANNEL_LAYOUT_STEREO};
    if (!pl_fit_audio(mixer->node.src, &audio, PL_FIT_ALL)) return pl_fail_negotiation(mixer->node.src, NULL);
    if (pl_audio_format_equal(&audio, &self->audio)) return PL_OK;

    PL_EACH_INPUT(PlMixerInput, input, mixer) reset(input);
    self->audio = audio;
    int64_t step = av_rescale_rnd(self->block_duration, audio.rate, PL_SECOND, AV_ROUND_DOWN);
    return pl_mixer_set_format(mixer, pl_format_new_audio(&audio), (AVRational){audio.rate, 1},
                               (int)av_clip64(step, 1, INT_MAX));
}

static PlItem *new_silence(const AudioMixer *self, int count) {
    PlItem *buffer = pl_item_new_audio(&self->audio, count);
    AVFrame *frame = buffer ? buffer->frame : NULL;
    if (frame) av_samples_set_silence(frame->extended_data, 0, count, frame->ch_layout.nb_channels, frame->format);
    return buffer;
}

static PlFlow fail_for_memory(AudioMixer *self) {
    return pl_fail(&self->mixer.node, "limit", "there is no memory for the mix: lower output-buffer-duration");
}

/* Copies to the track's block as much of its rest as belongs there. What is too late is lost. */
static PlFlow fill_block(AudioMixer *self, Track *track) {
    if (!track->rest) return PL_OK;
    const PlMixer *mixer = &self->mixer;
    const AVFrame *frame = track->rest->frame;
    int64_t start = track->end - frame->nb_samples, block_end = mixer->count + mixer->step;
    int64_t from = FFMAX(start, mixer->count), until = FFMIN(track->end, block_end);
    if (from < until) {
        if (!track->block) track->block = new_silence(self, mixer->step);
        if (!track->block) return fail_for_memory(self);
        av_samples_copy(track->block->frame->extended_data, frame->extended_data, (int)(from - mixer->count),
                        (int)(from - start), (int)(until - from), frame->ch_layout.nb_channels, frame->format);
    }
    if (track->end <= block_end) {
        pl_item_unref(track->rest);
        track->rest = NULL;
    }
    return PL_OK;
}

static int64_t place_of(const AudioMixer *self, const Input *input, int64_t pts) {
    int64_t time = pl_mixer_input_time(&self->mixer, &input->base, pts);
    return av_clip64(pl_time_to_samples(time, self->audio.rate), INT64_MIN / 4, INT64_MAX / 4);
}

/* Takes a converted buffer, or NULL. Timestamps that are only a little off do not break the run of samples. */
static PlFlow append(AudioMixer *self, Input *input, PlItem *buffer) {
    Track *track = &input->track;
    if (!buffer) return PL_OK;
    int64_t start = track->follows_on ? track->end : FFMAX(track->end, self->mixer.count);
    if (buffer->pts != PL_NONE) {
        int64_t stated = place_of(self, input, buffer->pts);
        int64_t threshold = pl_time_to_samples(self->alignment_threshold, self->audio.rate);
        if (!track->follows_on || llabs(stated - start) > threshold) start = stated;
    }
    track->follows_on = true;
    track->end = start + buffer->frame->nb_samples;
    track->rest = buffer;
    return fill_block(self, track);
}

static PlFlow take_buffer(AudioMixer *self, Input *input, PlItem *buffer) {
    Track *track = &input->track;
    const PlAudioFormat *audio = &input->base.format->audio;
    if (buffer->flags & PL_BUFFER_DISCONT) track->follows_on = false;
    buffer = pl_item_clip_audio(buffer, audio, &input->base.segment);
    if (!buffer) return PL_OK;

    int error = 0;
    PlItem *converted = NULL;
    if (!pl_audio_format_equal(audio, &track->converter.from)) {
        error = pl_resampler_configure(&track->converter, audio, &self->audio);
    }
    if (error < 0) pl_item_unref(buffer);
    if (error >= 0) error = pl_resampler_convert(&track->converter, buffer, &converted);
    if (error >= 0) return append(self, input, converted);
    return pl_fail(&self->mixer.node, "convert", "sink_%d cannot be converted: %s", input->base.pad.id,
                   av_err2str(error));
}

static PlFlow take(PlMixer *mixer, PlMixerInput *base, PlItem *item) {
    AudioMixer *self = (AudioMixer *)mixer;
    Input *input = (Input *)base;
    Track *track = &input->track;
    if (fill_block(self, track) != PL_OK) {
        pl_item_unref(item);
        return PL_FAILED;
    }
    if (item->type == PL_ITEM_BUFFER) return take_buffer(self, input, item);

    PlItem *tail = pl_resampler_drain(&track->converter);
    if (tail) tail->pts = PL_NONE; /* it follows on, whatever segment has come since */
    PlFlow flow = append(self, input, tail);
    if (item->type == PL_ITEM_GAP && item->pts != PL_NONE && !track->rest) {
        track->end = FFMAX(track->end, place_of(self, input, pl_item_end(item)));
    }
    track->follows_on = false;
    pl_item_unref(item);
    return flow;
}

static bool wants(PlMixer *mixer, PlMixerInput *input) {
    return ((Input *)input)->track.end < mixer->count + mixer->step;
}

static void add(AudioMixer *self, AVFrame *sum, const AVFrame *part) {
    double values[PL_SAMPLE_BLOCK], others[PL_SAMPLE_BLOCK];
    int channels = self->audio.layout.nb_channels;
    for (int done = 0, count = 0; done < sum->nb_samples; done += count) {
        count = FFMIN(sum->nb_samples - done, PL_SAMPLE_BLOCK / channels);
        pl_samples_load(sum, done, count, values);
        pl_samples_load(part, done, count, others);
        for (int i = 0; i < count * channels; i++)
            values[i] += others[i];
        pl_samples_store(sum, done, count, values);
    }
}

static PlFlow mix(PlMixer *mixer, bool ended, PlItem **output, int *units) {
    AudioMixer *self = (AudioMixer *)mixer;
    int64_t end = mixer->count;
    PL_EACH_INPUT(Input, input, mixer) end = FFMAX(end, input->track.end);
    *units = ended ? (int)FFMIN(end - mixer->count, mixer->step) : mixer->step;
    if (!*units) return PL_OK;

    PlItem *sum = NULL;
    int64_t time = pl_mixer_stream_time(mixer);
    PL_EACH_INPUT(Input, input, mixer) {
        Track *track = &input->track;
        if (fill_block(self, track) != PL_OK) {
            pl_item_unref(sum);
            return PL_FAILED;
        }
        PlItem *block = track->block;
        if (!block) continue;
        track->block = NULL;
        block->frame->nb_samples = *units;
        pl_loudness_apply(&input->loudness, &mixer->node, block->frame, time, mixer->segment.applied_rate);
        if (sum) {
            add(self, sum->frame, block->frame);
            pl_item_unref(block);
        } else {
            sum = block;
        }
    }
    *output = sum ? sum : new_silence(self, *units);
    return *output ? PL_OK : fail_for_memory(self);
}

static void init(PlNode *node) {
    static const PlMixerClass class = {
        .negotiate = negotiate, .wants = wants, .take = take, .mix = mix, .reset = reset};
    ((PlMixer *)node)->class = &class;
}

static const PlOption options[] = {
    PL_OPTION("output-buffer-duration", INT, AudioMixer, block_duration),
    PL_OPTION("alignment-threshold", INT, AudioMixer, alignment_threshold),
    {0},
};

static const PlOption pad_options[] = {
    PL_OPTION("volume", DOUBLE, Input, loudness.volume),
    PL_OPTION("mute", BOOL, Input, loudness.mute),
    {0},
};

static const PlNodeClass audio_mixer = {
    .name = "audio-mixer",
    .size = sizeof(AudioMixer),
    .pad_size = sizeof(Input),
    .base = &pl_mixer_base,
    .options = options,
    .pad_options = pad_options,
    .accepts = PL_AUDIO,
    .init = init,
    .pad_added = pl_mixer_pad_added,
    .destroy_pad = pl_mixer_destroy_pad,
};
PL_REGISTER_NODE(audio_mixer)
