/* Learns the streams' formats. avformat_find_stream_info does so by decoding whole pictures on one thread, so it is
 * kept from those that are too large, and from H.264 in MP4: that index has every timestamp, and the first bytes of one
 * picture tell the rest. */
#include "core/compat.h"
#include "core/limits.h"
#include "nodes/demuxer/demuxer.h"

#include <libavcodec/avcodec.h>
#include <libavutil/intreadwrite.h>

enum { LENGTH_SIZE = 4, HEAD_SIZE = 8 << 10, SLICE_HEADER_SIZE = 64, IDR_SLICE = 5 };

static bool is_plain_h264(AVStream *stream) {
    const AVCodecParameters *codec = stream->codecpar;
    bool has_lengths =
        codec->extradata_size > 6 && codec->extradata[0] == 1 && (codec->extradata[4] & 3) + 1 == LENGTH_SIZE;
    /* Where the frame rate varies, libavformat takes the decoder's word on it. */
    bool is_steady = stream->r_frame_rate.num > 0 && stream->avg_frame_rate.num > 0 &&
                     fabs(av_q2d(av_div_q(stream->avg_frame_rate, stream->r_frame_rate)) - 1) < 0.05;
    return codec->codec_id == AV_CODEC_ID_H264 && has_lengths && is_steady &&
           avformat_index_get_entries_count(stream) > 0;
}

/* Cuts a keyframe short after the header of its first slice. False if it has none. */
static bool keep_headers(AVPacket *packet) {
    for (int64_t at = 0; at + LENGTH_SIZE < packet->size; at += LENGTH_SIZE + (int64_t)AV_RB32(packet->data + at)) {
        if ((packet->data[at + LENGTH_SIZE] & 0x1f) != IDR_SLICE) continue;
        int size = (int)FFMIN(AV_RB32(packet->data + at), SLICE_HEADER_SIZE);
        if (at + LENGTH_SIZE + size > packet->size) return false;
        AV_WB32(packet->data + at, size);
        av_shrink_packet(packet, (int)at + LENGTH_SIZE + size);
        return true;
    }
    return false;
}

static bool decode_headers(AVCodecParameters *parameters, const AVPacket *headers) {
    const AVCodec *codec = avcodec_find_decoder_by_name("h264");
    if (!codec) return false;
    AVCodecContext *context = pl_must(avcodec_alloc_context3(codec));
    context->error_concealment = 0;
    context->max_pixels = PL_MAX_PIXELS;
    bool is_known = avcodec_parameters_to_context(context, parameters) >= 0 &&
                    avcodec_open2(context, codec, NULL) >= 0 && avcodec_send_packet(context, headers) >= 0 &&
                    context->pix_fmt != AV_PIX_FMT_NONE && avcodec_parameters_from_context(parameters, context) >= 0;
    avcodec_free_context(&context);
    pl_log_take_complaint(); /* of the picture's missing rest */
    return is_known;
}

static bool learn_format(Demuxer *self, AVStream *stream) {
    const AVIndexEntry *first = avformat_index_get_entry(stream, 0);
    AVPacket *packet = pl_must(av_packet_alloc());
    bool is_known = av_new_packet(packet, FFMIN(first->size, HEAD_SIZE)) >= 0 &&
                    demuxer_read_exactly(self, first->pos, packet->data, packet->size) && keep_headers(packet) &&
                    decode_headers(stream->codecpar, packet);
    av_packet_free(&packet);
    return is_known;
}

/* What a header says of a stream. */
typedef struct Claim {
    int width, height, channels;
    bool is_turned;
    int32_t matrix[9];
} Claim;

static Claim claim_of(const AVStream *stream) {
    const AVCodecParameters *codec = stream->codecpar;
    const int32_t *matrix = pl_stream_display_matrix(stream);
    Claim claim = {codec->width, codec->height, codec->ch_layout.nb_channels, matrix != NULL, {0}};
    if (matrix) memcpy(claim.matrix, matrix, sizeof claim.matrix);
    return claim;
}

/* FFmpeg 6.1 drops the side data of a stream whose decoder it could not open. */
static void restore_matrix(AVStream *stream, const Claim *stated) {
    if (!stated->is_turned || pl_stream_display_matrix(stream)) return;
    memcpy(pl_must(pl_stream_new_display_matrix(stream)), stated->matrix, sizeof stated->matrix);
}

/* libavformat forgets a size or a count of channels that its decoder refuses. With them put back, a probe tells them,
 * and only who decodes that stream fails. */
static void restore_excess(AVCodecParameters *codec, Claim stated, Claim refused) {
    if (stated.channels > PL_MAX_CHANNELS && codec->ch_layout.nb_channels == 0) {
        codec->ch_layout = (AVChannelLayout){.nb_channels = stated.channels};
    }
    bool is_known = codec->width > 0 && codec->format != AV_PIX_FMT_NONE;
    Claim size = pl_picture_is_too_large(stated.width, stated.height) ? stated : refused;
    if (codec->codec_type != AVMEDIA_TYPE_VIDEO || is_known || !size.width) return;
    codec->width = size.width;
    codec->height = size.height;
}

int demuxer_find_stream_info(Demuxer *self) {
    AVFormatContext *context = self->context;
    /* The context's `max_streams` leaves room for one too many. */
    AVDictionary *options[DEMUXER_MAX_STREAMS + 1] = {0};
    Claim stated[DEMUXER_MAX_STREAMS + 1] = {0}, refused = {0};
    for (unsigned i = 0; i < context->nb_streams; i++) {
        AVStream *stream = context->streams[i];
        stated[i] = claim_of(stream);
        av_dict_set_int(&options[i], "max_pixels", PL_MAX_PIXELS, 0);
        /* Nobody sees these pictures. */
        av_dict_parse_string(&options[i], "skip_loop_filter=all,skip_idct=all,ec=0", "=", ",", 0);
        if (demuxer_is(self, "mov") && is_plain_h264(stream) && learn_format(self, stream)) {
            av_dict_set(&options[i], "codec_whitelist", "none", 0);
        }
    }
    int error = avformat_find_stream_info(context, options);
    pl_take_refused_size(&refused.width, &refused.height);
    for (unsigned i = 0; i < context->nb_streams; i++) {
        restore_excess(context->streams[i]->codecpar, stated[i], refused);
        restore_matrix(context->streams[i], &stated[i]);
        av_dict_free(&options[i]);
    }
    return error;
}
