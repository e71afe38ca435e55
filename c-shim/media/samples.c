#include "media/samples.h"

double pl_samples_full_scale(const PlAudioFormat *audio) {
    if (pl_samples_are_float(audio->samples)) return 1;
    return (double)(INT64_C(1) << (8 * av_get_bytes_per_sample(audio->samples->nearest) - 1));
}

/* A row of samples that lie side by side in a frame: one plane of it. */
typedef struct Row {
    void *data;
    ptrdiff_t length, step; /* `step` is between its values among the doubles */
} Row;

static int row_count(const AVFrame *frame) {
    return av_sample_fmt_is_planar(frame->format) ? frame->ch_layout.nb_channels : 1;
}

static Row row_of(const AVFrame *frame, int index, int first, int count) {
    ptrdiff_t rows = row_count(frame), channels = frame->ch_layout.nb_channels / rows;
    uint8_t *data = frame->extended_data[index] + first * channels * av_get_bytes_per_sample(frame->format);
    return (Row){data, count * channels, rows};
}

/* Written so that NaN comes out as `low`. */
static inline double within(double value, double low, double high) {
    return value > low ? (value < high ? value : high) : low;
}

#define EACH(statement) \
    for (ptrdiff_t i = 0; i < row.length; i++) \
    statement

void pl_samples_load(const AVFrame *frame, int first, int count, double *values) {
    enum AVSampleFormat format = av_get_packed_sample_fmt(frame->format);
    for (int index = 0; index < row_count(frame); index++) {
        Row row = row_of(frame, index, first, count);
        double *to = values + index;
        if (format == AV_SAMPLE_FMT_FLT) EACH(to[i * row.step] = ((const float *)row.data)[i]);
        if (format == AV_SAMPLE_FMT_DBL) EACH(to[i * row.step] = ((const double *)row.data)[i]);
        if (format == AV_SAMPLE_FMT_S16) EACH(to[i * row.step] = ((const int16_t *)row.data)[i]);
        if (format == AV_SAMPLE_FMT_S32) EACH(to[i * row.step] = ((const int32_t *)row.data)[i]);
        if (format == AV_SAMPLE_FMT_U8) EACH(to[i * row.step] = ((const uint8_t *)row.data)[i] - 128);
    }
}

void pl_samples_store(AVFrame *frame, int first, int count, const double *values) {
    enum AVSampleFormat format = av_get_packed_sample_fmt(frame->format);
    for (int index = 0; index < row_count(frame); index++) {
        Row row = row_of(frame, index, first, count);
        const double *from = values + index;
        if (format == AV_SAMPLE_FMT_FLT) {
            EACH(((float *)row.data)[i] = (float)from[i * row.step]);
        } else if (format == AV_SAMPLE_FMT_DBL) {
            EACH(((double *)row.data)[i] = from[i * row.step]);
        } else if (format == AV_SAMPLE_FMT_S16) {
            EACH(((int16_t *)row.data)[i] = (int16_t)within(from[i * row.step], INT16_MIN, INT16_MAX));
        } else if (format == AV_SAMPLE_FMT_S32) {
            EACH(((int32_t *)row.data)[i] = (int32_t)within(from[i * row.step], INT32_MIN, INT32_MAX));
        } else {
            EACH(((uint8_t *)row.data)[i] = (uint8_t)((int)within(from[i * row.step], INT8_MIN, INT8_MAX) + 128));
        }
    }
}
