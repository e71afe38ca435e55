/* GStreamer's servers may repeat H.264's parameter sets before each slice of a keyframe, and libavformat then takes
 * each slice for a picture. So a keyframe is held until the next packet of its stream shows that it is whole. */
#include "modules/rtsp/rtsp.h"

enum { IDR_SLICE = 5, BEGINS_PICTURE = 0x80, LARGEST_KEYFRAME = 32 << 20 };

static bool continues_keyframe(const AVPacket *packet) {
    for (int at = 0; packet->flags & AV_PKT_FLAG_KEY && at + 4 < packet->size; at++) {
        const uint8_t *unit = packet->data + at;
        if (memcmp(unit, "\0\0\1", 3) == 0 && (unit[3] & 0x1f) == IDR_SLICE) return !(unit[4] & BEGINS_PICTURE);
    }
    return false;
}

static void append(AVPacket *keyframe, AVPacket *slice) {
    if (av_grow_packet(keyframe, slice->size) < 0) pl_must(NULL);
    memcpy(keyframe->data + keyframe->size - slice->size, slice->data, slice->size);
    av_packet_unref(slice);
}

static void take(AVPacket **kept, AVPacket *packet) {
    av_packet_move_ref(packet, *kept);
    av_packet_free(kept);
}

static void keep(AVPacket **kept, AVPacket *packet) {
    *kept = pl_must(av_packet_alloc());
    av_packet_move_ref(*kept, packet);
}

int rtsp_read_whole(Rtsp *self, AVPacket *packet) {
    int error = 0;
    if (self->following) {
        take(&self->following, packet);
    } else {
        error = rtsp_read(self, packet);
    }
    if (error == AVERROR_EOF && self->keyframe) {
        take(&self->keyframe, packet);
        return 0;
    }
    if (error < 0 || packet->stream_index != self->lead) return error;

    if (!self->keyframe) {
        bool is_h264 = self->connection->streams[self->lead]->codecpar->codec_id == AV_CODEC_ID_H264;
        if (!is_h264 || !(packet->flags & AV_PKT_FLAG_KEY)) return 0;
        keep(&self->keyframe, packet);
    } else if (continues_keyframe(packet) && self->keyframe->size < LARGEST_KEYFRAME) {
        append(self->keyframe, packet);
    } else {
        keep(&self->following, packet);
        take(&self->keyframe, packet);
        return 0;
    }
    return AVERROR(EAGAIN);
}
