/* Measures the loudness of each channel, and passes the audio on. */
#include "core/node.h"
#include "media/samples.h"

#include <math.h>

enum { REPORTS_KEPT = 256, ROUNDING = 1000 };
/* Keeps the logarithm of silence finite. */
static const double FLOOR = 1e-35;

/* In amplitudes, where 1 is full scale. */
typedef struct Meter {
    double squares, peak; /* over this interval */
    double decay, decay_from;
    int64_t decay_age;
} Meter;

typedef struct Level {
    PlNode node;
    PlInt interval, peak_ttl;
    PlDouble peak_falloff;
    atomic_bool posts;

    PlAudioFormat audio;
    PlSegment segment;
    int64_t start, samples; /* of this interval */
    Meter meters[PL_MAX_CHANNELS];
} Level;

static void post_report(Level *self) {
    int channels = self->audio.layout.nb_channels;
    PlEvent *event = pl_event_new(&self->node, "level");
    PlJson *json = pl_event_json(event);
    pl_json_int(json, "timestamp", self->start);
    pl_json_int(json, "streamTime", pl_segment_stream_time(&self->segment, self->start));
    pl_json_int(json, "runningTime", pl_segment_running_time(&self->segment, self->start));
    pl_json_int(json, "duration", pl_samples_to_time(self->samples, self->audio.rate));
    pl_json_open(json, "channels", '[');
    for (const Meter *meter = self->meters; meter < self->meters + channels; meter++) {
        pl_json_open(json, NULL, '{');
        pl_json_double(json, "rms", 20 * log10(sqrt(meter->squares / (double)self->samples) + FLOOR));
        pl_json_double(json, "peak", 10 * log10(meter->peak * meter->peak + FLOOR));
        pl_json_double(json, "decay", 10 * log10(meter->decay * meter->decay + FLOOR));
        pl_json_close(json, '}');
    }
    pl_json_close(json, ']');
    pl_event_post_periodic(event, REPORTS_KEPT);
}

static void end_interval(Level *self) {
    if (self->samples && self->posts) post_report(self);
    if (self->start != PL_NONE && self->samples) {
        self->start = av_sat_add64(self->start, pl_samples_to_time(self->samples, self->audio.rate));
    }
    self->samples = 0;
    for (int i = 0; i < self->audio.layout.nb_channels; i++)
        self->meters[i].squares = self->meters[i].peak = 0;
}

/* It starts where the last one ended, unless the timestamps say otherwise by more than rounding. */
static void begin_interval(Level *self, int64_t pts, int offset) {
    int64_t start = pts == PL_NONE ? PL_NONE : av_sat_add64(pts, pl_samples_to_time(offset, self->audio.rate));
    int64_t drift = av_sat_sub64(start, self->start);
    if (drift < -ROUNDING || drift > ROUNDING) self->start = start;
}

/* A peak is held for its time to live, and then falls at a steady rate until a higher one comes. */
static void decay(const Level *self, Meter *meter, double peak, int64_t duration) {
    meter->decay_age += duration;
    double falling = (double)FFMAX(meter->decay_age - self->peak_ttl, 0) / PL_SECOND;
    meter->decay = meter->decay_from * pow(10, -self->peak_falloff * falling / 20);
    if (peak < meter->decay) return;
    meter->decay = meter->decay_from = peak;
    meter->decay_age = 0;
}

static void measure_block(Level *self, const double *values, int count) {
    int channels = self->audio.layout.nb_channels;
    double scale = 1 / pl_samples_full_scale(&self->audio);
    for (int channel = 0; channel < channels; channel++) {
        Meter *meter = &self->meters[channel];
        double peak = 0;
        for (int i = 0; i < count; i++) {
            double value = fabs(values[i * channels + channel]) * scale;
            if (!(value < 1 / FLOOR)) continue; /* not a number, or too large to square */
            meter->squares += value * value;
            peak = FFMAX(peak, value);
        }
        meter->peak = FFMAX(meter->peak, peak);
        decay(self, meter, peak, pl_samples_to_time(count, self->audio.rate));
    }
    self->samples += count;
}

static void measure(Level *self, const PlItem *buffer) {
    double values[PL_SAMPLE_BLOCK];
    int rate = self->audio.rate, most = PL_SAMPLE_BLOCK / self->audio.layout.nb_channels;
    int64_t interval = FFMAX(pl_time_to_samples(self->interval, rate), 1);
    for (int done = 0, count = 0; done < buffer->frame->nb_samples; done += count) {
        if (!self->samples) begin_interval(self, buffer->pts, done);
        count = (int)av_clip64(interval - self->samples, 1, FFMIN(buffer->frame->nb_samples - done, most));
        pl_samples_load(buffer->frame, done, count, values);
        measure_block(self, values, count);
        if (self->samples >= interval) end_interval(self);
    }
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Level *self = (Level *)node;
    if (item->type == PL_ITEM_BUFFER) {
        self->audio = sink->format->audio;
        self->segment = sink->segment;
        if (self->audio.samples->native) measure(self, item);
    } else if (item->type != PL_ITEM_TAGS && item->type != PL_ITEM_CUSTOM) {
        if (item->type == PL_ITEM_FLUSH_STOP) self->samples = 0;
        end_interval(self);
    }
    return pl_pad_push(node->src, item);
}

static const PlOption options[] = {
    PL_OPTION("interval", INT, Level, interval),
    PL_OPTION("peak-ttl", INT, Level, peak_ttl),
    PL_OPTION("peak-falloff", DOUBLE, Level, peak_falloff),
    PL_OPTION("post-messages", BOOL, Level, posts),
    {0},
};

static const PlNodeClass level = {
    .name = "level",
    .size = sizeof(Level),
    .options = options,
    .accepts = PL_AUDIO,
    .receive = receive,
};
PL_REGISTER_NODE(level)
