/* Reads a file, a pipe or a device, by its path or by a descriptor. */
#include "core/linux.h"
#include "core/reader.h"
#include "core/source.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct FileSource {
    PlSource source;
    char *location;
    PlInt descriptor; /* used if there is no location */
    PlInt block_size;
    PlInt offset, size; /* the size is -1 for what has none */

    int file;
    int waker; /* ends a wait on a pipe; -1 for a regular file */
    int64_t origin; /* where a given descriptor stood */
    PlReader reader;
} FileSource;

static int read_at(PlReader *reader, int64_t offset, uint8_t *data, int size, const AVIOInterruptCB *interrupt) {
    (void)interrupt;
    FileSource *self = (FileSource *)reader->node;
    ssize_t count = pread(self->file, data, size, av_sat_add64(self->origin, offset));
    return count > 0 ? (int)count : count == 0 ? AVERROR_EOF : AVERROR(errno);
}

static int64_t current_size(PlReader *reader) {
    FileSource *self = (FileSource *)reader->node;
    struct stat status;
    return fstat(self->file, &status) == 0 ? status.st_size - self->origin : -1;
}

static int read_pipe(FileSource *self, uint8_t *data, int size) {
    while (!pl_source_interrupted(self)) {
        struct pollfd watched[] = {{self->file, POLLIN, 0}, {self->waker, POLLIN, 0}};
        if (poll(watched, 2, -1) < 0 && errno != EINTR) return AVERROR(errno);
        if (watched[1].revents) pl_bell_silence(self->waker);
        if (!watched[0].revents) continue;
        ssize_t count = read(self->file, data, size);
        if (count >= 0) return count ? (int)count : AVERROR_EOF;
        if (errno != EAGAIN && errno != EINTR) return AVERROR(errno);
    }
    return AVERROR_EXIT;
}

static PlFlow begin(PlSource *source) {
    FileSource *self = (FileSource *)source;
    source->segment.in_bytes = true;
    if (self->waker >= 0 || source->num_buffers >= 0) return PL_OK;
    PlItem *offer = pl_item_new(PL_ITEM_READER);
    offer->reader = &self->reader;
    pl_node_ref(&source->node);
    return pl_pad_push(source->node.src, offer);
}

static PlFlow produce(PlSource *source) {
    FileSource *self = (FileSource *)source;
    int64_t left = source->segment.stop == PL_NONE ? INT_MAX : source->segment.stop - self->offset;
    if (left <= 0) return PL_EOS;
    int size = (int)av_clip64(self->block_size, 1, FFMIN(left, INT_MAX));
    PlItem *block = pl_item_new_bytes(size);
    int count = AVERROR(ENOMEM);
    if (block && self->waker >= 0) count = read_pipe(self, block->packet->data, size);
    if (block && self->waker < 0) count = read_at(&self->reader, self->offset, block->packet->data, size, NULL);
    if (count > 0) {
        av_shrink_packet(block->packet, count);
        self->offset += count;
        return pl_source_push(source, source->node.src, block);
    }
    pl_item_unref(block);
    if (count == AVERROR_EOF) return PL_EOS;
    if (count == AVERROR_EXIT) return PL_FLUSHING;
    return pl_fail(&source->node, pl_error_code(count, "read"), "reading failed: %s", av_err2str(count));
}

static PlFlow seek(PlSource *source, const PlSeek *seek) {
    ((FileSource *)source)->offset = seek->start;
    source->segment.in_bytes = true;
    return PL_OK;
}

static PlFlow fail_to_open(PlNode *node, int error) {
    const char *code = pl_error_code(AVERROR(error), "read");
    if (error == ENOENT) return pl_fail(node, code, "there is no such file");
    if (error == EISDIR) return pl_fail(node, code, "it is a folder, not a file");
    if (error == EACCES) return pl_fail(node, code, "you have no permission to read it");
    return pl_fail(node, code, "it cannot be opened: %s", av_err2str(AVERROR(error)));
}

static PlFlow start(PlNode *node) {
    FileSource *self = (FileSource *)node;
    if (!self->location && self->descriptor < 0) return pl_fail(node, "not-found", "no \"location\" is set");
    /* Without O_NONBLOCK, opening a named pipe would wait for a writer. */
    self->file = self->location ? open(self->location, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY)
                                : fcntl((int)self->descriptor, F_DUPFD_CLOEXEC, 3);
    struct stat status;
    if (self->file < 0 || fstat(self->file, &status) < 0) return fail_to_open(node, errno);
    if (S_ISDIR(status.st_mode)) return fail_to_open(node, EISDIR);

    if (S_ISREG(status.st_mode)) {
        self->origin = lseek(self->file, 0, SEEK_CUR);
        self->size = status.st_size - self->origin;
    } else if ((self->waker = pl_bell_new()) < 0) {
        return fail_to_open(node, errno);
    }
    self->reader =
        (PlReader){.node = node, .name = self->location, .random_access = true, .read = read_at, .size = current_size};
    return PL_OK;
}

static void wake(PlNode *node) {
    FileSource *self = (FileSource *)node;
    if (self->waker >= 0) pl_bell_ring(self->waker);
}

static void init(PlNode *node) {
    static const PlSourceClass class = {.begin = begin, .produce = produce, .seek = seek};
    FileSource *self = (FileSource *)node;
    self->source.class = &class;
    self->file = self->waker = -1;
    self->descriptor = self->size = -1;
}

static void destroy(PlNode *node) {
    FileSource *self = (FileSource *)node;
    if (self->file >= 0) close(self->file);
    if (self->waker >= 0) close(self->waker);
}

static const PlOption options[] = {
    PL_OPTION("location", FIXED_TEXT, FileSource, location),
    PL_OPTION("fd", INT, FileSource, descriptor),
    PL_OPTION("blocksize", INT, FileSource, block_size),
    PL_OPTION("offset", INT, FileSource, offset),
    PL_OPTION("size", INT, FileSource, size),
    {0},
};

static const PlNodeClass file_source = {
    .name = "file-source",
    .size = sizeof(FileSource),
    .base = &pl_source_base,
    .options = options,
    .init = init,
    .start = start,
    .wake = wake,
    .destroy = destroy,
};
PL_REGISTER_NODE(file_source)
