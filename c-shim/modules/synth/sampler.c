/* Mixes voices that play stereo floats from memory. With no voice it puts out nothing, so that the next one does not
 * wait behind silence. */
#include "core/handles.h"
#include "core/source.h"

#include <math.h>
#include <string.h>

/* A change of gain glides over one block. */
enum { RATE = 48000, CHANNELS = 2, BLOCK = RATE / 200 };

typedef struct Voice {
    struct Voice *next;
    int64_t id;
    PlItem *sound;
    double at, step; /* in samples */
    float gain[CHANNELS], wanted[CHANNELS];
    bool loops, is_stopping;
} Voice;

typedef struct Sampler {
    PlSource source;
    Voice *voices; /* under the lock */

    /* The source's thread. */
    PlAudioFormat audio;
    int64_t samples; /* the time of the next block */
    bool was_sounding; /* a silent block follows, which also prerolls the sink */
} Sampler;

static void set_gains(Voice *voice, const AVDictionary *fields) {
    voice->wanted[0] = (float)pl_field_double(fields, "left", 0);
    voice->wanted[1] = (float)pl_field_double(fields, "right", 0);
}

/* Takes the fields "voice", "item" (borrowed), "left", "right", "rate" and "loops". */
static void add_voice(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)result;
    PlItem *sound = pl_handle_find((PlHandle)pl_field_int(fields, "item", 0), PL_HANDLE_ITEM);
    const AVFrame *frame = sound ? sound->frame : NULL;
    if (!frame || frame->format != AV_SAMPLE_FMT_FLT || frame->ch_layout.nb_channels != CHANNELS) return;
    Voice *voice = PL_NEW(Voice);
    *voice = (Voice){.id = pl_field_int(fields, "voice", 0),
                     .sound = pl_item_ref(sound),
                     .step = pl_field_double(fields, "rate", 1),
                     .loops = pl_field_int(fields, "loops", 0)};
    set_gains(voice, fields);
    memcpy(voice->gain, voice->wanted, sizeof voice->gain);
    pl_lock(node);
    voice->next = ((Sampler *)node)->voices;
    ((Sampler *)node)->voices = voice;
    pl_signal(node);
    pl_unlock(node);
}

/* Takes "voice", and either "left" and "right", or "stops". */
static void change_voice(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)result;
    int64_t id = pl_field_int(fields, "voice", 0);
    pl_lock(node);
    for (Voice *voice = ((Sampler *)node)->voices; voice; voice = voice->next) {
        if (voice->id != id || voice->is_stopping) continue;
        set_gains(voice, fields);
        voice->is_stopping = pl_field_int(fields, "stops", 0);
    }
    pl_unlock(node);
}

/* Returns whether the voice goes on. */
static bool mix_voice(Voice *voice, float *mix) {
    const float *data = (const float *)(const void *)voice->sound->frame->data[0];
    int length = voice->sound->frame->nb_samples;
    for (int i = 0; i < BLOCK && voice->at < length; i++) {
        int here = (int)voice->at, next = here + 1 < length ? here + 1 : voice->loops ? 0 : here;
        float between = (float)(voice->at - here);
        for (int channel = 0; channel < CHANNELS; channel++) {
            float first = data[here * CHANNELS + channel], second = data[next * CHANNELS + channel];
            float gain = voice->gain[channel] + (voice->wanted[channel] - voice->gain[channel]) * (float)i / BLOCK;
            mix[i * CHANNELS + channel] += gain * (first + (second - first) * between);
        }
        voice->at += voice->step;
        if (voice->loops && voice->at >= length) voice->at = fmod(voice->at, length);
    }
    memcpy(voice->gain, voice->wanted, sizeof voice->gain);
    return voice->at < length && !voice->is_stopping;
}

static void drop_voice(Voice **link) {
    Voice *voice = *link;
    *link = voice->next;
    pl_item_unref(voice->sound);
    av_free(voice);
}

/* With the lock held. */
static void mix_all(Sampler *self, float *mix, int64_t end) {
    memset(mix, 0, sizeof(float) * BLOCK * CHANNELS);
    for (Voice **link = &self->voices; *link;) {
        if (mix_voice(*link, mix)) {
            link = &(*link)->next;
            continue;
        }
        PlEvent *event = pl_event_new(&self->source.node, "voice-ended");
        pl_json_int(pl_event_json(event), "voice", (*link)->id);
        pl_json_int(pl_event_json(event), "position", end);
        pl_event_post(event);
        drop_voice(link);
    }
    for (int i = 0; i < BLOCK * CHANNELS; i++)
        mix[i] = av_clipf(mix[i], -1, 1);
}

static PlFlow produce(PlSource *source) {
    Sampler *self = (Sampler *)source;
    PlNode *node = &source->node;
    PlItem *block = pl_must(pl_item_new_audio(&self->audio, BLOCK));
    pl_lock(node);
    while (!self->voices && !self->was_sounding && !pl_source_interrupted(source))
        pl_wait(node, PL_NONE);
    /* Time has gone on while it was silent. */
    if (!self->was_sounding && node->playing) {
        self->samples = FFMAX(self->samples, pl_time_to_samples(pl_node_running_time(node), RATE));
    }
    self->was_sounding = self->voices != NULL;
    block->pts = pl_samples_to_time(self->samples, RATE);
    block->duration = pl_samples_to_time(BLOCK, RATE);
    self->samples += BLOCK;
    mix_all(self, (float *)(void *)block->frame->data[0], pl_item_end(block));
    pl_unlock(node);
    return pl_source_push(source, node->src, block);
}

static PlFlow begin(PlSource *source) {
    return pl_pad_push(source->node.src, pl_item_new_format(pl_format_new_audio(&((Sampler *)source)->audio)));
}

static void init(PlNode *node) {
    static const PlSourceClass class = {.begin = begin, .produce = produce};
    Sampler *self = (Sampler *)node;
    self->source.class = &class;
    self->audio = (PlAudioFormat){
        .samples = pl_sample_format_of(AV_SAMPLE_FMT_FLT), .rate = RATE, .layout = AV_CHANNEL_LAYOUT_STEREO};
    self->was_sounding = true;
}

static void destroy(PlNode *node) {
    while (((Sampler *)node)->voices)
        drop_voice(&((Sampler *)node)->voices);
}

static const PlNodeClass sampler = {
    .name = "sampler",
    .size = sizeof(Sampler),
    .base = &pl_source_base,
    .commands = (const PlCommand[]){{"add-voice", add_voice}, {"change-voice", change_voice}, {0}},
    .init = init,
    .destroy = destroy,
};
PL_REGISTER_NODE(sampler)
