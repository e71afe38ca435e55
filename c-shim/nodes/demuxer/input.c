/* libavformat over a PlReader. It is given no way to open anything by itself. */
#include "nodes/demuxer/demuxer.h"

#include <inttypes.h>
#include <stdio.h>

enum { IO_BUFFER_SIZE = 32 << 10 };

static int interrupted(void *argument) {
    Demuxer *self = argument;
    return self->opening ? self->source.node.stopped : pl_source_interrupted(self);
}

static int read_bytes(void *argument, uint8_t *data, int size) {
    Demuxer *self = argument;
    if (self->source.node.stopped) return AVERROR_EXIT;
    int count = self->reader->read(self->reader, self->offset, data, size, &(AVIOInterruptCB){interrupted, self});
    if (count > 0) self->offset += count;
    if (count < 0 && count != AVERROR_EOF) self->read_error = count;
    return count;
}

static int64_t seek_bytes(void *argument, int64_t offset, int whence) {
    Demuxer *self = argument;
    if (whence == AVSEEK_SIZE || whence == SEEK_END) {
        int64_t size = self->reader->size(self->reader);
        if (size < 0) return AVERROR(ENOSYS);
        if (whence == AVSEEK_SIZE) return size;
        offset = av_sat_add64(offset, size);
    }
    if (whence == SEEK_CUR) offset = av_sat_add64(offset, self->offset);
    return offset < 0 ? AVERROR(EINVAL) : (self->offset = offset);
}

static int refuse_to_open(AVFormatContext *context, AVIOContext **io, const char *url, int flags,
                          AVDictionary **options) {
    (void)context, (void)io, (void)url, (void)flags, (void)options;
    return AVERROR(EPERM);
}

int demuxer_open_input(Demuxer *self) {
    self->offset = 0;
    self->read_error = 0;
    uint8_t *buffer = pl_must(av_malloc(IO_BUFFER_SIZE));
    self->io = pl_must(avio_alloc_context(buffer, IO_BUFFER_SIZE, 0, self, read_bytes, NULL, seek_bytes));
    /* Unmarked, libavformat does not go to the end of a stream for its length, but still goes back where it has to. */
    self->io->seekable = self->reader->random_access ? AVIO_SEEKABLE_NORMAL : 0;

    AVFormatContext *context = self->context = pl_must(avformat_alloc_context());
    context->pb = self->io;
    context->io_open = refuse_to_open;
    context->protocol_whitelist = pl_must(av_strdup("none"));
    context->interrupt_callback = (AVIOInterruptCB){interrupted, self};
    context->max_streams = DEMUXER_MAX_STREAMS;

    self->opening = true;
    int error = avformat_open_input(&self->context, "", self->container, NULL);
    if (error >= 0) error = avformat_find_stream_info(self->context, NULL);
    self->opening = false;
    return FFMIN(error, 0);
}

void demuxer_close_input(Demuxer *self) {
    avformat_close_input(&self->context);
    if (self->io) av_freep((void *)&self->io->buffer);
    avio_context_free(&self->io);
}

int demuxer_read(Demuxer *self, AVPacket *packet) {
    if (self->read_error) return self->read_error;
    int error = av_read_frame(self->context, packet);
    if (error < 0) return self->read_error ? self->read_error : error;
    if (packet->stream_index >= DEMUXER_MAX_STREAMS) return AVERROR(ENOMEM);

    Track *track = &self->tracks[packet->stream_index];
    if (track->first_time == PL_NONE && !self->source.seqnum) {
        track->first_position = packet->pos;
        track->first_time = packet->dts != AV_NOPTS_VALUE ? packet->dts : packet->pts;
    }
    return 0;
}

PlFlow demuxer_fail(Demuxer *self, int error) {
    PlNode *node = &self->source.node;
    if (self->read_error) error = self->read_error;
    if (error == AVERROR_EXIT || node->stopped) return PL_FLUSHING;
    if (error == AVERROR(EFBIG)) {
        return pl_fail(node, "limit", "playing it means going back further than the %" PRId64 " MiB that are kept",
                       self->spool_size >> 20);
    }
    if (self->read_error) return pl_fail(node, pl_error_code(error, "read"), "reading failed: %s", av_err2str(error));
    const char *name = self->container->long_name ? self->container->long_name : self->container->name;
    return pl_fail(node, "demux", "it is damaged, cut short, or not %s (%s)", name, av_err2str(error));
}
