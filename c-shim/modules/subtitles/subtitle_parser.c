/* Reads a whole subtitle file, has libavformat split it into cues, and is then a seekable source of those. */
#include "core/source.h"
#include "media/utf8.h"

#include <libavformat/avformat.h>
#include <libavutil/avstring.h>
#include <string.h>

enum { MAX_MEGABYTES = 32, PROBE_BYTES = 1 << 16, IO_BYTES = 1 << 15 };

/* None of these opens another file. */
static const char FORMATS[] = "srt,webvtt,ass,microdvd,subviewer,subviewer1,sami,mpl2,mpsub,jacosub,realtext,stl,"
                              "vplayer,pjs,aqtitle,lrc";
/* After a keyframe seek, the video may begin this long before the target. */
static const int64_t KEYFRAME_DISTANCE = 60 * PL_SECOND;

typedef struct SubtitleParser {
    PlSource source;
    AVPacket *file; /* the pushing thread's, until `is_whole` */
    PlItem *text; /* the file as UTF-8, or NULL if it is blank */
    bool is_whole; /* under the lock */

    /* The source's thread. */
    int offset; /* in `text` */
    PlFormat *format;
    PlItem **cues; /* by their starts */
    int count, next;
    int64_t from; /* cues that have ended by then are left out */
} SubtitleParser;

/* ---- Bytes in ---- */

static PlFlow append(SubtitleParser *self, const AVPacket *bytes) {
    AVPacket *file = self->file;
    if (bytes->size > (MAX_MEGABYTES << 20) - file->size) {
        return pl_fail(&self->source.node, "limit", "a subtitle file may have %d MiB at most", MAX_MEGABYTES);
    }
    int used = file->size, size = used + bytes->size;
    /* Growing by doubling keeps the copying linear. */
    bool fits = file->buf && (size_t)size + AV_INPUT_BUFFER_PADDING_SIZE <= file->buf->size;
    if (!fits && av_grow_packet(file, size + bytes->size) < 0) {
        return pl_fail(&self->source.node, "limit", "there is no memory for it");
    }
    memcpy(file->data + used, bytes->data, bytes->size);
    file->size = size;
    return PL_OK;
}

static void finish_file(SubtitleParser *self, PlPad *sink) {
    PlItem *file = pl_item_new_packet(self->file);
    self->file = NULL;
    self->text = file->packet->size ? pl_request_utf8(sink, file) : NULL;
    pl_item_unref(file);
    pl_lock(sink->node);
    self->is_whole = true;
    pl_signal(sink->node);
    pl_unlock(sink->node);
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    SubtitleParser *self = (SubtitleParser *)node;
    PlFlow flow = self->file && item->packet && item->packet->size ? append(self, item->packet) : PL_OK;
    if (self->file && item->type == PL_ITEM_EOS) finish_file(self, sink);
    pl_item_unref(item);
    return flow;
}

/* What it puts out is flushed by its own seeks alone. */
static void keep_flush(PlNode *node, PlPad *sink, PlFlush *flush) {
    (void)node, (void)sink, (void)flush;
}

/* ---- Parsing ---- */

/* NULL if it is no kind of subtitles. */
static const AVInputFormat *identify(const AVPacket *text) {
    int size = FFMIN(text->size, PROBE_BYTES), score = 0;
    AVProbeData head = {.filename = "", .buf = pl_must(av_mallocz(size + AVPROBE_PADDING_SIZE)), .buf_size = size};
    memcpy(head.buf, text->data, size);
    const AVInputFormat *format = av_probe_input_format3(&head, 1, &score);
    if (!format || !av_match_name(format->name, FORMATS)) {
        /* These readers forgive much that their probes do not, such as a title before the first cue. */
        const char *start = (const char *)head.buf;
        const char *name = strstr(start, "\nDialogue:") ? "ass" : strstr(start, "-->") ? "srt" : NULL;
        format = name ? av_find_input_format(name) : NULL;
    }
    av_free(head.buf);
    return format;
}

static int read_text(void *opaque, uint8_t *data, int size) {
    SubtitleParser *self = opaque;
    const AVPacket *text = self->text->packet;
    size = FFMIN(size, text->size - self->offset);
    if (size == 0 || self->source.node.stopped) return AVERROR_EOF;
    memcpy(data, text->data + self->offset, size);
    self->offset += size;
    return size;
}

static int collect_cues(SubtitleParser *self, AVFormatContext *context) {
    if (context->nb_streams == 0) return AVERROR_INVALIDDATA;
    const AVStream *stream = context->streams[0];
    self->format = pl_format_new_coded(stream->codecpar);
    for (;;) {
        PlItem *cue = pl_item_new_packet(pl_must(av_packet_alloc()));
        int error = av_read_frame(context, cue->packet);
        if (error == 0) error = av_dynarray_add_nofree((void *)&self->cues, &self->count, cue);
        if (error < 0) {
            pl_item_unref(cue);
            return error == AVERROR_EOF ? 0 : error;
        }
        cue->pts = av_rescale_q(cue->packet->pts, stream->time_base, PL_TIME_BASE);
        if (cue->packet->duration < 0) continue;
        cue->duration = av_rescale_q(cue->packet->duration, stream->time_base, PL_TIME_BASE);
    }
}

static int parse(SubtitleParser *self, const AVInputFormat *format) {
    AVIOContext *io =
        pl_must(avio_alloc_context(pl_must(av_malloc(IO_BYTES)), IO_BYTES, 0, self, read_text, NULL, NULL));
    AVFormatContext *context = pl_must(avformat_alloc_context());
    context->pb = io;
    /* Times stay as the file has them. */
    context->flags |= AVFMT_FLAG_NOFILLIN | AVFMT_FLAG_NOPARSE;
    int error = avformat_open_input(&context, "", format, NULL);
    if (error >= 0) error = collect_cues(self, context);
    avformat_close_input(&context);
    av_free(io->buffer);
    avio_context_free(&io);
    return error;
}

static PlFlow open_file(PlSource *source) {
    SubtitleParser *self = (SubtitleParser *)source;
    PlNode *node = &source->node;
    pl_lock(node);
    while (!self->is_whole && !node->stopped)
        pl_wait(node, PL_NONE);
    pl_unlock(node);
    if (node->stopped) return PL_FLUSHING;
    if (!self->text) return pl_fail(node, "wrong-type", "it is empty, so it has no subtitles");

    const AVInputFormat *format = identify(self->text->packet);
    int error = format ? parse(self, format) : 0;
    pl_item_unref(self->text);
    self->text = NULL;
    if (error < 0) return pl_fail(node, pl_error_code(error, "demux"), "its cues are damaged (%s)", av_err2str(error));
    if (!format || (self->count == 0 && strcmp(format->name, "srt") == 0)) {
        return pl_fail(node, "wrong-type", "it is not SRT, WebVTT, ASS or another kind of subtitle text");
    }
    return PL_OK;
}

/* ---- Cues out ---- */

static PlFlow begin(PlSource *source) {
    return pl_pad_push(source->node.src, pl_item_new_format(pl_format_ref(((SubtitleParser *)source)->format)));
}

static PlFlow produce(PlSource *source) {
    SubtitleParser *self = (SubtitleParser *)source;
    while (self->next < self->count) {
        PlItem *cue = self->cues[self->next++];
        if (source->segment.stop != PL_NONE && cue->pts >= source->segment.stop) break;
        if (cue->pts < self->from && cue->duration != PL_NONE && pl_item_end(cue) <= self->from) continue;
        return pl_source_push(source, source->node.src, pl_item_ref(cue));
    }
    return PL_EOS;
}

static PlFlow seek_to(PlSource *source, const PlSeek *seek) {
    SubtitleParser *self = (SubtitleParser *)source;
    self->next = 0;
    self->from = seek->start - (seek->flags & PL_SEEK_KEYFRAME ? KEYFRAME_DISTANCE : 0);
    return PL_OK;
}

static void init(PlNode *node) {
    static const PlSourceClass class = {.open = open_file, .begin = begin, .produce = produce, .seek = seek_to};
    SubtitleParser *self = (SubtitleParser *)node;
    self->source.class = &class;
    self->file = pl_must(av_packet_alloc());
}

static void destroy(PlNode *node) {
    SubtitleParser *self = (SubtitleParser *)node;
    for (int i = 0; i < self->count; i++)
        pl_item_unref(self->cues[i]);
    av_free((void *)self->cues);
    pl_format_unref(&self->format);
    pl_item_unref(self->text);
    av_packet_free(&self->file);
}

static const PlNodeClass subtitle_parser = {
    .name = "subtitle-parser",
    .size = sizeof(SubtitleParser),
    .base = &pl_source_base,
    .accepts = PL_BYTES,
    .init = init,
    .flush = keep_flush,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(subtitle_parser)
