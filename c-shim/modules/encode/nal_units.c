#include "modules/encode/nal_units.h"

#include <libavutil/intreadwrite.h>
#include <libavutil/pixdesc.h>
#include <string.h>

enum { H264_SPS = 7, H264_PPS = 8, H265_VPS = 32, H265_SPS = 33, H265_PPS = 34 };
enum { H264_BASELINE = 66, H264_MAIN = 77, H264_EXTENDED = 88 };
enum { H265_PROFILE_BYTES = 12 };

/* A cursor over the units between start codes. */
typedef struct Unit {
    enum AVCodecID codec;
    const uint8_t *data, *end;
    int size, type;
} Unit;

static const uint8_t *find_start_code(const uint8_t *from, const uint8_t *end) {
    const uint8_t *found = from < end ? memmem(from, end - from, "\0\0\1", 3) : NULL;
    return found ? found : end;
}

static Unit units_of(enum AVCodecID codec, const uint8_t *data, int size) {
    return (Unit){.codec = codec, .data = data, .end = data + size};
}

static bool next_unit(Unit *unit) {
    do {
        const uint8_t *code = find_start_code(unit->data + unit->size, unit->end);
        if (code == unit->end) return false;
        unit->data = code + 3;
        unit->size = (int)(find_start_code(unit->data, unit->end) - unit->data);
        while (unit->size > 0 && unit->data[unit->size - 1] == 0)
            unit->size--;
    } while (unit->size == 0);
    unit->type = unit->codec == AV_CODEC_ID_H264 ? unit->data[0] & 0x1f : unit->data[0] >> 1 & 0x3f;
    return true;
}

static bool is_parameter_set(const Unit *unit) {
    if (unit->codec == AV_CODEC_ID_H264) return unit->type == H264_SPS || unit->type == H264_PPS;
    return unit->type >= H265_VPS && unit->type <= H265_PPS;
}

bool pl_has_start_code(const uint8_t *data, int size) {
    return size >= 4 && (AV_RB24(data) == 1 || AV_RB32(data) == 1);
}

bool pl_has_parameter_sets(enum AVCodecID codec, const uint8_t *data, int size) {
    for (Unit unit = units_of(codec, data, size); next_unit(&unit);) {
        if (is_parameter_set(&unit)) return true;
    }
    return false;
}

static void write_number(AVBPrint *out, unsigned value, int bytes) {
    while (bytes-- > 0)
        av_bprint_chars(out, (char)(value >> 8 * bytes), 1);
}

static void write_unit(AVBPrint *out, const Unit *unit, int length_bytes) {
    write_number(out, unit->size, length_bytes);
    av_bprint_append_data(out, (const char *)unit->data, unit->size);
}

/* Writes how many sets of one type there are, with `marks` in the bits above the count, and then each set. */
static void write_sets(AVBPrint *out, const AVCodecParameters *codec, int type, int count_bytes, unsigned marks) {
    const Unit all = units_of(codec->codec_id, codec->extradata, codec->extradata_size);
    unsigned count = 0;
    for (Unit unit = all; next_unit(&unit);)
        count += unit.type == type;
    write_number(out, marks | count, count_bytes);
    for (Unit unit = all; next_unit(&unit);) {
        if (unit.type == type) write_unit(out, &unit, 2);
    }
}

/* The chroma format, and the depths of luma and chroma. */
static void write_sampling(AVBPrint *out, const AVCodecParameters *codec) {
    const AVPixFmtDescriptor *pixels = av_pix_fmt_desc_get(codec->format < 0 ? AV_PIX_FMT_YUV420P : codec->format);
    write_number(out, 0xfc | (pixels->nb_components < 3 ? 0 : 3 - pixels->log2_chroma_w - pixels->log2_chroma_h), 1);
    for (int i = 0; i < 2; i++)
        write_number(out, 0xf8 | (pixels->comp[0].depth - 8), 1);
}

static void write_h264_record(AVBPrint *out, const AVCodecParameters *codec, const uint8_t *sps) {
    av_bprint_append_data(out, (const char *)sps + 1, 3);
    write_number(out, 0xff, 1); /* lengths take four bytes */
    write_sets(out, codec, H264_SPS, 1, 0xe0);
    write_sets(out, codec, H264_PPS, 1, 0);
    if (sps[1] == H264_BASELINE || sps[1] == H264_MAIN || sps[1] == H264_EXTENDED) return;
    write_sampling(out, codec);
    write_number(out, 0, 1); /* no SPS extensions */
}

static void write_h265_record(AVBPrint *out, const AVCodecParameters *codec, const uint8_t *sps) {
    av_bprint_append_data(out, (const char *)sps + 3, H265_PROFILE_BYTES);
    write_number(out, 0xf000fc, 3); /* nothing is promised of segmentation or parallelism */
    write_sampling(out, codec);
    write_number(out, 0, 2); /* nor of the frame rate */
    unsigned layers = (sps[2] >> 1 & 7) + 1, nested = sps[2] & 1;
    write_number(out, layers << 3 | nested << 2 | 3, 1);
    write_number(out, H265_PPS - H265_VPS + 1, 1);
    for (int type = H265_VPS; type <= H265_PPS; type++) {
        write_number(out, 0x80 | type, 1);
        write_sets(out, codec, type, 2, 0);
    }
}

/* Copies the start of a unit without the bytes that keep it from imitating a start code. */
static void unescape(const Unit *unit, uint8_t *plain, int size) {
    for (int from = 0, to = 0; from < unit->size && to < size; from++) {
        if (from < 2 || AV_RB24(unit->data + from - 2) != 3) plain[to++] = unit->data[from];
    }
}

bool pl_write_nal_record(AVBPrint *out, const AVCodecParameters *codec) {
    bool is_h264 = codec->codec_id == AV_CODEC_ID_H264;
    for (Unit unit = units_of(codec->codec_id, codec->extradata, codec->extradata_size); next_unit(&unit);) {
        if (unit.type != (is_h264 ? H264_SPS : H265_SPS)) continue;
        uint8_t sps[3 + H265_PROFILE_BYTES] = {0};
        unescape(&unit, sps, sizeof sps);
        write_number(out, 1, 1); /* the record's version */
        (is_h264 ? write_h264_record : write_h265_record)(out, codec, sps);
        return true;
    }
    return false;
}

void pl_write_sized_units(AVBPrint *out, const AVCodecParameters *codec, const uint8_t *data, int size) {
    for (Unit unit = units_of(codec->codec_id, data, size); next_unit(&unit);) {
        bool is_known =
            is_parameter_set(&unit) && memmem(codec->extradata, codec->extradata_size, unit.data, unit.size);
        if (!is_known) write_unit(out, &unit, 4);
    }
}
