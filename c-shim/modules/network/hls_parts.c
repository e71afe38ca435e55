/* Opens what an HLS playlist names, on behalf of libavformat: http and https with the settings of the playlist's own
 * source, and regular files as long as no server has had a say. */
#include "modules/network/download.h"
#include "modules/network/hls.h"

#include <errno.h>
#include <fcntl.h>
#include <libavutil/aes.h>
#include <libavutil/avstring.h>
#include <libavutil/opt.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { IO_BUFFER_SIZE = 32 << 10, AES_BLOCK = 16 };

/* For what a local playlist names. */
static const PlHttpSettings PLAIN_SETTINGS = {
    .headers = "User-Agent: Playline\r\n", .timeout = 15 * PL_SECOND, .retries = 3};

typedef struct Cipher {
    struct AVAES *aes; /* NULL if the part is not encrypted */
    uint8_t iv[AES_BLOCK];
    uint8_t bytes[256 * AES_BLOCK];
    int taken, plain, filled; /* `bytes` are decrypted up to `plain` */
} Cipher;

typedef struct Part {
    const AVClass *class;
    char *location; /* after redirects: libavformat asks for this option, to resolve relative URLs */
    Demuxer *demuxer;
    PlDownload *download; /* or else `file` */
    int file;
    int64_t offset;
    Cipher cipher;
    Text head; /* all of it, if it is a playlist */
    int64_t given; /* bytes, to libavformat */
    TagWatch tag_watch;
} Part;

static void *part_of(void *io, void *previous) {
    return previous ? NULL : ((AVIOContext *)io)->opaque;
}

static const AVClass part_class = {
    .class_name = "part",
    .item_name = av_default_item_name,
    .option =
        (const AVOption[]){{.name = "location", .offset = offsetof(Part, location), .type = AV_OPT_TYPE_STRING}, {0}},
    .version = LIBAVUTIL_VERSION_INT,
};
static const AVClass io_class = {.class_name = "part-io",
                                 .item_name = av_default_item_name,
                                 .version = LIBAVUTIL_VERSION_INT,
                                 .child_next = part_of};

/* ---- Reading ---- */

static void wait_for(Demuxer *self, PlReader *part) {
    pl_lock(&self->source.node);
    hls_of(self)->part = part;
    pl_unlock(&self->source.node);
}

static int note_fault(Demuxer *self, int error, const PlFault *fault, const char *location) {
    if (error == AVERROR_EXIT || self->read_error) return error;
    const char *name = av_basename(location);
    return pl_fault_set(&self->fault, error, fault->code, "at its part %.*s, %s", (int)FFMIN(strcspn(name, "?"), 80),
                        name, fault->text);
}

static int read_stored(Part *part, uint8_t *data, int size) {
    Demuxer *self = part->demuxer;
    int count = 0;
    if (part->download) {
        PlReader *reader = pl_download_reader(part->download);
        wait_for(self, reader);
        count = reader->read(reader, part->offset, data, size, &(AVIOInterruptCB){demuxer_interrupted, self});
        wait_for(self, NULL);
        if (count < 0 && count != AVERROR_EOF) note_fault(self, count, reader->fault, part->location);
    } else {
        count = (int)pread(part->file, data, size, part->offset);
        if (count <= 0) count = count ? AVERROR(errno) : AVERROR_EOF;
    }
    if (count > 0) part->offset += count;
    if (count < 0 && count != AVERROR_EOF && !self->read_error) self->read_error = count;
    return count;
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
    av_aes_crypt(cipher->aes, cipher->bytes, cipher->bytes, blocks, cipher->iv, true);
    cipher->plain = blocks * AES_BLOCK;
    if (is_last) cipher->plain = cipher->filled = FFMAX(AES_BLOCK - cipher->bytes[AES_BLOCK - 1], 0);
    return cipher->plain ? 0 : AVERROR_EOF;
}

static int read_next(void *argument, uint8_t *data, int size) {
    return read_stored(argument, data, size);
}

static int read_plain(Part *part, uint8_t *data, int size) {
    if (part->offset == 0 && !part->head.bytes) {
        int error = hls_load_playlist(part->demuxer, &part->head, read_next, part);
        if (error < 0) return error;
        part->offset = 0;
    }
    if (part->offset >= part->head.size) return read_stored(part, data, size);
    return hls_read_text(&part->head, &part->offset, data, size);
}

static int read_decrypted(Part *part, uint8_t *data, int size) {
    Cipher *cipher = &part->cipher;
    int error = cipher->taken == cipher->plain ? decrypt_more(part) : 0;
    if (error < 0) return error;
    size = FFMIN(size, cipher->plain - cipher->taken);
    memcpy(data, cipher->bytes + cipher->taken, size);
    cipher->taken += size;
    return size;
}

static int read_part(void *argument, uint8_t *data, int size) {
    Part *part = argument;
    int count = part->cipher.aes ? read_decrypted(part, data, size) : read_plain(part, data, size);
    if (count <= 0) return count;
    bool is_excess = tag_watch_finds_excess(&part->tag_watch, part->given, data, count);
    part->given += count;
    return is_excess ? demuxer_header_too_large(part->demuxer) : count;
}

static int64_t seek_part(void *argument, int64_t offset, int whence) {
    return whence == SEEK_SET && offset >= 0 ? (((Part *)argument)->offset = offset) : AVERROR(ENOSYS);
}

/* ---- Opening ---- */

static void free_part(Part *part) {
    pl_download_close(part->download);
    if (part->file >= 0) close(part->file);
    av_free(part->cipher.aes);
    av_free(part->head.bytes);
    av_free(part->location);
    av_free(part);
}

static void parse_block(uint8_t block[AES_BLOCK], const char *hex) {
    for (int i = 0; i < AES_BLOCK && hex && hex[0] && hex[1]; i++, hex += 2)
        block[i] = strtol((char[]){hex[0], hex[1], 0}, NULL, 16);
}

static void prepare_cipher(Cipher *cipher, const AVDictionary *options) {
    uint8_t key[AES_BLOCK] = {0};
    parse_block(key, pl_field_text(options, "key"));
    parse_block(cipher->iv, pl_field_text(options, "iv"));
    cipher->aes = pl_must(av_aes_alloc());
    av_aes_init(cipher->aes, key, 8 * AES_BLOCK, true);
}

static int open_remote(Part *part, const char *url, const AVDictionary *options, PlFault *fault) {
    Demuxer *self = part->demuxer;
    PlReader *playlist = self->reader;
    hls_of(self)->went_remote = true;
    part->offset = FFMAX(pl_field_int(options, "offset", 0), 0);
    PlHttpSettings plain = PLAIN_SETTINGS;
    plain.session = pl_session_new();
    part->download = pl_download_start(&(PlDownloadRequest){
        .url = url,
        .settings = playlist->http ? playlist->http : &plain,
        .start = part->offset,
        .end = pl_field_int(options, "end_offset", 0),
        .node = playlist->node,
        .whole = playlist,
    });
    pl_session_unref(plain.session);
    PlReader *reader = pl_download_reader(part->download);
    wait_for(self, reader);
    int error = pl_download_wait(part->download, &(AVIOInterruptCB){demuxer_interrupted, self});
    wait_for(self, NULL);
    if (error < 0 && error != AVERROR_EXIT) *fault = *reader->fault;
    if (error == 0) part->location = pl_must(av_strdup(reader->name));
    return error;
}

static int open_local(Part *part, const char *url, PlFault *fault) {
    Demuxer *self = part->demuxer;
    const char *playlist = self->reader->name, *name = url;
    if (self->reader->http || hls_of(self)->went_remote || !playlist) {
        return pl_fault_set(fault, AVERROR(EPERM), "not-authorized",
                            "a playlist that is not a local file may name only http and https URLs");
    }
    av_strstart(url, "file:", &name);
    const char *slash = *name == '/' ? NULL : strrchr(playlist, '/');
    char *path = pl_must(av_asprintf("%.*s%s", slash ? (int)(slash + 1 - playlist) : 0, playlist, name));
    part->file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    struct stat status;
    int error = part->file < 0 || fstat(part->file, &status) < 0 ? AVERROR(errno)
                : S_ISREG(status.st_mode)                        ? 0
                                                                 : AVERROR(EINVAL);
    av_free(path);
    part->location = pl_must(av_strdup(url));
    return error ? pl_fault_set(fault, error, pl_error_code(error, "read"), "opening failed: %s", av_err2str(error))
                 : 0;
}

/* libavformat passes over whatever it cannot open. That is right only for a variant, of which there are others, and
 * for a live segment that has expired. */
static void refuse_to_skip(Demuxer *self, int error, const char *url) {
    bool is_playlist = av_stristr(url, ".m3u"),
         is_missing = error != AVERROR_EXIT && strcmp(self->fault.code, "not-found") == 0;
    if (is_playlist && self->opening) return;
    if (!is_playlist && is_missing && !self->opening && self->reader->live) {
        pl_warn(&self->source.node, self->fault.code, "%s", self->fault.text);
    } else {
        self->read_error = error;
    }
}

static int open_part(AVFormatContext *context, AVIOContext **io, const char *url, int flags, AVDictionary **options) {
    Demuxer *self = context->opaque;
    if (self->read_error || self->source.node.stopped || flags & AVIO_FLAG_WRITE) return AVERROR_EXIT;
    const AVDictionary *given = options ? *options : NULL;
    Part *part = PL_NEW(Part);
    *part = (Part){.class = &part_class, .demuxer = self, .file = -1, .tag_watch = tag_watch_new(TAG_SYNTAX_MP4, -1)};
    if (pl_field_text(given, "key") && (av_strstart(url, "crypto+", &url) || av_strstart(url, "crypto:", &url))) {
        prepare_cipher(&part->cipher, given);
    }

    PlFault fault = {0};
    bool is_remote = av_stristart(url, "http://", NULL) || av_stristart(url, "https://", NULL);
    int error = is_remote ? open_remote(part, url, given, &fault) : open_local(part, url, &fault);
    if (error < 0) {
        free_part(part);
        refuse_to_skip(self, note_fault(self, error, &fault, url), url);
        return error;
    }
    uint8_t *buffer = pl_must(av_malloc(IO_BUFFER_SIZE));
    *io = pl_must(avio_alloc_context(buffer, IO_BUFFER_SIZE, 0, part, read_part, NULL, seek_part));
    (*io)->av_class = &io_class;
    (*io)->pos = part->offset; /* FFmpeg 9 goes on to the next range of a file by seeking to it */
    return 0;
}

static int close_part(AVFormatContext *context, AVIOContext *io) {
    (void)context;
    free_part(io->opaque);
    av_free(io->buffer);
    avio_context_free(&io);
    return 0;
}

void hls_serve_parts(Demuxer *self) {
    self->context->opaque = self;
    self->context->io_open = open_part;
    self->context->io_close2 = close_part;
}
