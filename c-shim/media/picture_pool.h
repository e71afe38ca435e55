/* Reuses the memory of pictures, which is too large to allocate for each. */
#ifndef PL_MEDIA_PICTURE_POOL_H
#define PL_MEDIA_PICTURE_POOL_H

#include "core/item.h"

/* Starts zeroed. One thread at a time; the pictures may go anywhere, and may outlive it. */
typedef struct PlPicturePool {
    AVBufferPool *buffers;
    int size;
} PlPicturePool;

/* A buffer whose pixels are yet to be written, or NULL if there is no memory. */
PL_API PlItem *pl_picture_pool_get(PlPicturePool *pool, const PlVideoFormat *video);
PL_API void pl_picture_pool_clear(PlPicturePool *pool);

#endif
