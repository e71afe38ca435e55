/* Every demuxer, through libavformat. It is a source in its own right: its thread pulls bytes from a reader, which is
 * its peer's if that offers one, and otherwise a spool of what its peer pushes. A src pad's id is its stream's index.
 */
#ifndef PL_NODES_DEMUXER_DEMUXER_H
#define PL_NODES_DEMUXER_DEMUXER_H

#include "core/reader.h"
#include "core/source.h"
#include "media/spool.h"

#include <libavformat/avformat.h>
#include <libavutil/fifo.h>

enum { DEMUXER_MAX_STREAMS = 256 };

typedef struct Track {
    PlPad *pad; /* NULL for what is not put out: cover art, data, attachments */
    PlFlow flow; /* of its latest buffer; PL_EOS once it has passed the segment's stop */
    bool discont;
    int64_t first_position, first_time; /* of its first packet, as libavformat gave them; -1 and PL_NONE until then */
} Track;

typedef struct Demuxer {
    PlSource source;
    char *containers; /* libavformat's names for what it takes, with commas; NULL for anything */
    PlInt spool_size;

    /* Set once, under the node's lock. */
    PlReader *reader;
    PlItem *offer; /* keeps the reader's node alive */
    PlSpool *spool;

    /* The demuxer's thread. */
    const AVInputFormat *container;
    AVFormatContext *context;
    AVIOContext *io;
    int64_t offset;
    int read_error; /* libavformat reports most failures to read as the end */
    bool opening; /* only a stop may interrupt it */
    int64_t origin; /* the timestamp that is position 0 */
    int64_t duration, latest_end;
    bool duration_is_exact, segment_is_new;
    AVFifo *read_ahead; /* AVPacket *: read while looking for a keyframe, and not yet pushed */
    unsigned track_count;
    Track tracks[DEMUXER_MAX_STREAMS];
} Demuxer;

/* input.c. All return 0 or an AVERROR. */
int demuxer_open_input(Demuxer *self);
void demuxer_close_input(Demuxer *self);
int demuxer_read(Demuxer *self, AVPacket *packet);
PlFlow demuxer_fail(Demuxer *self, int error);

/* streams.c */
/* Tells TypeScript of the streams that are new, waits while it makes their pads, and starts them. */
PlFlow demuxer_announce_streams(Demuxer *self);
PlFlow demuxer_push_tags(Demuxer *self, const AVStream *stream);

/* seek.c */
PlFlow demuxer_seek(PlSource *source, const PlSeek *seek);
void demuxer_clear_read_ahead(Demuxer *self);

/* A stream's timestamp as a position. */
static inline int64_t demuxer_time(const Demuxer *self, const AVStream *stream, int64_t timestamp) {
    if (timestamp == AV_NOPTS_VALUE) return PL_NONE;
    return av_sat_sub64(av_rescale_q(timestamp, stream->time_base, PL_TIME_BASE), self->origin);
}

static inline bool demuxer_is_sparse(const AVStream *stream) {
    return stream->codecpar->codec_type == AVMEDIA_TYPE_SUBTITLE;
}

#endif
