/* How many samples an audio stream has without its encoder's delay and padding. Headers say, but libavformat rounds
 * what they say or keeps it to itself. */
#include "nodes/demuxer/demuxer.h"

#include <libavutil/intreadwrite.h>
#include <stdlib.h>

enum { MAX_BOXES = 1024, LONGEST_MP3_FRAME = 1441 };

/* ---- MP4 ---- */

typedef struct Span {
    int64_t start, end;
} Span;

/* Narrows `span` to the content of a box in it: the one of this type after `skip` others. */
static bool enter_box(Demuxer *self, Span *span, const char *type, int skip) {
    uint8_t head[16];
    for (int i = 0; i < MAX_BOXES && span->start < span->end && demuxer_read_exactly(self, span->start, head, 16);
         i++) {
        int head_size = AV_RB32(head) == 1 ? 16 : 8;
        uint64_t size = head_size == 16 ? AV_RB64(head + 8) : AV_RB32(head);
        if (size < (uint64_t)head_size || size > (uint64_t)(span->end - span->start)) return false;
        if (memcmp(head + 4, type, 4) == 0 && skip-- == 0) {
            *span = (Span){span->start + head_size, span->start + (int64_t)size};
            return true;
        }
        span->start += (int64_t)size;
    }
    return false;
}

/* In the stream's time base, delay included; 0 if unknown. */
static int64_t media_duration(Demuxer *self, const AVStream *stream) {
    Span span = {0, INT64_MAX / 2};
    uint8_t header[32];
    bool found = enter_box(self, &span, "moov", 0) && enter_box(self, &span, "trak", stream->index) &&
                 enter_box(self, &span, "mdia", 0) && enter_box(self, &span, "mdhd", 0) &&
                 demuxer_read_exactly(self, span.start, header, sizeof header);
    return !found ? 0 : header[0] == 1 ? (int64_t)(AV_RB64(header + 24) & INT64_MAX) : AV_RB32(header + 16);
}

/* The fourth of the hexadecimal numbers in iTunes' tag. */
static int64_t itunes_length(const AVFormatContext *context) {
    const AVDictionaryEntry *tag = av_dict_get(context->metadata, "iTunSMPB", NULL, 0);
    int64_t number = 0;
    char *text = tag ? tag->value : NULL;
    for (int i = 0; text && i < 4; i++)
        number = strtoll(text, &text, 16);
    return number;
}

static int64_t mp4_length(Demuxer *self, const AVStream *stream) {
    const Track *track = &self->tracks[stream->index];
    AVRational sample = {1, stream->codecpar->sample_rate};
    /* Fragments may go on after what the header counts. */
    if (stream->duration <= 0 || stream->nb_frames < avformat_index_get_entries_count(stream)) return 0;
    int64_t listed = av_rescale_q(stream->duration, stream->time_base, sample), tagged = itunes_length(self->context);
    if (tagged > 0 && tagged <= listed && listed - tagged < sample.den / 4) return tagged;

    /* An edit list counts in the movie's coarse units. If it is meant to reach the media's end, that end is truer. */
    int64_t delay = av_sat_sub64(stream->start_time, track->first_time);
    int64_t whole = av_rescale_q(av_sat_sub64(media_duration(self, stream), delay), stream->time_base, sample);
    return whole > listed - sample.den / 500 && whole < av_sat_add64(listed, sample.den / 500) ? whole : listed;
}

/* ---- MP3 ---- */

/* The frame before the first packet is a table: "Xing" or "Info", flags, the fields they name, and LAME's own. */
int64_t demuxer_mp3_length(Demuxer *self, const AVStream *stream) {
    enum { LAME_PADDING = 21, TABLE_SIZE = 8 + 4 + 4 + 100 + 4 + LAME_PADDING + 3 };
    int64_t first = self->tracks[stream->index].first_position;
    uint8_t frame[LONGEST_MP3_FRAME];
    int size = (int)av_clip64(first, 0, sizeof frame);
    if (stream->start_time <= 0 || !demuxer_read_exactly(self, first - size, frame, size)) return 0;
    for (int at = size - TABLE_SIZE; at >= 0; at--) {
        const uint8_t *table = frame + at;
        if (memcmp(table, "Xing\0\0\0\x0f", 8) != 0 && memcmp(table, "Info\0\0\0\x0f", 8) != 0) continue;
        int delay_and_padding = AV_RB24(table + TABLE_SIZE - 3);
        int64_t samples = (int64_t)AV_RB32(table + 8) * stream->codecpar->frame_size;
        return samples - (delay_and_padding >> 12) - (delay_and_padding & 0xfff);
    }
    return 0;
}

int64_t demuxer_audio_length(Demuxer *self, const AVStream *stream) {
    const AVCodecParameters *codec = stream->codecpar;
    if (codec->sample_rate <= 0 || self->tracks[stream->index].first_time == PL_NONE) return 0;
    if (demuxer_is(self, "mov")) return mp4_length(self, stream);
    if (demuxer_is(self, "mp3") && self->context->duration_estimation_method != AVFMT_DURATION_FROM_BITRATE) {
        return demuxer_mp3_length(self, stream);
    }
    bool is_ogg_opus = demuxer_is(self, "ogg") && codec->codec_id == AV_CODEC_ID_OPUS && stream->duration > 0;
    return is_ogg_opus ? stream->duration - demuxer_opus_delay(codec) : 0;
}
