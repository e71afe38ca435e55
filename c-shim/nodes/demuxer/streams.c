/* What a container says of itself and of its streams. */
#include "core/compat.h"
#include "nodes/demuxer/demuxer.h"

#include <string.h>

PlFormat *demuxer_stream_format(Demuxer *self, AVStream *stream) {
    const AVCodecParameters *codec = stream->codecpar;
    PlFormat *format = pl_format_new_coded(codec);
    if (codec->codec_type == AVMEDIA_TYPE_VIDEO) {
        AVRational rate = av_guess_frame_rate(self->context, stream, NULL);
        AVRational aspect = av_guess_sample_aspect_ratio(self->context, stream, NULL);
        if (rate.num > 0 && rate.den > 0) format->video.frame_rate = rate;
        if (aspect.num > 0 && aspect.den > 0) format->video.pixel_aspect = aspect;
        format->video.rotation = self->tracks[stream->index].rotation;
        format->video.mirrored = self->tracks[stream->index].mirrored;
        pl_video_orient(&format->video, pl_stream_display_matrix(stream));
        /* WebM stores the alpha beside the pictures. */
        if (pl_field_int(stream->metadata, "alpha_mode", 0) == 1 && codec->format == AV_PIX_FMT_YUV420P)
            format->codec->format = format->video.pixels = AV_PIX_FMT_YUVA420P;
    }

    /* PCM needs no decoder: it is raw audio as it stands. */
    PlAudioFormat audio = format->audio;
    audio.samples = pl_sample_format_of_codec(codec->codec_id);
    audio.planar = false;
    int channels = audio.layout.nb_channels;
    if (!audio.samples || audio.rate <= 0 || channels <= 0 || channels > PL_MAX_CHANNELS) return format;
    pl_format_unref(&format);
    return pl_format_new_audio(&audio);
}

static void write_and_free(PlJson *json, AVDictionary *tags) {
    pl_json_dictionary(json, "tags", tags);
    av_dict_free(&tags);
}

static void write_chapters(const Demuxer *self, PlJson *json) {
    pl_json_open(json, "chapters", '[');
    for (unsigned i = 0; i < self->context->nb_chapters; i++) {
        const AVChapter *chapter = self->context->chapters[i];
        const AVDictionaryEntry *title = av_dict_get(chapter->metadata, "title", NULL, 0);
        pl_json_open(json, NULL, '{');
        pl_json_text(json, "title", title ? title->value : NULL);
        pl_json_int(json, "start", demuxer_chapter_time(self, chapter, chapter->start));
        pl_json_int(json, "end", demuxer_chapter_time(self, chapter, chapter->end));
        pl_json_close(json, '}');
    }
    pl_json_close(json, ']');
}

/* An edit list may leave out pictures at either end, which are still there for others to refer to. */
static bool hides_picture(AVStream *stream, int index) {
    const AVIndexEntry *entry = demuxer_is_video(stream) ? avformat_index_get_entry(stream, index) : NULL;
    return entry && entry->flags & AVINDEX_DISCARD_FRAME;
}

static void write_stream(Demuxer *self, AVStream *stream, PlJson *json) {
    PlFormat *format = demuxer_stream_format(self, stream);
    pl_json_open(json, NULL, '{');
    pl_json_int(json, "index", stream->index);
    pl_json_text(json, "codec", avcodec_get_name(stream->codecpar->codec_id));
    pl_json_text(json, "kind", av_get_media_type_string(stream->codecpar->codec_type));
    pl_json_bool(json, "isDefault", stream->disposition & AV_DISPOSITION_DEFAULT);
    pl_json_bool(json, "isForced", stream->disposition & AV_DISPOSITION_FORCED);
    pl_json_bool(json, "hidesFirstPictures", hides_picture(stream, 0));
    pl_json_bool(json, "hidesLastPictures", hides_picture(stream, avformat_index_get_entries_count(stream) - 1));
    if (stream->duration > 0)
        pl_json_int(json, "duration", av_rescale_q(stream->duration, stream->time_base, PL_TIME_BASE));
    pl_json_int(json, "reordering", stream->codecpar->video_delay);
    pl_format_write(format, json, "format");
    write_and_free(json, demuxer_stream_tags(stream));
    pl_json_close(json, '}');
    pl_format_unref(&format);
}

static PlFormat *captions_format(void) {
    return pl_format_new_coded(
        &(AVCodecParameters){.codec_type = AVMEDIA_TYPE_SUBTITLE, .codec_id = AV_CODEC_ID_EIA_608});
}

static void write_captions(PlJson *json) {
    PlFormat *format = captions_format();
    pl_json_open(json, NULL, '{');
    pl_json_int(json, "index", DEMUXER_MAX_STREAMS);
    pl_json_text(json, "codec", "eia_608");
    pl_json_text(json, "kind", "subtitle");
    pl_json_bool(json, "isDefault", false);
    pl_json_bool(json, "isForced", false);
    pl_json_bool(json, "isInVideo", true);
    pl_format_write(format, json, "format");
    write_and_free(json, NULL);
    pl_json_close(json, '}');
    pl_format_unref(&format);
}

static PlEvent *describe(Demuxer *self, unsigned count) {
    const AVFormatContext *context = self->context;
    PlEvent *event = pl_event_new(&self->source.node, "streams");
    PlJson *json = pl_event_json(event);
    pl_json_text(json, "container", self->container->name);
    pl_json_int(json, "duration", self->timeline.duration);
    pl_json_bool(json, "seekable", self->input->can_seek(self));
    bool may_be_chained = self->looks_for_chain && demuxer_is(self, "ogg") && self->reader->random_access;
    pl_json_bool(json, "isChained", may_be_chained && demuxer_is_chained(self));
    write_and_free(json, demuxer_container_tags(self));
    write_chapters(self, json);
    pl_json_open(json, "streams", '[');
    AVStream *streams[DEMUXER_MAX_STREAMS];
    unsigned new_count = 0;
    for (unsigned i = self->track_count; i < count; i++)
        streams[new_count++] = context->streams[i];
    demuxer_sort_streams(self, streams, new_count);
    for (unsigned i = 0; i < new_count; i++) {
        AVStream *stream = streams[i];
        bool is_attachment = stream->codecpar->codec_type == AVMEDIA_TYPE_ATTACHMENT;
        if (!demuxer_is_cover(stream) && !is_attachment && stream->discard != AVDISCARD_ALL)
            write_stream(self, stream, json);
    }
    if (self->captions.video >= 0 && !self->track_count) write_captions(json);
    pl_json_close(json, ']');
    return event;
}

static void free_fonts(void *unused, uint8_t *fonts) {
    (void)unused;
    for (PlFont *font = (PlFont *)(void *)fonts; font->data; font++)
        av_free(font->data);
    av_free(fonts);
}

/* Takes the attachments from libavformat, which has no more use for them. libass tells which of them are fonts. */
static AVBufferRef *take_fonts(const AVFormatContext *context) {
    PlFont *fonts = NULL;
    for (unsigned i = 0, count = 0; i < context->nb_streams; i++) {
        AVCodecParameters *codec = context->streams[i]->codecpar;
        if (codec->codec_type != AVMEDIA_TYPE_ATTACHMENT || !codec->extradata) continue;
        if (!fonts) fonts = pl_must(av_calloc(context->nb_streams + 1, sizeof *fonts));
        fonts[count++] = (PlFont){codec->extradata, codec->extradata_size};
        codec->extradata = NULL;
        codec->extradata_size = 0;
    }
    return fonts ? pl_must(av_buffer_create((uint8_t *)fonts, sizeof *fonts, free_fonts, NULL, 0)) : NULL;
}

static PlFlow start_stream(Demuxer *self, AVStream *stream, uint32_t group, const AVBufferRef *fonts) {
    PlPad *pad = self->tracks[stream->index].pad = pl_node_find_pad(&self->source.node, true, stream->index);
    if (!pad) {
        stream->discard = AVDISCARD_ALL;
        return PL_OK;
    }
    PlItem *start = pl_item_new(PL_ITEM_STREAM_START);
    start->group = group;
    pl_pad_push(pad, start);
    PlFormat *format = demuxer_stream_format(self, stream);
    if (fonts && demuxer_is_sparse(stream)) format->fonts = pl_must(av_buffer_ref(fonts));
    PlFlow flow = pl_pad_push(pad, pl_item_new_format(format));
    if (self->track_count) pl_pad_push(pad, pl_item_new_segment(&self->source.segment, self->source.seqnum));
    return flow;
}

PlFlow demuxer_announce_streams(Demuxer *self) {
    unsigned count = FFMIN(self->context->nb_streams, DEMUXER_MAX_STREAMS);
    demuxer_apply_outline(self);
    if (demuxer_check_tag_sizes(self) != PL_OK) return PL_FAILED;
    PlFlow flow = pl_event_request(describe(self, count), NULL, NULL);
    uint32_t group = pl_next_id();
    AVBufferRef *fonts = take_fonts(self->context);
    for (unsigned i = self->track_count; i < count && flow == PL_OK; i++) {
        if (start_stream(self, self->context->streams[i], group, fonts) == PL_FAILED) flow = PL_FAILED;
    }
    av_buffer_unref(&fonts);
    if (!self->track_count && (self->captions.pad = pl_node_find_pad(&self->source.node, true, DEMUXER_MAX_STREAMS))) {
        PlItem *start = pl_item_new(PL_ITEM_STREAM_START);
        start->group = group;
        pl_pad_push(self->captions.pad, start);
        pl_pad_push(self->captions.pad, pl_item_new_format(captions_format()));
    }
    self->track_count = count;
    return flow;
}
