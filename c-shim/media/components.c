#include "media/components.h"

#include <libavutil/intreadwrite.h>
#include <libavutil/pixdesc.h>

bool pl_pixels_have_components(enum AVPixelFormat pixels) {
    const AVPixFmtDescriptor *descriptor = av_pix_fmt_desc_get(pixels);
    unsigned plain = AV_PIX_FMT_FLAG_BE | AV_PIX_FMT_FLAG_PLANAR | AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_ALPHA;
    if (!descriptor || descriptor->flags & ~plain || descriptor->comp[0].depth > 16) return false;
    if (descriptor->flags & AV_PIX_FMT_FLAG_BE && descriptor->comp[0].depth < 8) return false;
    return pixels != AV_PIX_FMT_UYYVYY411 && pixels != AV_PIX_FMT_XYZ12LE && pixels != AV_PIX_FMT_XYZ12BE;
}

bool pl_pixels_are_rgb(enum AVPixelFormat pixels) {
    return av_pix_fmt_desc_get(pixels)->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL);
}

int pl_components_of(const AVFrame *frame, bool with_padding, PlComponent components[4]) {
    const AVPixFmtDescriptor *descriptor = av_pix_fmt_desc_get(frame->format);
    int count = descriptor->nb_components;
    for (int i = 0; i < count; i++) {
        const AVComponentDescriptor *layout = &descriptor->comp[i];
        int channel = count == 2 && i == 1 ? PL_ALPHA : i, bits = layout->shift + layout->depth;
        int shift_x = channel == 1 || channel == 2 ? descriptor->log2_chroma_w : 0;
        int shift_y = channel == 1 || channel == 2 ? descriptor->log2_chroma_h : 0;
        components[i] = (PlComponent){
            .data = frame->data[layout->plane] + layout->offset,
            .stride = frame->linesize[layout->plane],
            .step = layout->step,
            .width = AV_CEIL_RSHIFT(frame->width, shift_x),
            .height = AV_CEIL_RSHIFT(frame->height, shift_y),
            .shift_x = shift_x,
            .shift_y = shift_y,
            .depth = layout->depth,
            .shift = layout->shift,
            .word = bits <= 8    ? 1
                    : bits <= 16 ? 2
                                 : 4,
            .big_endian = descriptor->flags & AV_PIX_FMT_FLAG_BE,
            .channel = channel,
        };
    }
    bool padded = count == 3 && pl_pixels_are_rgb(frame->format) && components[0].step == 4 && components[0].depth == 8;
    if (!with_padding || !padded) return count;
    components[3] = components[0];
    components[3].data = frame->data[0] + (descriptor->comp[1].offset == 1 ? 3 : 0);
    components[3].channel = PL_ALPHA;
    return 4;
}

static uint32_t read_word(const PlComponent *component, const uint8_t *at) {
    if (component->word == 1) return *at;
    if (component->word == 2) return component->big_endian ? AV_RB16(at) : AV_RL16(at);
    return component->big_endian ? AV_RB32(at) : AV_RL32(at);
}

static void write_word(const PlComponent *component, uint8_t *at, uint32_t word) {
    for (int i = 0; i < component->word; i++)
        at[component->big_endian ? component->word - 1 - i : i] = (uint8_t)(word >> 8 * i);
}

/* Loops of this fixed length become vector code at any compiler's usual level of optimisation. */
enum { BLOCK = 16 };

static int widen(uint16_t *restrict to, const uint8_t *restrict from, int count) {
    int whole = count & -BLOCK;
    for (int i = 0; i < whole; i++)
        to[i] = from[i];
    return whole;
}

static int narrow(uint8_t *restrict to, const uint16_t *restrict from, int count) {
    int whole = count & -BLOCK;
    for (int i = 0; i < whole; i++)
        to[i] = (uint8_t)from[i];
    return whole;
}

void pl_component_read(const PlComponent *component, int x, int y, int count, uint16_t *samples) {
    const PlComponent c = *component;
    const uint8_t *row = c.data + y * c.stride + x * c.step;
    if (c.depth == 8 && c.word == 1) {
        for (int i = c.step == 1 ? widen(samples, row, count) : 0; i < count; i++)
            samples[i] = row[i * c.step];
        return;
    }
    for (int i = 0; i < count; i++)
        samples[i] = (uint16_t)(read_word(&c, row + i * c.step) >> c.shift & ((1U << c.depth) - 1));
}

void pl_component_write(const PlComponent *component, int x, int y, int count, const uint16_t *samples) {
    const PlComponent c = *component;
    uint8_t *row = c.data + y * c.stride + x * c.step;
    if (c.depth == 8 && c.word == 1) {
        for (int i = c.step == 1 ? narrow(row, samples, count) : 0; i < count; i++)
            row[i * c.step] = (uint8_t)samples[i];
        return;
    }
    bool shares_word = c.depth < 8 || (c.step == 4 && c.depth == 10 && !c.shift_x);
    uint32_t others = shares_word ? ~(((1U << c.depth) - 1) << c.shift) : 0;
    for (int i = 0; i < count; i++) {
        uint8_t *at = row + i * c.step;
        write_word(&c, at, (others ? read_word(&c, at) & others : 0) | (uint32_t)samples[i] << c.shift);
    }
}
