#include "media/picture_copy.h"

#include "core/compat.h"

#include <libavutil/pixdesc.h>
#include <string.h>

/* What can be moved as one: each `word` is all of a plane's bytes for one place, or, where luma and chroma of different
 * widths share a plane, a single sample. */
static int units_of(const AVFrame *frame, PlComponent units[4]) {
    const AVPixFmtDescriptor *descriptor = av_pix_fmt_desc_get(frame->format);
    int components = pl_components_of(frame, false, units), count = 0;
    if (!(descriptor->flags & AV_PIX_FMT_FLAG_PLANAR) && descriptor->log2_chroma_w) return components;
    for (unsigned i = 0, seen = 0; i < (unsigned)components; i++) {
        int plane = descriptor->comp[i].plane;
        if (seen & 1U << plane) continue;
        seen |= 1U << plane;
        units[count] = units[i];
        units[count].data = frame->data[plane];
        units[count++].word = (int)units[i].step;
    }
    return count;
}

void pl_picture_copy(AVFrame *to, int x, int y, const AVFrame *from) {
    PlComponent targets[4], sources[4];
    units_of(to, targets);
    for (int i = 0, count = units_of(from, sources); i < count; i++) {
        const PlComponent *target = &targets[i], *source = &sources[i];
        int left = x / (1 << target->shift_x), top = y / (1 << target->shift_y);
        int first = FFMAX(left, 0), length = FFMIN(left + source->width, target->width) - first;
        for (int row = FFMAX(top, 0); length > 0 && row < FFMIN(top + source->height, target->height); row++) {
            uint8_t *out = target->data + row * target->stride + first * target->step;
            const uint8_t *in = source->data + (row - top) * source->stride + (first - left) * source->step;
            bool adjoining = source->word == source->step;
            if (adjoining) memcpy(out, in, length * source->step);
            for (int unit = 0; !adjoining && unit < length; unit++)
                memcpy(out + unit * source->step, in + unit * source->step, source->word);
        }
    }
}

/* Where the units along one axis of the target lie in the source. */
static ptrdiff_t *offsets_along(int count, int source_count, ptrdiff_t pitch, bool reversed) {
    ptrdiff_t *offsets = pl_must(av_malloc_array(count, sizeof *offsets));
    for (int i = 0; i < count; i++) {
        int index = i * source_count / count; /* they differ when 4:2:2 is transposed */
        offsets[i] = pitch * (reversed ? source_count - 1 - index : index);
    }
    return offsets;
}

/* In narrow strips, so that reading down the source's columns stays within the cache. */
static av_always_inline void gather(PlComponent target, const uint8_t *source, const ptrdiff_t *columns,
                                    const ptrdiff_t *rows, int strip, size_t size) {
    for (int left = 0; left < target.width; left += strip) {
        for (int y = 0, right = FFMIN(left + strip, target.width); y < target.height; y++) {
            uint8_t *out = target.data + y * target.stride;
            const uint8_t *in = source + rows[y];
            for (int x = left; x < right; x++)
                memcpy(out + x * target.step, in + columns[x], size);
        }
    }
}

static void turn_unit(PlComponent target, const PlComponent *source, unsigned turn) {
    bool transposed = turn & PL_TURN_TRANSPOSE;
    ptrdiff_t *across =
        offsets_along(transposed ? target.height : target.width, source->width, source->step, turn & PL_TURN_REVERSE_X);
    ptrdiff_t *down = offsets_along(transposed ? target.width : target.height, source->height, source->stride,
                                    turn & PL_TURN_REVERSE_Y);
    const ptrdiff_t *columns = transposed ? down : across, *rows = transposed ? across : down;
    int strip = transposed ? 64 : target.width;
    /* A constant size makes each copy one instruction. */
    switch (target.word) {
    case 1:
        gather(target, source->data, columns, rows, strip, 1);
        break;
    case 2:
        gather(target, source->data, columns, rows, strip, 2);
        break;
    case 4:
        gather(target, source->data, columns, rows, strip, 4);
        break;
    default:
        gather(target, source->data, columns, rows, strip, target.word);
    }
    av_free(across);
    av_free(down);
}

void pl_picture_turn(AVFrame *to, const AVFrame *from, unsigned turn) {
    PlComponent targets[4], sources[4];
    units_of(to, targets);
    for (int i = 0, count = units_of(from, sources); i < count; i++)
        turn_unit(targets[i], &sources[i], turn);
}

void pl_frame_copy_fields(AVFrame *to, const AVFrame *from) {
    to->pict_type = from->pict_type;
    pl_frame_set_fields(to, pl_frame_is_interlaced(from), pl_frame_is_top_field_first(from));
}
