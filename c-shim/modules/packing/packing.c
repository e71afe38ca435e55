#include "modules/packing/packing.h"

#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>
#include <string.h>

PlPictureLayout pl_packed_picture_layout(enum AVPixelFormat pixels, int width, int height) {
    const AVPixFmtDescriptor *traits = av_pix_fmt_desc_get(pixels);
    int planes = av_pix_fmt_count_planes(pixels);
    /* GStreamer makes the height even for 4:2:0, and for deep 4:2:2. */
    bool is_deep_422 = planes > 2 && traits->log2_chroma_w == 1 && traits->comp[0].depth > 8;
    if (traits->log2_chroma_h == 1 || is_deep_422) height = FFALIGN(height, 2);

    PlPictureLayout layout = {0};
    for (int i = 0; i < planes; i++) {
        int rows = i == 1 || i == 2 ? AV_CEIL_RSHIFT(height, traits->log2_chroma_h) : height;
        layout.strides[i] = FFALIGN(av_image_get_linesize(pixels, width, i), 4);
        layout.offsets[i] = layout.size;
        layout.size += (size_t)layout.strides[i] * rows;
    }
    if (traits->flags & AV_PIX_FMT_FLAG_PAL) {
        layout.strides[1] = AVPALETTE_SIZE;
        layout.offsets[1] = layout.size;
        layout.size += AVPALETTE_SIZE;
    }
    return layout;
}

static const uint8_t *plane_data(const PlItemLayout *layout, int plane) {
    return (const uint8_t *)(intptr_t)layout->plane[plane].address; /* NOLINT(performance-no-int-to-ptr) */
}

static bool make_room(PlPacked *packed, size_t size) {
    av_fast_malloc(&packed->scratch, &packed->scratch_size, FFMAX(size, 1));
    packed->data = packed->scratch;
    packed->size = size;
    return packed->scratch != NULL;
}

static bool pack_picture(PlPacked *packed, const AVFrame *frame, const PlItemLayout *from) {
    PlPictureLayout to = pl_packed_picture_layout(frame->format, frame->width, frame->height);
    if (!make_room(packed, to.size)) return false;
    for (int i = 0; i < from->planes; i++) {
        uint8_t *plane = packed->scratch + to.offsets[i];
        size_t size = (i + 1 < from->planes ? to.offsets[i + 1] : to.size) - to.offsets[i];
        int row_size = (int)from->plane[i].row_size, rows = (int)from->plane[i].rows;
        if ((size_t)row_size * rows < size) memset(plane, 0, size);
        av_image_copy_plane(plane, to.strides[i], plane_data(from, i), (int)from->plane[i].stride, row_size, rows);
    }
    return true;
}

bool pl_pack(PlPacked *packed, const PlItem *buffer, const PlFormat *format) {
    PlItemLayout layout = {0};
    pl_item_describe(buffer, format, &layout);
    if (buffer->frame && buffer->frame->width > 0) return pack_picture(packed, buffer->frame, &layout);

    size_t plane_size = layout.plane[0].row_size;
    packed->data = plane_data(&layout, 0);
    packed->size = plane_size;
    if (layout.planes <= 1) return true;
    if (!make_room(packed, plane_size * layout.planes)) return false;
    for (int i = 0; i < layout.planes; i++)
        memcpy(packed->scratch + i * plane_size, plane_data(&layout, i), plane_size);
    return true;
}

void pl_packed_free(PlPacked *packed) {
    av_freep(&packed->scratch);
}
