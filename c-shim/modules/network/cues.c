/* A lane of WebVTT. Each segment is a file of its own, which is fetched whole a little before its time. */
#include "media/sniff.h"
#include "modules/network/adaptive.h"

#include <libavutil/adler32.h>
#include <libavutil/avstring.h>
#include <libavutil/parseutils.h>
#include <stdlib.h>

enum { IO_BUFFER_SIZE = 4096, MAX_CUES = 1 << 18 };
/* Cues leave this long before their pictures. */
static const int64_t LEAD = 3 * PL_SECOND;

/* ffmpeg writes no mapping, and its MPEG-TS runs this far ahead of its cues. */
static const int64_t FFMPEG_DELAY = 1400 * PL_MILLISECOND;

typedef struct Source {
    const char *at, *end;
} Source;

static int read_source(void *argument, uint8_t *data, int size) {
    Source *source = argument;
    size = (int)FFMIN(size, source->end - source->at);
    memcpy(data, source->at, size);
    source->at += size;
    return size ? size : AVERROR_EOF;
}

static int read_segment(void *part, uint8_t *data, int size) {
    return part_read(part, data, size);
}

/* What its X-TIMESTAMP-MAP adds to a cue's time to give the media's timestamp, or PL_NONE. */
static int64_t find_mapping(const char *text) {
    const char *map = strstr(text, "X-TIMESTAMP-MAP=");
    if (!map) return PL_NONE;
    size_t length = strcspn(map, "\r\n");
    const char *ticks = av_strnstr(map, "MPEGTS:", length), *local = av_strnstr(map, "LOCAL:", length);
    char clock[32] = "";
    if (local) av_strlcpy(clock, local + strlen("LOCAL:"), sizeof clock);
    clock[strcspn(clock, ", \r\n")] = 0;
    int64_t microseconds = 0;
    if (av_parse_time(&microseconds, clock, true) < 0) microseconds = 0;
    int64_t timestamp = ticks ? av_clip64(strtoll(ticks + strlen("MPEGTS:"), NULL, 10), 0, INT64_C(1) << 48) : 0;
    return av_rescale(timestamp, PL_SECOND, 90000) - av_clip64(microseconds, 0, INT64_MAX / 2000) * 1000;
}

/* From the times in the current segment to the timeline, at which the media is near `time`. */
static int64_t find_shift(Lane *lane, const char *text, int64_t first_cue, int64_t time) {
    Adaptive *owner = lane->owner;
    const Segment *segment = &lane->current.segment;
    if (segment->shift != PL_NONE) return segment->shift;
    int64_t mapping = find_mapping(text);
    const Anchor *anchor = anchor_find(owner, segment->epoch);
    if (mapping == PL_NONE && !owner->is_live) {
        /* The times of a film are then its positions, unless it begins as ffmpeg's do. */
        int64_t lead_in = anchor ? av_sat_sub64(-FFMPEG_DELAY, anchor->shift) : -1;
        return lead_in >= 0 && lead_in < PL_SECOND / 2 ? -lead_in : 0;
    }
    if (mapping == PL_NONE) mapping = 0;
    return anchor_unwrap(av_sat_add64(anchor ? anchor->shift : owner->lanes[0]->run.shift, mapping), first_cue, time);
}

/* A cue is in every segment that it lasts into. */
static bool is_repeat(Lane *lane, const AVPacket *cue) {
    uint32_t sum = av_adler32_update(1, cue->data, cue->size) ^ (uint32_t)cue->pts * 2654435761U;
    for (unsigned i = 0; i < FFMIN(lane->cue_count, RECENT_CUES); i++) {
        if (lane->recent_cues[i] == sum) return true;
    }
    lane->recent_cues[lane->cue_count++ % RECENT_CUES] = sum;
    return false;
}

static int split(Lane *lane, const Blob *text, int64_t time) {
    const char *start = pl_skip_text_lead(text->bytes);
    if (!*start) return 0;
    Source source = {start, text->bytes + text->size};
    AVIOContext *io = pl_must(
        avio_alloc_context(pl_must(av_malloc(IO_BUFFER_SIZE)), IO_BUFFER_SIZE, 0, &source, read_source, NULL, NULL));
    AVFormatContext *context = adaptive_new_context(lane->owner, io, "webvtt");
    int error = av_strstart(start, "WEBVTT", NULL)
                    ? avformat_open_input(&context, "", av_find_input_format("webvtt"), NULL)
                    : AVERROR_INVALIDDATA;
    const AVStream *stream = lane->outputs[0].stream;
    int64_t shift = PL_NONE;
    AVPacket *cue = pl_must(av_packet_alloc());
    for (; error >= 0 && av_read_frame(context, cue) >= 0; av_packet_unref(cue)) {
        if (shift == PL_NONE) shift = find_shift(lane, start, stream_time(stream, cue->pts), time);
        cue->pts = cue->dts = av_sat_add64(cue->pts, av_rescale_q(shift, PL_TIME_BASE, stream->time_base));
        cue->stream_index = stream->index;
        cue->pos = -1;
        if (is_repeat(lane, cue)) continue;
        AVPacket *kept = pl_must(av_packet_clone(cue));
        error = av_fifo_write(lane->cues, (void *)&kept, 1);
        if (error < 0) av_packet_free(&kept);
    }
    av_packet_free(&cue);
    avformat_close_input(&context);
    av_free(io->buffer);
    avio_context_free(&io);
    if (error >= 0) return 0;
    pl_fault_set(&lane->owner->manifest.fault, 0, "demux", "it is damaged, or not WebVTT (%s)", av_err2str(error));
    return part_blame(lane->owner, lane->current.segment.media.url, AVERROR_INVALIDDATA);
}

/* Returns AVERROR(EAGAIN) if no segment is due. */
static int fetch_cues(Lane *lane, int64_t time) {
    Adaptive *owner = lane->owner;
    if (!owner->is_live && lane->cursor.mode == AT_NEXT && lane->cursor.time > av_sat_add64(time, LEAD))
        return AVERROR(EAGAIN);
    int error = lane_await_next(lane, false);
    if (error < 0) return error;
    /* Past a discontinuity, its times mean nothing until the media has come there too. */
    const Segment *next = &lane->next.segment;
    if (next->shift == PL_NONE && next->epoch > owner->lanes[0]->current.segment.epoch &&
        next->start > av_sat_sub64(time, LEAD)) {
        return AVERROR(EAGAIN);
    }
    lane_advance(lane);
    Blob text = {0};
    error = blob_fill(owner, &text, read_segment, lane->current.part);
    if (error == 0) error = split(lane, &text, time);
    blob_clear(&text);
    return error;
}

int cues_read(Lane *lane, int64_t time) {
    if (!lane->cues) {
        lane->cues = pl_must(av_fifo_alloc2(16, sizeof(AVPacket *), AV_FIFO_FLAG_AUTO_GROW));
        av_fifo_auto_grow_limit(lane->cues, MAX_CUES);
    }
    AVPacket *cue = NULL;
    while (av_fifo_peek(lane->cues, (void *)&cue, 1, 0) < 0) {
        int error = fetch_cues(lane, time);
        if (error < 0) return error == AVERROR(EAGAIN) ? 0 : error;
    }
    if (stream_time(lane->outputs[0].stream, cue->pts) <= av_sat_add64(time, LEAD))
        av_fifo_read(lane->cues, (void *)&lane->packet, 1);
    return 0;
}

void cues_clear(Lane *lane) {
    for (AVPacket *cue = NULL; lane->cues && av_fifo_read(lane->cues, (void *)&cue, 1) >= 0;)
        av_packet_free(&cue);
    av_fifo_freep2(&lane->cues);
    lane->cue_count = 0;
}
