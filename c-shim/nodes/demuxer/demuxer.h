/* Every demuxer, through libavformat. It is a source in its own right: its thread pulls bytes from a reader, which is
 * its peer's if that offers one, and otherwise a spool of what its peer pushes. A src pad's id is its stream's index.
 */
#ifndef PL_NODES_DEMUXER_DEMUXER_H
#define PL_NODES_DEMUXER_DEMUXER_H

#include "core/outline.h"
#include "core/reader.h"
#include "core/source.h"
#include "media/spool.h"
#include "nodes/demuxer/tag_watch.h"

#include <libavformat/avformat.h>
#include <libavutil/fifo.h>
#include <string.h>

enum { DEMUXER_MAX_STREAMS = 256, MOST_CAPTIONS_HELD = 32 };

typedef struct Track {
    PlPad *pad; /* NULL for what is not put out: cover art, data, attachments */
    PlFlow flow; /* of its latest buffer; PL_EOS once it has passed the segment's stop */
    bool discont;
    bool has_media; /* a packet with something to show or to hear has been read */
    bool is_reopened; /* its format and its tags may have changed */
    int64_t pushed_end; /* of its latest buffer in this segment, or PL_NONE */
    int64_t first_position, first_time; /* of its first packet, as libavformat gave them; -1 and PL_NONE until then */

    /* embedded.c */
    bool mirrored;
    int rotation;

    /* loss.c */
    int64_t due; /* its next packet leaves a hole if it is decoded after this timestamp; 0 if unknown */

    /* timeline.c */
    int64_t shift; /* added to its timestamps */
    int64_t previous; /* the time at which its latest packet is decoded; PL_NONE after a seek */

    /* audio_times.c */
    int64_t miscounted; /* samples */
    int64_t drift, guessed_next; /* in its time base */
    bool was_before_zero; /* its latest packet */
    int64_t delay; /* from its first packet to its first sound */
    int64_t grid_origin; /* the timestamp of its first packet, or PL_NONE */
    int grid; /* packets begin a multiple of this many samples after that; 0 if unknown */
    int adts_rate; /* of its first packet */
    int64_t stated_end; /* where the container says that its sound ends, or PL_NONE */
} Track;

/* The closed captions within a video, as a stream of their own whose index is DEMUXER_MAX_STREAMS. */
typedef struct Captions {
    int video; /* its index, or -1 */
    PlPad *pad;
    PlItem *held[MOST_CAPTIONS_HELD]; /* the latest first */
    int count;
} Captions;

/* A place to which a seek can return. */
typedef struct Landmark {
    int64_t time, position, shift;
} Landmark;

typedef struct Timeline {
    int64_t origin; /* the timestamp that is position 0; PL_NONE until it is measured */
    int64_t duration; /* may be PL_NONE */
    bool duration_is_exact;
    int64_t end; /* the furthest that any packet has reached */
    bool end_is_exact; /* that packet said how much of it is padding */
    int64_t reached; /* the same, since the latest seek */
    int64_t shift; /* since the latest jump in timestamps */
    bool has_jumps, was_searched_for_jumps;
    bool has_new_jump; /* since the duration was last reviewed */
    bool was_read_to_end;
    Landmark *landmarks; /* in order */
    int landmark_count;
} Timeline;

typedef struct Loss {
    int64_t size, duration; /* as they were stated at the start; negative if they were not */
    int64_t position, time; /* of the latest packet; INT64_MAX and PL_NONE in a new segment */
    int64_t damage; /* the offset at which the latest was met, or 0 */
    int64_t marked, hole; /* the times of the latest packet that is marked corrupt, and that follows a hole; or 0 */
    bool has_any, is_asf;
} Loss;

typedef struct Demuxer Demuxer;

/* A kind of input. The plain kind is one run of bytes, whether from a file or a spool: that is the reader's business.
 * Modules add the kinds whose bytes only say where the media is. Each int is as FFmpeg's. */
typedef struct DemuxerInput {
    const char *container; /* libavformat's name for it */
    size_t state_size; /* of `input_state` */
    bool is_manifest; /* so the reader's size and offsets say nothing of the media */
    int (*read)(void *demuxer, uint8_t *data, int size);
    bool (*can_seek)(const Demuxer *self);

    /* The rest may be NULL. */
    /* Readies the context, and says what to open it with. */
    int (*open)(Demuxer *self, const char **url, AVDictionary **options);
    void (*close)(Demuxer *self);
    /* An input that has contexts of its own has all five of these. It adds its streams to the demuxer's context, which
     * is never opened, and is opened only once itself. */
    int (*open_streams)(Demuxer *self);
    int (*read_packet)(Demuxer *self, AVPacket *packet);
    void (*go_to)(Demuxer *self, int64_t position); /* or before it */
    int64_t (*nearest_position)(Demuxer *self, int64_t position); /* that it has now */
    void (*before_push)(Demuxer *self, AVPacket *packet); /* which may be long after it was read */
    /* Any thread, under the node's lock. As a reader's, for what else it may be waiting for. */
    void (*wake)(Demuxer *self);
} DemuxerInput;

struct Demuxer {
    PlSource source;
    char *containers; /* libavformat's names for what it takes, with commas; NULL for anything */
    atomic_bool shifts_time; /* it may seek in as much of a live stream as the server keeps */
    char *ladder; /* TypeScript's answer to "variants", under the node's lock */
    atomic_bool looks_for_chain; /* reads the end of an Ogg before it describes it */
    atomic_bool keyframes_only;

    /* Changed under the node's lock. */
    PlReader *reader; /* set once */
    const DemuxerInput *input; /* set once, with its state */
    void *input_state;
    PlItem *offer; /* keeps the reader's node alive */
    PlSpool *spool;

    /* The demuxer's thread. */
    const AVInputFormat *container;
    AVFormatContext *context;
    AVIOContext *io;
    int64_t offset; /* from `link` */
    int64_t link, next_link; /* where the open part of a chained Ogg begins, and the next once it is met; or 0 */
    int64_t page; /* the first Ogg page that has not been looked at, from `link`; -1 after a seek */
    int read_error; /* libavformat reports most failures to read as the end */
    PlFault fault; /* where the reader is not to blame */
    bool is_live_wav;
    bool opening; /* only a stop may interrupt it */
    int64_t header_room; /* what its header may still bring into memory, while that is read; otherwise PL_NONE */
    TagWatch tag_watch, id3_watch; /* the container's own tags, and ID3 anywhere in its header */
    bool segment_is_new;
    int64_t subtitles_until; /* all that begin earlier have left; PL_NONE in a new segment */
    bool has_produced, has_sought; /* until either, it stands at the start */
    int failures; /* to read a packet, since the last one that was read */
    Timeline timeline;
    Loss loss;
    AVDictionary *later_tags; /* those that came in mid-stream, or from upstream */
    AVFifo *read_ahead; /* AVPacket *: read while looking for a keyframe, and not yet pushed */
    Captions captions;
    unsigned track_count;
    Track tracks[DEMUXER_MAX_STREAMS];
};

/* demuxer.c. Takes `packet`. */
PlFlow demuxer_push_packet(Demuxer *self, AVPacket *packet);

/* subtitles.c. Pushes the subtitles and gaps that must leave before `next`. */
PlFlow demuxer_lead_with_subtitles(Demuxer *self, const AVPacket *next);

/* input.c. Each int is 0 or an AVERROR. */
PL_API void demuxer_register_input(const DemuxerInput *input);
/* Finds the kind of input that the container is, which may take TypeScript to load its module. */
PlFlow demuxer_choose_input(Demuxer *self);
int demuxer_open_input(Demuxer *self);
void demuxer_close_input(Demuxer *self);
/* Opens it anew, at `link`. Fails through pl_fail. */
PlFlow demuxer_reopen(Demuxer *self, int64_t link);
/* At the end of a link it returns AVERROR_EOF, with `next_link` set. */
int demuxer_read(Demuxer *self, AVPacket *packet);
/* The reader's next bytes, as an AVIOContext's callback. */
PL_API int demuxer_read_bytes(void *demuxer, uint8_t *data, int size);
/* Bytes for the demuxer itself, which leave libavformat where it is. */
bool demuxer_read_exactly(Demuxer *self, int64_t offset, uint8_t *data, int size);
PlFlow demuxer_fail(Demuxer *self, int error);
/* Notes the fault, and returns it for libavformat's read. */
int demuxer_header_too_large(Demuxer *self);
/* An AVIOInterruptCB's callback. */
PL_API int demuxer_interrupted(void *demuxer);

/* embedded.c */
/* Reads ahead to the first picture. */
void demuxer_look_into_video(Demuxer *self);
void demuxer_follow_captions(Demuxer *self, const AVPacket *packet);
/* Pushes or drops those that are shown by `until`. */
void demuxer_release_captions(Demuxer *self, int64_t until, bool pushes);

/* stream_info.c */
/* As avformat_find_stream_info, with less decoding. */
int demuxer_find_stream_info(Demuxer *self);

/* ogg_chain.c */
/* Whether a link begins between the pages that have been looked at and `position`. Sets `next_link` if so. */
bool demuxer_meets_link(Demuxer *self, int64_t position, bool has_packet);
/* Whether the file ends in another link than its first. It needs random access. */
bool demuxer_is_chained(Demuxer *self);

/* streams.c */
/* Tells TypeScript of the streams that are new, waits while it makes their pads, and starts them. */
PlFlow demuxer_announce_streams(Demuxer *self);
PlFormat *demuxer_stream_format(Demuxer *self, AVStream *stream);

/* outline.c. These do nothing if the reader has no outline. */
/* Gives the container its tags and chapters, completes the streams that are listed, and discards the rest. */
void demuxer_apply_outline(Demuxer *self);
void demuxer_sort_streams(const Demuxer *self, AVStream **streams, unsigned count);

/* tags.c. The caller frees what is returned. */
AVDictionary *demuxer_container_tags(const Demuxer *self);
AVDictionary *demuxer_stream_tags(const AVStream *stream);
PlFlow demuxer_check_tag_sizes(Demuxer *self);
PlFlow demuxer_push_tags(Demuxer *self, const AVStream *stream);
/* Pushes the tags that change with `packet`, if any do. */
void demuxer_follow_tags(Demuxer *self, const AVPacket *packet);

/* loss.c */
void demuxer_note_promises(Demuxer *self);
/* Each warns of what is missing: before a packet that is about to be pushed, and after the last. */
void demuxer_watch_for_loss(Demuxer *self, const AVPacket *packet);
void demuxer_check_end(Demuxer *self);

/* id3_values.c. Once the header is read. */
void demuxer_add_id3_values(Demuxer *self);

/* timeline.c */
/* Readies the segment that is about to be pushed. */
void demuxer_renew_segment(Demuxer *self);
/* Finds the origin and the duration of a container that has just been opened. */
void demuxer_measure(Demuxer *self);
/* Reading goes on from another place, where timestamps need `shift`. */
void demuxer_restart_timeline(Demuxer *self, int64_t shift);
/* Moves the timestamps of a packet that has just been read, so that time runs on across any jump. */
void demuxer_place_packet(Demuxer *self, AVPacket *packet);
/* Corrects the duration by what has been read, which may be everything. */
void demuxer_review_duration(Demuxer *self, bool at_end);
/* The last that is not after `time`, or NULL. */
const Landmark *demuxer_find_landmark(const Demuxer *self, int64_t time);

/* audio_times.c */
/* The samples that are to be dropped from the packet's start and from its end. */
typedef struct Trim {
    int64_t start, end;
} Trim;
Trim demuxer_packet_trim(const AVPacket *packet);
/* Notes where an audio stream begins, and the length of its packets. */
void demuxer_learn_grid(Demuxer *self, const AVPacket *first);
/* Undoes the container's rounding of an audio packet's time. */
int64_t demuxer_snap_to_grid(const Demuxer *self, const AVStream *stream, int64_t time);
/* How long a stream takes to make a sound, from the start of its first packet. */
int64_t demuxer_audio_delay(const Demuxer *self, const AVPacket *first);
/* In samples; 0 for any other codec. */
int demuxer_opus_delay(const AVCodecParameters *codec);
/* Where an Ogg has all its Vorbis on one page, libavformat counts the silent first packet towards the length. */
void demuxer_mend_vorbis(Demuxer *self, AVPacket *packet);
/* libavformat times ADTS frames by the stream's first rate, also after that has changed. */
void demuxer_mend_adts(Demuxer *self, AVPacket *packet);
/* Where the packet's sound ends; PL_NONE if it is all padding. Marks padding that libavformat has not. */
int64_t demuxer_audio_end(const Demuxer *self, AVPacket *packet);

/* audio_length.c */
/* In samples; not positive if no header says better than libavformat does. */
int64_t demuxer_audio_length(Demuxer *self, const AVStream *stream);
/* By its table alone, which libavformat distrusts where it cannot tell the size. */
int64_t demuxer_mp3_length(Demuxer *self, const AVStream *stream);

/* seek.c */
PlFlow demuxer_seek(PlSource *source, const PlSeek *seek);
void demuxer_clear_read_ahead(Demuxer *self);
/* Reads one more packet into the read-ahead, which owns it. NULL if there is none. */
AVPacket *demuxer_read_ahead(Demuxer *self);

static inline AVPacket *demuxer_peek(const Demuxer *self, size_t index) {
    AVPacket *packet = NULL;
    av_fifo_peek(self->read_ahead, (void *)&packet, 1, index);
    return packet;
}

/* A stream's timestamp as a position. */
static inline int64_t demuxer_time(const Demuxer *self, const AVStream *stream, int64_t timestamp) {
    if (timestamp == AV_NOPTS_VALUE) return PL_NONE;
    return av_sat_sub64(av_rescale_q(timestamp, stream->time_base, PL_TIME_BASE), self->timeline.origin);
}

static inline int64_t demuxer_chapter_time(const Demuxer *self, const AVChapter *chapter, int64_t timestamp) {
    return FFMAX(av_sat_sub64(av_rescale_q(timestamp, chapter->time_base, PL_TIME_BASE), self->timeline.origin), 0);
}

/* How long so many of a stream's frames last, in its own time base. */
static inline int64_t demuxer_frame_ticks(const AVStream *stream, int frames) {
    AVRational rate = stream->r_frame_rate.num > 0 ? stream->r_frame_rate : stream->avg_frame_rate;
    return rate.num > 0 && rate.den > 0 ? av_rescale_q(frames, av_inv_q(rate), stream->time_base) : 0;
}

/* When it is shown, as nearly as the container says. */
static inline int64_t demuxer_packet_time(const Demuxer *self, const AVPacket *packet) {
    const AVStream *stream = self->context->streams[packet->stream_index];
    if (packet->pts != AV_NOPTS_VALUE || packet->dts == AV_NOPTS_VALUE) return demuxer_time(self, stream, packet->pts);
    return demuxer_time(self, stream,
                        av_sat_add64(packet->dts, demuxer_frame_ticks(stream, stream->codecpar->video_delay)));
}

static inline int64_t demuxer_packet_duration(const Demuxer *self, const AVPacket *packet) {
    const AVStream *stream = self->context->streams[packet->stream_index];
    return packet->duration > 0 ? FFMAX(av_rescale_q(packet->duration, stream->time_base, PL_TIME_BASE), 0) : 0;
}

/* `name` is the first of libavformat's names for a container. */
static inline bool demuxer_is(const Demuxer *self, const char *name) {
    size_t length = strcspn(self->container->name, ",");
    return strlen(name) == length && strncmp(self->container->name, name, length) == 0;
}

static inline bool demuxer_is_sparse(const AVStream *stream) {
    return stream->codecpar->codec_type == AVMEDIA_TYPE_SUBTITLE;
}

static inline bool demuxer_is_audio(const AVStream *stream) {
    return stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO;
}

static inline bool demuxer_is_cover(const AVStream *stream) {
    return stream->disposition & AV_DISPOSITION_ATTACHED_PIC;
}

static inline bool demuxer_is_video(const AVStream *stream) {
    return stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && !demuxer_is_cover(stream);
}

#endif
