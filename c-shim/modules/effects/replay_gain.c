/* Scales each stream by the gain in its tags. They come in band, so the gain changes exactly with the track. */
#include "media/loudness.h"

#include <math.h>
#include <stdlib.h>

/* R128 tags count in 256ths of a decibel, and aim 5 dB lower than ReplayGain's. */
enum { R128_STEPS = 256, R128_OFFSET = 5, MOST_DECIBELS = 60 };

typedef struct ReplayGain {
    PlNode node;
    atomic_bool album_mode;
    PlDouble pre_amp, fallback_gain, headroom; /* in decibels, as are these: */
    PlDouble target_gain, result_gain;

    /* The streaming thread. Each has the track's and then the album's, or NAN. */
    double gains[2], peaks[2];
    PlLoudness loudness;
} ReplayGain;

/* Leaves `value` alone unless the tag is there, and is a number within `most` of zero. */
static void read_tag(const AVDictionary *tags, const char *name, double most, double *value) {
    const AVDictionaryEntry *tag = av_dict_get(tags, name, NULL, 0);
    const char *text = tag ? tag->value : NULL;
    char *end = NULL;
    double number = text ? strtod(text, &end) : NAN;
    if (end != text && fabs(number) <= most) *value = number;
}

static void read_tags(ReplayGain *self, const AVDictionary *tags) {
    static const char *const names[2][3] = {{"replaygain_track_gain", "replaygain_track_peak", "r128_track_gain"},
                                            {"replaygain_album_gain", "replaygain_album_peak", "r128_album_gain"}};
    for (int i = 0; i < 2; i++) {
        double steps = NAN;
        read_tag(tags, names[i][0], MOST_DECIBELS, &self->gains[i]);
        read_tag(tags, names[i][1], INT16_MAX, &self->peaks[i]);
        read_tag(tags, names[i][2], MOST_DECIBELS * R128_STEPS, &steps);
        if (!isnan(steps)) self->gains[i] = steps / R128_STEPS + R128_OFFSET;
    }
}

static void choose_gain(ReplayGain *self) {
    int kind = isnan(self->gains[self->album_mode]) ? !self->album_mode : self->album_mode;
    bool is_tagged = !isnan(self->gains[kind]);
    double peak = is_tagged && self->peaks[kind] > 0 ? self->peaks[kind] : 1;
    self->target_gain = (is_tagged ? self->gains[kind] : self->fallback_gain) + self->pre_amp;
    self->result_gain = fmin(self->target_gain, self->headroom - 20 * log10(peak));
    self->loudness.volume = fmin(pow(10, self->result_gain / 20), 10);
}

static void forget_tags(PlNode *node) {
    ReplayGain *self = (ReplayGain *)node;
    self->gains[0] = self->gains[1] = self->peaks[0] = self->peaks[1] = NAN;
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    ReplayGain *self = (ReplayGain *)node;
    if (item->type == PL_ITEM_STREAM_START) forget_tags(node);
    if (item->type == PL_ITEM_TAGS) read_tags(self, item->tags);
    choose_gain(self);
    return pl_loudness_pass(&self->loudness, sink, item);
}

static const PlOption options[] = {
    PL_OPTION("album-mode", BOOL, ReplayGain, album_mode),
    PL_OPTION("pre-amp", DOUBLE, ReplayGain, pre_amp),
    PL_OPTION("fallback-gain", DOUBLE, ReplayGain, fallback_gain),
    PL_OPTION("headroom", DOUBLE, ReplayGain, headroom),
    PL_OPTION("target-gain", DOUBLE, ReplayGain, target_gain),
    PL_OPTION("result-gain", DOUBLE, ReplayGain, result_gain),
    {0},
};

static const PlNodeClass replay_gain = {
    .name = "replay-gain",
    .size = sizeof(ReplayGain),
    .options = options,
    .accepts = PL_AUDIO,
    .init = forget_tags,
    .receive = receive,
};
PL_REGISTER_NODE(replay_gain)
