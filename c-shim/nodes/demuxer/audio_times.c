/* Makes the times of audio packets right to the sample. */
#include "nodes/demuxer/demuxer.h"

#include <libavcodec/avcodec.h>
#include <libavutil/intreadwrite.h>

enum {
    TRIM_SIZE = 10,
    ADTS_BLOCK = 1024,
    MAX_PADDING_PACKETS = 4,
    SHORTEST_OPUS_FRAME = 120,
    SHORTEST_VORBIS_STEP = 64,
    SHORTEST_WMA_FRAME = 512
};

Trim demuxer_packet_trim(const AVPacket *packet) {
    size_t size = 0;
    const uint8_t *data = av_packet_get_side_data(packet, AV_PKT_DATA_SKIP_SAMPLES, &size);
    return size >= TRIM_SIZE ? (Trim){AV_RL32(data), AV_RL32(data + 4)} : (Trim){0, 0};
}

static void set_padding(AVPacket *packet, int64_t samples) {
    int64_t delay = demuxer_packet_trim(packet).start;
    uint8_t *trim = pl_must(av_packet_new_side_data(packet, AV_PKT_DATA_SKIP_SAMPLES, TRIM_SIZE));
    AV_WL32(trim, delay);
    AV_WL32(trim + 4, samples);
}

int demuxer_opus_delay(const AVCodecParameters *codec) {
    return codec->codec_id == AV_CODEC_ID_OPUS && codec->extradata_size >= 12 ? AV_RL16(codec->extradata + 10) : 0;
}

/* The decoder of WMA 1 and 2 drops two frames, whose length goes by the rate. */
static int wma_delay(const AVCodecParameters *codec) {
    if (codec->codec_id != AV_CODEC_ID_WMAV1 && codec->codec_id != AV_CODEC_ID_WMAV2) return 0;
    int rate = codec->sample_rate, middle = codec->codec_id == AV_CODEC_ID_WMAV1 ? 32000 : 22050;
    return 2 * SHORTEST_WMA_FRAME << ((rate > 16000) + (rate > middle));
}

int64_t demuxer_audio_delay(const Demuxer *self, const AVPacket *first) {
    const AVCodecParameters *codec = self->context->streams[first->stream_index]->codecpar;
    if (codec->codec_type != AVMEDIA_TYPE_AUDIO || codec->sample_rate <= 0) return 0;
    /* Vorbis needs two packets for any sound. */
    if (codec->codec_id == AV_CODEC_ID_VORBIS) return demuxer_packet_duration(self, first);
    int64_t samples = demuxer_packet_trim(first).start;
    return pl_samples_to_time(samples ? samples : demuxer_opus_delay(codec) + wma_delay(codec), codec->sample_rate);
}

static int samples_in(AVCodecParameters *codec, const AVPacket *packet) {
    if (codec->codec_id == AV_CODEC_ID_OPUS) return SHORTEST_OPUS_FRAME;
    if (codec->codec_id == AV_CODEC_ID_VORBIS) return SHORTEST_VORBIS_STEP;
    if (wma_delay(codec) || codec->codec_id == AV_CODEC_ID_WMAPRO || codec->codec_id == AV_CODEC_ID_WMALOSSLESS)
        return SHORTEST_WMA_FRAME;
    if (codec->codec_id == AV_CODEC_ID_FLAC && codec->extradata_size >= 4) return AV_RB16(codec->extradata + 2);
    if (codec->codec_id == AV_CODEC_ID_ALAC && codec->extradata_size >= 16) return (int)AV_RB32(codec->extradata + 12);
    return codec->frame_size > 1 ? codec->frame_size : av_get_audio_frame_duration2(codec, packet->size);
}

void demuxer_learn_grid(Demuxer *self, const AVPacket *first) {
    const AVStream *stream = self->context->streams[first->stream_index];
    Track *track = &self->tracks[first->stream_index];
    int rate = stream->codecpar->sample_rate;
    if (!demuxer_is_audio(stream) || rate <= 0 || first->pts == AV_NOPTS_VALUE) return;
    bool counts_samples = stream->time_base.num == 1 && stream->time_base.den % rate == 0;
    track->grid = counts_samples ? 0 : FFMAX(samples_in(stream->codecpar, first), 0);
    track->grid_origin = av_rescale_q(first->pts, stream->time_base, PL_TIME_BASE);
    track->delay = demuxer_audio_delay(self, first);
    if (track->grid && stream->codecpar->codec_id == AV_CODEC_ID_VORBIS) {
        int64_t steps = av_rescale(track->delay, rate, track->grid * PL_SECOND);
        track->delay = av_rescale(steps, track->grid * PL_SECOND, rate);
    }
}

int64_t demuxer_snap_to_grid(const Demuxer *self, const AVStream *stream, int64_t time) {
    const Track *track = &self->tracks[stream->index];
    int rate = stream->codecpar->sample_rate;
    if (!track->grid || time == PL_NONE || rate <= 0) return time;
    int64_t first = av_sat_sub64(track->grid_origin, self->timeline.origin);
    int64_t steps = av_rescale(av_sat_sub64(time, first), rate, track->grid * PL_SECOND);
    int64_t exact = av_sat_add64(first, av_rescale(steps, track->grid * PL_SECOND, rate));
    int64_t tick = av_rescale_q(1, stream->time_base, PL_TIME_BASE), error = av_sat_sub64(exact, time);
    if (demuxer_is(self, "asf")) tick *= 2; /* Microsoft's encoders round twice */
    return error >= -tick && error <= tick ? exact : time;
}

void demuxer_mend_vorbis(Demuxer *self, AVPacket *packet) {
    Track *track = &self->tracks[packet->stream_index];
    if (packet->pts == 0 && !track->was_before_zero) track->miscounted = packet->duration;
    track->was_before_zero = packet->pts < 0;
    int64_t padding = demuxer_packet_trim(packet).end;
    if (!padding) return;
    packet->duration = (int32_t)packet->duration + FFMIN(track->miscounted, padding);
    set_padding(packet, FFMAX(padding - track->miscounted, 0));
    track->miscounted = 0;
}

void demuxer_mend_adts(Demuxer *self, AVPacket *packet) {
    static const int rates[16] = {96000, 88200, 64000, 48000, 44100, 32000, 24000,
                                  22050, 16000, 12000, 11025, 8000,  7350};
    Track *track = &self->tracks[packet->stream_index];
    int rate = packet->size >= 7 && AV_RB16(packet->data) >> 4 == 0xfff ? rates[packet->data[2] >> 2 & 15] : 0;
    if (!rate || packet->pts == AV_NOPTS_VALUE || packet->duration <= 0) return;
    if (!track->adts_rate) track->adts_rate = rate;
    int64_t step = av_sat_sub64(packet->pts, track->guessed_next);
    if (step < -1 || step > 1) track->drift = 0; /* this time is the container's own */
    track->guessed_next = av_sat_add64(packet->pts, packet->duration);
    packet->pts = packet->dts = av_sat_add64(packet->pts, track->drift);
    if (rate == track->adts_rate) return;

    AVRational time_base = self->context->streams[packet->stream_index]->time_base;
    int64_t duration = av_rescale_q(ADTS_BLOCK * (1 + (packet->data[6] & 3)), (AVRational){1, rate}, time_base);
    track->drift = av_sat_add64(track->drift, duration - packet->duration);
    packet->duration = duration;
    self->timeline.has_jumps |= demuxer_is(self, "aac");
}

/* FFmpeg 9 marks it too, but by the edit list, which is coarser than a sample. */
static void mark_padding(const Demuxer *self, const AVStream *stream, AVPacket *packet, int64_t time) {
    const AVCodecParameters *codec = stream->codecpar;
    int64_t end = self->tracks[stream->index].stated_end;
    if (end == PL_NONE || codec->frame_size <= 1) return;
    int64_t wanted = pl_time_to_samples(av_sat_sub64(end, time), codec->sample_rate);
    /* An end that is stated well before the last packet is not that of the padding. */
    int count = avformat_index_get_entries_count(stream);
    const AVIndexEntry *near_end = avformat_index_get_entry((AVStream *)stream, FFMAX(count - MAX_PADDING_PACKETS, 0));
    if (!near_end || packet->dts < near_end->timestamp) return;
    int64_t padding = codec->frame_size - av_clip64(wanted, 0, codec->frame_size);
    if (padding || demuxer_packet_trim(packet).end) set_padding(packet, padding);
}

int64_t demuxer_audio_end(const Demuxer *self, AVPacket *packet) {
    const AVStream *stream = self->context->streams[packet->stream_index];
    const AVCodecParameters *codec = stream->codecpar;
    int64_t time = demuxer_snap_to_grid(self, stream, demuxer_packet_time(self, packet));
    int64_t duration = demuxer_packet_duration(self, packet);
    if (codec->sample_rate <= 0) return av_sat_add64(time, duration);
    mark_padding(self, stream, packet, time);
    int64_t padding = demuxer_packet_trim(packet).end;
    /* Only Ogg leaves the padding out of a packet's duration. */
    if (!padding || demuxer_is(self, "ogg")) return av_sat_add64(time, duration);
    if (codec->frame_size > 1) duration = pl_samples_to_time(codec->frame_size, codec->sample_rate);
    duration -= pl_samples_to_time(padding, codec->sample_rate);
    return duration > 0 ? av_sat_add64(time, duration) : PL_NONE;
}
