#include "modules/encode/encoder.h"

#include <libavutil/intreadwrite.h>

/* A buffer that is later than this does not follow on from the one before it. */
static const int64_t JITTER = 40 * PL_MILLISECOND;
enum { SKIP_SAMPLES_SIZE = 10 };

static enum AVSampleFormat nearest_samples(const AVCodec *codec, enum AVSampleFormat wanted) {
    const enum AVSampleFormat *taken = pl_encoder_inputs(codec).sample_formats;
    for (int i = 0; taken && taken[i] != AV_SAMPLE_FMT_NONE; i++) {
        if (av_get_packed_sample_fmt(taken[i]) == wanted) return taken[i];
    }
    return taken ? taken[0] : wanted;
}

/* Codecs have few names for their speakers, and files differ on whether surround ones are at the side or the back. */
static AVChannelLayout nearest_layout(const AVCodec *codec, AVChannelLayout wanted) {
    int channels = wanted.nb_channels;
    if (channels > 2 && (codec->id == AV_CODEC_ID_OPUS || codec->id == AV_CODEC_ID_VORBIS)) {
        return (AVChannelLayout){.order = AV_CHANNEL_ORDER_UNSPEC, .nb_channels = channels};
    }
    if (codec->id == AV_CODEC_ID_AAC && (channels == 5 || channels == 6)) av_channel_layout_default(&wanted, channels);
    const AVChannelLayout *taken = pl_encoder_inputs(codec).layouts, *same_count = NULL;
    for (; taken && taken->nb_channels; taken++) {
        if (av_channel_layout_compare(taken, &wanted) == 0) return wanted;
        if (taken->nb_channels == channels) same_count = taken;
    }
    return same_count ? *same_count : wanted;
}

int encoder_configure_audio(Encoder *self) {
    AVCodecContext *context = self->context;
    PlAudioFormat audio = self->input->audio;
    context->sample_fmt = nearest_samples(self->codec, audio.samples->nearest);
    context->sample_rate = audio.rate;
    context->ch_layout = nearest_layout(self->codec, audio.layout);
    context->time_base = (AVRational){1, audio.rate};
    audio.samples = pl_sample_format_of(context->sample_fmt);
    audio.planar = av_sample_fmt_is_planar(context->sample_fmt);
    if (!audio.samples) return AVERROR(ENOTSUP);
    self->samples = pl_must(av_audio_fifo_alloc(context->sample_fmt, audio.layout.nb_channels, 1));
    self->next_sample = PL_NONE;
    return pl_resampler_configure(&self->resampler, &self->input->audio, &audio);
}

static PlFlow send_samples(Encoder *self, int count) {
    AVFrame *frame = pl_must(av_frame_alloc());
    frame->format = self->context->sample_fmt;
    frame->sample_rate = self->context->sample_rate;
    frame->ch_layout = self->context->ch_layout;
    frame->nb_samples = count;
    frame->pts = self->next_sample;
    int error = av_frame_get_buffer(frame, 0);
    if (error >= 0) error = av_audio_fifo_read(self->samples, (void **)frame->extended_data, count);
    self->next_sample += count;
    if (error >= 0) return encoder_send(self, frame);
    av_frame_free(&frame);
    return encoder_fail(self, error);
}

static void follow_time(Encoder *self, int64_t pts) {
    int rate = self->context->sample_rate;
    if (pts == PL_NONE && self->next_sample != PL_NONE) return;
    int64_t first = pl_time_to_samples(pts == PL_NONE ? self->segment.start : pts, rate);
    first -= av_audio_fifo_size(self->samples);
    if (self->next_sample == PL_NONE || first - self->next_sample > pl_time_to_samples(JITTER, rate)) {
        self->next_sample = first;
    }
}

PlFlow encoder_encode_audio(Encoder *self, PlItem *buffer) {
    follow_time(self, buffer->pts);
    PlItem *converted = NULL;
    int error = pl_resampler_convert(&self->resampler, buffer, &converted);
    if (converted) {
        const AVFrame *frame = converted->frame;
        error = av_audio_fifo_write(self->samples, (void **)frame->extended_data, frame->nb_samples);
        pl_item_unref(converted);
    }
    if (error < 0) return encoder_fail(self, error);

    PlFlow flow = PL_OK;
    int frame_size = self->context->frame_size;
    while (flow != PL_FAILED && flow != PL_FLUSHING && av_audio_fifo_size(self->samples) >= FFMAX(frame_size, 1))
        flow = send_samples(self, frame_size ? frame_size : av_audio_fifo_size(self->samples));
    return flow;
}

PlFlow encoder_finish_audio(Encoder *self) {
    int rest = av_audio_fifo_size(self->samples);
    return rest ? send_samples(self, rest) : PL_OK;
}

/* The last packet decodes to a whole frame, so it says how much of that is padding. */
static void mark_padding(const AVCodecContext *context, AVPacket *packet) {
    int64_t padding = context->frame_size - packet->duration;
    bool has_fixed_frames = context->initial_padding > 0 && context->codec_id != AV_CODEC_ID_VORBIS;
    if (!has_fixed_frames || padding <= 0 || packet->duration <= 0) return;
    if (av_packet_get_side_data(packet, AV_PKT_DATA_SKIP_SAMPLES, NULL)) return;
    uint8_t *skip = av_packet_new_side_data(packet, AV_PKT_DATA_SKIP_SAMPLES, SKIP_SAMPLES_SIZE);
    if (skip) AV_WL32(skip + 4, padding);
}

void encoder_time_audio(const Encoder *self, PlItem *coded) {
    AVPacket *packet = coded->packet;
    int rate = self->context->sample_rate;
    mark_padding(self->context, packet);
    coded->duration = pl_samples_to_time(packet->duration, rate);
    if (packet->pts != AV_NOPTS_VALUE) coded->pts = coded->dts = pl_samples_to_time(packet->pts, rate);
}
