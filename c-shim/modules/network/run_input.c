/* Gives libavformat a run as one stream of bytes: the initialization, then segment after segment. */
#include "core/limits.h"
#include "media/sniff.h"
#include "modules/network/adaptive.h"

#include <libavutil/intreadwrite.h>

enum { IO_BUFFER_SIZE = 32 << 10, ID3_HEADER = 10, TS_PACKET = 188, TS_MARK = 0x47 };

/* None of these opens anything else. */
static const char CONTAINERS[] = "mpegts,mov,matroska,aac,ac3,eac3,mp3";
static const char TIMESTAMP_OWNER[] = "com.apple.streaming.transportStreamTimestamp";

static int fill_head(Lane *lane, int size) {
    Run *run = &lane->run;
    while (run->head_size < size) {
        int count = part_read(lane->current.part, run->head + run->head_size, size - run->head_size);
        if (count < 0) return count == AVERROR_EOF ? 0 : count;
        run->head_size += count;
    }
    return 0;
}

static void find_stamp(Run *run) {
    for (int at = 0; at + (int)sizeof TIMESTAMP_OWNER + 8 <= run->head_size; at++) {
        if (memcmp(run->head + at, TIMESTAMP_OWNER, sizeof TIMESTAMP_OWNER) != 0) continue;
        int64_t ticks = (int64_t)(AV_RB64(run->head + at + sizeof TIMESTAMP_OWNER) & ((UINT64_C(1) << 33) - 1));
        run->stamp = av_rescale(ticks, PL_SECOND, 90000);
    }
}

/* Each segment of bare audio begins with an ID3 tag that gives its time. libavformat reads a tag at the start and
 * within AAC, and would take any other for damage. */
static int begin_segment(Lane *lane) {
    Run *run = &lane->run;
    const uint8_t *head = run->head;
    run->segment_began = run->segments++ ? run->given : lane->init.size;
    run->head_size = run->head_given = 0;
    int error = run->is_whole_file ? 0 : fill_head(lane, ID3_HEADER);
    if (error < 0 || run->head_size < ID3_HEADER || memcmp(head, "ID3", 3) != 0) return error;
    int size = ID3_HEADER + ((head[6] & 127) << 21 | (head[7] & 127) << 14 | (head[8] & 127) << 7 | (head[9] & 127));
    error = fill_head(lane, FFMIN(size, SEGMENT_HEAD));
    if (run->segments == 1) find_stamp(run);
    bool is_aac = run->context->iformat && strcmp(run->context->iformat->name, "aac") == 0;
    if (size <= SEGMENT_HEAD && (run->segments == 1 || is_aac)) return error;
    while (error == 0 && run->head_size > 0 && (size -= run->head_size) > 0) {
        run->head_size = 0;
        error = fill_head(lane, FFMIN(size, SEGMENT_HEAD));
    }
    run->head_size = 0;
    return error;
}

static bool next_continues(const Lane *lane) {
    const Fetch *a = &lane->current, *b = &lane->next;
    return b->follows && !lane->misses && !lane->run.is_whole_file && a->rung == b->rung &&
           a->segment.epoch == b->segment.epoch && resource_equals(&a->segment.init, &b->segment.init);
}

/* libavformat would take the segments after a broken one for the rest of its last box, and say nothing. */
static bool ends_in_good_order(Lane *lane) {
    const Run *run = &lane->run;
    int64_t size = run->given - run->segment_began;
    bool is_broken = run->is_mp4 ? run->tag_watch.next != run->given : run->is_transport_stream && size % TS_PACKET;
    if (size > 0 && !is_broken) return true;
    PlFault *fault = &lane->owner->manifest.fault;
    part_blame(lane->owner, lane->current.segment.media.url,
               pl_fault_set(fault, AVERROR_INVALIDDATA, "demux", "it is damaged or cut short"));
    pl_warn(adaptive_node(lane->owner), fault->code, "%s", fault->text);
    return false;
}

static int give(const void *from, int from_size, int *given, uint8_t *data, int size) {
    size = FFMIN(size, from_size - *given);
    memcpy(data, (const uint8_t *)from + *given, size);
    *given += size;
    return size;
}

static int read_segments(Lane *lane, uint8_t *data, int size) {
    Run *run = &lane->run;
    if (run->init_given < lane->init.size) return give(lane->init.bytes, lane->init.size, &run->init_given, data, size);
    for (;;) {
        if (run->head_given < run->head_size) return give(run->head, run->head_size, &run->head_given, data, size);
        int count = part_read(lane->current.part, data, size);
        if (count != AVERROR_EOF || run->is_whole_file) return count;
        run->has_ended = !ends_in_good_order(lane);
        if (run->has_ended) return AVERROR_EOF;
        /* If there is no next segment, the run ends in good order, and the lane then tells why. */
        int error = lane_await_next(lane, true);
        if (error == AVERROR_EXIT) return error;
        run->has_ended = error < 0 || !next_continues(lane);
        if (run->has_ended) return AVERROR_EOF;
        lane_advance(lane);
        error = begin_segment(lane);
        if (error < 0) return error;
    }
}

static int read_run(void *argument, uint8_t *data, int size) {
    Lane *lane = argument;
    Run *run = &lane->run;
    if (run->error || run->has_ended) return run->error ? run->error : AVERROR_EOF;
    int count = read_segments(lane, data, size);
    if (count > 0 && tag_watch_finds_excess(&run->tag_watch, run->given, data, count)) {
        count =
            pl_fault_set(&lane->owner->manifest.fault, AVERROR(E2BIG), "limit", PL_HEADER_TOO_LARGE, PL_MAX_HEADER_MIB);
    }
    if (count >= 8 && run->given == 0) {
        run->is_mp4 = memcmp(data + 4, "ftyp", 4) == 0;
        run->is_transport_stream = data[0] == TS_MARK;
    }
    if (count > 0) run->given += count;
    if (count < 0 && count != AVERROR_EOF) run->error = count;
    return count;
}

static int64_t seek_run(void *argument, int64_t offset, int whence) {
    Lane *lane = argument;
    int64_t result = part_seek(lane->current.part, offset, whence);
    if (whence == SEEK_SET && result >= 0) lane->run.given = result;
    return result;
}

AVFormatContext *adaptive_new_context(Adaptive *self, AVIOContext *io, const char *containers) {
    AVFormatContext *context = pl_must(avformat_alloc_context());
    context->pb = io;
    context->flags |= AVFMT_FLAG_CUSTOM_IO;
    context->io_open = self->demuxer->context->io_open; /* which refuses */
    context->protocol_whitelist = pl_must(av_strdup("none"));
    context->format_whitelist = pl_must(av_strdup(containers));
    context->interrupt_callback = self->demuxer->context->interrupt_callback;
    context->max_streams = DEMUXER_MAX_STREAMS;
    return context;
}

static int find_stream_info(AVFormatContext *context) {
    AVDictionary *options[DEMUXER_MAX_STREAMS] = {0};
    for (unsigned i = 0; i < context->nb_streams; i++) {
        av_dict_set_int(&options[i], "max_pixels", PL_MAX_PIXELS, 0);
        av_dict_parse_string(&options[i], "skip_loop_filter=all,skip_idct=all,ec=0", "=", ",", 0);
    }
    int error = avformat_find_stream_info(context, options);
    for (int i = 0; i < DEMUXER_MAX_STREAMS; i++)
        av_dict_free(&options[i]);
    return error;
}

int run_open_context(Lane *lane) {
    Run *run = &lane->run;
    const Segment *segment = &lane->current.segment;
    const Resource *media = &segment->media;
    *run = (Run){.stamp = PL_NONE, .tag_watch = tag_watch_new(TAG_SYNTAX_MP4, -1)};
    run->is_whole_file = segment->shift != PL_NONE && !segment->init.url && !media->start && !media->end &&
                         lane->rungs[lane->current.rung].rendition->segments.count == 1 && !lane->owner->is_live;
    run->io = pl_must(avio_alloc_context(pl_must(av_malloc(IO_BUFFER_SIZE)), IO_BUFFER_SIZE, 0, lane, read_run, NULL,
                                         run->is_whole_file ? seek_run : NULL));
    run->context = adaptive_new_context(lane->owner, run->io, CONTAINERS);
    int error = run->error = begin_segment(lane);
    if (error == 0) error = avformat_open_input(&run->context, "", NULL, NULL);
    if (error >= 0) error = find_stream_info(run->context);
    if (run->error || demuxer_interrupted(lane->owner->demuxer)) return run->error ? run->error : AVERROR_EXIT;
    if (error >= 0) return 0;
    /* What cut the run short is then the cause. */
    if (lane->failure) return lane->failure;
    pl_fault_set(&lane->owner->manifest.fault, 0, "demux", "it is damaged, or not a segment of media (%s)",
                 av_err2str(error));
    return part_blame(lane->owner, media->url, AVERROR_INVALIDDATA);
}
