/* Reads a series of numbered files, each into one buffer. */
#include "core/source.h"
#include "modules/files/numbered_path.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct MultiFileSource {
    PlSource source;
    char *location;
    char *format; /* as fields; NULL for plain bytes */
    PlInt index; /* of the next file */
    PlInt start_index, stop_index; /* the latter is negative for none */
    atomic_bool loops;
} MultiFileSource;

static int read_open_file(int file, PlItem **buffer) {
    struct stat status;
    if (fstat(file, &status) < 0) return AVERROR(errno);
    if (!S_ISREG(status.st_mode)) return AVERROR(S_ISDIR(status.st_mode) ? EISDIR : EINVAL);
    if (status.st_size > INT_MAX / 2 || !(*buffer = pl_item_new_bytes((int)status.st_size))) return AVERROR(ENOMEM);
    AVPacket *packet = (*buffer)->packet;
    for (int done = 0; done < packet->size;) {
        ssize_t count = read(file, packet->data + done, packet->size - done);
        if (count <= 0) return AVERROR(count ? errno : EIO);
        done += (int)count;
    }
    return 0;
}

/* The series ends at the first file that is missing, unless that is its first. */
static PlFlow read_next(MultiFileSource *self, PlItem **buffer) {
    if (self->stop_index >= 0 && self->index > self->stop_index) return PL_EOS;
    char *path = pl_numbered_path(self->location, self->index);
    int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    int error = file < 0 ? AVERROR(errno) : read_open_file(file, buffer);
    if (file >= 0) close(file);
    PlFlow flow = error == 0 ? PL_OK : PL_EOS;
    if (error < 0 && (error != AVERROR(ENOENT) || !self->source.pushed)) {
        flow =
            pl_fail(&self->source.node, pl_error_code(error, "read"), "it cannot read %s: %s", path, av_err2str(error));
    }
    av_free(path);
    return flow;
}

static PlFlow produce(PlSource *source) {
    MultiFileSource *self = (MultiFileSource *)source;
    PlItem *buffer = NULL;
    PlFlow flow = read_next(self, &buffer);
    if (flow == PL_EOS && self->loops) {
        self->index = self->start_index;
        flow = read_next(self, &buffer);
    }
    if (flow != PL_OK || !buffer) {
        pl_item_unref(buffer);
        return flow;
    }
    self->index++;
    buffer->packet->flags |= AV_PKT_FLAG_KEY;
    const PlFormat *format = source->node.src->format;
    AVRational rate = format ? format->video.frame_rate : (AVRational){0, 1};
    if (rate.num > 0) {
        buffer->pts = av_rescale_q(source->pushed, av_inv_q(rate), PL_TIME_BASE);
        buffer->duration = av_rescale_q(source->pushed + 1, av_inv_q(rate), PL_TIME_BASE) - buffer->pts;
    }
    if ((buffer = pl_item_as_format(buffer, format))) return pl_source_push(source, source->node.src, buffer);
    return pl_fail(&source->node, "not-negotiated", "a file is not one picture, or whole samples, of its caps");
}

static PlFlow begin(PlSource *source) {
    MultiFileSource *self = (MultiFileSource *)source;
    self->index = FFMAX(self->index, self->start_index);
    if (!self->format) return PL_OK;
    AVDictionary *fields = pl_fields_parse(self->format);
    PlFormat *format = pl_format_from_fields(fields);
    av_dict_free(&fields);
    if (format) return pl_pad_push(source->node.src, pl_item_new_format(format));
    return pl_fail(&source->node, "not-negotiated", "its caps do not say all that is needed of raw audio or video");
}

static void init(PlNode *node) {
    static const PlSourceClass class = {.begin = begin, .produce = produce};
    ((PlSource *)node)->class = &class;
}

static const PlOption options[] = {
    PL_OPTION("location", FIXED_TEXT, MultiFileSource, location),
    PL_OPTION("format", FIXED_TEXT, MultiFileSource, format),
    PL_OPTION("index", INT, MultiFileSource, index),
    PL_OPTION("start-index", INT, MultiFileSource, start_index),
    PL_OPTION("stop-index", INT, MultiFileSource, stop_index),
    PL_OPTION("loop", BOOL, MultiFileSource, loops),
    {0},
};

static const PlNodeClass multi_file_source = {
    .name = "multi-file-source",
    .size = sizeof(MultiFileSource),
    .base = &pl_source_base,
    .options = options,
    .init = init,
};
PL_REGISTER_NODE(multi_file_source)
