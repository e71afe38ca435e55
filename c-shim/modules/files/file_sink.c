/* Writes to a file, a pipe or a device, by its path or by a descriptor. */
#include "core/linux.h"
#include "core/sink.h"
#include "modules/packing/packing.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

/* Nothing tells of a named pipe's first reader, short of an open that cannot be interrupted. */
static const int64_t READER_POLL_INTERVAL = 20 * PL_MILLISECOND;

typedef struct FileSink {
    PlSink sink;
    char *location;
    PlInt descriptor; /* used if there is no location */
    atomic_bool appends, writes_through;
    atomic_bool seekable; /* it follows byte segments, so a muxer may go back to its header */
    PlInt offset; /* from `origin` */

    int file; /* -1 while a named pipe has no reader */
    int waker; /* ends a wait on a pipe; -1 for a regular file */
    int64_t origin;
    size_t largest_write; /* that cannot block, once poll has said that there is room */
    bool has_old_content;
    PlPacked packed;
} FileSink;

static PlFlow fail(FileSink *self, int error) {
    PlNode *node = &self->sink.node;
    const char *code = pl_error_code(AVERROR(error), "write");
    if (error == ENOENT) return pl_fail(node, code, "its folder does not exist");
    if (error == EISDIR) return pl_fail(node, code, "it is a folder, not a file");
    if (error == EACCES) return pl_fail(node, code, "you have no permission to write it");
    if (error == ENOSPC) return pl_fail(node, code, "the disk is full");
    if (error == EPIPE) return pl_fail(node, code, "its reader has gone");
    if (error == EBADF) return pl_fail(node, code, "it is not open for writing");
    return pl_fail(node, code, "%s", av_err2str(AVERROR(error)));
}

static int open_location(FileSink *self) {
    int mode = (self->appends ? O_APPEND : 0) | (self->writes_through ? O_SYNC : 0);
    return open(self->location, O_WRONLY | O_CREAT | O_NONBLOCK | O_CLOEXEC | O_NOCTTY | mode, 0666);
}

static PlFlow wait_for_reader(FileSink *self) {
    PlNode *node = &self->sink.node;
    while ((self->file = open_location(self)) < 0) {
        if (errno != ENXIO) return fail(self, errno);
        pl_lock(node);
        if (!pl_pad_is_flushing(node->sink)) pl_wait(node, pl_now() + READER_POLL_INTERVAL);
        pl_unlock(node);
        if (pl_pad_is_flushing(node->sink)) return PL_FLUSHING;
    }
    return PL_OK;
}

/* Put off until there is something to write, so that a pipeline that fails to start leaves the file whole. */
static PlFlow begin_writing(PlSink *sink) {
    FileSink *self = (FileSink *)sink;
    if (self->file < 0) return wait_for_reader(self);
    if (self->has_old_content && ftruncate(self->file, 0) < 0) return fail(self, errno);
    self->has_old_content = false;
    return PL_OK;
}

static PlFlow wait_for_room(FileSink *self) {
    while (!pl_pad_is_flushing(self->sink.node.sink)) {
        struct pollfd watched[] = {{self->file, POLLOUT, 0}, {self->waker, POLLIN, 0}};
        if (poll(watched, 2, -1) < 0 && errno != EINTR) return fail(self, errno);
        if (watched[1].revents) pl_bell_silence(self->waker);
        if (watched[0].revents) return PL_OK;
    }
    return PL_FLUSHING;
}

/* Streaming threads take no signals, so a broken pipe is only an error number. */
static PlFlow write_all(FileSink *self, const uint8_t *data, size_t size) {
    while (size > 0) {
        PlFlow flow = self->waker < 0 ? PL_OK : wait_for_room(self);
        if (flow != PL_OK) return flow;
        ssize_t count = write(self->file, data, FFMIN(size, self->largest_write));
        if (count < 0 && errno != EAGAIN && errno != EINTR) return fail(self, errno);
        if (count < 0) continue;
        data += count;
        size -= count;
        self->offset += count;
    }
    return PL_OK;
}

static PlFlow render(PlSink *sink, PlItem *buffer) {
    FileSink *self = (FileSink *)sink;
    if (!pl_pack(&self->packed, buffer, sink->node.sink->format)) return fail(self, ENOMEM);
    PlFlow flow = begin_writing(sink);
    return flow == PL_OK ? write_all(self, self->packed.data, self->packed.size) : flow;
}

static PlFlow move_to(FileSink *self, int64_t offset) {
    if (lseek(self->file, av_sat_add64(self->origin, offset), SEEK_SET) < 0) return fail(self, errno);
    self->offset = offset;
    return PL_OK;
}

static PlFlow handle_event(PlSink *sink, PlItem *event) {
    FileSink *self = (FileSink *)sink;
    if (!self->seekable) return PL_OK;
    if (event->type == PL_ITEM_SEGMENT && event->segment.in_bytes) return move_to(self, event->segment.start);
    if (event->type != PL_ITEM_FLUSH_STOP || !self->location || self->waker >= 0) return PL_OK;
    self->has_old_content = true;
    return move_to(self, 0);
}

static bool is_named_pipe(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISFIFO(status.st_mode);
}

static PlFlow watch_for_wakes(FileSink *self) {
    self->waker = pl_bell_new();
    return self->waker < 0 ? fail(self, errno) : PL_OK;
}

static PlFlow start(PlNode *node) {
    FileSink *self = (FileSink *)node;
    if (!self->location && self->descriptor < 0) return pl_fail(node, "not-found", "no \"location\" is set");
    self->file = self->location ? open_location(self) : fcntl((int)self->descriptor, F_DUPFD_CLOEXEC, 3);
    int error = errno;
    if (self->file < 0 && error == ENXIO && self->location && is_named_pipe(self->location)) {
        return watch_for_wakes(self);
    }
    if (self->file < 0) return fail(self, error);

    struct stat status;
    int mode = fcntl(self->file, F_GETFL);
    if (mode < 0 || fstat(self->file, &status) < 0) return fail(self, errno);
    if ((mode & O_ACCMODE) == O_RDONLY) return fail(self, EBADF);
    self->origin = lseek(self->file, 0, SEEK_CUR);
    bool is_regular = S_ISREG(status.st_mode);
    self->seekable = self->origin >= 0 && !(mode & O_APPEND);
    self->has_old_content = is_regular && self->location && !self->appends;
    if (is_regular) return PL_OK;
    /* A given descriptor's mode is shared with its owner, so it stays blocking. */
    if (!(mode & O_NONBLOCK)) self->largest_write = PIPE_BUF;
    return watch_for_wakes(self);
}

static void wake(PlNode *node) {
    FileSink *self = (FileSink *)node;
    if (self->waker >= 0) pl_bell_ring(self->waker);
}

static void init(PlNode *node) {
    static const PlSinkClass class = {.event = handle_event, .render = render, .drain = begin_writing};
    FileSink *self = (FileSink *)node;
    self->sink.class = &class;
    self->file = self->waker = -1;
    self->descriptor = -1;
    self->largest_write = INT_MAX;
}

static void destroy(PlNode *node) {
    FileSink *self = (FileSink *)node;
    if (self->file >= 0) close(self->file);
    if (self->waker >= 0) close(self->waker);
    pl_packed_free(&self->packed);
}

static const PlOption options[] = {
    PL_OPTION("location", FIXED_TEXT, FileSink, location),
    PL_OPTION("fd", INT, FileSink, descriptor),
    PL_OPTION("append", BOOL, FileSink, appends),
    PL_OPTION("o-sync", BOOL, FileSink, writes_through),
    PL_OPTION("seekable", BOOL, FileSink, seekable),
    PL_OPTION("offset", INT, FileSink, offset),
    {0},
};

static const PlNodeClass file_sink = {
    .name = "file-sink",
    .size = sizeof(FileSink),
    .base = &pl_sink_base,
    .options = options,
    .init = init,
    .start = start,
    .wake = wake,
    .destroy = destroy,
};
PL_REGISTER_NODE(file_sink)
