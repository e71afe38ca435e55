/* Finds the keyframe from which a position can be decoded. libavformat promises little here: a container without an
 * index lands anywhere near the time. So the demuxer looks at where it has landed, and goes further back if it must. */
#include "nodes/demuxer/demuxer.h"

/* Audio decoders need some packets before their output is right. */
static const int64_t AUDIO_LEAD_IN = 250 * PL_MILLISECOND;
/* The most that is read from one landing in search of a keyframe. */
static const int64_t MAX_READ_AHEAD_BYTES = 64 << 20;

void demuxer_clear_read_ahead(Demuxer *self) {
    for (AVPacket *packet = NULL; av_fifo_read(self->read_ahead, (void *)&packet, 1) >= 0;)
        av_packet_free(&packet);
}

/* The stream to seek by: one that is in use, and video before audio. */
static const AVStream *leading_stream(Demuxer *self) {
    const AVStream *best = NULL;
    int highest = -1;
    for (unsigned i = 0; i < self->track_count; i++) {
        const AVStream *stream = self->context->streams[i];
        if (!self->tracks[i].pad) continue;
        bool in_use = !demuxer_is_sparse(stream) && pl_pad_is_linked(self->tracks[i].pad);
        int rank = in_use * 4 + (stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO) * 2 + !demuxer_is_sparse(stream);
        if (rank > highest) best = stream;
        highest = FFMAX(highest, rank);
    }
    return best;
}

static int jump(Demuxer *self, const AVStream *stream, int64_t timestamp) {
    demuxer_clear_read_ahead(self);
    self->read_error = self->io->error = self->io->eof_reached = 0;
    return av_seek_frame(self->context, stream->index, timestamp, AVSEEK_FLAG_BACKWARD);
}

typedef struct Keyframe {
    int64_t time; /* PL_NONE if there is none */
    int64_t position;
    size_t index; /* in the read-ahead */
} Keyframe;

/* Reads on to the first keyframe of `stream`, or if `thorough` to the last that is not after `limit`. */
static Keyframe look_for_keyframe(Demuxer *self, const AVStream *stream, int64_t limit, bool thorough) {
    Keyframe found = {.time = PL_NONE};
    for (int64_t bytes = 0; bytes < MAX_READ_AHEAD_BYTES && !pl_source_interrupted(self);) {
        AVPacket *packet = pl_must(av_packet_alloc());
        if (demuxer_read(self, packet) < 0 || av_fifo_write(self->read_ahead, (void *)&packet, 1) < 0) {
            av_packet_free(&packet);
            break;
        }
        bytes += packet->size + (int64_t)sizeof *packet;
        if (packet->stream_index != stream->index) continue;

        int64_t time = demuxer_time(self, stream, packet->pts != AV_NOPTS_VALUE ? packet->pts : packet->dts);
        if (packet->flags & AV_PKT_FLAG_KEY && time != PL_NONE && time <= limit) {
            found = (Keyframe){time, packet->pos, av_fifo_can_read(self->read_ahead) - 1};
            if (!thorough) break;
        }
        if (time > limit && (packet->flags & AV_PKT_FLAG_KEY || demuxer_time(self, stream, packet->dts) > limit)) break;
    }
    return found;
}

static void drop_before(Demuxer *self, const AVStream *stream, Keyframe keyframe) {
    size_t count = av_fifo_can_read(self->read_ahead);
    for (size_t i = 0; i < count; i++) {
        AVPacket *packet = NULL;
        av_fifo_read(self->read_ahead, (void *)&packet, 1);
        if (i < keyframe.index && packet->stream_index == stream->index) {
            av_packet_free(&packet);
        } else {
            av_fifo_write(self->read_ahead, (void *)&packet, 1);
        }
    }
}

static PlFlow rewind_input(Demuxer *self, const AVStream *stream) {
    const Track *track = &self->tracks[stream->index];
    /* Only an index is sure to bring back the first packet of every stream. */
    bool has_index = avformat_index_get_entries_count(stream) > 0 && !(self->container->flags & AVFMT_TS_DISCONT);
    if (has_index && track->first_time != PL_NONE && jump(self, stream, track->first_time) >= 0) {
        Keyframe first = look_for_keyframe(self, stream, INT64_MAX, false);
        if (first.time != PL_NONE && first.position == track->first_position) return PL_OK;
    }
    if (pl_source_interrupted(self)) return PL_FLUSHING;

    demuxer_clear_read_ahead(self);
    demuxer_close_input(self);
    int error = demuxer_open_input(self);
    if (error < 0) {
        demuxer_close_input(self);
        return demuxer_fail(self, error);
    }
    self->track_count = FFMIN(self->track_count, self->context->nb_streams);
    return PL_OK;
}

PlFlow demuxer_seek(PlSource *source, const PlSeek *seek) {
    Demuxer *self = (Demuxer *)source;
    const AVStream *stream = self->context ? leading_stream(self) : NULL;
    if (!stream) return PL_EOS;
    self->segment_is_new = true;
    for (unsigned i = 0; i < self->track_count; i++) {
        self->tracks[i].flow = PL_OK;
        self->tracks[i].discont = true;
    }
    PlSegment *segment = &source->segment;
    if (self->duration_is_exact) segment->start = FFMIN(segment->start, FFMAX(self->duration, self->latest_end));

    bool is_video = stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO;
    bool snaps = is_video && seek->flags & PL_SEEK_KEYFRAME;
    int64_t limit = segment->start - (is_video ? 0 : AUDIO_LEAD_IN);
    for (int64_t back = 0; limit - back > 0; back = FFMAX(av_sat_add64(back, back), PL_SECOND / 2)) {
        int64_t time = av_sat_add64(limit - back, self->origin);
        if (jump(self, stream, av_rescale_q_rnd(time, PL_TIME_BASE, stream->time_base, AV_ROUND_DOWN)) >= 0) {
            Keyframe keyframe = look_for_keyframe(self, stream, limit, back > 0);
            if (keyframe.time != PL_NONE) {
                drop_before(self, stream, keyframe);
                if (snaps) segment->start = FFMAX(keyframe.time, 0);
                return PL_OK;
            }
        }
        if (pl_source_interrupted(self)) return PL_FLUSHING;
    }

    int index = stream->index;
    PlFlow flow = rewind_input(self, stream);
    if (flow != PL_OK || !snaps || (unsigned)index >= self->track_count) return flow;
    Keyframe later = look_for_keyframe(self, self->context->streams[index], limit, true);
    segment->start = FFMAX(later.time, 0);
    return PL_OK;
}
