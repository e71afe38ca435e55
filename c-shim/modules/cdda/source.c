/* A track of an audio CD. A demuxer is offered it as a WAV file; any other peer is pushed raw audio. */
#include "core/source.h"
#include "core/outline.h"
#include "modules/cdda/track.h"
#include "modules/disc/disc.h"

#include <libavutil/intreadwrite.h>
#include <string.h>

enum { WAV_HEADER_SIZE = 44, WAV_STREAM_ID = 0, SECTOR_SAMPLES = CD_SECTOR_SIZE / CD_SAMPLE_SIZE };

static const char *const MODE_NAMES[] = {"disable", "overlap", "full", NULL};
static const int MODES[] = {PARANOIA_MODE_DISABLE, PARANOIA_MODE_OVERLAP,
                            PARANOIA_MODE_FULL & ~PARANOIA_MODE_NEVERSKIP};

typedef struct CdSource {
    PlSource source;
    char *device;
    PlInt number, mode;
    PlInt duration; /* -1 until the disc is open */

    CdTrack track;
    PlOutline outline;
    PlReader reader;
    int64_t next_sample; /* to push */
    bool has_pushed_tags;
} CdSource;

/* ---- As a WAV file ---- */

static void write_wav_header(uint8_t *header, uint32_t size) {
    AV_WL32(header, MKTAG('R', 'I', 'F', 'F'));
    AV_WL32(header + 4, size + WAV_HEADER_SIZE - 8);
    AV_WL32(header + 8, MKTAG('W', 'A', 'V', 'E'));
    AV_WL32(header + 12, MKTAG('f', 'm', 't', ' '));
    AV_WL32(header + 16, 16);
    AV_WL16(header + 20, 1); /* PCM */
    AV_WL16(header + 22, CD_CHANNELS);
    AV_WL32(header + 24, CD_RATE);
    AV_WL32(header + 28, CD_RATE * CD_SAMPLE_SIZE);
    AV_WL16(header + 32, CD_SAMPLE_SIZE);
    AV_WL16(header + 34, 16);
    AV_WL32(header + 36, MKTAG('d', 'a', 't', 'a'));
    AV_WL32(header + 40, size);
}

static int read_wav(PlReader *reader, int64_t offset, uint8_t *data, int size, const AVIOInterruptCB *interrupt) {
    (void)interrupt;
    CdTrack *track = &((CdSource *)reader->node)->track;
    if (offset >= WAV_HEADER_SIZE) return cd_read(track, offset - WAV_HEADER_SIZE, data, size);
    uint8_t header[WAV_HEADER_SIZE];
    write_wav_header(header, (uint32_t)track->size);
    int count = FFMIN(size, WAV_HEADER_SIZE - (int)offset);
    memcpy(data, header + offset, count);
    return count;
}

static int64_t wav_size(PlReader *reader) {
    return WAV_HEADER_SIZE + ((CdSource *)reader->node)->track.size;
}

/* ---- As raw audio ---- */

static PlFlow produce(PlSource *source) {
    CdSource *self = (CdSource *)source;
    PlPad *src = source->node.src;
    int64_t first = self->next_sample, end = self->track.size / CD_SAMPLE_SIZE;
    if (source->segment.stop != PL_NONE) end = FFMIN(end, pl_time_to_samples(source->segment.stop, CD_RATE));
    if (first >= end) return PL_EOS;
    if (!self->has_pushed_tags) {
        AVDictionary *tags = NULL;
        av_dict_copy(&tags, self->outline.tags, 0);
        self->has_pushed_tags = pl_pad_push(src, pl_item_new_tags(tags)) != PL_FLUSHING;
    }

    int count = (int)FFMIN(end - first, SECTOR_SAMPLES - first % SECTOR_SAMPLES);
    PlItem *buffer = pl_must(pl_item_new_audio(&src->format->audio, count));
    int result = cd_read(&self->track, first * CD_SAMPLE_SIZE, buffer->frame->data[0], count * CD_SAMPLE_SIZE);
    if (result < 0) {
        pl_item_unref(buffer);
        return pl_reader_fail(&self->reader, &source->node, result);
    }
    self->next_sample += count;
    buffer->pts = pl_samples_to_time(first, CD_RATE);
    buffer->duration = pl_samples_to_time(self->next_sample, CD_RATE) - buffer->pts;
    return pl_source_push(source, src, buffer);
}

static PlFlow seek(PlSource *source, const PlSeek *seek) {
    CdSource *self = (CdSource *)source;
    source->segment.start = FFMIN(seek->start, self->outline.duration);
    self->next_sample = pl_time_to_samples(source->segment.start, CD_RATE);
    return PL_OK;
}

/* ---- The node ---- */

static bool open_disc(PlNode *node, const char *path, bool is_drive) {
    return cd_open_disc(&((CdSource *)node)->track, path, is_drive);
}

static PlFlow open_track(PlSource *source) {
    static const PlDiscKind kind = {"audio CD", "a .cue file that names one .bin file", open_disc};
    static const PlOutlineStream stream = {.id = WAV_STREAM_ID};
    CdSource *self = (CdSource *)source;
    PlNode *node = &source->node;
    PlFlow flow = pl_disc_open(node, &kind, self->device);
    if (flow == PL_OK) flow = cd_choose_track(&self->track, node, self->number, MODES[self->mode]);
    if (flow != PL_OK) return flow;
    self->duration = pl_samples_to_time(self->track.size / CD_SAMPLE_SIZE, CD_RATE);
    self->outline = (PlOutline){.container = "wav",
                                .duration = self->duration,
                                .tags = cd_read_tags(&self->track),
                                .streams = &stream,
                                .stream_count = 1};
    self->reader = (PlReader){.node = node,
                              .random_access = true,
                              .outline = &self->outline,
                              .fault = &self->track.fault,
                              .read = read_wav,
                              .size = wav_size};
    return PL_OK;
}

static PlFlow begin(PlSource *source) {
    CdSource *self = (CdSource *)source;
    PlFlow flow = source->num_buffers < 0 ? pl_disc_offer(&self->reader) : PL_OK;
    if (flow == PL_PULLING || flow == PL_FAILED) return flow;
    PlAudioFormat audio = {.samples = pl_sample_format_named("S16LE"), .rate = CD_RATE};
    av_channel_layout_default(&audio.layout, CD_CHANNELS);
    return pl_pad_push(source->node.src, pl_item_new_format(pl_format_new_audio(&audio)));
}

static void init(PlNode *node) {
    static const PlSourceClass class = {.open = open_track, .begin = begin, .produce = produce, .seek = seek};
    CdSource *self = (CdSource *)node;
    self->source.class = &class;
    self->duration = -1;
}

static void destroy(PlNode *node) {
    CdSource *self = (CdSource *)node;
    av_dict_free(&self->outline.tags);
    cd_close(&self->track);
}

static const PlOption options[] = {
    PL_OPTION("device", FIXED_TEXT, CdSource, device),
    PL_OPTION("track", INT, CdSource, number),
    PL_CHOICE("paranoia-mode", MODE_NAMES, CdSource, mode),
    PL_OPTION("duration", INT, CdSource, duration),
    {0},
};

static const PlNodeClass cd_source = {
    .name = "cd-source",
    .size = sizeof(CdSource),
    .base = &pl_source_base,
    .options = options,
    .init = init,
    .destroy = destroy,
};
PL_REGISTER_NODE(cd_source)
