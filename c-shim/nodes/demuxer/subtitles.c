/* Whoever draws subtitles must know that none is still on its way. So they leave ahead of the pictures, each batch
 * followed by a gap that says up to when there are no more. */
#include "nodes/demuxer/demuxer.h"

static const int64_t BATCH = PL_SECOND / 2;
/* How much later than its pictures a subtitle is taken to be stored. */
static const int64_t LAG = PL_SECOND;
enum { MAX_PACKETS_AHEAD = 512, MAX_BYTES_AHEAD = 32 << 20 };

static bool carries_subtitles(const Demuxer *self, unsigned index) {
    const Track *track = &self->tracks[index];
    return index < self->track_count && demuxer_is_sparse(self->context->streams[index]) && track->pad &&
           pl_pad_is_linked(track->pad);
}

/* False if the packets run out first. */
static bool read_ahead_to(Demuxer *self, int64_t time) {
    int64_t bytes = 0;
    for (size_t i = 0; i < MAX_PACKETS_AHEAD && bytes < MAX_BYTES_AHEAD; i++) {
        const AVPacket *packet =
            i < av_fifo_can_read(self->read_ahead) ? demuxer_peek(self, i) : demuxer_read_ahead(self);
        if (!packet) return false;
        bool is_sparse = demuxer_is_sparse(self->context->streams[packet->stream_index]);
        if (!is_sparse && demuxer_packet_time(self, packet) > time) break;
        bytes += packet->size;
    }
    return true;
}

static PlFlow push_waiting_subtitles(Demuxer *self) {
    PlFlow flow = PL_OK;
    for (size_t left = av_fifo_can_read(self->read_ahead); left > 0; left--) {
        AVPacket *packet = NULL;
        av_fifo_read(self->read_ahead, (void *)&packet, 1);
        if (flow == PL_OK && carries_subtitles(self, packet->stream_index)) {
            PlFlow pushed = demuxer_push_packet(self, packet);
            if (pushed == PL_FLUSHING || pushed == PL_FAILED) flow = pushed;
        } else {
            av_fifo_write(self->read_ahead, (void *)&packet, 1);
        }
    }
    return flow;
}

PlFlow demuxer_lead_with_subtitles(Demuxer *self, const AVPacket *next) {
    int64_t start = self->source.segment.start, time = FFMAX(demuxer_packet_time(self, next), start);
    if (time < self->subtitles_until || demuxer_is_sparse(self->context->streams[next->stream_index])) return PL_OK;
    bool is_wanted = false;
    for (unsigned i = 0; i < self->track_count; i++)
        is_wanted |= carries_subtitles(self, i);
    if (!is_wanted) return PL_OK;

    int64_t from = FFMAX(self->subtitles_until, start), until = av_sat_add64(time, BATCH);
    /* A gap past the last packet would move the end of the stream. */
    if (!self->reader->live && !read_ahead_to(self, av_sat_add64(until, LAG))) {
        until = FFMAX(FFMIN(until, self->timeline.reached), av_sat_add64(time, 1));
    }
    self->subtitles_until = until;
    PlFlow flow = push_waiting_subtitles(self);
    for (unsigned i = 0; i < self->track_count && flow == PL_OK; i++) {
        if (carries_subtitles(self, i)) pl_pad_push(self->tracks[i].pad, pl_item_new_gap(from, until - from));
    }
    return flow;
}
