#include "modules/patterns/test_picture.h"

#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>
#include <string.h>

/* The rows that share their chroma. */
enum { MAX_BAND = 4 };

typedef struct Band {
    const PlPaint *rows[MAX_BAND];
    int top, count, width;
    bool cosited; /* chroma lies on the even pixels, as in HD, and not between two */
} Band;

/* Eight bits repeated to make sixteen, so that the highest level stays the highest. */
static int widened(const PlComponent *component, int level) {
    return component->depth > 8 ? level * 257 : level;
}

static void write_row(const PlComponent *component, int y, uint16_t *samples) {
    int excess = (component->depth > 8 ? 16 : 8) - component->depth;
    for (int x = 0; excess && x < component->width; x++)
        samples[x] >>= excess;
    pl_component_write(component, 0, y, component->width, samples);
}

static void pack_whole(const Band *band, const PlComponent *component, uint16_t *samples) {
    for (int i = 0; i < band->count; i++) {
        const uint8_t *levels = &band->rows[i]->channel[component->channel];
        int y = band->top + i, width = band->width;
        if (component->depth == 8) {
            uint8_t *to = component->data + y * component->stride;
            for (ptrdiff_t x = 0, step = component->step; x < width; x++)
                to[x * step] = levels[x * sizeof(PlPaint)];
            continue;
        }
        for (int x = 0; x < width; x++)
            samples[x] = widened(component, levels[x * sizeof(PlPaint)]);
        write_row(component, y, samples);
    }
}

static void pack_subsampled(const Band *band, const PlComponent *component, uint16_t *samples) {
    int channel = component->channel, last = band->width - 1, factor = widened(component, 1);
    const PlPaint *upper = band->rows[(band->count - 1) / 2], *lower = band->rows[band->count / 2];
    for (int x = 0; x <= last; x++)
        samples[x] = ((upper[x].channel[channel] + lower[x].channel[channel]) * factor + 1) >> 1;

    int before = samples[0], group = 1 << component->shift_x;
    for (int i = 0; group > 1 && i < component->width; i++) {
        int x = i * group + group / 2 - 1;
        int here = samples[FFMIN(x, last)], after = samples[FFMIN(x + 1, last)];
        samples[i] = band->cosited ? (before + 2 * here + after + 2) >> 2 : (here + after + 1) >> 1;
        before = after;
    }
    write_row(component, band->top >> component->shift_y, samples);
}

/* Copies the band above. */
static void repeat_band(const Band *band, AVFrame *frame, int shift_y) {
    for (int plane = 0; plane < av_pix_fmt_count_planes(frame->format); plane++) {
        int shift = plane == 1 || plane == 2 ? shift_y : 0, first = band->top >> shift;
        int size = av_image_get_linesize(frame->format, frame->width, plane);
        for (int y = first; y < first + AV_CEIL_RSHIFT(band->count, shift); y++) {
            uint8_t *row = frame->data[plane] + (ptrdiff_t)y * frame->linesize[plane];
            memcpy(row, row - frame->linesize[plane], size);
        }
    }
}

void pl_test_picture_draw(PlPainter *painter, int scroll, AVFrame *frame) {
    int width = frame->width, shift_y = av_pix_fmt_desc_get(frame->format)->log2_chroma_h, band_height = 1 << shift_y;
    PlComponent components[4];
    int component_count = pl_components_of(frame, true, components);
    /* Each row is followed by room for its own beginning, so that scrolling only moves a pointer. */
    PlPaint *memory = pl_must(av_malloc_array((size_t)width * 2 * (MAX_BAND + 1), sizeof(PlPaint)));
    uint16_t *samples = pl_must(av_malloc_array(width, sizeof(uint16_t)));
    const PlPaint *latest = memory;
    int painted = 0, latest_y = 0;

    for (int top = 0; top < frame->height; top += band_height) {
        Band band = {.top = top, .count = FFMIN(band_height, frame->height - top), .width = width};
        band.cosited = frame->height > 576;
        for (int i = 0; i < band.count; i++) {
            PlPaint *row = memory + (size_t)width * 2 * (painted % (MAX_BAND + 1));
            if (pl_painter_paint(painter, top + i, row)) {
                memcpy(row + width, row, scroll * sizeof(PlPaint));
                latest = row + scroll;
                latest_y = top + i;
                painted++;
            }
            band.rows[i] = latest;
        }
        if (latest_y <= top - band_height) {
            repeat_band(&band, frame, shift_y);
            continue;
        }
        for (const PlComponent *each = components; each < components + component_count; each++)
            (each->shift_x || each->shift_y ? pack_subsampled : pack_whole)(&band, each, samples);
    }
    av_free(samples);
    av_free(memory);
}
