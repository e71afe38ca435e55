#include "modules/encode/container.h"

#include "core/compat.h"
#include "core/node.h"
#include "modules/encode/metadata.h"

#include <errno.h>
#include <libavutil/avstring.h>
#include <libavutil/display.h>
#include <libavutil/imgutils.h>
#include <stdio.h>
#include <string.h>

enum { IO_BUFFER_SIZE = 64 << 10, MAX_STREAMS = 256 };

/* What the HLS muxer is told to write in a "folder". It would read the true path as a pattern. */
#define PLAYLIST "playlist"

struct PlContainer {
    PlPad *src;
    AVFormatContext *context;
    AVDictionary *options, *tags;
    AVBufferRef *fonts;
    char *caps, *folder, *playlist;
    bool timed, has_header, has_own_file;
    FILE *stage;
    int part_error; /* of a file that libavformat opened by itself */

    PlFlow flow; /* of the latest push */
    int64_t position, pushed_to, size;
    int64_t time; /* of the packet being written */
    bool at_keyframe; /* the next bytes begin one */
    bool has_video;
    int64_t last_dts[MAX_STREAMS];
};

/* ---- Bytes out ---- */

static void push_segment(PlContainer *self) {
    PlSegment segment = PL_SEGMENT_INIT;
    segment.in_bytes = !self->timed;
    segment.start = self->position;
    self->flow = pl_pad_push(self->src, pl_item_new_segment(&segment, 0));
}

static int write_bytes(void *argument, PlWrittenByte *data, int size) {
    PlContainer *self = argument;
    if (self->flow == PL_OK && self->position != self->pushed_to) push_segment(self);
    if (self->flow != PL_OK) return AVERROR_EXIT;
    PlItem *bytes = pl_item_new_bytes(size);
    if (!bytes) return AVERROR(ENOMEM);
    memcpy(bytes->packet->data, data, size);
    bytes->pts = self->time;
    bytes->flags = self->at_keyframe ? 0 : PL_BUFFER_DELTA;
    if (!self->has_header) bytes->flags |= PL_BUFFER_HEADER;
    self->at_keyframe = false;
    self->pushed_to = self->position += size;
    self->size = FFMAX(self->size, self->position);
    self->flow = pl_pad_push(self->src, bytes);
    return self->flow == PL_OK ? size : AVERROR_EXIT;
}

static int64_t seek_bytes(void *argument, int64_t offset, int whence) {
    PlContainer *self = argument;
    if (whence == AVSEEK_SIZE) return self->size;
    return self->position = offset + (whence == SEEK_END ? self->size : whence == SEEK_CUR ? self->position : 0);
}

static int open_stage(PlContainer *self) {
    if (!(self->stage = tmpfile())) return AVERROR(errno);
    self->context->url = pl_must(av_asprintf("file:/dev/fd/%d", fileno(self->stage)));
    return avio_open(&self->context->pb, self->context->url, AVIO_FLAG_WRITE);
}

static int push_stage(PlContainer *self) {
    uint8_t *block = pl_must(av_malloc(IO_BUFFER_SIZE));
    int result = 0;
    for (size_t size = 0; result >= 0 && (size = fread(block, 1, IO_BUFFER_SIZE, self->stage)) > 0;)
        result = write_bytes(self, block, (int)size);
    av_free(block);
    return ferror(self->stage) ? AVERROR(EIO) : result;
}

static PlFlow outcome(PlContainer *self, int error) {
    if (self->part_error < 0) error = self->part_error;
    if (self->flow != PL_OK || error >= 0) return self->flow;
    const char *complaint = pl_log_take_complaint();
    if (error == AVERROR(ENOSPC)) complaint = "the disk is full";
    return self->flow = pl_fail(self->src->node, pl_error_code(error, "mux"), "it cannot write its %s file: %s",
                                self->context->oformat->name, complaint ? complaint : av_err2str(error));
}

/* ---- Opening ---- */

static bool take_flag(AVDictionary **fields, const char *key) {
    const char *text = pl_field_text(*fields, key);
    bool is_set = text && strcmp(text, "true") == 0;
    av_dict_set(fields, key, NULL, 0);
    return is_set;
}

/* The HLS muxer goes on after some of its files fail, so their errors are noted here. */
static int note_part(const AVFormatContext *context, int error) {
    if (error < 0) ((PlContainer *)context->opaque)->part_error = error;
    return error;
}

static int open_part(AVFormatContext *context, AVIOContext **io, const char *url, int flags, AVDictionary **options) {
    const char *folder = ((PlContainer *)context->opaque)->folder,
               *playlist = ((PlContainer *)context->opaque)->playlist;
    const char *name = av_basename(url);
    char *path = folder ? av_asprintf("%s/%s", folder, strcmp(name, PLAYLIST) == 0 ? playlist : name) : av_strdup(url);
    int error = avio_open2(io, pl_must(path), flags, NULL, options);
    av_free(path);
    return note_part(context, error);
}

static int close_part(AVFormatContext *context, AVIOContext *io) {
    return note_part(context, avio_close(io));
}

/* With a slash in front, no name is taken for a URL. Formats that write several files open them by themselves. */
static int open_own_file(PlContainer *self, const char *path) {
    AVFormatContext *context = self->context;
    self->has_own_file = true;
    av_free(context->url);
    context->url = pl_must(av_asprintf("%s%s", self->folder ? "in:/" : *path == '/' ? "" : "./", path));
    av_dict_set(&self->options, "location", NULL, 0);
    if (!(context->oformat->flags & AVFMT_NOFILE)) return avio_open(&context->pb, context->url, AVIO_FLAG_WRITE);
    context->opaque = self;
    context->io_open = open_part;
    context->io_close2 = close_part;
    return 0;
}

PlContainer *pl_container_new(PlPad *src, const char *settings) {
    PlContainer *self = PL_NEW(PlContainer);
    self->src = src;
    self->time = PL_NONE;
    self->options = pl_fields_parse(settings);
    const char *name = pl_field_text(self->options, "name");
    if (avformat_alloc_output_context2(&self->context, NULL, name, NULL) < 0) {
        pl_fail(src->node, "missing-plugin", "this FFmpeg cannot write %s", name);
        pl_container_free(&self);
        return NULL;
    }
    self->context->strict_std_compliance = FF_COMPLIANCE_EXPERIMENTAL;
    self->caps = av_strdup(pl_field_text(self->options, "caps"));
    av_dict_set(&self->options, "name", NULL, 0);
    av_dict_set(&self->options, "caps", NULL, 0);
    self->timed = take_flag(&self->options, "timed");
    bool seekable = take_flag(&self->options, "seekable");
    self->folder = av_strdup(pl_field_text(self->options, "folder"));
    self->playlist = av_strdup(pl_field_text(self->options, "playlist"));
    const char *location = self->folder ? PLAYLIST : pl_field_text(self->options, "location");
    pl_log_take_complaint();
    if (location) {
        if (outcome(self, open_own_file(self, location)) != PL_OK) pl_container_free(&self);
    } else if (!take_flag(&self->options, "staged")) {
        self->context->pb = pl_must(avio_alloc_context(pl_must(av_malloc(IO_BUFFER_SIZE)), IO_BUFFER_SIZE, 1, self,
                                                       NULL, write_bytes, seekable ? seek_bytes : NULL));
    } else if (outcome(self, open_stage(self)) != PL_OK) {
        pl_container_free(&self);
    }
    return self;
}

void pl_container_free(PlContainer **container) {
    PlContainer *self = *container;
    if (!self) return;
    self->flow = PL_FLUSHING;
    AVIOContext *io = self->context ? self->context->pb : NULL;
    avformat_free_context(self->context);
    if (self->stage || self->has_own_file) avio_closep(&io);
    if (self->stage) (void)fclose(self->stage);
    if (io) av_freep((void *)&io->buffer);
    avio_context_free(&io);
    av_dict_free(&self->options);
    av_dict_free(&self->tags);
    av_buffer_unref(&self->fonts);
    av_free(self->caps);
    av_free(self->folder);
    av_free(self->playlist);
    av_freep((void *)container);
}

PlFraming pl_container_framing(const char *settings, const PlFormat *format) {
    AVDictionary *fields = pl_fields_parse(settings);
    bool is_video = format->codec->codec_type == AVMEDIA_TYPE_VIDEO;
    const char *inner = pl_field_text(fields, "segment_format");
    bool in_band = av_match_name(inner ? inner : pl_field_text(fields, "name"),
                                 is_video ? "mpegts,hls,vob,mpeg,avi,asf,h264,hevc" : "mpegts,hls");
    av_dict_free(&fields);
    return in_band ? PL_FRAMING_IN_BAND : PL_FRAMING_OUT_OF_BAND;
}

/* ---- Streams ---- */

static bool is_one_of(const PlContainer *self, const char *names) {
    return av_match_name(self->context->oformat->name, names);
}

static AVRational video_time_base(const PlContainer *self, AVRational rate) {
    if (is_one_of(self, "avi")) return rate.num ? av_inv_q(rate) : (AVRational){1, 25};
    /* Fine enough for a rate that varies, and exact for one that does not. */
    if (!rate.num || INT64_C(90000) * rate.den % rate.num == 0 || rate.num > 1000000) return (AVRational){1, 90000};
    return (AVRational){1, rate.num * FFMAX(30000 / rate.num, 1)};
}

static void describe_orientation(AVStream *stream, const PlVideoFormat *video) {
    if (!video->rotation && !video->mirrored) return;
    int32_t *matrix = pl_must(pl_stream_new_display_matrix(stream));
    av_display_rotation_set(matrix, video->rotation);
    for (int i = 0; video->mirrored && i < 2; i++)
        matrix[i] = -matrix[i];
}

static void describe_video(PlContainer *self, AVStream *stream, const PlFormat *format) {
    const PlVideoFormat *video = &format->video;
    AVCodecParameters *codec = stream->codecpar;
    if (format->media == PL_VIDEO) {
        codec->codec_type = AVMEDIA_TYPE_VIDEO;
        codec->codec_id = AV_CODEC_ID_RAWVIDEO;
        codec->codec_tag = avcodec_pix_fmt_to_codec_tag(video->pixels);
        codec->format = video->pixels;
        codec->width = video->width;
        codec->height = video->height;
        codec->color_space = video->matrix;
        codec->color_range = video->range;
    }
    /* Apple's players take H.265 under this tag alone. */
    if (codec->codec_id == AV_CODEC_ID_HEVC && is_one_of(self, "mp4,mov")) codec->codec_tag = MKTAG('h', 'v', 'c', '1');
    stream->sample_aspect_ratio = codec->sample_aspect_ratio = video->pixel_aspect;
    stream->avg_frame_rate = video->frame_rate;
    stream->time_base = video_time_base(self, video->frame_rate);
    describe_orientation(stream, video);
    self->has_video = true;
}

static void describe_audio(AVStream *stream, const PlFormat *format) {
    const PlAudioFormat *audio = &format->audio;
    AVCodecParameters *codec = stream->codecpar;
    if (format->media == PL_AUDIO) {
        codec->codec_type = AVMEDIA_TYPE_AUDIO;
        codec->codec_id = audio->samples->codec;
        codec->format = audio->samples->nearest;
        codec->sample_rate = audio->rate;
        codec->ch_layout = audio->layout;
        codec->bits_per_coded_sample = 8 * audio->samples->bytes;
        codec->block_align = audio->samples->bytes * audio->layout.nb_channels;
        codec->bit_rate = INT64_C(8) * codec->block_align * audio->rate;
    }
    if (codec->sample_rate > 0) stream->time_base = (AVRational){1, codec->sample_rate};
}

void pl_container_set_tags(PlContainer *self, const AVDictionary *tags) {
    av_dict_copy(&self->tags, tags, 0);
    if (self->has_header) pl_metadata_write_text(self->context, self->tags);
}

PlFlow pl_container_add_stream(PlContainer *self, const PlFormat *format, const AVDictionary *tags) {
    if (self->context->nb_streams == MAX_STREAMS) {
        return pl_fail(self->src->node, "limit", "it can write no more than %d streams", MAX_STREAMS);
    }
    AVStream *stream = pl_must(avformat_new_stream(self->context, NULL));
    AVCodecParameters *codec = stream->codecpar;
    if (format->codec && avcodec_parameters_copy(codec, format->codec) < 0) return outcome(self, AVERROR(ENOMEM));
    codec->codec_tag = 0;
    stream->time_base = (AVRational){1, 1000};
    if (format->media == PL_VIDEO || codec->codec_type == AVMEDIA_TYPE_VIDEO) describe_video(self, stream, format);
    if (format->media == PL_AUDIO || codec->codec_type == AVMEDIA_TYPE_AUDIO) describe_audio(stream, format);
    pl_metadata_sort(stream, &self->tags, tags);
    if (format->fonts && av_buffer_replace(&self->fonts, format->fonts) < 0) pl_must(NULL);
    self->last_dts[stream->index] = PL_NONE;
    return PL_OK;
}

/* ---- Writing ---- */

static int write_pictures(const PlContainer *self) {
    int error = 0;
    for (unsigned i = 0; i < self->context->nb_streams && error >= 0; i++) {
        AVPacket *picture = &self->context->streams[i]->attached_pic;
        picture->stream_index = (int)i;
        picture->pts = picture->dts = 0;
        picture->flags = AV_PKT_FLAG_KEY;
        if (picture->size) error = av_write_frame(self->context, picture);
    }
    return error;
}

static int write_header(PlContainer *self) {
    if (self->has_header) return 0;
    self->flow = pl_pad_push(self->src, pl_item_new_format(pl_format_new_bytes(self->caps)));
    if (self->flow == PL_OK) push_segment(self);
    self->at_keyframe = true;
    pl_metadata_write_text(self->context, self->tags);
    pl_metadata_write_extras(self->context, self->tags, pl_field_text(self->options, "frag_duration") != NULL);
    pl_metadata_write_fonts(self->context, self->fonts);
    pl_log_take_complaint();
    int error = avformat_write_header(self->context, &self->options);
    if (error >= 0) error = write_pictures(self);
    self->has_header = error >= 0;
    return error;
}

static AVPacket *raw_packet(const AVFrame *frame, const AVCodecParameters *codec) {
    int size = frame->width ? av_image_get_buffer_size(frame->format, frame->width, frame->height, 1)
                            : frame->nb_samples * codec->block_align;
    AVPacket *packet = pl_must(av_packet_alloc());
    if (av_new_packet(packet, size) < 0) {
        av_packet_free(&packet);
    } else if (frame->width) {
        av_image_copy_to_buffer(packet->data, size, (const uint8_t *const *)frame->data, frame->linesize, frame->format,
                                frame->width, frame->height, 1);
    } else {
        memcpy(packet->data, frame->data[0], size);
    }
    return packet;
}

static void set_times(PlContainer *self, const AVStream *stream, AVPacket *packet, const PlItem *buffer) {
    int64_t *last = &self->last_dts[stream->index];
    int64_t pts = buffer->pts == PL_NONE ? 0 : buffer->pts;
    packet->pts = av_rescale_q(pts, PL_TIME_BASE, stream->time_base);
    packet->dts = buffer->dts == PL_NONE ? packet->pts : av_rescale_q(buffer->dts, PL_TIME_BASE, stream->time_base);
    packet->duration = av_rescale_q(FFMAX(buffer->duration, 0), PL_TIME_BASE, stream->time_base);
    /* Matroska's times for Opus include its delay, which libavformat adds by itself only from FFmpeg 6 on. */
    if (LIBAVFORMAT_VERSION_MAJOR < 60 && stream->codecpar->codec_id == AV_CODEC_ID_OPUS &&
        is_one_of(self, "matroska,webm")) {
        int64_t delay = av_rescale_q(stream->codecpar->initial_padding, (AVRational){1, 48000}, stream->time_base);
        packet->pts += delay;
        packet->dts += delay;
    }
    int step = self->context->oformat->flags & AVFMT_TS_NONSTRICT ? 0 : 1;
    if (*last != PL_NONE) packet->dts = FFMAX(packet->dts, av_sat_add64(*last, step));
    packet->pts = FFMAX(packet->pts, packet->dts);
    *last = packet->dts;
}

static int write_packet(PlContainer *self, const AVStream *stream, const PlItem *buffer) {
    AVPacket *packet = buffer->frame ? raw_packet(buffer->frame, stream->codecpar) : av_packet_clone(buffer->packet);
    if (!packet) return AVERROR(ENOMEM);
    bool is_key = !(buffer->flags & PL_BUFFER_DELTA);
    packet->stream_index = stream->index;
    packet->flags = is_key ? AV_PKT_FLAG_KEY : 0;
    set_times(self, stream, packet, buffer);
    self->time = buffer->dts == PL_NONE ? buffer->pts : buffer->dts;
    self->at_keyframe = is_key && (!self->has_video || stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO);
    int error = av_write_frame(self->context, packet);
    av_packet_free(&packet);
    return error;
}

PlFlow pl_container_write(PlContainer *self, int stream, PlItem *buffer) {
    int error = self->flow == PL_OK ? write_header(self) : AVERROR_EXIT;
    if (error >= 0) error = write_packet(self, self->context->streams[stream], buffer);
    pl_item_unref(buffer);
    return outcome(self, error);
}

PlFlow pl_container_finish(PlContainer *self) {
    int error = self->flow == PL_OK ? write_header(self) : AVERROR_EXIT;
    if (error >= 0) error = av_write_trailer(self->context);
    if (error >= 0 && self->stage) error = push_stage(self);
    if (error >= 0 && self->has_own_file) error = avio_closep(&self->context->pb);
    return outcome(self, error);
}
