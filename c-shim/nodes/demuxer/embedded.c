/* What a video's own packets say, and no container does: which way is up, and closed captions. */
#include "nodes/demuxer/demuxer.h"

#include <libavutil/intreadwrite.h>

enum { MOST_PACKETS_BEFORE_VIDEO = 64, EXIF_ORIENTATION = 0x112, SEI_ORIENTATION = 47, TRIPLET = 3 };

/* ATSC's mark for captions, which is the same in MPEG-2, H.264 and H.265. */
static const char CAPTIONS_MARK[] = "GA94\3";

static void read_exif(Track *track, const uint8_t *data, int size) {
    const uint8_t *mark = memmem(data, FFMIN(size, 1 << 17), "Exif\0\0", 6), *tiff = mark ? mark + 6 : data + size;
    int64_t room = data + size - tiff;
    if (room < 8) return;
    bool is_little = *tiff == 'I';
    int64_t at = (is_little ? AV_RL32(tiff + 4) : AV_RB32(tiff + 4)) + INT64_C(2);
    for (int left = at > room ? 0 : is_little ? AV_RL16(tiff + at - 2) : AV_RB16(tiff + at - 2); left > 0; left--) {
        if (at + 12 > room) return;
        unsigned value = tiff[at + (is_little ? 8 : 9)] - 1U;
        if ((is_little ? AV_RL16(tiff + at) : AV_RB16(tiff + at)) == EXIF_ORIENTATION && value < 8) {
            track->rotation = (const int[]){0, 0, 180, 180, 270, 90, 90, 270}[value];
            track->mirrored = (const bool[]){0, 1, 0, 1, 1, 0, 1, 0}[value];
        }
        at += 12;
    }
}

/* `at` is the first message of an SEI unit. */
static void read_sei(Track *track, const uint8_t *at, const uint8_t *end) {
    while (end - at > 2 && *at != 0x80) {
        int64_t fields[2] = {0}; /* its type and its size */
        for (int i = 0; i < 2; i++) {
            while (at < end && (fields[i] += *at, *at++ == 0xff)) {
            }
        }
        if (fields[1] > end - at) return;
        if (fields[0] == SEI_ORIENTATION && fields[1] >= 3 && !(*at & 0x80)) {
            bool flips_across = *at & 0x40, flips_down = *at & 0x20;
            int anticlockwise = (int)((AV_RB24(at) >> 5 & 0xffff) + 0x2000) >> 14;
            track->rotation = (4 - anticlockwise + 2 * flips_down) % 4 * 90;
            track->mirrored = flips_across != flips_down;
        }
        at += fields[1];
    }
}

/* A unit follows a start code or its length. */
static void read_units(Track *track, const AVCodecParameters *codec, const uint8_t *at, const uint8_t *end) {
    bool has_lengths = codec->extradata_size > 0 && codec->extradata[0] == 1,
         is_h264 = codec->codec_id == AV_CODEC_ID_H264;
    while (at && end - at > 6) {
        const uint8_t *unit = at + (has_lengths ? 4 : 3 + !at[2]);
        at = has_lengths ? unit + FFMIN(AV_RB32(at), end - unit) : memmem(unit, end - unit, "\0\0\1", 3);
        if (is_h264 ? (*unit & 0x1f) == 6 : *unit >> 1 == 39) read_sei(track, unit + 2 - is_h264, at ? at : end);
    }
}

/* The triplets of captions in a packet, and their count. */
static const uint8_t *find_captions(const AVPacket *packet, int *count) {
    const uint8_t *mark = memmem(packet->data, packet->size, CAPTIONS_MARK, sizeof CAPTIONS_MARK - 1);
    const uint8_t *first = mark ? mark + sizeof CAPTIONS_MARK + 1 : NULL;
    int room = first ? (int)(packet->data + packet->size - first) / TRIPLET : 0;
    *count = room > 0 && first[-2] & 0x40 ? FFMIN(first[-2] & 0x1f, room) : 0;
    return first;
}

void demuxer_look_into_video(Demuxer *self) {
    int index = av_find_best_stream(self->context, AVMEDIA_TYPE_VIDEO, -1, -1, NULL, 0), count = 0;
    const AVStream *stream = index >= 0 && index < DEMUXER_MAX_STREAMS ? self->context->streams[index] : NULL;
    if (!stream || !demuxer_is_video(stream) || stream->discard == AVDISCARD_ALL) return;
    enum AVCodecID id = stream->codecpar->codec_id;
    bool has_units = id == AV_CODEC_ID_H264 || id == AV_CODEC_ID_HEVC;
    if (!has_units && id != AV_CODEC_ID_MJPEG && id != AV_CODEC_ID_MPEG2VIDEO) return;
    for (size_t i = 0;
         i < av_fifo_can_read(self->read_ahead) || (i < MOST_PACKETS_BEFORE_VIDEO && demuxer_read_ahead(self)); i++) {
        const AVPacket *packet = demuxer_peek(self, i);
        if (packet->stream_index != index || !packet->size) continue;
        if (id == AV_CODEC_ID_MJPEG) read_exif(&self->tracks[index], packet->data, packet->size);
        if (has_units) read_units(&self->tracks[index], stream->codecpar, packet->data, packet->data + packet->size);
        if (id != AV_CODEC_ID_MJPEG && find_captions(packet, &count) && count > 0) self->captions.video = index;
        return;
    }
}

/* Those of the first field. NULL if it has none. */
static PlItem *extract_captions(const AVPacket *packet) {
    int count = 0, size = 0;
    const uint8_t *triplet = find_captions(packet, &count);
    PlItem *item = count > 0 ? pl_item_new_bytes(count * TRIPLET) : NULL;
    for (; item && count-- > 0; triplet += TRIPLET) {
        if ((*triplet & 7) == 4) memcpy(item->packet->data + size, triplet, TRIPLET), size += TRIPLET;
    }
    if (item) av_shrink_packet(item->packet, size);
    return item;
}

void demuxer_release_captions(Demuxer *self, int64_t until, bool pushes) {
    Captions *captions = &self->captions;
    while (captions->count > 0 &&
           (captions->held[captions->count - 1]->pts <= until || captions->count == MOST_CAPTIONS_HELD)) {
        PlItem *earliest = captions->held[--captions->count];
        if (pushes)
            pl_pad_push(captions->pad, earliest);
        else
            pl_item_unref(earliest);
    }
}

/* They are stored in the order of decoding, and make sense only in that of showing. */
void demuxer_follow_captions(Demuxer *self, const AVPacket *packet) {
    Captions *captions = &self->captions;
    if (packet->stream_index != captions->video || !captions->pad || !pl_pad_is_linked(captions->pad)) return;
    int64_t shown = demuxer_packet_time(self, packet);
    int64_t decoded = demuxer_time(self, self->context->streams[packet->stream_index], packet->dts);
    PlItem *item = shown == PL_NONE ? NULL : extract_captions(packet);
    if (item) {
        item->pts = shown;
        int at = captions->count++;
        for (; at > 0 && captions->held[at - 1]->pts < shown; at--)
            captions->held[at] = captions->held[at - 1];
        captions->held[at] = item;
    }
    demuxer_release_captions(self, decoded, true);
    if (decoded != PL_NONE) pl_pad_push(captions->pad, pl_item_new_gap(decoded, 1));
}
