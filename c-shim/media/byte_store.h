/* Keeps parts of a long run of bytes in bounded space: in memory if that is small, and otherwise in an unnamed
 * temporary file. A part makes way for the one that lies a whole capacity from it. The caller does the locking. */
#ifndef PL_MEDIA_BYTE_STORE_H
#define PL_MEDIA_BYTE_STORE_H

#include "core/base.h"

/* For input that is read in order, and for input that may have to be read again from its start. */
enum { PL_STORE_SMALL = 16 << 20, PL_STORE_LARGE = 512 << 20 };

typedef struct PlByteStore PlByteStore;

/* The capacity that suits input which cannot be read twice, by its first bytes. */
PL_API int64_t pl_store_capacity_for(const uint8_t *head, int size);

/* Returns 0 or an AVERROR. */
PL_API int pl_store_open(PlByteStore **store, int64_t capacity);
/* Accepts NULL, which pl_store_end and pl_store_read too take for an empty store. */
PL_API void pl_store_free(PlByteStore *store);

/* Where writing must begin for the bytes from `offset` on to grow, looking no further than `limit`. It is after
 * `offset` only if that byte is held. */
PL_API int64_t pl_store_end(const PlByteStore *store, int64_t offset, int64_t limit);
/* Returns 0 or an AVERROR. Writing that did not begin at a pl_store_end may lose its first bytes. */
PL_API int pl_store_write(PlByteStore *store, int64_t offset, const uint8_t *data, int size);
/* Returns the count read, 0 if the byte at `offset` is not held, or an AVERROR. */
PL_API int pl_store_read(const PlByteStore *store, int64_t offset, uint8_t *data, int size);

#endif
