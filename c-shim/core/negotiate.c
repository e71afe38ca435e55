#include "core/negotiate.h"

#include "core/node.h"
#include "media/tone_map.h"

#include <libavcodec/avcodec.h>
#include <libavutil/pixdesc.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct PlAllowed {
    int count;
    AVDictionary **alternatives;
};

void pl_allowed_free(PlAllowed *allowed) {
    if (!allowed) return;
    for (int i = 0; i < allowed->count; i++)
        av_dict_free(&allowed->alternatives[i]);
    av_free((void *)allowed->alternatives);
    av_free(allowed);
}

void pl_allowed_set(PlPad *src, const char *text) {
    PlAllowed *allowed = NULL;
    if (text) {
        allowed = PL_NEW(PlAllowed);
        char *lines = pl_must(av_strdup(text)), *rest = NULL;
        for (char *line = strtok_r(lines, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
            av_dynarray_add((void *)&allowed->alternatives, &allowed->count, pl_fields_parse(line));
        }
        av_free(lines);
    }
    pthread_mutex_lock(&src->lock);
    FFSWAP(PlAllowed *, src->allowed, allowed);
    pthread_mutex_unlock(&src->lock);
    src->allowed_changed = true;
    pl_allowed_free(allowed);
}

bool pl_allowed_changed(PlPad *src) {
    return src->allowed_changed && atomic_exchange(&src->allowed_changed, false);
}

PlFlow pl_fail_negotiation(PlPad *pad, const PlFormat *format) {
    PlEvent *event = pl_event_new(pad->node, "not-negotiated");
    pl_json_int(pl_event_json(event), "pad", pad->handle);
    pl_format_write(format, pl_event_json(event), "format");
    pl_event_post_periodic(event, 1);
    return PL_FAILED;
}

/* ---- Lists of values ---- */

enum { MAX_WORD = 64 };

/* Copies the next word of a list `a|b` and moves on. Returns false at the end. */
static bool next_word(const char **list, char word[MAX_WORD]) {
    if (!**list) return false;
    size_t length = strcspn(*list, "|");
    size_t kept = FFMIN(length, MAX_WORD - 1);
    memcpy(word, *list, kept);
    word[kept] = 0;
    *list += length + ((*list)[length] ? 1 : 0);
    return true;
}

static bool allows_word(const AVDictionary *fields, const char *key, const char *wanted) {
    const char *list = pl_field_text(fields, key);
    if (!list) return true;
    for (char word[MAX_WORD]; wanted && next_word(&list, word);) {
        if (strcmp(word, wanted) == 0) return true;
    }
    return false;
}

static AVRational read_ratio(const char *text, char **end) {
    AVRational ratio = {(int)av_clip64(strtoll(text, end, 10), -INT_MAX, INT_MAX), 1};
    if (**end == '/') ratio.den = (int)av_clip64(strtoll(*end + 1, end, 10), -INT_MAX, INT_MAX);
    return ratio.den > 0 ? ratio : (AVRational){0, 1};
}

static AVRational nearest_ratio(const AVDictionary *fields, const char *key, AVRational wanted) {
    const char *list = pl_field_text(fields, key);
    AVRational best = wanted;
    double least = INFINITY;
    for (char word[MAX_WORD], *end = NULL; list && next_word(&list, word);) {
        AVRational low = read_ratio(word, &end), high = strncmp(end, "..", 2) == 0 ? read_ratio(end + 2, &end) : low;
        AVRational near = av_cmp_q(wanted, low) < 0 ? low : av_cmp_q(wanted, high) > 0 ? high : wanted;
        double distance = fabs(av_q2d(near) - av_q2d(wanted));
        if (distance < least) best = near;
        least = fmin(least, distance);
    }
    return best;
}

static int nearest_int(const AVDictionary *fields, const char *key, int64_t wanted, int most) {
    return av_clip(nearest_ratio(fields, key, (AVRational){(int)av_clip64(wanted, 1, most), 1}).num, 1, most);
}

/* ---- Video ---- */

static enum AVPixelFormat nearest_pixels(const AVDictionary *fields, enum AVPixelFormat wanted, bool first) {
    if (allows_word(fields, "pixels", av_get_pix_fmt_name(wanted))) return wanted;
    const AVPixFmtDescriptor *descriptor = av_pix_fmt_desc_get(wanted);
    bool has_alpha = descriptor && descriptor->flags & AV_PIX_FMT_FLAG_ALPHA;
    enum AVPixelFormat best = AV_PIX_FMT_NONE;
    const char *list = pl_field_text(fields, "pixels");
    for (char word[MAX_WORD]; next_word(&list, word) && !(first && best != AV_PIX_FMT_NONE);) {
        best = av_find_best_pix_fmt_of_2(best, pl_pixels_named(word), wanted, has_alpha, NULL);
    }
    /* An encoder that puts 4:2:0 first gets that of RGB, since few players take anything else. */
    bool is_rgb = descriptor && descriptor->flags & AV_PIX_FMT_FLAG_RGB;
    return is_rgb && best == AV_PIX_FMT_YUV444P && av_strstart(pl_field_text(fields, "pixels"), "yuv420p", NULL)
               ? AV_PIX_FMT_YUV420P
               : best;
}

static bool is_yuv(enum AVPixelFormat pixels) {
    const AVPixFmtDescriptor *descriptor = av_pix_fmt_desc_get(pixels);
    return descriptor && descriptor->nb_components > 2 && !(descriptor->flags & AV_PIX_FMT_FLAG_RGB);
}

static void fit_colours(const AVDictionary *fields, PlVideoFormat *video, bool defaults) {
    enum AVPixelFormat pixels = nearest_pixels(fields, video->pixels, defaults);
    if (pixels != video->pixels && !(is_yuv(pixels) && is_yuv(video->pixels))) {
        video->matrix = AVCOL_SPC_UNSPECIFIED;
        video->range = AVCOL_RANGE_UNSPECIFIED;
    }
    bool is_converted = pixels != video->pixels || !allows_word(fields, "matrix", av_color_space_name(video->matrix));
    if (is_converted && pixels != AV_PIX_FMT_NONE) pl_video_leave_hdr(video, pixels);
    video->pixels = pixels;
    video->v_first &= pixels == AV_PIX_FMT_YUV420P;
    if (!allows_word(fields, "pixels", pl_video_pixels_name(video))) video->v_first = !video->v_first;

    char word[MAX_WORD];
    const char *matrices = pl_field_text(fields, "matrix"), *ranges = pl_field_text(fields, "range");
    if (!allows_word(fields, "matrix", av_color_space_name(video->matrix)) && next_word(&matrices, word)) {
        int matrix = av_color_space_from_name(word);
        if (matrix >= 0) video->matrix = matrix;
    }
    if (!allows_word(fields, "range", av_color_range_name(video->range)) && next_word(&ranges, word)) {
        int range = av_color_range_from_name(word);
        if (range >= 0) video->range = range;
    }
}

/* As GStreamer's scaler does, it would rather change the pixel aspect than a side that nothing constrains. */
static void fit_size(const AVDictionary *fields, PlVideoFormat *video, bool defaults) {
    AVRational display = av_mul_q((AVRational){video->width, video->height}, video->pixel_aspect);
    video->width = nearest_int(fields, "width", video->width, PL_MAX_PICTURE_SIDE);
    video->height = nearest_int(fields, "height", video->height, PL_MAX_PICTURE_SIDE);
    AVRational wanted = defaults ? video->pixel_aspect : av_mul_q(display, (AVRational){video->height, video->width});
    AVRational nearest = nearest_ratio(fields, "pixelAspect", wanted);
    video->pixel_aspect = nearest.num > 0 ? nearest : (AVRational){1, 1};
    if (av_cmp_q(video->pixel_aspect, wanted) == 0 || defaults) return;

    AVRational shape = av_div_q(display, video->pixel_aspect);
    int64_t width = av_rescale(video->height, shape.num, shape.den);
    video->width = nearest_int(fields, "width", width, PL_MAX_PICTURE_SIDE);
    if (video->width == width) return;
    video->height = nearest_int(fields, "height", av_rescale(video->width, shape.den, shape.num), PL_MAX_PICTURE_SIDE);
}

/* Each fitter returns the PL_FIT bits of what it had to change, or -1 if the alternative is out of reach. */
typedef int Fitter(const AVDictionary *fields, PlFormat *format, unsigned changeable);

static int fit_video(const AVDictionary *fields, PlFormat *format, unsigned changeable) {
    PlVideoFormat was = format->video, *video = &format->video;
    if (!allows_word(fields, "media", "video")) return -1;
    fit_colours(fields, video, changeable & PL_FIT_DEFAULTS);
    if (video->pixels == AV_PIX_FMT_NONE) return -1;
    fit_size(fields, video, changeable & PL_FIT_DEFAULTS);
    video->frame_rate = nearest_ratio(fields, "frameRate", was.frame_rate);

    if (changeable & PL_FIT_DEFAULTS) video->interlaced = !allows_word(fields, "interlaced", "false");

    bool colours = video->pixels != was.pixels || video->v_first != was.v_first || video->matrix != was.matrix ||
                   video->range != was.range;
    bool size =
        video->width != was.width || video->height != was.height || av_cmp_q(video->pixel_aspect, was.pixel_aspect);
    return (colours ? PL_FIT_PIXELS : 0) | (size ? PL_FIT_SIZE : 0) |
           (av_cmp_q(video->frame_rate, was.frame_rate) ? PL_FIT_FRAME_RATE : 0);
}

/* ---- Audio ---- */

/* The narrowest that loses nothing, or else the widest. */
static const PlSampleFormat *nearest_samples(const AVDictionary *fields, const PlSampleFormat *wanted, bool first) {
    if (allows_word(fields, "samples", wanted->name)) return wanted;
    const PlSampleFormat *best = NULL;
    int least = INT_MAX;
    const char *list = pl_field_text(fields, "samples");
    for (char word[MAX_WORD]; next_word(&list, word) && !(first && best);) {
        const PlSampleFormat *format = pl_sample_format_named(word);
        if (!format) continue;
        int wider = format->bytes - wanted->bytes;
        int cost = (wider < 0 ? -wider * 100 : wider * 2) + (format->nearest != wanted->nearest);
        if (cost < least) best = format;
        least = FFMIN(least, cost);
    }
    return best;
}

static int fit_audio(const AVDictionary *fields, PlFormat *format, unsigned changeable) {
    PlAudioFormat was = format->audio, *audio = &format->audio;
    if (!allows_word(fields, "media", "audio")) return -1;
    audio->samples = nearest_samples(fields, was.samples, changeable & PL_FIT_DEFAULTS);
    if (!audio->samples) return -1;
    if (!allows_word(fields, "planar", was.planar ? "true" : "false")) audio->planar = !was.planar;
    /* Only native samples can be planar, and whoever asks for a sample format alone expects it interleaved. */
    if (audio->samples != was.samples && allows_word(fields, "planar", "false")) audio->planar = false;
    if (audio->planar && !audio->samples->native) return -1;
    audio->rate = nearest_int(fields, "rate", was.rate, INT_MAX);

    int channels = nearest_int(fields, "channels", was.layout.nb_channels, PL_MAX_CHANNELS);
    uint64_t mask = (uint64_t)pl_field_int(fields, "channelMask", 0);
    if (channels > 1 && av_popcount64(mask) == channels) {
        av_channel_layout_from_mask(&audio->layout, mask);
    } else if (channels != was.layout.nb_channels) {
        audio->layout = (AVChannelLayout){0};
        av_channel_layout_default(&audio->layout, channels);
    }
    return (audio->samples != was.samples || audio->planar != was.planar ? PL_FIT_SAMPLES : 0) |
           (av_channel_layout_compare(&audio->layout, &was.layout) ? PL_FIT_CHANNELS : 0) |
           (audio->rate != was.rate ? PL_FIT_RATE : 0);
}

/* ---- Choosing ---- */

/* The higher PL_FIT bits are the costlier changes, so the lowest number is the nearest fit. */
static bool choose(PlPad *src, Fitter *fit, PlFormat *format, unsigned changeable) {
    PlFormat wanted = {.video = format->video, .audio = format->audio};
    pthread_mutex_lock(&src->lock);
    int least = src->allowed ? INT_MAX : 0;
    for (int i = 0; least > 0 && i < src->allowed->count; i++) {
        PlFormat candidate = {.video = wanted.video, .audio = wanted.audio};
        int changes = fit(src->allowed->alternatives[i], &candidate, changeable);
        if (changes < 0 || (changes & ~changeable) || changes >= least) continue;
        format->video = candidate.video;
        format->audio = candidate.audio;
        least = changeable & PL_FIT_DEFAULTS ? 0 : changes;
    }
    pthread_mutex_unlock(&src->lock);
    return least != INT_MAX;
}

bool pl_fit_video(PlPad *src, PlVideoFormat *video, unsigned changeable) {
    PlFormat format = {.video = *video};
    if (video->pixel_aspect.num <= 0) format.video.pixel_aspect = (AVRational){1, 1};
    if (video->frame_rate.den <= 0) format.video.frame_rate = (AVRational){0, 1};
    if (!choose(src, fit_video, &format, changeable)) return false;
    *video = format.video;
    return true;
}

bool pl_fit_audio(PlPad *src, PlAudioFormat *audio, unsigned changeable) {
    PlFormat format = {.audio = *audio};
    if (!choose(src, fit_audio, &format, changeable)) return false;
    *audio = format.audio;
    return true;
}
