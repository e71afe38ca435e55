/* Writes a series of numbered files. */
#include "core/sink.h"
#include "modules/files/numbered_path.h"
#include "modules/packing/packing.h"

#include <errno.h>
#include <fcntl.h>
#include <libavutil/fifo.h>
#include <unistd.h>

typedef enum NextFile { AT_BUFFER, AT_DISCONT, AT_KEYFRAME, AT_SIZE, AT_DURATION } NextFile;
static const char *const NEXT_FILE_NAMES[] = {"buffer", "discont", "key-frame", "max-size", "max-duration", NULL};

typedef struct MultiFileSink {
    PlSink sink;
    char *location;
    PlInt index; /* of the file being written, or else of the next */
    PlInt next_file, max_size, max_duration, keyframe_distance;
    PlInt max_files; /* 0 keeps all */
    atomic_bool posts_messages;

    /* The streaming thread. */
    char *path; /* NULL between files */
    int file;
    int64_t size, start, end; /* of the open file */
    AVFifo *written; /* char *: the paths that `max_files` will remove, oldest first */
    PlPacked packed;
} MultiFileSink;

static PlFlow fail(MultiFileSink *self, int error) {
    const char *reason = error == ENOENT ? "its folder does not exist" : av_err2str(AVERROR(error));
    return pl_fail(&self->sink.node, pl_error_code(AVERROR(error), "write"), "it cannot write %s: %s", self->path,
                   reason);
}

static void forget_oldest(MultiFileSink *self, bool removes) {
    char *path = NULL;
    av_fifo_read(self->written, (void *)&path, 1);
    if (removes) unlink(path);
    av_free(path);
}

static PlFlow open_file(MultiFileSink *self) {
    while (self->max_files && av_fifo_can_read(self->written) >= (size_t)self->max_files)
        forget_oldest(self, true);
    char *pattern = pl_option_copy_text(&self->sink.node, &self->location);
    av_free(self->path);
    self->path = pl_numbered_path(pattern ? pattern : "", self->index);
    av_free(pattern);
    self->size = 0;
    self->start = self->end = PL_NONE;
    /* Without O_NONBLOCK, a named pipe in its place could hold up the stop. */
    self->file = open(self->path, O_WRONLY | O_CREAT | O_TRUNC | O_NONBLOCK | O_CLOEXEC | O_NOCTTY, 0666);
    return self->file < 0 ? fail(self, errno) : PL_OK;
}

static void announce(MultiFileSink *self) {
    const PlSegment *segment = &self->sink.node.sink->segment;
    bool is_timed = self->start != PL_NONE && !segment->in_bytes;
    PlEvent *event = pl_event_new(&self->sink.node, "file");
    PlJson *json = pl_event_json(event);
    pl_json_text(json, "filename", self->path);
    pl_json_int(json, "index", self->index);
    pl_json_int(json, "timestamp", self->start);
    pl_json_int(json, "stream-time", is_timed ? pl_segment_stream_time(segment, self->start) : PL_NONE);
    pl_json_int(json, "running-time", is_timed ? pl_segment_running_time(segment, self->start) : PL_NONE);
    pl_json_int(json, "duration", self->end > self->start ? av_sat_sub64(self->end, self->start) : PL_NONE);
    pl_event_post(event);
}

static PlFlow close_file(PlSink *sink) {
    MultiFileSink *self = (MultiFileSink *)sink;
    if (self->file < 0) return PL_OK;
    int result = close(self->file);
    self->file = -1;
    if (result < 0) return fail(self, errno);
    if (self->posts_messages) announce(self);
    if (self->max_files && av_fifo_write(self->written, (void *)&self->path, 1) >= 0) self->path = NULL;
    self->index++;
    return PL_OK;
}

static bool begins_file(const MultiFileSink *self, const PlItem *buffer) {
    bool is_timed = self->start != PL_NONE && buffer->pts != PL_NONE;
    switch ((NextFile)self->next_file) {
    case AT_DISCONT:
        return buffer->flags & PL_BUFFER_DISCONT;
    case AT_KEYFRAME:
        return !(buffer->flags & PL_BUFFER_DELTA) && is_timed &&
               av_sat_sub64(buffer->pts, self->start) >= self->keyframe_distance;
    case AT_SIZE:
        return self->size + (int64_t)self->packed.size > self->max_size;
    case AT_DURATION:
        return is_timed && av_sat_sub64(pl_item_end(buffer), self->start) > self->max_duration;
    default:
        return true;
    }
}

static PlFlow render(PlSink *sink, PlItem *buffer) {
    MultiFileSink *self = (MultiFileSink *)sink;
    if (!pl_pack(&self->packed, buffer, sink->node.sink->format)) {
        return pl_fail(&sink->node, "limit", "there is no memory for a picture");
    }
    PlFlow flow = begins_file(self, buffer) ? close_file(sink) : PL_OK;
    if (flow == PL_OK && self->file < 0) flow = open_file(self);
    if (flow != PL_OK) return flow;
    for (size_t done = 0; done < self->packed.size;) {
        ssize_t count = write(self->file, self->packed.data + done, self->packed.size - done);
        if (count < 0) return fail(self, errno);
        done += count;
    }
    self->size += (int64_t)self->packed.size;
    if (self->start == PL_NONE) self->start = buffer->pts;
    self->end = FFMAX(self->end, pl_item_end(buffer));
    return self->next_file == AT_BUFFER ? close_file(sink) : PL_OK;
}

static void init(PlNode *node) {
    static const PlSinkClass class = {.render = render, .drain = close_file};
    MultiFileSink *self = (MultiFileSink *)node;
    self->sink.class = &class;
    self->file = -1;
    self->written = pl_must(av_fifo_alloc2(1, sizeof(char *), AV_FIFO_FLAG_AUTO_GROW));
    av_fifo_auto_grow_limit(self->written, INT_MAX);
}

static void destroy(PlNode *node) {
    MultiFileSink *self = (MultiFileSink *)node;
    if (self->file >= 0) close(self->file);
    while (av_fifo_can_read(self->written))
        forget_oldest(self, false);
    av_fifo_freep2(&self->written);
    av_free(self->path);
    pl_packed_free(&self->packed);
}

static const PlOption options[] = {
    PL_OPTION("location", TEXT, MultiFileSink, location),
    PL_OPTION("index", INT, MultiFileSink, index),
    PL_CHOICE("next-file", NEXT_FILE_NAMES, MultiFileSink, next_file),
    PL_OPTION("max-file-size", INT, MultiFileSink, max_size),
    PL_OPTION("max-file-duration", INT, MultiFileSink, max_duration),
    PL_OPTION("min-keyframe-distance", INT, MultiFileSink, keyframe_distance),
    PL_OPTION("max-files", INT, MultiFileSink, max_files),
    PL_OPTION("post-messages", BOOL, MultiFileSink, posts_messages),
    {0},
};

static const PlNodeClass multi_file_sink = {
    .name = "multi-file-sink",
    .size = sizeof(MultiFileSink),
    .base = &pl_sink_base,
    .options = options,
    .init = init,
    .destroy = destroy,
};
PL_REGISTER_NODE(multi_file_sink)
