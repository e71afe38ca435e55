/* Plays audio at its segment's rate with the pitch kept. The output is made of strides, each cut from about the right
 * place in the input, just where it best continues the one before, and faded into that. */
#include "core/node.h"
#include "media/resampler.h"
#include "media/samples.h"

#include <math.h>
#include <string.h>

/* A timestamp that is off by more begins a new run. */
static const int64_t TOLERANCE = 40 * PL_MILLISECOND;

/* Unbroken audio at one rate. Lengths and places are in samples of each channel. */
typedef struct Run {
    PlAudioFormat audio;
    double rate;
    int stride, overlap, search;
    int64_t input_start, output_start; /* timestamps, or PL_NONE */
    int64_t taken, given;
    double *input; /* from the place `first` on; past `taken` it is silence */
    int64_t first, length;
    double *tail; /* what follows the last stride in the input; NULL between runs */
} Run;

typedef struct Tempo {
    PlNode node;
    PlInt stride, search; /* milliseconds */
    PlDouble overlap, rate;
    Run run;
} Tempo;

static void clear(Run *run) {
    av_free(run->input);
    av_free(run->tail);
    *run = (Run){0};
}

static int64_t scaled_pts(const PlSegment *segment, int64_t pts) {
    if (pts == PL_NONE) return PL_NONE;
    return av_sat_add64(segment->start, pl_scale_time(av_sat_sub64(pts, segment->start), 1 / segment->rate));
}

static size_t size_of(const Run *run, int64_t samples) {
    return (size_t)samples * run->audio.layout.nb_channels * sizeof(double);
}

static double *input_at(const Run *run, int64_t place) {
    return run->input + (place - run->first) * run->audio.layout.nb_channels;
}

static bool begin_run(Tempo *self, const PlPad *sink, int64_t pts) {
    Run *run = &self->run;
    *run = (Run){sink->format->audio, sink->segment.rate, .input_start = pts,
                 .output_start = scaled_pts(&sink->segment, pts)};
    run->stride = (int)av_clip64(self->stride * run->audio.rate / 1000, 1, INT_MAX / 4);
    run->search = (int)FFMIN(self->search * run->audio.rate / 1000, INT_MAX / 4);
    run->overlap = (int)(run->stride * self->overlap);
    run->tail = av_malloc(size_of(run, run->overlap + 1));
    return run->tail != NULL;
}

/* Adds `count` samples of silence to the input. Returns them, or NULL if there is no memory. */
static double *extend(Run *run, int64_t count) {
    double *input = av_realloc(run->input, size_of(run, run->length + count + 1));
    if (!input) return NULL;
    run->input = input;
    run->length += count;
    return memset(input_at(run, run->first + run->length - count), 0, size_of(run, count));
}

/* The first place from which the next stride may be cut. */
static int64_t search_start(const Run *run) {
    int64_t start = llround((double)run->given * run->rate) - run->search / 2;
    return FFMAX(start, run->first);
}

static int64_t input_needed(const Run *run) {
    return search_start(run) + run->search + run->stride + run->overlap;
}

static int64_t best_cut(const Run *run) {
    int64_t start = search_start(run), best = start;
    int count = run->overlap * run->audio.layout.nb_channels;
    double most = -INFINITY;
    for (int64_t place = start; run->given && place <= start + run->search; place++) {
        const double *candidate = input_at(run, place);
        double product = 0, energy = 0;
        for (int i = 0; i < count; i++) {
            product += candidate[i] * run->tail[i];
            energy += candidate[i] * candidate[i];
        }
        double likeness = energy > 0 ? product / sqrt(energy) : 0;
        if (likeness > most) best = place;
        most = fmax(most, likeness);
    }
    return best;
}

static PlFlow fail_for_memory(Tempo *self) {
    return pl_fail(&self->node, "limit", "there is no memory to change the tempo in");
}

static PlFlow push_stride(Tempo *self, int length) {
    Run *run = &self->run;
    PlAudioFormat native = pl_audio_nearest_native(&run->audio);
    PlItem *buffer = pl_item_new_audio(&native, length);
    if (!buffer) return fail_for_memory(self);
    int channels = native.layout.nb_channels, faded = run->given ? FFMIN(run->overlap, length) : 0;
    const double *cut = input_at(run, best_cut(run));
    for (int i = 0; i < faded * channels; i++) {
        int sample = i / channels;
        run->tail[i] += (cut[i] - run->tail[i]) * sample / run->overlap;
    }
    pl_samples_store(buffer->frame, 0, length, cut);
    pl_samples_store(buffer->frame, 0, faded, run->tail);
    memcpy(run->tail, cut + (ptrdiff_t)run->stride * channels, size_of(run, run->overlap));

    int64_t start = pl_samples_to_time(run->given, native.rate);
    run->given += length;
    buffer->pts = run->output_start == PL_NONE ? PL_NONE : av_sat_add64(run->output_start, start);
    buffer->duration = pl_samples_to_time(run->given, native.rate) - start;
    buffer = pl_audio_repack(buffer, &native, &run->audio);
    return buffer ? pl_pad_push(self->node.src, buffer) : fail_for_memory(self);
}

static int64_t output_owed(const Run *run) {
    return llround((double)run->taken / run->rate) - run->given;
}

static PlFlow drain(Tempo *self) {
    Run *run = &self->run;
    PlFlow flow = PL_OK;
    while (run->tail && flow == PL_OK && output_owed(run) > 0) {
        int64_t missing = input_needed(run) - run->first - run->length;
        bool has_input = missing <= 0 || extend(run, missing);
        flow = has_input ? push_stride(self, (int)FFMIN(output_owed(run), run->stride)) : fail_for_memory(self);
    }
    clear(run);
    return flow;
}

static bool follows_on(const Run *run, int64_t pts) {
    if (pts == PL_NONE || run->input_start == PL_NONE) return true;
    int64_t drift = av_sat_sub64(av_sat_sub64(pts, run->input_start), pl_samples_to_time(run->taken, run->audio.rate));
    return drift > -TOLERANCE && drift < TOLERANCE;
}

static PlFlow stretch(Tempo *self, PlPad *sink, PlItem *buffer) {
    Run *run = &self->run;
    PlAudioFormat native = pl_audio_nearest_native(&sink->format->audio);
    buffer = pl_item_clip_audio(buffer, &sink->format->audio, &sink->segment);
    if (!buffer) return PL_OK;
    PlFlow flow = follows_on(run, buffer->pts) ? PL_OK : drain(self);
    buffer = pl_audio_repack(buffer, &sink->format->audio, &native);
    int count = buffer ? buffer->frame->nb_samples : 0;
    double *room = buffer && (run->tail || begin_run(self, sink, buffer->pts)) ? extend(run, count) : NULL;
    if (room) pl_samples_load(buffer->frame, 0, count, room);
    pl_item_unref(buffer);
    if (!room) return fail_for_memory(self);

    run->taken += count;
    while (flow == PL_OK && run->taken >= input_needed(run) && output_owed(run) >= run->stride)
        flow = push_stride(self, run->stride);
    int64_t used = FFMIN(search_start(run) - run->first, run->length);
    memmove(run->input, input_at(run, run->first + used), size_of(run, run->length - used));
    run->first += used;
    run->length -= used;
    return flow;
}

static PlItem *at_normal_rate(const PlSegment *from, PlItem *event) {
    event = pl_item_own(event);
    if (event->type == PL_ITEM_GAP) {
        event->pts = scaled_pts(from, event->pts);
        if (event->duration != PL_NONE) event->duration = pl_scale_time(event->duration, 1 / from->rate);
    } else if (event->type == PL_ITEM_SEGMENT) {
        event->segment.stop = scaled_pts(from, from->stop);
        event->segment.applied_rate *= from->rate;
        event->segment.rate = 1;
    }
    return event;
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Tempo *self = (Tempo *)node;
    bool stretches = sink->segment.rate != 1;
    if (item->type == PL_ITEM_BUFFER) return stretches ? stretch(self, sink, item) : pl_pad_push(node->src, item);
    /* In a flush the pad drops what was held back. */
    if (item->type != PL_ITEM_TAGS && item->type != PL_ITEM_CUSTOM) drain(self);
    if (item->type == PL_ITEM_SEGMENT) self->rate = item->segment.rate;
    return pl_pad_push(node->src, stretches ? at_normal_rate(&sink->segment, item) : item);
}

static void destroy(PlNode *node) {
    clear(&((Tempo *)node)->run);
}

static const PlOption options[] = {
    PL_OPTION("stride", INT, Tempo, stride),
    PL_OPTION("search", INT, Tempo, search),
    PL_OPTION("overlap", DOUBLE, Tempo, overlap),
    PL_OPTION("rate", DOUBLE, Tempo, rate),
    {0},
};

static const PlNodeClass tempo = {
    .name = "tempo",
    .size = sizeof(Tempo),
    .options = options,
    .accepts = PL_AUDIO,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(tempo)
