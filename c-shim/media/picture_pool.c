#include "media/picture_pool.h"

#include <libavutil/imgutils.h>

/* Rows are aligned and padded for vector code. */
enum { ALIGNMENT = 64 };

PlItem *pl_picture_pool_get(PlPicturePool *pool, const PlVideoFormat *video) {
    int padded_width = FFALIGN(video->width, 16);
    int size = av_image_get_buffer_size(video->pixels, padded_width, video->height, ALIGNMENT);
    if (size <= 0) return NULL;
    if (size != pool->size) {
        pl_picture_pool_clear(pool);
        pool->buffers = pl_must(av_buffer_pool_init((size_t)size + ALIGNMENT, av_buffer_allocz));
        pool->size = size;
    }
    AVBufferRef *memory = av_buffer_pool_get(pool->buffers);
    if (!memory) return NULL;

    AVFrame *frame = pl_must(av_frame_alloc());
    frame->buf[0] = memory;
    frame->format = video->pixels;
    frame->width = video->width;
    frame->height = video->height;
    frame->sample_aspect_ratio = video->pixel_aspect;
    frame->colorspace = video->matrix;
    frame->color_range = video->range;
    av_image_fill_arrays(frame->data, frame->linesize, memory->data, video->pixels, padded_width, video->height,
                         ALIGNMENT);
    return pl_item_new_frame(frame);
}

void pl_picture_pool_clear(PlPicturePool *pool) {
    av_buffer_pool_uninit(&pool->buffers);
    pool->size = 0;
}
