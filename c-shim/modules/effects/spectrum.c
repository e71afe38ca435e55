/* Posts the strength of each band of frequencies, as its mean in decibels over an interval. Audio passes untouched. */
#include "core/node.h"
#include "media/samples.h"

#include <libavutil/tx.h>
#include <math.h>

typedef struct Spectrum {
    PlNode node;
    PlInt bands, interval, threshold;
    atomic_bool posts;

    /* The streaming thread. */
    AVTXContext *transform;
    av_tx_fn run;
    int size, filled; /* of a window, in samples */
    AVComplexFloat *window, *result;
    double *sums;
    int windows;
    int64_t start, samples; /* of the interval */
} Spectrum;

static PlFlow start(PlNode *node) {
    Spectrum *self = (Spectrum *)node;
    self->size = 2 * (int)av_clip64(self->bands, 2, 1 << 20) - 2;
    self->window = pl_must(av_calloc(self->size, sizeof *self->window));
    self->result = pl_must(av_calloc(self->size, sizeof *self->result));
    self->sums = pl_must(av_calloc(self->size / 2 + 1, sizeof *self->sums));
    int error = av_tx_init(&self->transform, &self->run, AV_TX_FLOAT_FFT, 0, self->size, &(float){1}, 0);
    return error < 0 ? pl_fail(node, "unsupported", "it cannot make so many bands: %s", av_err2str(error)) : PL_OK;
}

static void add_window(Spectrum *self) {
    self->run(self->transform, self->result, self->window, sizeof *self->window);
    for (int band = 0; band <= self->size / 2; band++) {
        double strength = hypot(self->result[band].re, self->result[band].im) / self->size;
        self->sums[band] += fmax(20 * log10(strength), (double)self->threshold);
    }
    self->windows++;
    self->filled = 0;
}

static void post(Spectrum *self, const PlPad *sink) {
    PlEvent *event = pl_event_new(&self->node, "spectrum");
    PlJson *json = pl_event_json(event);
    pl_json_int(json, "timestamp", self->start);
    pl_json_int(json, "streamTime", pl_segment_stream_time(&sink->segment, self->start));
    pl_json_int(json, "runningTime", pl_segment_running_time(&sink->segment, self->start));
    pl_json_int(json, "duration", pl_samples_to_time(self->samples, sink->format->audio.rate));
    pl_json_open(json, "magnitude", '[');
    for (int band = 0; band <= self->size / 2; band++) {
        pl_json_double(json, NULL, self->sums[band] / self->windows);
        self->sums[band] = 0;
    }
    pl_json_close(json, ']');
    self->windows = 0;
    self->samples = 0;
    pl_event_post_periodic(event, 256);
}

static void analyse(Spectrum *self, const PlPad *sink, const PlItem *buffer) {
    const PlAudioFormat *audio = &sink->format->audio;
    int channels = audio->layout.nb_channels;
    int64_t wanted = pl_time_to_samples(self->interval, audio->rate);
    double values[PL_SAMPLE_BLOCK], scale = pl_samples_full_scale(audio) * channels;
    for (int done = 0, count = 0; done < buffer->frame->nb_samples; done += count) {
        count = FFMIN(buffer->frame->nb_samples - done, PL_SAMPLE_BLOCK / channels);
        pl_samples_load(buffer->frame, done, count, values);
        for (int i = 0; i < count; i++) {
            if (self->samples++ == 0) self->start = FFMAX(buffer->pts, 0) + pl_samples_to_time(done + i, audio->rate);
            double sum = 0, hamming = 0.53836 - 0.46164 * cos(2 * M_PI * self->filled / self->size);
            for (int channel = 0; channel < channels; channel++)
                sum += values[i * channels + channel];
            self->window[self->filled++] = (AVComplexFloat){(float)(sum / scale * hamming), 0};
            if (self->filled == self->size) add_window(self);
            if (self->samples >= wanted && self->windows > 0) post(self, sink);
        }
    }
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Spectrum *self = (Spectrum *)node;
    if (item->type == PL_ITEM_SEGMENT) self->samples = self->filled = 0;
    if (item->type == PL_ITEM_BUFFER && self->posts && sink->format->audio.samples->native) analyse(self, sink, item);
    return pl_pad_push(node->src, item);
}

static void destroy(PlNode *node) {
    Spectrum *self = (Spectrum *)node;
    av_tx_uninit(&self->transform);
    av_free(self->window);
    av_free(self->result);
    av_free(self->sums);
}

static const PlOption options[] = {
    PL_OPTION("bands", INT, Spectrum, bands),
    PL_OPTION("interval", INT, Spectrum, interval),
    PL_OPTION("threshold", INT, Spectrum, threshold),
    PL_OPTION("post-messages", BOOL, Spectrum, posts),
    {0},
};

static const PlNodeClass spectrum = {
    .name = "spectrum",
    .size = sizeof(Spectrum),
    .options = options,
    .accepts = PL_AUDIO,
    .start = start,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(spectrum)
