/* The tags of a container and of its streams, and their changes in mid-stream. */
#include "nodes/demuxer/demuxer.h"

#include <libavcodec/codec_desc.h>
#include <libavutil/avstring.h>
#include <libavutil/base64.h>

enum { MAX_TEXT_MIB = 16, MAX_PICTURES_MIB = 32, MAX_CHAPTERS = 1000 };

static int64_t text_size(const AVDictionary *tags) {
    int64_t size = 0;
    for (const AVDictionaryEntry *tag = NULL; (tag = av_dict_get(tags, "", tag, AV_DICT_IGNORE_SUFFIX));)
        size += (int64_t)(strlen(tag->key) + strlen(tag->value));
    return size;
}

PlFlow demuxer_check_tag_sizes(Demuxer *self) {
    const AVFormatContext *context = self->context;
    int64_t text = text_size(context->metadata) + text_size(self->later_tags), pictures = 0;
    for (unsigned i = 0; i < context->nb_streams; i++) {
        text += text_size(context->streams[i]->metadata);
        pictures += context->streams[i]->attached_pic.size;
    }
    PlNode *node = &self->source.node;
    if (text > MAX_TEXT_MIB << 20) return pl_fail(node, "limit", "its tags pass the limit of %d MiB", MAX_TEXT_MIB);
    if (pictures <= MAX_PICTURES_MIB << 20) return PL_OK;
    return pl_fail(node, "limit", "its cover art passes the limit of %d MiB", MAX_PICTURES_MIB);
}

static void add_picture(AVDictionary **tags, int index, const AVStream *stream) {
    const AVPacket *picture = &stream->attached_pic;
    const AVCodecDescriptor *codec = avcodec_descriptor_get(stream->codecpar->codec_id);
    if (picture->size <= 0 || picture->size > MAX_PICTURES_MIB << 20 || !codec || !codec->mime_types) return;
    const AVDictionaryEntry *comment = av_dict_get(stream->metadata, "comment", NULL, 0);
    const char *kind = comment && !strchr(comment->value, ';') ? comment->value : "";
    int size = AV_BASE64_SIZE(picture->size);
    char *base64 = av_base64_encode(pl_must(av_malloc(size)), size, picture->data, picture->size);
    av_dict_set(tags, av_asprintf("picture/%d", index), av_asprintf("%s;%s;%s", codec->mime_types[0], kind, base64),
                AV_DICT_DONT_STRDUP_KEY | AV_DICT_DONT_STRDUP_VAL);
    av_free(base64);
}

AVDictionary *demuxer_container_tags(const Demuxer *self) {
    const AVFormatContext *context = self->context;
    AVDictionary *tags = NULL;
    av_dict_copy(&tags, context->metadata, 0);
    av_dict_set(&tags, "container-format", self->container->long_name, 0);
    for (unsigned i = 0, pictures = 0; i < context->nb_streams; i++) {
        const AVStream *stream = context->streams[i];
        if (demuxer_is_cover(stream)) {
            add_picture(&tags, (int)pictures++, stream);
        } else if (demuxer_is(self, "ogg")) { /* it has no tags but those of its streams */
            av_dict_copy(&tags, stream->metadata, AV_DICT_DONT_OVERWRITE);
        }
    }
    av_dict_copy(&tags, self->later_tags, 0);
    return tags;
}

AVDictionary *demuxer_stream_tags(const AVStream *stream) {
    static const char *const keys[] = {[AVMEDIA_TYPE_VIDEO] = "video-codec",
                                       [AVMEDIA_TYPE_AUDIO] = "audio-codec",
                                       [AVMEDIA_TYPE_SUBTITLE] = "subtitle-codec"};
    const AVCodecParameters *parameters = stream->codecpar;
    const AVCodecDescriptor *codec = avcodec_descriptor_get(parameters->codec_id);
    AVDictionary *tags = NULL;
    av_dict_copy(&tags, stream->metadata, 0);
    if (codec && (size_t)codec->type < FF_ARRAY_ELEMS(keys) && keys[codec->type]) {
        av_dict_set(&tags, keys[codec->type], codec->long_name, 0);
    }
    if (parameters->bit_rate > 0) av_dict_set_int(&tags, "bitrate", parameters->bit_rate, 0);
    return tags;
}

/* What only a muxer has a use for: see modules/encode/metadata.h. */
static void add_structure(const Demuxer *self, const AVStream *stream, AVDictionary **tags) {
    av_dict_set(tags, "track/title", demuxer_is(self, "ogg") ? NULL : pl_field_text(stream->metadata, "title"), 0);
    av_dict_set(tags, "track/default", stream->disposition & AV_DISPOSITION_DEFAULT ? "1" : NULL, 0);
    av_dict_set(tags, "track/forced", stream->disposition & AV_DISPOSITION_FORCED ? "1" : NULL, 0);
    for (unsigned i = 0; i < FFMIN(self->context->nb_chapters, MAX_CHAPTERS); i++) {
        const AVChapter *chapter = self->context->chapters[i];
        const char *title = pl_field_text(chapter->metadata, "title");
        int64_t start = demuxer_chapter_time(self, chapter, chapter->start);
        char *text = av_asprintf("%" PRId64 ";%" PRId64 ";%s", start, demuxer_chapter_time(self, chapter, chapter->end),
                                 title ? title : "");
        av_dict_set(tags, av_asprintf("chapter/%u", i), text, AV_DICT_DONT_STRDUP_KEY | AV_DICT_DONT_STRDUP_VAL);
    }
}

PlFlow demuxer_push_tags(Demuxer *self, const AVStream *stream) {
    AVDictionary *tags = demuxer_container_tags(self), *own = demuxer_stream_tags(stream);
    av_dict_set(&own, "title", NULL, 0); /* a track's name, such as "Commentary" */
    av_dict_copy(&tags, own, AV_DICT_DONT_OVERWRITE);
    av_dict_free(&own);
    add_structure(self, stream, &tags);
    return pl_pad_push(self->tracks[stream->index].pad, pl_item_new_tags(tags));
}

void demuxer_follow_tags(Demuxer *self, const AVPacket *packet) {
    AVFormatContext *context = self->context;
    AVStream *stream = context->streams[packet->stream_index];
    bool changed = context->event_flags & AVFMT_EVENT_FLAG_METADATA_UPDATED ||
                   stream->event_flags & AVSTREAM_EVENT_FLAG_METADATA_UPDATED;
    context->event_flags = stream->event_flags = 0;
    int64_t offset = self->link + (packet->pos >= 0 ? packet->pos : self->offset);
    if (self->reader->take_tags) changed |= self->reader->take_tags(self->reader, offset, &self->later_tags);
    for (unsigned i = 0; changed && i < self->track_count; i++) {
        if (self->tracks[i].pad) demuxer_push_tags(self, context->streams[i]);
    }
}
