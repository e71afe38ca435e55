#include "nodes/demuxer/demuxer.h"

#include "core/limits.h"
#include "media/sniff.h"

#include <libavutil/avstring.h>
#include <string.h>

/* Containers round their timestamps, so a shorter hole in raw audio is taken for none. */
static const int64_t SHORTEST_HOLE = 10 * PL_MILLISECOND;
/* So many failures with no packet between them are the end of what can be read. */
enum { MAX_FAILURES_IN_A_ROW = 64 };
enum { LEAST_FLAC_FRAME = 11 };

/* ---- Bytes in ---- */

static PlFlow spool_bytes(Demuxer *self, PlPad *sink, const PlItem *item) {
    PlNode *node = &self->source.node;
    if (!self->spool) {
        pl_lock(node);
        self->spool = pl_spool_new(node);
        self->reader = pl_spool_reader(self->spool);
        pl_signal(node);
        pl_unlock(node);
    }
    if (item->type == PL_ITEM_EOS) pl_spool_finish(self->spool);
    if (item->type == PL_ITEM_TAGS) pl_spool_write_tags(self->spool, item->tags);
    int error = item->packet ? pl_spool_write(self->spool, sink, item->packet->data, item->packet->size) : 0;
    if (error == 0) return PL_OK;
    if (error == AVERROR_EXIT) return PL_FLUSHING;
    return pl_fail(node, pl_error_code(error, "write"), "it cannot be kept in a temporary file: %s", av_err2str(error));
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Demuxer *self = (Demuxer *)node;
    if (item->type == PL_ITEM_READER && !self->reader) {
        pl_lock(node);
        self->offer = item;
        self->reader = item->reader;
        pl_signal(node);
        pl_unlock(node);
        return PL_PULLING;
    }
    bool is_input =
        !self->offer && (item->type == PL_ITEM_BUFFER || item->type == PL_ITEM_TAGS || item->type == PL_ITEM_EOS);
    PlFlow flow = is_input ? spool_bytes(self, sink, item) : PL_OK;
    pl_item_unref(item);
    return flow;
}

static void wake(PlNode *node) {
    Demuxer *self = (Demuxer *)node;
    pl_lock(node);
    PlReader *reader = self->reader;
    if (self->input && self->input->wake) self->input->wake(self);
    pl_unlock(node);
    if (reader && reader->wake) reader->wake(reader);
}

/* The streams that it puts out are flushed by its own seeks alone. */
static void ignore_flush(PlNode *node, PlPad *sink, PlFlush *flush) {
    (void)node, (void)sink, (void)flush;
}

/* ---- Opening ---- */

static PlFlow choose_container(Demuxer *self) {
    PlNode *node = &self->source.node;
    bool is_named = self->containers && !strchr(self->containers, ',');
    self->container = is_named ? av_find_input_format(self->containers) : pl_sniff_reader(node, self->reader);
    if (!self->container && !is_named) return PL_FAILED;
    if (!self->container) return pl_fail(node, "missing-plugin", "this FFmpeg cannot read %s", self->containers);
    if (is_named || !self->containers || av_match_list(self->container->name, self->containers, ',') > 0) return PL_OK;
    return pl_fail(node, "wrong-type", "it is %s, not %s", self->container->name, self->containers);
}

static void tell_reader(Demuxer *self) {
    PlReader *reader = self->reader;
    int64_t duration = self->timeline.duration, size = reader->size(reader);
    bool is_manifest = self->input->is_manifest;
    reader->live = duration == PL_NONE && (is_manifest || size < 0);
    if (duration > 0 && size > 0 && !is_manifest) reader->bytes_per_second = av_rescale(size, PL_SECOND, duration);
}

static PlFlow fail_as_cut_short(Demuxer *self) {
    return pl_fail(&self->source.node, "demux", "it ends before its first picture or sound: is it cut short?");
}

/* libavformat takes half a header for a whole one, which then seems to have no streams, or to need a plugin. */
static bool ends_in_header(Demuxer *self) {
    const AVFormatContext *context = self->context;
    bool is_partial = context->nb_streams == 0 && demuxer_is(self, "mov");
    for (unsigned i = 0; i < context->nb_streams; i++) {
        const AVCodecParameters *codec = context->streams[i]->codecpar;
        is_partial |= codec->codec_id == AV_CODEC_ID_NONE && codec->codec_type != AVMEDIA_TYPE_ATTACHMENT &&
                      avformat_index_get_entries_count(context->streams[i]) == 0;
    }
    if (!is_partial) return false;
    self->opening = true;
    bool has_packet = demuxer_read_ahead(self);
    self->opening = false;
    return !has_packet && !self->read_error;
}

static PlFlow open_container(PlSource *source) {
    Demuxer *self = (Demuxer *)source;
    PlNode *node = &source->node;
    pl_lock(node);
    while (!self->reader && !node->stopped)
        pl_wait(node, PL_NONE);
    pl_unlock(node);
    PlFlow flow = node->stopped ? PL_FLUSHING : choose_container(self);
    if (flow == PL_OK) flow = demuxer_choose_input(self);
    if (flow != PL_OK) return flow;
    int error = demuxer_open_input(self);
    if (error < 0) return demuxer_fail(self, error);
    if (ends_in_header(self)) return fail_as_cut_short(self);
    demuxer_measure(self);
    tell_reader(self);
    demuxer_note_promises(self);
    return PL_OK;
}

void demuxer_renew_segment(Demuxer *self) {
    self->segment_is_new = true;
    demuxer_release_captions(self, INT64_MAX, false);
    self->loss.position = INT64_MAX;
    self->loss.time = PL_NONE;
    /* These are the containers whose segments have a stop in GStreamer. */
    self->source.segment.ends_with_buffer = demuxer_is(self, "mov") || demuxer_is(self, "ogg");
}

static PlFlow begin(PlSource *source) {
    Demuxer *self = (Demuxer *)source;
    demuxer_renew_segment(self);
    return demuxer_announce_streams(self);
}

/* ---- Packets out ---- */

static bool has_only_subtitles(const Demuxer *self) {
    for (unsigned i = 0; i < self->track_count; i++) {
        if (self->tracks[i].pad && !demuxer_is_sparse(self->context->streams[i])) return false;
    }
    return true;
}

/* A sink cannot preroll on a stream that has nothing for it yet, unless it is told so. */
static void open_segment(Demuxer *self) {
    self->segment_is_new = false;
    self->subtitles_until = PL_NONE;
    int64_t start = self->source.segment.start;
    for (unsigned i = 0; i < self->track_count; i++) {
        const AVStream *stream = self->context->streams[i];
        PlPad *pad = self->tracks[i].pad;
        if (!pad) continue;
        self->tracks[i].pushed_end = PL_NONE;
        if (!pad->sticky[PL_ITEM_TAGS]) demuxer_push_tags(self, stream);
        int64_t wait = av_sat_sub64(demuxer_time(self, stream, stream->start_time), start);
        if (demuxer_is_sparse(stream)) {
            if (has_only_subtitles(self)) pl_pad_push(pad, pl_item_new_gap(start, PL_NONE));
        } else if (wait > PL_SECOND) {
            pl_pad_push(pad, pl_item_new_gap(start, wait));
        }
    }
}

/* The demuxer goes on while any stream is wanted. */
static PlFlow combine_flows(const Demuxer *self) {
    bool ended = false, subtitles_wanted = false;
    for (unsigned i = 0; i < self->track_count; i++) {
        const Track *track = &self->tracks[i];
        if (!track->pad) continue;
        ended |= track->flow == PL_EOS;
        if (track->flow != PL_OK) continue;
        if (!demuxer_is_sparse(self->context->streams[i]) && pl_pad_is_linked(track->pad)) return PL_OK;
        subtitles_wanted |= pl_pad_is_linked(track->pad);
    }
    return ended ? PL_EOS : subtitles_wanted ? PL_OK : PL_NOT_LINKED;
}

/* Takes `buffer`. Does for PCM what a decoder does for the rest. */
static PlItem *to_raw_audio(Demuxer *self, Track *track, PlItem *buffer) {
    const PlFormat *format = track->pad->format;
    buffer->packet->size -= buffer->packet->size % (format->audio.samples->bytes * format->audio.layout.nb_channels);
    buffer = pl_item_as_format(buffer, format);
    if (buffer) buffer = pl_item_clip_audio(buffer, &format->audio, &self->source.segment);
    if (!buffer || buffer->pts == PL_NONE) return buffer;
    int64_t hole = track->pushed_end == PL_NONE ? 0 : av_sat_sub64(buffer->pts, track->pushed_end);
    if (hole >= SHORTEST_HOLE) pl_pad_push(track->pad, pl_item_new_gap(track->pushed_end, hole));
    track->pushed_end = av_sat_add64(buffer->pts, pl_samples_to_time(buffer->frame->nb_samples, format->audio.rate));
    return buffer;
}

static PlItem *to_buffer(Demuxer *self, AVPacket *packet) {
    const AVStream *stream = self->context->streams[packet->stream_index];
    Track *track = &self->tracks[packet->stream_index];
    PlItem *buffer = pl_item_new_packet(packet);
    buffer->pts = demuxer_snap_to_grid(self, stream, demuxer_time(self, stream, packet->pts));
    buffer->dts = demuxer_time(self, stream, packet->dts);
    /* A bare stream has no times, so a seek in it begins at its start, and the decoder counts on from there. */
    bool is_untimed = buffer->pts == PL_NONE && buffer->dts == PL_NONE && demuxer_is_video(stream);
    if (is_untimed && track->discont && self->context->nb_streams == 1) buffer->pts = 0;
    if (packet->duration > 0) buffer->duration = demuxer_packet_duration(self, packet);
    buffer->flags = (packet->flags & AV_PKT_FLAG_KEY ? 0 : PL_BUFFER_DELTA) | (track->discont ? PL_BUFFER_DISCONT : 0);
    if (packet->flags & AV_PKT_FLAG_DISCARD) buffer->flags |= PL_BUFFER_HIDDEN;
    track->discont = false;
    return track->pad->format->media == PL_AUDIO ? to_raw_audio(self, track, buffer) : buffer;
}

/* A decoder makes nothing of an encoder's lead-in, or of the stump of a packet, and does not complain of either. */
static bool holds_media(const Demuxer *self, const AVCodecParameters *codec, const AVPacket *packet) {
    if (packet->flags & AV_PKT_FLAG_DISCARD) return false;
    if (packet->flags & AV_PKT_FLAG_CORRUPT && (demuxer_is(self, "mov") || demuxer_is(self, "avi"))) return false;
    if (codec->codec_id == AV_CODEC_ID_FLAC && codec->bits_per_raw_sample > 8) return packet->size >= LEAST_FLAC_FRAME;
    int64_t sample = (int64_t)av_get_exact_bits_per_sample(codec->codec_id) * codec->ch_layout.nb_channels / 8;
    return packet->size >= FFMAX(sample, 1);
}

PlFlow demuxer_push_packet(Demuxer *self, AVPacket *packet) {
    Track *track = &self->tracks[packet->stream_index];
    AVStream *stream = self->context->streams[packet->stream_index];
    if (self->input->before_push) self->input->before_push(self, packet);
    track->has_media = track->has_media || holds_media(self, stream->codecpar, packet);
    demuxer_follow_captions(self, packet);
    /* No packet is shown before it is decoded, so this is the last that the segment can need. */
    int64_t stop = self->source.segment.stop;
    if (stop != PL_NONE && demuxer_time(self, stream, packet->dts) >= stop) track->flow = PL_EOS;
    bool is_passed_over = self->keyframes_only && !(packet->flags & AV_PKT_FLAG_KEY);
    if (!track->pad || track->flow == PL_EOS || is_passed_over) {
        av_packet_free(&packet);
        return combine_flows(self);
    }
    if (track->is_reopened) {
        track->is_reopened = false;
        track->discont = true;
        pl_pad_push(track->pad, pl_item_new_format(demuxer_stream_format(self, stream)));
        demuxer_push_tags(self, stream);
    }
    demuxer_follow_tags(self, packet);
    demuxer_review_duration(self, false);
    PlItem *buffer = to_buffer(self, packet);
    PlFlow flow = buffer ? pl_source_push(&self->source, track->pad, buffer) : PL_OK;
    if (flow == PL_FLUSHING || flow == PL_FAILED) return flow;
    track->flow = flow;
    return flow == PL_OK ? PL_OK : combine_flows(self);
}

static PlFlow fail_without_packets(Demuxer *self) {
    PlNode *node = &self->source.node;
    /* A raw picture that claims to be huge is longer than its file. */
    for (unsigned i = 0; i < self->track_count; i++) {
        const AVCodecParameters *codec = self->context->streams[i]->codecpar;
        if (self->tracks[i].pad && pl_check_picture_size(node, codec->width, codec->height) != PL_OK) return PL_FAILED;
    }
    return fail_as_cut_short(self);
}

/* Whether audio or video is wanted, and none of that has had anything to play. */
static bool lacks_media(const Demuxer *self) {
    bool is_wanted = false, has_any = false;
    for (unsigned i = 0; i < self->track_count; i++) {
        const Track *track = &self->tracks[i];
        if (!track->pad || demuxer_is_sparse(self->context->streams[i])) continue;
        bool is_linked = pl_pad_is_linked(track->pad);
        if (is_linked && track->has_media) return false;
        is_wanted |= is_linked;
        has_any |= track->has_media;
    }
    return is_wanted || (!has_any && !has_only_subtitles(self));
}

static PlFlow reach_end(Demuxer *self) {
    demuxer_release_captions(self, INT64_MAX, true);
    if (!self->has_sought && lacks_media(self)) return fail_without_packets(self);
    demuxer_check_end(self);
    demuxer_review_duration(self, true);
    return combine_flows(self) == PL_NOT_LINKED ? PL_NOT_LINKED : PL_EOS;
}

/* Tags that follow the last packet trouble some demuxers, but not once the whole duration has been read. */
static PlFlow pass_damage(Demuxer *self) {
    const Timeline *timeline = &self->timeline;
    bool is_whole = timeline->duration_is_exact && timeline->end >= timeline->duration - PL_MILLISECOND;
    return is_whole || ++self->failures > MAX_FAILURES_IN_A_ROW ? reach_end(self) : PL_OK;
}

static PlFlow produce(PlSource *source) {
    Demuxer *self = (Demuxer *)source;
    self->has_produced = true;
    if (self->segment_is_new) open_segment(self);
    AVPacket *packet = NULL;
    int error = 0;
    if (av_fifo_read(self->read_ahead, (void *)&packet, 1) < 0) {
        packet = pl_packet_new();
        error = demuxer_read(self, packet);
    }
    PlFlow flow = PL_OK;
    if (error == 0 && (unsigned)packet->stream_index >= self->track_count) flow = demuxer_announce_streams(self);
    if (error == 0 && flow == PL_OK) flow = demuxer_lead_with_subtitles(self, packet);
    if (error == 0) demuxer_watch_for_loss(self, packet);
    if (error == 0) self->failures = 0;
    if (error == 0 && flow == PL_OK) return demuxer_push_packet(self, packet);

    av_packet_free(&packet);
    if (error == 0 || error == AVERROR(EAGAIN)) return flow;
    if (self->read_error || error == AVERROR_EXIT) return demuxer_fail(self, error);
    if (self->next_link) return demuxer_reopen(self, self->next_link);
    return error == AVERROR_EOF ? reach_end(self) : pass_damage(self);
}

static void close_container(PlSource *source) {
    demuxer_release_captions((Demuxer *)source, INT64_MAX, false);
    demuxer_clear_read_ahead((Demuxer *)source);
    demuxer_close_input((Demuxer *)source);
}

static void init(PlNode *node) {
    static const PlSourceClass class = {
        .open = open_container, .begin = begin, .produce = produce, .seek = demuxer_seek, .close = close_container};
    Demuxer *self = (Demuxer *)node;
    self->source.class = &class;
    self->read_ahead = pl_must(av_fifo_alloc2(16, sizeof(AVPacket *), AV_FIFO_FLAG_AUTO_GROW));
    av_fifo_auto_grow_limit(self->read_ahead, 1 << 20);
    self->captions.video = -1;
    self->timeline.origin = self->header_room = PL_NONE;
    for (int i = 0; i < DEMUXER_MAX_STREAMS; i++) {
        Track *track = &self->tracks[i];
        track->first_time = track->grid_origin = track->stated_end = track->pushed_end = PL_NONE;
    }
}

static void destroy(PlNode *node) {
    Demuxer *self = (Demuxer *)node;
    av_fifo_freep2(&self->read_ahead);
    av_free(self->timeline.landmarks);
    av_dict_free(&self->later_tags);
    pl_item_unref(self->offer);
    pl_spool_free(self->spool);
    av_free(self->input_state);
}

static const PlOption options[] = {
    PL_OPTION("containers", FIXED_TEXT, Demuxer, containers),
    PL_OPTION("shifts-time", BOOL, Demuxer, shifts_time),
    PL_OPTION("ladder", TEXT, Demuxer, ladder),
    PL_OPTION("keyframes-only", BOOL, Demuxer, keyframes_only),
    PL_OPTION("looks-for-chain", BOOL, Demuxer, looks_for_chain),
    {0},
};

static const PlNodeClass demuxer = {
    .name = "demuxer",
    .size = sizeof(Demuxer),
    .base = &pl_source_base,
    .options = options,
    .accepts = PL_BYTES,
    .takes_readers = true,
    .init = init,
    .flush = ignore_flush,
    .wake = wake,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(demuxer)
