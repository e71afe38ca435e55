/* Gives random access to bytes that arrive in order, by keeping the latest of them in an unnamed temporary file. */
#ifndef PL_MEDIA_SPOOL_H
#define PL_MEDIA_SPOOL_H

#include "core/pad.h"
#include "core/reader.h"

typedef struct PlSpool PlSpool;

/* It keeps the last `capacity` bytes. Reading what has been overwritten fails with AVERROR(EFBIG).
 * Returns 0 or an AVERROR. */
PL_API int pl_spool_open(PlSpool **spool, PlNode *owner, int64_t capacity);
/* Accepts NULL. */
PL_API void pl_spool_free(PlSpool *spool);

/* Its `wake` also ends a waiting pl_spool_write. */
PL_API PlReader *pl_spool_reader(PlSpool *spool);

/* One thread. Blocks while it is far ahead of the reader, until `pad` is flushing (AVERROR_EXIT). */
PL_API int pl_spool_write(PlSpool *spool, PlPad *pad, const uint8_t *data, int size);
PL_API void pl_spool_finish(PlSpool *spool);

#endif
