/* The demuxer's streams, which last while runs come and go. */
#include "core/compat.h"
#include "modules/network/adaptive.h"

#include <libavutil/avstring.h>

static const int64_t MPEG_CLOCK_TURN = (INT64_C(1) << 33) * 100000 / 9;

Anchor *anchor_find(Adaptive *self, int64_t epoch) {
    for (unsigned i = 0; i < FFMIN(self->anchor_count, MAX_ANCHORS); i++) {
        if (self->anchors[i].epoch == epoch) return &self->anchors[i];
    }
    return NULL;
}

int64_t anchor_unwrap(int64_t shift, int64_t timestamp, int64_t time) {
    int64_t error = av_clip64(av_sat_sub64(time, av_sat_add64(timestamp, shift)), -INT64_MAX / 2, INT64_MAX / 2);
    return av_sat_add64(shift, av_rescale(error, 1, MPEG_CLOCK_TURN) * MPEG_CLOCK_TURN);
}

bool adaptive_copy_tags(AVDictionary **to, const AVDictionary *from) {
    bool has_changed = false;
    for (const AVDictionaryEntry *tag = NULL; (tag = av_dict_get(from, "", tag, AV_DICT_IGNORE_SUFFIX));) {
        if (av_strstart(tag->key, "id3v2_priv.", NULL) || text_equals(pl_field_text(*to, tag->key), tag->value))
            continue;
        av_dict_set(to, tag->key, tag->value, 0);
        has_changed = true;
    }
    return has_changed;
}

/* HLS describes the sound within a variant by a rendition that has no URL. */
static const Rendition *describer_of(const Lane *lane, enum AVMediaType kind) {
    const Manifest *manifest = &lane->owner->manifest;
    const Rendition *own = lane->rungs[lane->rung].rendition;
    for (int i = 0; own->audio_group && kind == AVMEDIA_TYPE_AUDIO && i < manifest->count; i++) {
        const Rendition *other = manifest->renditions[i];
        bool is_within = !other->url || text_equals(other->url, own->url);
        if (other->kind == kind && is_within && text_equals(other->group, own->audio_group)) return other;
    }
    return own;
}

Output *output_add(Lane *lane, enum AVMediaType kind, AVRational time_base) {
    AVFormatContext *context = lane->owner->demuxer->context;
    if (lane->output_count == MAX_OUTPUTS || context->nb_streams >= DEMUXER_MAX_STREAMS) {
        pl_warn(adaptive_node(lane->owner), "limit", "it has too many streams, and one is left out");
        return NULL;
    }
    AVStream *stream = pl_must(avformat_new_stream(context, NULL));
    const Rendition *rendition = describer_of(lane, kind);
    stream->codecpar->codec_type = kind;
    stream->time_base = time_base;
    stream->disposition =
        (rendition->is_default ? AV_DISPOSITION_DEFAULT : 0) | (rendition->is_forced ? AV_DISPOSITION_FORCED : 0);
    av_dict_set(&stream->metadata, "language", rendition->language, 0);
    av_dict_set(&stream->metadata, "title", rendition->name, 0);
    Output *output = &lane->outputs[lane->output_count++];
    *output = (Output){.stream = stream, .source = -1, .end = PL_NONE, .repeats_until = PL_NONE};
    return output;
}

/* Whether a decoder that was set up for one can go on with the other, which keeps the sound seamless. */
static bool is_same_format(const AVCodecParameters *a, const AVCodecParameters *b) {
    return a->codec_id == b->codec_id && a->width == b->width && a->height == b->height &&
           a->sample_rate == b->sample_rate && a->ch_layout.nb_channels == b->ch_layout.nb_channels &&
           a->extradata_size == b->extradata_size &&
           (!a->extradata_size || memcmp(a->extradata, b->extradata, a->extradata_size) == 0);
}

/* Packets may wait in the demuxer for longer than their run lasts, so formats are kept until it closes. */
static AVCodecParameters *keep_format(Adaptive *self, const AVCodecParameters *format) {
    for (int i = 0; i < self->format_count; i++) {
        if (is_same_format(self->formats[i], format)) return self->formats[i];
    }
    AVCodecParameters *copy = pl_must(avcodec_parameters_alloc());
    avcodec_parameters_copy(copy, format);
    pl_must(av_dynarray2_add((void **)&self->formats, &self->format_count, sizeof(AVCodecParameters *),
                             (const uint8_t *)&copy));
    return copy;
}

static void describe(Lane *lane, AVStream *stream, const AVStream *source) {
    AVDictionary *own = stream->metadata;
    stream->metadata = NULL;
    adaptive_copy_tags(&stream->metadata, source->metadata);
    adaptive_copy_tags(&stream->metadata, own);
    av_dict_free(&own);
    if (lane == lane->owner->lanes[0])
        adaptive_copy_tags(&lane->owner->demuxer->context->metadata, lane->run.context->metadata);
    avcodec_parameters_copy(stream->codecpar, source->codecpar);
    stream->avg_frame_rate = source->avg_frame_rate;
    stream->r_frame_rate = av_guess_frame_rate(lane->run.context, (AVStream *)source, NULL);
    const int32_t *matrix = pl_stream_display_matrix(source);
    if (matrix) memcpy(pl_must(pl_stream_new_display_matrix(stream)), matrix, 9 * sizeof *matrix);
}

Output *output_for(Lane *lane, const AVStream *source) {
    enum AVMediaType kind = source->codecpar->codec_type;
    bool is_media = demuxer_is_audio(source) || demuxer_is_video(source) || demuxer_is_sparse(source);
    if (!is_media || source->discard == AVDISCARD_ALL) return NULL;
    Output *output = NULL;
    for (int i = lane->output_count - 1; i >= 0; i--) {
        if (lane->outputs[i].source == source->index) return &lane->outputs[i];
        if (lane->outputs[i].source < 0 && lane->outputs[i].stream->codecpar->codec_type == kind)
            output = &lane->outputs[i];
    }
    if (!output) {
        /* Another rendition may need finer times than this one. */
        bool is_coarse = kind == AVMEDIA_TYPE_VIDEO && av_cmp_q(source->time_base, (AVRational){1, 90000}) > 0;
        output = output_add(lane, kind, is_coarse ? (AVRational){1, 90000} : source->time_base);
        if (!output) {
            lane->run.context->streams[source->index]->discard = AVDISCARD_ALL;
            return NULL;
        }
        describe(lane, output->stream, source);
    }
    output->source = source->index;
    output->format = keep_format(lane->owner, source->codecpar);
    return output;
}

void output_follow_format(Demuxer *demuxer, AVPacket *packet) {
    const AVCodecParameters *format = packet->opaque;
    AVStream *stream = demuxer->context->streams[packet->stream_index];
    packet->opaque = NULL;
    if (!format || is_same_format(format, stream->codecpar)) return;
    avcodec_parameters_copy(stream->codecpar, format);
    demuxer->tracks[stream->index].is_reopened = true;
}
