/* Gives random access to bytes that arrive in order, by keeping the latest of them, and the tags that came between. */
#ifndef PL_MEDIA_SPOOL_H
#define PL_MEDIA_SPOOL_H

#include "core/pad.h"
#include "core/reader.h"

typedef struct PlSpool PlSpool;

PL_API PlSpool *pl_spool_new(PlNode *owner);
/* Accepts NULL. */
PL_API void pl_spool_free(PlSpool *spool);

/* Its `wake` also ends a waiting pl_spool_write. */
PL_API PlReader *pl_spool_reader(PlSpool *spool);

/* One thread. Blocks while it is far ahead of the reader, until `pad` is flushing (AVERROR_EXIT). */
PL_API int pl_spool_write(PlSpool *spool, PlPad *pad, const uint8_t *data, int size);
/* The same thread. Copies `tags`, which hold from the next byte on. */
PL_API void pl_spool_write_tags(PlSpool *spool, const AVDictionary *tags);
PL_API void pl_spool_finish(PlSpool *spool);

#endif
