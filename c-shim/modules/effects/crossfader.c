/* Fades each stream into the next where their running times overlap. They arrive one after the other, so it holds back
 * as much sound as a fade may take: the end of one stream is still here when the start of the next comes. Sound that
 * is due leaves all the same, so a source with nothing to spare gets a shorter fade, and never a hole. */
#include "core/node.h"
#include "media/resampler.h"
#include "nodes/flow/relay.h"

#include <libavutil/audio_fifo.h>
#include <libavutil/fifo.h>
#include <math.h>

/* Events and buffers of a few samples take no time to speak of, and must not pile up without end. */
enum { MOST_HELD = 1 << 16, BLOCK = 4096 };

typedef struct Held {
    PlItem *item;
    int64_t start, end; /* the running times of a buffer */
    int stream;
} Held;

typedef struct Crossfader {
    PlNode node;
    PlInt duration, lead; /* the longest fade; how long before its time a buffer is due */

    /* The streaming thread. */
    PlResampler resampler;
    int stream; /* counts the streams that have come */

    /* Under the lock. */
    PlAudioFormat audio; /* of all that leaves; set once */
    AVFifo *held;
    int64_t newest; /* the running time at which the latest buffer ends */
    int ends; /* how many of the held items say that no sound is on its way */
    int leaving; /* the stream of the item that left last */
    int64_t takeover; /* the running time at which the stream after that one begins, or PL_NONE */
    int64_t sound_left; /* the samples that are held of that stream */

    /* The node's own thread. */
    AVAudioFifo *fading, *tail; /* the end of the stream before this one; the end of this one */
    int64_t faded, fade_length; /* in samples; the length is 0 until the fade begins */
    int64_t sent; /* the running time that has been pushed */
} Crossfader;

static bool is_end(const PlItem *item) {
    return item->type == PL_ITEM_EOS || item->type == PL_ITEM_GAP;
}

/* ---- What is held, with the lock held ---- */

static bool peek(const Crossfader *self, size_t index, Held *held) {
    return av_fifo_peek(self->held, held, 1, index) >= 0;
}

static bool is_full(const Crossfader *self) {
    Held head;
    if (av_fifo_can_read(self->held) >= MOST_HELD) return true;
    return peek(self, 0, &head) && head.item->frame && self->newest - head.end >= self->duration;
}

static void survey(Crossfader *self, const Held *held) {
    if (held->stream == self->leaving && held->item->frame) self->sound_left += held->item->frame->nb_samples;
    if (held->stream > self->leaving && held->item->type == PL_ITEM_SEGMENT && self->takeover == PL_NONE)
        self->takeover = held->item->segment.base;
}

static void begin_leaving(Crossfader *self, int stream) {
    self->leaving = stream;
    self->takeover = PL_NONE;
    self->sound_left = 0;
    Held held;
    for (size_t i = 0; peek(self, i, &held) && self->takeover == PL_NONE; i++)
        survey(self, &held);
}

/* How long the head may stay: 0 if it is to leave now, and PL_NONE for as long as nothing changes. */
static int64_t patience(Crossfader *self) {
    Held head;
    if (!peek(self, 0, &head)) return PL_NONE;
    if (!head.item->frame || self->ends || is_full(self)) return 0;
    if (self->takeover != PL_NONE) return 0; /* all of its stream is here */
    /* A change of tempo may need more than is due before the sink can preroll. The sink then blocks this thread. */
    if (!self->node.playing) return 0;
    /* The lead builds up gradually, so that a very short first stream has something left to fade. */
    int64_t now = pl_node_running_time(&self->node);
    int64_t wait = FFMAX(head.start - self->lead, (head.start - self->lead / 4) / 2) - now;
    return FFMAX(wait, 0);
}

/* ---- The way in ---- */

/* Takes `item`, which may be NULL. */
static PlFlow hold(Crossfader *self, PlItem *item) {
    PlNode *node = &self->node;
    if (!item) return PL_OK;
    pl_lock(node);
    while (is_full(self) && !pl_pad_is_flushing(node->sink))
        pl_wait(node, PL_NONE);
    Held held = {item, self->newest, self->newest, self->stream};
    if (item->frame) {
        const PlSegment *segment = &node->sink->segment;
        if (item->pts != PL_NONE) held.start = pl_segment_running_time(segment, item->pts);
        int64_t length = pl_samples_to_time(item->frame->nb_samples, self->audio.rate);
        held.end = held.start + pl_scale_time(length, 1 / segment->rate);
    }
    bool is_taken = !pl_pad_is_flushing(node->sink) || pl_describes_stream(item);
    if (is_taken) {
        if (av_fifo_write(self->held, &held, 1) < 0) pl_must(NULL);
        self->newest = held.end;
        self->ends += is_end(item);
        survey(self, &held);
        pl_signal(node);
    }
    pl_unlock(node);
    return is_taken ? PL_OK : pl_discard(item, PL_FLUSHING);
}

static PlFlow cannot_convert(Crossfader *self, int error) {
    return pl_fail(&self->node, "convert", "cannot convert the sound to fade it: %s", av_err2str(error));
}

/* All streams leave in the format of the first, unless that would spoil the music that may follow. */
static PlFlow take_format(Crossfader *self, const PlAudioFormat *from) {
    if (!self->audio.rate) {
        PlAudioFormat audio = {pl_sample_format_of(AV_SAMPLE_FMT_FLT), false, from->rate < 44100 ? 48000 : from->rate,
                               from->layout.nb_channels < 2 ? (AVChannelLayout)AV_CHANNEL_LAYOUT_STEREO : from->layout};
        pl_lock(&self->node);
        self->audio = audio;
        pl_unlock(&self->node);
    }
    int error = pl_resampler_configure(&self->resampler, from, &self->audio);
    return error < 0 ? cannot_convert(self, error) : hold(self, pl_item_new_format(pl_format_new_audio(&self->audio)));
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Crossfader *self = (Crossfader *)node;
    if (item->type == PL_ITEM_BUFFER) {
        int error = pl_resampler_convert(&self->resampler, item, &item);
        return error < 0 ? cannot_convert(self, error) : hold(self, item);
    }
    PlItem *rest =
        item->type == PL_ITEM_TAGS || item->type == PL_ITEM_CUSTOM ? NULL : pl_resampler_drain(&self->resampler);
    if (item->type == PL_ITEM_FLUSH_STOP || item->type == PL_ITEM_SEGMENT)
        pl_item_unref(rest);
    else
        hold(self, rest);
    if (item->type == PL_ITEM_FORMAT) return pl_discard(item, take_format(self, &sink->format->audio));
    self->stream += item->type == PL_ITEM_STREAM_START;
    return hold(self, item);
}

/* What describes the stream must still get there. */
static void flush(PlNode *node, PlPad *sink, PlFlush *flush) {
    (void)sink;
    Crossfader *self = (Crossfader *)node;
    if (node->src) pl_pad_flush(node->src, flush);
    pl_lock(node);
    for (size_t left = av_fifo_can_read(self->held); left > 0; left--) {
        Held held;
        av_fifo_read(self->held, &held, 1);
        if (pl_describes_stream(held.item) && held.item->type != PL_ITEM_SEGMENT)
            av_fifo_write(self->held, &held, 1);
        else
            pl_item_unref(held.item);
    }
    self->newest = self->sound_left = self->ends = 0;
    self->takeover = PL_NONE;
    pl_unlock(node);
}

/* ---- The way out ---- */

/* The squares of the two gains add up to 1, so unrelated sounds keep their power. */
static void mix(Crossfader *self, float *samples, int count) {
    int channels = self->audio.layout.nb_channels;
    float earlier[BLOCK];
    while (count > 0 && self->faded < self->fade_length) {
        int step = (int)FFMIN3(count, BLOCK / channels, self->fade_length - self->faded);
        av_audio_fifo_read(self->fading, (void *[]){earlier}, step);
        for (int i = 0; i < step; i++) {
            double angle = M_PI_2 * (double)++self->faded / (double)(self->fade_length + 1);
            float rising = (float)sin(angle), falling = (float)cos(angle);
            for (int channel = 0; channel < channels; channel++, samples++)
                *samples = *samples * rising + earlier[i * channels + channel] * falling;
        }
        count -= step;
    }
}

/* How many of the buffer's samples come before a running time. */
static int samples_before(const Held *held, int64_t time) {
    int count = held->item->frame->nb_samples;
    if (time <= held->start || time >= held->end) return time <= held->start ? 0 : count;
    return (int)av_rescale(time - held->start, count, held->end - held->start);
}

/* Takes the buffer. `sound_left` counts it too, and is PL_NONE while more of its stream may come. */
static PlFlow send_sound(Crossfader *self, Held held, int64_t takeover, int64_t sound_left) {
    int count = held.item->frame->nb_samples, waiting = self->fading ? av_audio_fifo_size(self->fading) : 0;
    /* If the stream before has been heard for longer than was planned, this one joins it there. */
    int first = self->fade_length || !self->fading ? 0 : samples_before(&held, self->sent);
    int own = takeover == PL_NONE ? count : FFMAX(samples_before(&held, takeover), first);
    if (first == count) return pl_discard(held.item, PL_OK);
    if (!self->fade_length && waiting) {
        self->fade_length = FFMIN(waiting, pl_time_to_samples(self->duration, self->audio.rate));
        if (sound_left != PL_NONE) self->fade_length = FFMIN(self->fade_length, sound_left - first);
    }

    PlItem *item = self->faded < self->fade_length ? pl_item_own_bytes(held.item) : held.item;
    if (!item) return cannot_convert(self, AVERROR(ENOMEM));
    int channels = self->audio.layout.nb_channels;
    float *samples = (float *)(void *)item->frame->data[0];
    mix(self, samples + (ptrdiff_t)first * channels, count - first);
    if (own < count) {
        if (!self->tail) self->tail = pl_must(av_audio_fifo_alloc(AV_SAMPLE_FMT_FLT, channels, BLOCK));
        if (av_audio_fifo_write(self->tail, (void *[]){samples + (ptrdiff_t)own * channels}, count - own) < 0)
            return pl_discard(item, cannot_convert(self, AVERROR(ENOMEM)));
    }
    if (own == first) return pl_discard(item, PL_OK);
    self->sent = own < count ? takeover : held.end;
    return pl_pad_push(self->node.src, pl_item_trim_audio(item, &self->audio, first, own - first));
}

static void begin_fade(Crossfader *self) {
    av_audio_fifo_free(self->fading);
    self->fading = self->tail;
    self->tail = NULL;
    self->faded = self->fade_length = 0;
}

static void forget_fades(Crossfader *self) {
    begin_fade(self);
    begin_fade(self);
}

static void run(PlNode *node) {
    Crossfader *self = (Crossfader *)node;
    pl_lock(node);
    while (!node->stopped) {
        int64_t wait = patience(self);
        if (wait != 0) {
            pl_wait(node, wait == PL_NONE ? wait : pl_now() + wait);
            continue;
        }
        Held held;
        av_fifo_read(self->held, &held, 1);
        if (held.stream != self->leaving) {
            begin_leaving(self, held.stream);
            begin_fade(self);
        }
        int64_t takeover = self->takeover, sound_left = takeover != PL_NONE || self->ends ? self->sound_left : PL_NONE;
        self->ends -= is_end(held.item);
        if (held.item->frame) self->sound_left -= held.item->frame->nb_samples;
        pl_signal(node);
        pl_unlock(node);
        if (held.item->type == PL_ITEM_FLUSH_STOP) forget_fades(self);
        if (held.item->frame)
            send_sound(self, held, takeover, sound_left);
        else
            pl_pad_push(node->src, held.item);
        pl_lock(node);
    }
    pl_unlock(node);
}

static void init(PlNode *node) {
    Crossfader *self = (Crossfader *)node;
    self->held = pl_must(av_fifo_alloc2(64, sizeof(Held), AV_FIFO_FLAG_AUTO_GROW));
    av_fifo_auto_grow_limit(self->held, (size_t)2 * MOST_HELD);
    self->takeover = PL_NONE;
}

static void destroy(PlNode *node) {
    Crossfader *self = (Crossfader *)node;
    for (Held held; av_fifo_read(self->held, &held, 1) >= 0;)
        pl_item_unref(held.item);
    av_fifo_freep2(&self->held);
    forget_fades(self);
    pl_resampler_clear(&self->resampler);
}

static const PlOption options[] = {
    PL_OPTION("duration", INT, Crossfader, duration),
    PL_OPTION("lead", INT, Crossfader, lead),
    {0},
};

static const PlNodeClass crossfader = {
    .name = "crossfader",
    .size = sizeof(Crossfader),
    .options = options,
    .accepts = PL_AUDIO,
    .init = init,
    .flush = flush,
    .run = run,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(crossfader)
