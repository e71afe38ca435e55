#include "modules/encode/reframer.h"

#include "modules/encode/nal_units.h"

#include <libavcodec/bsf.h>
#include <libavcodec/defs.h>
#include <libavutil/intreadwrite.h>
#include <string.h>

enum { ADTS_HEADER_SIZE = 7, ADTS_LARGEST_FRAME = 8191 };
enum { AAC_LC = 2, AAC_LTP = 4, AAC_SBR = 5, AAC_PS = 29 };

static void set_extradata(AVCodecParameters *codec, const void *data, size_t size) {
    av_freep(&codec->extradata);
    codec->extradata_size = (int)size;
    if (size) codec->extradata = memcpy(pl_must(av_mallocz(size + AV_INPUT_BUFFER_PADDING_SIZE)), data, size);
}

static void take_new_extradata(AVCodecParameters *codec, AVPacket *packet) {
    size_t size = 0;
    const uint8_t *data = av_packet_get_side_data(packet, AV_PKT_DATA_NEW_EXTRADATA, &size);
    if (!data) return;
    set_extradata(codec, data, size);
    av_packet_free_side_data(packet);
}

/* Makes the packet hold `head` and then, if `keeps`, what it held. */
static int rewrite(AVPacket *packet, const void *head, size_t head_size, bool keeps) {
    size_t kept = keeps ? packet->size : 0, size = head_size + kept;
    AVBufferRef *bytes = size < INT_MAX / 2 ? av_buffer_alloc(size + AV_INPUT_BUFFER_PADDING_SIZE) : NULL;
    if (!bytes) return AVERROR(ENOMEM);
    memcpy(bytes->data, head, head_size);
    if (kept) memcpy(bytes->data + head_size, packet->data, kept);
    memset(bytes->data + size, 0, AV_INPUT_BUFFER_PADDING_SIZE);
    av_buffer_unref(&packet->buf);
    packet->buf = bytes;
    packet->data = bytes->data;
    packet->size = (int)size;
    return 0;
}

/* ---- Conversions ---- */

static int open_filter(AVBSFContext **filter, const char *name, const AVCodecParameters *codec) {
    const AVBitStreamFilter *kind = av_bsf_get_by_name(name);
    int error = kind ? av_bsf_alloc(kind, filter) : AVERROR_BSF_NOT_FOUND;
    if (error >= 0) error = avcodec_parameters_copy((*filter)->par_in, codec);
    return error < 0 ? error : av_bsf_init(*filter);
}

static int apply_filter(AVBSFContext *filter, AVPacket *packet) {
    int error = av_bsf_send_packet(filter, packet);
    return error < 0 ? error : av_bsf_receive_packet(filter, packet);
}

static int convert_by_filter(PlReframer *self, AVPacket *packet) {
    int error = apply_filter(self->filter, packet);
    if (error >= 0 && !self->output->codec->extradata_size) take_new_extradata(self->output->codec, packet);
    return error;
}

static int add_lengths(PlReframer *self, AVPacket *packet) {
    AVBPrint units;
    av_bprint_init(&units, packet->size + 64, AV_BPRINT_SIZE_UNLIMITED);
    pl_write_sized_units(&units, self->output->codec, packet->data, packet->size);
    int error = av_bprint_is_complete(&units) ? rewrite(packet, units.str, units.len, false) : AVERROR(ENOMEM);
    av_bprint_finalize(&units, NULL);
    return error;
}

static int add_adts_header(PlReframer *self, AVPacket *packet) {
    unsigned config = AV_RB16(self->input->codec->extradata);
    uint64_t type = config >> 11, rate = config >> 7 & 15, channels = config >> 3 & 15;
    uint64_t size = packet->size + ADTS_HEADER_SIZE;
    if (type == AAC_SBR || type == AAC_PS) type = AAC_LC; /* ADTS leaves these for the decoder to find */
    bool fits = type >= 1 && type <= AAC_LTP && rate < 15 && channels >= 1 && channels <= 7;
    if (!fits || size > ADTS_LARGEST_FRAME) return AVERROR(ENOTSUP);
    uint8_t header[8];
    AV_WB64(header, UINT64_C(0xfff1) << 48 | (type - 1) << 46 | rate << 42 | channels << 38 | size << 21 | 0x7ff << 10);
    return rewrite(packet, header, ADTS_HEADER_SIZE, true);
}

/* ---- Choosing one ---- */

static bool has_nal_units(const AVCodecParameters *codec) {
    return codec->codec_id == AV_CODEC_ID_H264 || codec->codec_id == AV_CODEC_ID_HEVC;
}

/* It does nothing for a codec that libavcodec cannot do it for. */
static void find_description(AVCodecParameters *codec, const AVPacket *packet) {
    AVBSFContext *filter = NULL;
    AVPacket *copy = pl_must(av_packet_clone(packet));
    if (open_filter(&filter, "extract_extradata", codec) >= 0 && apply_filter(filter, copy) >= 0) {
        take_new_extradata(codec, copy);
    }
    av_packet_free(&copy);
    av_bsf_free(&filter);
}

static int use_filter(PlReframer *self, const char *name) {
    int error = open_filter(&self->filter, name, self->output->codec);
    self->convert = convert_by_filter;
    return error < 0 ? error : avcodec_parameters_copy(self->output->codec, self->filter->par_out);
}

static int choose_for_nal_units(PlReframer *self, AVCodecParameters *codec) {
    bool in_band = !codec->extradata_size || pl_has_start_code(codec->extradata, codec->extradata_size);
    if (!in_band && self->framing == PL_FRAMING_IN_BAND) {
        return use_filter(self, codec->codec_id == AV_CODEC_ID_H264 ? "h264_mp4toannexb" : "hevc_mp4toannexb");
    }
    if (!in_band || self->framing != PL_FRAMING_OUT_OF_BAND) return 0;
    AVBPrint record;
    av_bprint_init(&record, 0, AV_BPRINT_SIZE_UNLIMITED);
    bool is_described = codec->extradata_size && pl_write_nal_record(&record, codec) && av_bprint_is_complete(&record);
    if (is_described) set_extradata(codec, record.str, record.len);
    av_bprint_finalize(&record, NULL);
    self->convert = add_lengths;
    return is_described ? 0 : AVERROR(EAGAIN);
}

static int choose_for_aac(PlReframer *self, AVCodecParameters *codec, const AVPacket *first) {
    bool in_band = first->size >= ADTS_HEADER_SIZE && (AV_RB16(first->data) & 0xfff6) == 0xfff0;
    if (in_band) set_extradata(codec, NULL, 0);
    if (in_band) return self->framing == PL_FRAMING_OUT_OF_BAND ? use_filter(self, "aac_adtstoasc") : 0;
    if (self->framing != PL_FRAMING_IN_BAND) return 0;
    if (codec->extradata_size < 2) return AVERROR_INVALIDDATA;
    set_extradata(codec, NULL, 0);
    self->convert = add_adts_header;
    return 0;
}

static int choose(PlReframer *self, const AVPacket *first) {
    self->output = pl_format_new_coded(self->input->codec);
    self->output->video = self->input->video;
    if (av_buffer_replace(&self->output->fonts, self->input->fonts) < 0) pl_must(NULL);
    AVCodecParameters *codec = self->output->codec;
    if (codec->codec_type == AVMEDIA_TYPE_VIDEO && !codec->extradata_size) find_description(codec, first);
    if (codec->codec_id == AV_CODEC_ID_AAC) return choose_for_aac(self, codec, first);
    return has_nal_units(codec) ? choose_for_nal_units(self, codec) : 0;
}

static void forget_choice(PlReframer *self) {
    pl_format_unref(&self->output);
    av_bsf_free(&self->filter);
    self->convert = NULL;
}

void pl_reframer_reset(PlReframer *self, PlFormat *input, PlFraming framing) {
    forget_choice(self);
    pl_format_ref(input);
    pl_format_unref(&self->input);
    self->input = input;
    self->framing = framing;
}

int pl_reframer_run(PlReframer *self, PlItem **buffer) {
    *buffer = pl_item_own(*buffer);
    AVPacket *packet = (*buffer)->packet;
    bool is_first = !self->output;
    bool is_header =
        self->input->codec->codec_id == AV_CODEC_ID_FLAC && packet->size >= 4 && memcmp(packet->data, "fLaC", 4) == 0;
    int error = is_header || (is_first && !packet->size) ? AVERROR(EAGAIN) : is_first ? choose(self, packet) : 0;
    if (error >= 0 && self->convert && packet->size) error = self->convert(self, packet);
    if (error >= 0) return 0;
    if (is_first) forget_choice(self);
    pl_item_unref(*buffer);
    *buffer = NULL;
    return error == AVERROR(EAGAIN) ? 0 : error;
}

int pl_reframer_repeat_description(const PlReframer *self, PlItem *buffer) {
    const AVCodecParameters *codec = self->output->codec;
    AVPacket *packet = buffer->packet;
    if (!has_nal_units(codec) || !pl_has_start_code(codec->extradata, codec->extradata_size)) return 0;
    if (pl_has_parameter_sets(codec->codec_id, packet->data, packet->size)) return 0;
    return rewrite(packet, codec->extradata, codec->extradata_size, true);
}
