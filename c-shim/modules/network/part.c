/* Fetches what a manifest names: http and https with the settings of the manifest's own source, and regular files. */
#include "modules/network/adaptive.h"
#include "modules/network/cookies.h"

#include <errno.h>
#include <fcntl.h>
#include <libavutil/aes.h>
#include <libavutil/avstring.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIECE_SIZE = 16 << 10 };

typedef struct Cipher {
    struct AVAES *aes; /* NULL if the part is not encrypted */
    uint8_t bytes[256 * AES_BLOCK];
    int taken, plain, filled; /* `bytes` are decrypted up to `plain` */
} Cipher;

struct Part {
    Adaptive *owner;
    Resource resource;
    PlDownload *download; /* or else `file` */
    int file;
    int64_t offset, file_size;
    Cipher cipher;
};

int part_blame(Adaptive *owner, const char *url, int error) {
    if (error >= 0 || error == AVERROR_EXIT || error == AVERROR_EOF || !*url) return error;
    PlFault cause = owner->manifest.fault;
    const char *end = url + strcspn(url, "?"), *name = end;
    while (name > url && !strchr("/@", name[-1]))
        name--;
    return pl_fault_set(&owner->manifest.fault, error, cause.code, "at its part %.*s, %s", (int)FFMIN(end - name, 80),
                        name, cause.text);
}

/* ---- Waiting ---- */

static AVIOInterruptCB begin_wait(Part *part) {
    pl_lock(adaptive_node(part->owner));
    part->owner->awaited = pl_download_reader(part->download);
    pl_unlock(adaptive_node(part->owner));
    return (AVIOInterruptCB){demuxer_interrupted, part->owner->demuxer};
}

static int end_wait(Part *part, int result) {
    Adaptive *owner = part->owner;
    pl_lock(adaptive_node(owner));
    owner->awaited = NULL;
    pl_unlock(adaptive_node(owner));
    if (result >= 0 || result == AVERROR_EOF || result == AVERROR_EXIT) return result;
    const PlFault *fault = pl_download_reader(part->download)->fault;
    if (result == AVERROR(EIO) && fault->code) {
        owner->manifest.fault = *fault;
    } else {
        pl_fault_set(&owner->manifest.fault, 0, pl_error_code(result, "read"), "reading failed: %s",
                     av_err2str(result));
    }
    return part_blame(owner, part->resource.url, AVERROR(EIO));
}

static int fail(Part *part, const char *code, const char *what, const char *why) {
    return part_blame(part->owner, part->resource.url,
                      pl_fault_set(&part->owner->manifest.fault, AVERROR(EIO), code, "%s: %s", what, why));
}

int part_settle(Part *part, int64_t until) {
    AVIOInterruptCB interrupt = begin_wait(part);
    return end_wait(part, pl_download_settle(part->download, until, &interrupt));
}

/* ---- Reading ---- */

static int read_stored(Part *part, uint8_t *data, int size) {
    int64_t end = part->resource.end;
    if (end && part->offset >= end) return AVERROR_EOF;
    if (end) size = (int)FFMIN(size, end - part->offset);
    int count = 0;
    if (part->download) {
        PlReader *reader = pl_download_reader(part->download);
        AVIOInterruptCB interrupt = begin_wait(part);
        count = end_wait(part, reader->read(reader, part->offset, data, size, &interrupt));
    } else {
        count = (int)pread(part->file, data, size, part->offset);
        if (count <= 0) count = count ? fail(part, "read", "reading failed", av_err2str(AVERROR(errno))) : AVERROR_EOF;
    }
    if (count > 0) part->offset += count;
    return count == AVERROR_EOF && end ? fail(part, "demux", "it is cut short", "a range of it is missing") : count;
}

/* The last block ends in padding, so a block is held back until it is known whether another follows. */
static int decrypt_more(Part *part) {
    Cipher *cipher = &part->cipher;
    memmove(cipher->bytes, cipher->bytes + cipher->plain, cipher->filled -= cipher->plain);
    cipher->taken = cipher->plain = 0;
    int count = 0;
    while (cipher->filled <= AES_BLOCK && count >= 0) {
        count = read_stored(part, cipher->bytes + cipher->filled, (int)sizeof cipher->bytes - cipher->filled);
        cipher->filled += FFMAX(count, 0);
    }
    bool is_last = count == AVERROR_EOF && cipher->filled == AES_BLOCK;
    if (count < 0 && !is_last) return count;
    int blocks = is_last ? 1 : (cipher->filled - 1) / AES_BLOCK;
    av_aes_crypt(cipher->aes, cipher->bytes, cipher->bytes, blocks, part->resource.iv, true);
    cipher->plain = blocks * AES_BLOCK;
    if (is_last) cipher->plain = cipher->filled = FFMAX(AES_BLOCK - cipher->bytes[AES_BLOCK - 1], 0);
    return cipher->plain ? 0 : AVERROR_EOF;
}

int part_read(Part *part, uint8_t *data, int size) {
    Cipher *cipher = &part->cipher;
    if (!cipher->aes) return read_stored(part, data, size);
    int error = cipher->taken == cipher->plain ? decrypt_more(part) : 0;
    if (error < 0) return error;
    size = FFMIN(size, cipher->plain - cipher->taken);
    memcpy(data, cipher->bytes + cipher->taken, size);
    cipher->taken += size;
    return size;
}

int64_t part_seek(Part *part, int64_t offset, int whence) {
    PlReader *reader = part->download ? pl_download_reader(part->download) : NULL;
    if (whence == AVSEEK_SIZE) return reader ? reader->size(reader) : part->file_size;
    return whence == SEEK_SET && offset >= 0 ? (part->offset = offset) : AVERROR(ENOSYS);
}

/* ---- Opening ---- */

Part *part_start(Adaptive *owner, const Resource *resource, bool has_substitute) {
    Part *part = PL_NEW(Part);
    *part = (Part){.owner = owner, .resource = resource_copy(resource), .file = -1, .offset = resource->start};
    if (!av_stristart(resource->url, "http", NULL)) return part;
    PlHttpSettings settings = owner->settings;
    if (has_substitute) settings.retries = FFMIN(settings.retries, 1);
    PlReader *whole = owner->demuxer->reader;
    part->download = pl_download_start(
        &(PlDownloadRequest){resource->url, &settings, resource->start, resource->end, whole->node, whole});
    return part;
}

static int open_file(Part *part) {
    const char *path = NULL;
    if (!part->owner->demuxer->reader->name) {
        return pl_fault_set(
            &part->owner->manifest.fault, AVERROR(EPERM), "not-authorized",
            "a playlist that comes as bytes has no location, and so may name only whole http and https URLs");
    }
    if (!av_strstart(part->resource.url, "file:", &path)) {
        return pl_fault_set(&part->owner->manifest.fault, AVERROR(EPERM), "not-authorized",
                            "a playlist may name only http and https URLs, or files if it is a local file itself");
    }
    part->file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    struct stat status = {0};
    int error = part->file < 0 || fstat(part->file, &status) < 0 ? AVERROR(errno)
                : S_ISREG(status.st_mode)                        ? 0
                                                                 : AVERROR(EINVAL);
    part->file_size = status.st_size;
    return error ? fail(part, pl_error_code(error, "read"), "opening failed", av_err2str(error)) : 0;
}

static int fetch_key(Part *part) {
    Adaptive *owner = part->owner;
    if (text_equals(owner->key_url, part->resource.key_url)) return 0;
    Blob key = {0};
    int error = blob_fetch(owner, &(Resource){.url = part->resource.key_url}, false, &key);
    if (error == 0 && key.size < AES_BLOCK)
        error = fail(part, "demux", "it cannot be decrypted", "its key is too short");
    if (error == 0) {
        memcpy(owner->key, key.bytes, AES_BLOCK);
        av_free(owner->key_url);
        owner->key_url = pl_must(av_strdup(part->resource.key_url));
    }
    blob_clear(&key);
    return error;
}

int part_wait(Part *part) {
    int error = 0;
    if (part->download) {
        AVIOInterruptCB interrupt = begin_wait(part);
        error = end_wait(part, pl_download_wait(part->download, &interrupt));
    } else if (part->file < 0) {
        error = open_file(part);
    }
    if (error < 0 || !part->resource.key_url || part->cipher.aes) return error;
    error = fetch_key(part);
    if (error < 0) return error;
    part->cipher.aes = pl_must(av_aes_alloc());
    return av_aes_init(part->cipher.aes, part->owner->key, 8 * AES_BLOCK, true);
}

PlDownload *part_download(const Part *part) {
    return part->download;
}

void part_close(Part **part) {
    if (!*part) return;
    pl_download_close((*part)->download);
    if ((*part)->file >= 0) close((*part)->file);
    av_free((*part)->cipher.aes);
    resource_clear(&(*part)->resource);
    av_freep((void *)part);
}

/* ---- All at once ---- */

int blob_fill(Adaptive *owner, Blob *blob, int (*read)(void *, uint8_t *, int), void *argument) {
    unsigned room = 0;
    int count = 0;
    while (count >= 0) {
        if (blob->size > MAX_MANIFEST_MIB << 20) {
            return pl_fault_set(&owner->manifest.fault, AVERROR(E2BIG), "limit",
                                "its playlist, or a header that this names, passes the limit of %d MiB",
                                MAX_MANIFEST_MIB);
        }
        blob->bytes = pl_must(av_fast_realloc(blob->bytes, &room, blob->size + PIECE_SIZE + 1));
        count = read(argument, (uint8_t *)blob->bytes + blob->size, PIECE_SIZE);
        blob->size += FFMAX(count, 0);
        blob->bytes[blob->size] = 0;
    }
    return count == AVERROR_EOF ? 0 : count;
}

static int read_more(void *part, uint8_t *data, int size) {
    return part_read(part, data, size);
}

int blob_fetch(Adaptive *owner, const Resource *resource, bool has_substitute, Blob *blob) {
    Part *part = part_start(owner, resource, has_substitute);
    int error = part_wait(part);
    if (error == 0) {
        PlDownload *download = part->download;
        blob->url = pl_must(av_strdup(download ? pl_download_reader(download)->name : resource->url));
        blob->date = download ? pl_http_date(pl_http_header(pl_download_headers(download), "Date")) : PL_NONE;
        error = blob_fill(owner, blob, read_more, part);
    }
    part_close(&part);
    return error;
}
