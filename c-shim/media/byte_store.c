#include "media/byte_store.h"
#include "core/linux.h"

#include <errno.h>
#include <fcntl.h>
#include <libavutil/avstring.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BLOCK_SIZE = 64 << 10 };

typedef struct Slot {
    int64_t block;
    int filled; /* from the block's start */
} Slot;

struct PlByteStore {
    int file;
    int64_t slot_count;
    Slot *slots;
};

int64_t pl_store_capacity_for(const uint8_t *head, int size) {
    /* MP4 and CAF may keep their index after the media. Too few bytes to tell could be either. */
    static const char *const boxes[] = {"ftyp", "moov", "mdat", "free", "wide", "skip"};
    if (size < 8 || memcmp(head, "caff", 4) == 0) return PL_STORE_LARGE;
    for (size_t i = 0; i < FF_ARRAY_ELEMS(boxes); i++) {
        if (memcmp(head + 4, boxes[i], 4) == 0) return PL_STORE_LARGE;
    }
    return PL_STORE_SMALL;
}

static int open_unnamed_file(int64_t capacity) {
    int file = capacity <= PL_STORE_SMALL ? pl_memory_file("playline-spool") : -1;
    if (file >= 0) return file;
    const char *folder = getenv("TMPDIR");
    char *path = pl_must(av_asprintf("%s/playline-spool-XXXXXX", folder && *folder ? folder : "/tmp"));
    file = mkostemp(path, O_CLOEXEC);
    int error = errno;
    if (file >= 0) unlink(path);
    av_free(path);
    return file >= 0 ? file : AVERROR(error);
}

int pl_store_open(PlByteStore **result, int64_t capacity) {
    int file = open_unnamed_file(capacity);
    if (file < 0) return file;
    PlByteStore *store = *result = PL_NEW(PlByteStore);
    store->file = file;
    store->slot_count = (FFMAX(capacity, PL_STORE_SMALL) + BLOCK_SIZE - 1) / BLOCK_SIZE;
    store->slots = pl_must(av_calloc(store->slot_count, sizeof(Slot)));
    return 0;
}

void pl_store_free(PlByteStore *store) {
    if (!store) return;
    close(store->file);
    av_free(store->slots);
    av_free(store);
}

static int filled_of(const PlByteStore *store, int64_t block) {
    if (!store) return 0;
    const Slot *slot = &store->slots[block % store->slot_count];
    return slot->block == block ? slot->filled : 0;
}

static int64_t place_of(const PlByteStore *store, int64_t offset) {
    return offset % (store->slot_count * BLOCK_SIZE);
}

int64_t pl_store_end(const PlByteStore *store, int64_t offset, int64_t limit) {
    int64_t block = offset / BLOCK_SIZE;
    while (block < limit / BLOCK_SIZE && filled_of(store, block) == BLOCK_SIZE)
        block++;
    return block * BLOCK_SIZE + filled_of(store, block);
}

int pl_store_write(PlByteStore *store, int64_t offset, const uint8_t *data, int size) {
    while (size > 0) {
        int64_t block = offset / BLOCK_SIZE;
        int within = (int)(offset % BLOCK_SIZE), filled = filled_of(store, block);
        int count = FFMIN(size, BLOCK_SIZE - within);
        if (within <= filled) {
            count = (int)pwrite(store->file, data, count, place_of(store, offset));
            if (count < 0) return AVERROR(errno);
            store->slots[block % store->slot_count] = (Slot){block, FFMAX(filled, within + count)};
        }
        offset += count;
        data += count;
        size -= count;
    }
    return 0;
}

int pl_store_read(const PlByteStore *store, int64_t offset, uint8_t *data, int size) {
    int held = filled_of(store, offset / BLOCK_SIZE) - (int)(offset % BLOCK_SIZE);
    if (held <= 0) return 0;
    ssize_t count = pread(store->file, data, FFMIN(size, held), place_of(store, offset));
    return count > 0 ? (int)count : AVERROR(EIO);
}
