/* Posts the strength and phase of each band of frequencies, as their means over an interval. Audio passes untouched. */
#include "core/node.h"
#include "media/samples.h"
#include "modules/effects/fourier.h"

#include <math.h>
#include <string.h>

typedef struct Spectrum {
    PlNode node;
    PlInt bands, interval, threshold;
    atomic_bool posts, multi_channel;

    /* The streaming thread. A row is one channel, or the mix of all. */
    PlFourier fourier;
    int size, rows; /* `size` is that of a window; `rows` is 0 until a buffer comes */
    double *hamming, *window;
    double *latest; /* a ring of `size` samples for each row */
    double *magnitudes, *phases; /* sums, `size` apart for each row */
    int next, windows;
    int64_t start, samples; /* of the interval */
} Spectrum;

static PlFlow start(PlNode *node) {
    Spectrum *self = (Spectrum *)node;
    self->size = 2 * (int)av_clip64(self->bands, 2, 1 << 16) - 2;
    self->window = pl_must(av_calloc(self->size, sizeof(double)));
    self->hamming = pl_must(av_calloc(self->size, sizeof(double)));
    for (int i = 0; i < self->size; i++)
        self->hamming[i] = 0.53836 - 0.46164 * cos(2 * M_PI * i / self->size);
    int error = pl_fourier_init(&self->fourier, self->size);
    return error < 0 ? pl_fail(node, "unsupported", "it cannot make so many bands: %s", av_err2str(error)) : PL_OK;
}

static void restart(Spectrum *self, int rows) {
    size_t count = (size_t)rows * self->size;
    av_free(self->latest);
    self->latest = pl_must(av_calloc(3 * count, sizeof(double)));
    self->magnitudes = self->latest + count;
    self->phases = self->magnitudes + count;
    self->rows = rows;
    self->samples = self->next = self->windows = 0;
}

static void add_window(Spectrum *self) {
    for (int row = 0, size = self->size; row < self->rows; row++) {
        for (int i = 0; i < size; i++)
            self->window[i] = self->latest[row * size + (self->next + i) % size] * self->hamming[i];
        const AVComplexDouble *bins = pl_fourier_run(&self->fourier, self->window);
        for (int band = 0; band <= size / 2; band++) {
            double strength = hypot(bins[band].re, bins[band].im) / size;
            self->magnitudes[row * size + band] += fmax(20 * log10(strength), (double)self->threshold);
            self->phases[row * size + band] += atan2(bins[band].im, bins[band].re);
        }
    }
    self->windows++;
}

static void take_means(const Spectrum *self, PlJson *json, const char *key, double *sums) {
    pl_json_open(json, key, '[');
    for (int row = 0; row < self->rows; row++) {
        pl_json_open(json, NULL, '[');
        for (int band = 0; band <= self->size / 2; band++)
            pl_json_double(json, NULL, sums[row * self->size + band] / self->windows);
        pl_json_close(json, ']');
    }
    pl_json_close(json, ']');
    memset(sums, 0, sizeof *sums * self->rows * self->size);
}

static void post(Spectrum *self, const PlPad *sink) {
    PlEvent *event = pl_event_new(&self->node, "spectrum");
    PlJson *json = pl_event_json(event);
    pl_json_int(json, "timestamp", self->start);
    pl_json_int(json, "streamTime", pl_segment_stream_time(&sink->segment, self->start));
    pl_json_int(json, "runningTime", pl_segment_running_time(&sink->segment, self->start));
    pl_json_int(json, "duration", pl_samples_to_time(self->samples, sink->format->audio.rate));
    take_means(self, json, "magnitude", self->magnitudes);
    take_means(self, json, "phase", self->phases);
    self->samples = self->windows = 0;
    pl_event_post_periodic(event, 256);
}

static void add_sample(Spectrum *self, const double *values, int channels, double scale) {
    for (int row = 0, mixed = channels / self->rows; row < self->rows; row++) {
        double sum = 0;
        for (int i = 0; i < mixed; i++)
            sum += values[row + i];
        self->latest[row * self->size + self->next] = isfinite(sum) ? sum / mixed / scale : 0;
    }
    self->next = (self->next + 1) % self->size;
}

static void analyse(Spectrum *self, const PlPad *sink, const PlItem *buffer) {
    const PlAudioFormat *audio = &sink->format->audio;
    int channels = audio->layout.nb_channels;
    if (!self->rows) restart(self, self->multi_channel ? channels : 1);
    int64_t wanted = pl_time_to_samples(self->interval, audio->rate);
    double values[PL_SAMPLE_BLOCK], scale = pl_samples_full_scale(audio);
    for (int done = 0, count = 0; done < buffer->frame->nb_samples && !self->node.stopped; done += count) {
        count = FFMIN(buffer->frame->nb_samples - done, PL_SAMPLE_BLOCK / channels);
        pl_samples_load(buffer->frame, done, count, values);
        for (int i = 0; i < count; i++) {
            if (self->samples++ == 0)
                self->start = av_sat_add64(FFMAX(buffer->pts, 0), pl_samples_to_time(done + i, audio->rate));
            add_sample(self, values + (ptrdiff_t)i * channels, channels, scale);
            bool is_due = self->samples >= wanted;
            if (self->samples % self->size == 0 || (is_due && !self->windows)) add_window(self);
            if (is_due) post(self, sink);
        }
    }
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Spectrum *self = (Spectrum *)node;
    if (item->type == PL_ITEM_SEGMENT || item->type == PL_ITEM_FORMAT || !self->posts) self->rows = 0;
    if (item->type == PL_ITEM_BUFFER && self->posts && sink->format->audio.samples->native) analyse(self, sink, item);
    return pl_pad_push(node->src, item);
}

static void destroy(PlNode *node) {
    Spectrum *self = (Spectrum *)node;
    pl_fourier_clear(&self->fourier);
    av_free(self->window);
    av_free(self->hamming);
    av_free(self->latest);
}

static const PlOption options[] = {
    PL_OPTION("bands", INT, Spectrum, bands),
    PL_OPTION("interval", INT, Spectrum, interval),
    PL_OPTION("threshold", INT, Spectrum, threshold),
    PL_OPTION("post-messages", BOOL, Spectrum, posts),
    PL_OPTION("multi-channel", BOOL, Spectrum, multi_channel),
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
