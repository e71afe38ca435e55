/* HLS and DASH, as a kind of demuxer input. These files follow the manifest and fetch its segments, and libavformat
 * reads what is in those. Its own readers of the two will not do: they cannot change variant or pass a discontinuity
 * without loss, and that of DASH opens what it likes by itself.
 *
 * A lane is what is fetched one segment after another: the variants, or one language's sound or subtitles. A run is as
 * many of its segments as one libavformat context can read in a row. The demuxer's own context only holds the streams
 * that runs put out. All of this is on the demuxer's thread. Each int is as FFmpeg's, and for an error other than
 * AVERROR_EOF and AVERROR_EXIT the manifest's `fault` says more. */
#ifndef PL_NETWORK_ADAPTIVE_H
#define PL_NETWORK_ADAPTIVE_H

#include "modules/network/download.h"
#include "modules/network/manifest.h"
#include "nodes/demuxer/demuxer.h"

enum { MAX_OUTPUTS = 32, MAX_ANCHORS = 64, RECENT_CUES = 64, SEGMENT_HEAD = 2048 };

typedef struct Part Part;
typedef struct Adaptive Adaptive;

/* A rendition that a lane may take. */
typedef struct Rung {
    Rendition *rendition;
    int64_t to_enter, to_stay; /* the bits per second that it takes; negative for one that is only a last resort */
    int64_t died_at; /* 0 while it works */
} Rung;

/* Where a lane's next segment is. */
typedef struct Cursor {
    enum { AT_START, AT_TIME, AT_NEXT } mode;
    int64_t time;
    int64_t sequence; /* with AT_NEXT */
    const Rendition *rendition; /* whose sequence that is */
} Cursor;

/* A segment that has been asked for. */
typedef struct Fetch {
    Part *part; /* NULL for none */
    Segment segment;
    int rung;
    bool follows; /* the segment before it, with none passed over */
    bool is_measured;
} Fetch;

/* One of the demuxer's streams. */
typedef struct Output {
    AVStream *stream;
    int source; /* its index in the run's context, or -1 */
    AVCodecParameters *format; /* in this run; one of the `formats` */
    int64_t end; /* of what it has put out since the latest seek, or PL_NONE */
    int64_t repeats_until; /* after a change of rendition, what lies before this has been put out; or PL_NONE */
} Output;

typedef struct Run {
    AVFormatContext *context; /* NULL for none */
    AVIOContext *io;
    int64_t shift; /* from its timestamps to the timeline */
    int64_t stamp; /* the timestamp that a tag gives to bare audio, or PL_NONE */
    int segments; /* that it has begun */
    int error; /* of reading one */
    bool has_ended, is_whole_file;
    int init_given;
    uint8_t head[SEGMENT_HEAD]; /* the first bytes of the segment */
    int head_size, head_given;
    int64_t given, segment_began; /* in bytes of the run */
    bool is_mp4, is_transport_stream; /* by its first bytes */
    TagWatch tag_watch;
} Run;

typedef struct Lane {
    Adaptive *owner;
    enum AVMediaType kind;
    Rung *rungs; /* the best first */
    int rung_count, rung;
    int64_t speed; /* of its downloads, in bits per second; 0 until it is measured */
    Cursor cursor;
    Fetch current, next;
    int misses; /* live segments in a row that were not there */
    int64_t rests_until; /* before it asks again for one that was not there yet */
    int failure; /* after which it has no more segments, with `fault` */
    PlFault fault;
    Resource init_source;
    Blob init;

    Run run;
    const Rendition *last_read; /* since the latest seek; may be NULL */
    int64_t drift; /* of the media from the times in the manifest, when a run last ended */
    int64_t went_back_from; /* the time of the latest segment that left a hole, which is mended only once */
    int64_t target; /* of that seek, until a run has begun; or PL_NONE */
    Output outputs[MAX_OUTPUTS];
    int output_count;
    AVPacket *packet; /* its next, or NULL */
    int64_t time; /* of its latest packet, or PL_NONE */
    bool has_ended, is_idle;

    /* Subtitles. */
    AVFifo *cues; /* AVPacket * */
    uint32_t recent_cues[RECENT_CUES]; /* their checksums */
    unsigned cue_count;
} Lane;

/* What takes the timestamps of one HLS epoch to the timeline. All lanes share it, so that they stay in step. */
typedef struct Anchor {
    int64_t epoch, shift;
} Anchor;

struct Adaptive {
    Manifest manifest;
    Demuxer *demuxer;
    PlHttpSettings settings; /* borrows the source's texts */
    PlReader *awaited; /* the download that is being waited for, or NULL; under the node's lock */
    char *key_url; /* of the latest key */
    uint8_t key[AES_BLOCK];
    int64_t fetched_at, clock_error; /* of a DASH manifest */
    bool is_live; /* when it was opened */

    Lane **lanes; /* the first leads */
    int lane_count;
    Anchor anchors[MAX_ANCHORS];
    unsigned anchor_count;
    AVCodecParameters **formats;
    int format_count;
    int64_t time; /* of the latest packet, or PL_NONE */
};

/* part.c */
/* Never waits or fails: part_wait tells how it went. It is tried less often if something else can serve. */
Part *part_start(Adaptive *owner, const Resource *resource, bool has_substitute);
/* Waits for the server's answer, and fetches the key. */
int part_wait(Part *part);
int part_read(Part *part, uint8_t *data, int size);
/* As an AVIOContext's callback, for one that is not encrypted. */
int64_t part_seek(Part *part, int64_t offset, int whence);
/* NULL for a local file. */
PlDownload *part_download(const Part *part);
/* As pl_download_settle. */
int part_settle(Part *part, int64_t until);
/* Accepts NULL. */
void part_close(Part **part);
/* Reads all that `read` gives into `blob`, which is to be cleared either way. */
int blob_fill(Adaptive *owner, Blob *blob, int (*read)(void *, uint8_t *, int), void *argument);
int blob_fetch(Adaptive *owner, const Resource *resource, bool has_substitute, Blob *blob);
/* Notes in which part the latest fault lies, and returns `error`. */
int part_blame(Adaptive *owner, const char *url, int error);

/* listing.c */
/* Reads the manifest that the demuxer was given. */
int listing_open(Adaptive *self);
/* Finds the segment at the lane's cursor in the rendition of its rung, which is loaded if need be. Returns its index,
 * or AVERROR(EAGAIN) if a live stream has not come to it and `may_wait` is false. */
int listing_find(Lane *lane, bool may_wait, bool *follows);
/* The time nearest to `time` from which a live DASH stream can be played now. */
int64_t listing_keep_in_window(Lane *lane, int64_t time);
int adaptive_sleep(Adaptive *self, int64_t until);

/* ladder.c */
/* Adds the lane of the variants, or DASH's first. */
int ladder_add_lead(Adaptive *self);
/* Adds the lanes that go with that. */
int ladder_add_others(Adaptive *self);
/* The rung that suits the lane's speed, or -1 if all are dead. */
int ladder_choose(const Lane *lane);
bool ladder_has_substitute(const Lane *lane);

/* lane.c */
/* Readies `next`, with its initialization in `init`. A rendition that fails is passed over. */
int lane_await_next(Lane *lane, bool may_wait);
/* Makes `next` the current segment. */
void lane_advance(Lane *lane);
/* Keeps the network busy while the current segment is read. */
void lane_look_ahead(Lane *lane);
/* Goes back to the current segment, or if `further` to the one before it. */
void lane_go_back(Lane *lane, bool further);
/* Gives up the rendition of `rung`. Returns 0 if there is another, or else `error`. */
int lane_pass_over(Lane *lane, int rung, int error);
void lane_drop_fetches(Lane *lane);

/* run.c */
int run_open(Lane *lane);
/* Fills the lane's `packet`, from as many runs as that takes. */
int run_read(Lane *lane);
void run_close(Lane *lane);

/* run_input.c */
/* Opens the context on the lane's current segment, and those that continue it. */
int run_open_context(Lane *lane);
/* One that can open nothing by itself. */
AVFormatContext *adaptive_new_context(Adaptive *self, AVIOContext *io, const char *containers);

/* outputs.c */
/* NULL if there are too many. */
Output *output_add(Lane *lane, enum AVMediaType kind, AVRational time_base);
/* The output for a stream of the run, which is added if it is new. NULL for one that is not put out. */
Output *output_for(Lane *lane, const AVStream *source);
/* Returns whether that changed any. */
bool adaptive_copy_tags(AVDictionary **to, const AVDictionary *from);
/* Gives the packet's stream the format that the packet was read with. */
void output_follow_format(Demuxer *demuxer, AVPacket *packet);
/* NULL if there is none. */
Anchor *anchor_find(Adaptive *self, int64_t epoch);
/* `shift`, moved by as many turns of MPEG's 33-bit clock as bring `timestamp` nearest to `time`. */
int64_t anchor_unwrap(int64_t shift, int64_t timestamp, int64_t time);

/* cues.c */
/* Fills a subtitle lane's `packet` if it has a cue that is due when the media has come to `time`. */
int cues_read(Lane *lane, int64_t time);
void cues_clear(Lane *lane);

static inline PlNode *adaptive_node(const Adaptive *self) {
    return &self->demuxer->source.node;
}

static inline int64_t stream_time(const AVStream *stream, int64_t timestamp) {
    return timestamp == AV_NOPTS_VALUE ? PL_NONE : av_rescale_q(timestamp, stream->time_base, PL_TIME_BASE);
}

#endif
