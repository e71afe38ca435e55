/* Notices what libavformat passes over without failing: damage in the middle, and an end that comes too soon. */
#include "nodes/demuxer/demuxer.h"

#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>

/* How far a whole file may fall short of the duration that it states: if its bytes show a cut too, and if not. */
static const int64_t SHORT_IF_CUT = 50 * PL_MILLISECOND, SHORT_SOUND = PL_SECOND / 4, SHORT_FILM = PL_SECOND;
enum { LONGEST_MPEG_FRAME = 1729, UNSTATED_SIZE = 0x7fff0000, KEPT_OF_STREAM = 8 << 20 };
enum { ASF_FIRST_OBJECT = 30, ASF_SIZE_AT = 40 };
static const uint32_t ASF_PROPERTIES = 0x8cabdca1;

void demuxer_note_promises(Demuxer *self) {
    Loss *loss = &self->loss;
    loss->size = self->reader->size(self->reader);
    loss->duration = self->timeline.duration_is_exact ? self->timeline.duration : PL_NONE;
    const AVStream *mp3 = demuxer_is(self, "mp3") && loss->size < 0 ? self->context->streams[0] : NULL;
    int64_t samples = mp3 && mp3->codecpar->sample_rate > 0 ? demuxer_mp3_length(self, mp3) : 0;
    if (samples > 0) loss->duration = pl_samples_to_time(samples, mp3->codecpar->sample_rate);
    loss->is_asf = demuxer_is(self, "asf");
}

void demuxer_watch_for_loss(Demuxer *self, const AVPacket *packet) {
    Loss *loss = &self->loss;
    Track *track = &self->tracks[packet->stream_index];
    const AVStream *stream = self->context->streams[packet->stream_index];
    int64_t time = demuxer_packet_time(self, packet), from = loss->time;
    if (time == PL_NONE || demuxer_is_sparse(stream)) return;
    pl_log_take_damage(&loss->damage);
    bool is_damaged = self->failures || (loss->position < loss->damage && packet->pos >= loss->damage);
    /* In a bare MP3, what lies between two frames comes with the second, and takes no time. */
    if (packet->size > LONGEST_MPEG_FRAME && demuxer_is(self, "mp3")) {
        loss->has_any = true;
        is_damaged |= !packet->data[0]; /* the decoder tells of any other */
    }
    /* A transport stream's counters also break where two were joined, so it takes a hole too. ASF marks nothing. */
    if (packet->flags & AV_PKT_FLAG_CORRUPT || loss->is_asf) loss->marked = time;
    bool has_hole = !track->discont && track->due > 0 && packet->dts > track->due && !self->timeline.has_jumps;
    if (has_hole && (demuxer_is_audio(stream) || !loss->is_asf)) loss->hole = time;
    is_damaged |= loss->hole && loss->marked && fabs((double)loss->hole - (double)loss->marked) < PL_SECOND;
    bool is_timed = packet->dts != AV_NOPTS_VALUE && packet->duration > 0 && packet->duration < INT_MAX;
    track->due = is_timed ? av_sat_add64(packet->dts, packet->duration * 7 / 4) : 0;
    loss->time = time;
    if (packet->pos >= 0) loss->position = packet->pos;
    if (!is_damaged || self->input->is_manifest) return;
    loss->damage = loss->hole = 0;
    loss->has_any = true;
    pl_post_loss(&self->source.node, &self->source.segment, "damage", from == PL_NONE ? time : from, time);
}

/* The size that a header gives the whole file, or 0. */
static int64_t stated_size(Demuxer *self) {
    uint8_t head[ASF_SIZE_AT + 8];
    /* One of the first objects in an ASF's header has the file's properties. */
    for (int64_t at = ASF_FIRST_OBJECT, left = 16; self->loss.is_asf && left--; at += AV_RL32(head + 16)) {
        if (!demuxer_read_exactly(self, at, head, sizeof head)) return 0;
        if (AV_RL32(head) == ASF_PROPERTIES) return (int64_t)AV_RL64(head + ASF_SIZE_AT);
    }
    if (!av_match_name(self->container->name, "wav,avi,aiff") || !demuxer_read_exactly(self, 0, head, 8)) return 0;
    return head[0] == 'F' || head[3] == 'X' ? AV_RB32(head + 4) : AV_RL32(head + 4);
}

/* Whether a header, an index or the last page promises more bytes than there are. */
static bool lacks_bytes(Demuxer *self, int64_t size) {
    int64_t stated = self->reader->random_access || size < KEPT_OF_STREAM ? stated_size(self) : 0;
    bool is_short = (stated > size && stated < UNSTATED_SIZE) || self->link + self->page > size;
    for (unsigned i = 0; i < self->track_count && demuxer_is(self, "mov"); i++) {
        AVStream *stream = self->context->streams[i];
        const AVIndexEntry *last = avformat_index_get_entry(stream, avformat_index_get_entries_count(stream) - 1);
        is_short |= last && self->tracks[i].pad && last->pos + last->size > size;
    }
    return is_short;
}

void demuxer_check_end(Demuxer *self) {
    Loss *loss = &self->loss;
    if (self->input->is_manifest || self->reader->outline) return;
    int64_t size = self->reader->size(self->reader), end = self->timeline.end;
    int64_t missing = loss->duration == PL_NONE ? PL_NONE : av_sat_sub64(loss->duration, end);
    pl_log_take_damage(&loss->damage);
    bool is_broken = self->failures || (loss->damage > loss->position && !demuxer_is(self, "mov"));
    /* These may last for as long as a subtitle or an edit does, and an MP3 is shortened by any damage before. */
    bool is_vague = av_match_list(self->container->name, "matroska,mov,ogg", ',') > 0 || loss->has_any;
    bool is_cut = (size >= 0 && (size < loss->size || lacks_bytes(self, size))) ||
                  (is_broken && (missing == PL_NONE ? demuxer_is(self, "matroska") : missing > SHORT_IF_CUT)) ||
                  (!is_vague && missing > (self->track_count > 1 ? SHORT_FILM : SHORT_SOUND));
    if (is_cut) pl_post_loss(&self->source.node, &self->source.segment, "end", end, FFMAX(loss->duration, end));
}
