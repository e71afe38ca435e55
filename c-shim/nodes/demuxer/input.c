/* libavformat over a PlReader. It is given no way to open anything by itself: an input that needs more brings its own.
 */
#include "core/limits.h"
#include "media/sniff.h"
#include "nodes/demuxer/demuxer.h"

#include <libavutil/intreadwrite.h>
#include <stdio.h>

enum { IO_BUFFER_SIZE = 32 << 10, MAX_MATROSKA_HEADER_MIB = 256, MAX_INPUTS = 8, CHAPTERS_REACH = 256 << 10 };

int demuxer_interrupted(void *argument) {
    Demuxer *self = argument;
    if (self->read_error && self->fault.code) return true; /* or a playlist would go on to its next part */
    return self->opening ? self->source.node.stopped : pl_source_interrupted(self);
}

int demuxer_read_bytes(void *argument, uint8_t *data, int size) {
    Demuxer *self = argument;
    if (self->source.node.stopped) return AVERROR_EXIT;
    if (self->read_error) return self->read_error;
    int count = self->reader->read(self->reader, av_sat_add64(self->link, self->offset), data, size,
                                   &(AVIOInterruptCB){demuxer_interrupted, self});
    if (count > 0) self->offset += count;
    if (count < 0 && count != AVERROR_EOF) self->read_error = count;
    return count;
}

bool demuxer_read_exactly(Demuxer *self, int64_t offset, uint8_t *data, int size) {
    const AVIOInterruptCB interrupt = {demuxer_interrupted, self};
    for (int done = 0, count = 0; done < size; done += count) {
        count = self->reader->read(self->reader, offset + done, data + done, size - done, &interrupt);
        if (count <= 0) return false;
    }
    return true;
}

/* Matroska's header holds its attached fonts too. */
static int header_limit_mib(const Demuxer *self) {
    return demuxer_is(self, "matroska") ? MAX_MATROSKA_HEADER_MIB : PL_MAX_HEADER_MIB;
}

int demuxer_header_too_large(Demuxer *self) {
    return self->read_error =
               pl_fault_set(&self->fault, AVERROR(E2BIG), "limit", PL_HEADER_TOO_LARGE, header_limit_mib(self));
}

/* libavformat reads a cover, a long tag or an attachment past its buffer, straight into the memory that keeps it. So
 * one that is too large can be refused before any of that is touched. */
static int read_header_block(Demuxer *self, uint8_t *data, int size) {
    int64_t total = self->reader->size(self->reader);
    int64_t due = total < 0 ? size : FFMIN(size, total - av_sat_add64(self->link, self->offset));
    if (due > self->header_room && !self->read_error) demuxer_header_too_large(self);
    int count = demuxer_read_bytes(self, data, size);
    self->header_room = FFMAX(self->header_room - FFMAX(count, 0), 0);
    return count;
}

static TagSyntax tag_syntax(const Demuxer *self) {
    if (demuxer_is(self, "mov")) return TAG_SYNTAX_MP4;
    return demuxer_is(self, "wav") || demuxer_is(self, "avi") ? TAG_SYNTAX_RIFF : TAG_SYNTAX_NONE;
}

/* Ogg's tags are put together page by page, so there every byte counts. */
static bool is_header_block(const Demuxer *self, const uint8_t *data) {
    bool is_buffered = (uintptr_t)data - (uintptr_t)self->io->buffer < (uintptr_t)self->io->buffer_size;
    return self->header_room != PL_NONE && (!is_buffered || demuxer_is(self, "ogg"));
}

static int read_input(void *argument, uint8_t *data, int size) {
    Demuxer *self = argument;
    int64_t offset = self->offset;
    if (self->is_live_wav && self->header_room != PL_NONE && self->tag_watch.has_met_samples) return AVERROR_EOF;
    /* libavformat reads an MP4's track of chapters only if it can seek. So in a stream it may, but not far ahead. */
    bool is_streamed_header = self->header_room != PL_NONE && !self->reader->random_access;
    if (is_streamed_header && self->io->seekable && offset - self->tag_watch.chapters_at > CHAPTERS_REACH)
        return AVERROR_EOF;
    int count =
        is_header_block(self, data) ? read_header_block(self, data, size) : demuxer_read_bytes(self, data, size);
    if (count <= 0) return count;
    bool is_excess = tag_watch_finds_excess(&self->tag_watch, offset, data, count) ||
                     (self->header_room != PL_NONE && tag_watch_finds_excess(&self->id3_watch, offset, data, count));
    if (is_streamed_header) self->io->seekable = self->tag_watch.chapters_at ? AVIO_SEEKABLE_NORMAL : 0;
    return is_excess ? demuxer_header_too_large(self) : count;
}

static int64_t seek_bytes(void *argument, int64_t offset, int whence) {
    Demuxer *self = argument;
    if (whence == AVSEEK_SIZE || whence == SEEK_END) {
        int64_t size = self->reader->size(self->reader);
        if (size < 0) return AVERROR(ENOSYS);
        size -= self->link;
        if (whence == AVSEEK_SIZE) return size;
        offset = av_sat_add64(offset, size);
    }
    if (whence == SEEK_CUR) offset = av_sat_add64(offset, self->offset);
    /* With its headers read, libavformat goes through an Ogg's media for the length. */
    if (offset != self->offset && demuxer_is(self, "ogg")) self->header_room = PL_NONE;
    return offset < 0 ? AVERROR(EINVAL) : (self->offset = offset);
}

static int refuse_to_open(AVFormatContext *context, AVIOContext **io, const char *url, int flags,
                          AVDictionary **options) {
    (void)context, (void)io, (void)url, (void)flags, (void)options;
    return AVERROR(EPERM);
}

static int too_many_streams(Demuxer *self) {
    return self->read_error = pl_fault_set(&self->fault, AVERROR(E2BIG), "limit",
                                           "it has more than the limit of %d streams", DEMUXER_MAX_STREAMS);
}

/* MPEG-1, 2 and 4 show a picture when the next reference is decoded, so the times that a container omits can be told.
 */
static void complete_timestamps(AVFormatContext *context) {
    for (unsigned i = 0; i < context->nb_streams; i++) {
        const AVCodecParameters *codec = context->streams[i]->codecpar;
        enum AVCodecID id = codec->codec_id;
        bool is_mpeg = id == AV_CODEC_ID_MPEG1VIDEO || id == AV_CODEC_ID_MPEG2VIDEO || id == AV_CODEC_ID_MPEG4;
        if (is_mpeg && codec->video_delay) context->flags |= AVFMT_FLAG_GENPTS;
    }
}

/* AVI numbers its frames in the order of decoding, so with B-frames each would be shown late. */
static void remove_reordering_delay(const AVStream *stream, AVPacket *packet) {
    int64_t delay = demuxer_frame_ticks(stream, stream->codecpar->video_delay);
    if (packet->pts != AV_NOPTS_VALUE) packet->pts = av_sat_sub64(packet->pts, delay);
    if (packet->dts != AV_NOPTS_VALUE) packet->dts = av_sat_sub64(packet->dts, delay);
}

/* libavformat would take seconds of sound that comes in real time: 50 frames in the hope of a timestamp, or the start
 * of a WAV in case that is DTS. One that states its length is not being made as it comes. */
static void hurry_sound(Demuxer *self, AVDictionary **options) {
    uint8_t size[4];
    self->is_live_wav = demuxer_is(self, "wav") && demuxer_read_exactly(self, 4, size, sizeof size) &&
                        (AV_RL32(size) < 100 || AV_RL32(size) >= 0x7fff0000);
    if (self->is_live_wav || demuxer_is(self, "mp3") || demuxer_is(self, "aac"))
        av_dict_parse_string(options, "max_ts_probe=1,max_probe_packets=1,max_size=1024", "=", ",", 0);
}

static bool reader_can_seek(const Demuxer *self) {
    return self->reader->random_access || self->reader->seekable;
}

static const DemuxerInput plain_input = {.read = read_input, .can_seek = reader_can_seek};
static const DemuxerInput *_Atomic inputs[MAX_INPUTS];

void demuxer_register_input(const DemuxerInput *input) {
    static atomic_int count;
    int index = count++;
    if (index < MAX_INPUTS) inputs[index] = input;
}

static const DemuxerInput *find_input(const Demuxer *self) {
    for (int i = 0; i < MAX_INPUTS && inputs[i]; i++) {
        if (demuxer_is(self, inputs[i]->container)) return inputs[i];
    }
    return demuxer_is(self, "hls") || demuxer_is(self, "dash") ? NULL : &plain_input;
}

PlFlow demuxer_choose_input(Demuxer *self) {
    PlNode *node = &self->source.node;
    PlFlow flow = find_input(self) ? PL_OK : pl_event_request(pl_event_new(node, "need-network"), NULL, NULL);
    if (flow != PL_OK) return flow;
    const DemuxerInput *input = find_input(self);
    if (!input) return pl_fail(node, "missing-plugin", "it needs the network module, which is not loaded");
    pl_lock(node);
    self->input = input;
    self->input_state = pl_must(av_mallocz(input->state_size));
    pl_unlock(node);
    return PL_OK;
}

int demuxer_open_input(Demuxer *self) {
    self->offset = self->next_link = 0;
    self->page = -1;
    self->read_error = 0;
    const DemuxerInput *input = self->input;
    self->tag_watch =
        tag_watch_new(tag_syntax(self), self->reader->random_access ? self->reader->size(self->reader) : -1);
    self->id3_watch = tag_watch_new(TAG_SYNTAX_ID3, -1);
    uint8_t *buffer = pl_must(av_malloc(IO_BUFFER_SIZE));
    self->io = pl_must(avio_alloc_context(buffer, IO_BUFFER_SIZE, 0, self, input->read, NULL, seek_bytes));
    /* Unmarked, libavformat does not go to the end of a stream for its length, but still goes back where it has to. */
    self->io->seekable = self->reader->random_access ? AVIO_SEEKABLE_NORMAL : 0;

    AVFormatContext *context = self->context = pl_must(avformat_alloc_context());
    context->pb = self->io;
    context->flags |= AVFMT_FLAG_CUSTOM_IO;
    context->io_open = refuse_to_open;
    context->protocol_whitelist = pl_must(av_strdup("none"));
    context->interrupt_callback = (AVIOInterruptCB){demuxer_interrupted, self};
    context->max_streams = DEMUXER_MAX_STREAMS + 1;
    context->skip_estimate_duration_from_pts = self->reader->outline != NULL;
    AVDictionary *options = NULL;
    const char *url = "";

    self->opening = true;
    if (!self->reader->random_access) hurry_sound(self, &options);
    int error = input->open ? input->open(self, &url, &options) : 0;
    self->header_room = (int64_t)header_limit_mib(self) << 20;
    if (error >= 0 && input->open_streams)
        error = input->open_streams(self);
    else if (error >= 0)
        error = avformat_open_input(&self->context, url, self->container, &options);
    self->header_room = PL_NONE;
    if (!self->reader->random_access) self->io->seekable = 0;
    if (self->read_error == AVERROR(E2BIG)) error = self->read_error;
    if (error >= 0) demuxer_add_id3_values(self);
    if (error >= 0 && !input->open_streams) error = demuxer_find_stream_info(self);
    self->opening = false;
    av_dict_free(&options);
    if (pl_take_refused_stream() && error < 0) return too_many_streams(self);
    if (error < 0) return error;
    if (self->context->nb_streams > DEMUXER_MAX_STREAMS) return too_many_streams(self);

    demuxer_apply_outline(self);
    complete_timestamps(self->context);
    self->context->event_flags = 0;
    for (unsigned i = 0; i < self->context->nb_streams; i++)
        self->context->streams[i]->event_flags = 0;
    return 0;
}

void demuxer_close_input(Demuxer *self) {
    avformat_close_input(&self->context);
    if (self->io) av_freep((void *)&self->io->buffer);
    avio_context_free(&self->io);
    if (self->input && self->input->close) self->input->close(self);
}

PlFlow demuxer_reopen(Demuxer *self, int64_t link) {
    demuxer_close_input(self);
    self->link = link;
    int error = demuxer_open_input(self);
    if (error < 0) {
        demuxer_close_input(self);
        return demuxer_fail(self, error);
    }
    self->track_count = FFMIN(self->track_count, self->context->nb_streams);
    for (unsigned i = 0; i < self->track_count; i++)
        self->tracks[i].is_reopened = demuxer_is(self, "ogg");
    return PL_OK;
}

int demuxer_read(Demuxer *self, AVPacket *packet) {
    if (self->next_link) return AVERROR_EOF;
    if (self->read_error == AVERROR_EXIT) return AVERROR_EXIT;
    /* What libavformat has read already is still good after a failure, but for the packet that was cut by it. */
    int error =
        self->input->read_packet ? self->input->read_packet(self, packet) : av_read_frame(self->context, packet);
    if (demuxer_is(self, "ogg") &&
        demuxer_meets_link(self, error < 0 ? avio_tell(self->io) : packet->pos, error >= 0)) {
        return AVERROR_EOF;
    }
    if (error < 0) return self->read_error ? self->read_error : error;
    if (packet->stream_index >= DEMUXER_MAX_STREAMS) return too_many_streams(self);
    if (self->read_error == AVERROR_EXIT) return AVERROR_EXIT;

    Track *track = &self->tracks[packet->stream_index];
    const AVStream *stream = self->context->streams[packet->stream_index];
    if (stream->codecpar->codec_id == AV_CODEC_ID_VORBIS && demuxer_is(self, "ogg")) demuxer_mend_vorbis(self, packet);
    if (stream->codecpar->codec_id == AV_CODEC_ID_AAC) demuxer_mend_adts(self, packet);
    if (track->first_time == PL_NONE && !self->has_sought) {
        track->first_position = packet->pos;
        track->first_time = packet->dts != AV_NOPTS_VALUE ? packet->dts : packet->pts;
        demuxer_learn_grid(self, packet);
    }
    if (demuxer_is(self, "avi")) remove_reordering_delay(stream, packet);
    if (self->timeline.origin != PL_NONE) demuxer_place_packet(self, packet);
    return 0;
}

PlFlow demuxer_fail(Demuxer *self, int error) {
    PlNode *node = &self->source.node;
    if (self->read_error) error = self->read_error;
    if (error == AVERROR_EXIT || node->stopped) return PL_FLUSHING;
    if (self->fault.code) return pl_fail(node, self->fault.code, "%s", self->fault.text);
    if (self->read_error) return pl_reader_fail(self->reader, node, error);
    if (pl_check_refused_size(node) != PL_OK) return PL_FAILED;
    const char *name = self->container->long_name ? self->container->long_name : self->container->name;
    return pl_fail(node, "demux", "it is damaged, cut short, or not %s (%s)", name, av_err2str(error));
}
