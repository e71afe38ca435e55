#include "modules/ass/cue.h"

#include "media/captions.h"
#include "media/utf8.h"

#include <libavutil/opt.h>
#include <string.h>

/* What libavcodec and the allocator add to each part of a cue. */
enum { PART_OVERHEAD = 256 };

Cue *cue_ref(Cue *cue) {
    cue->references++;
    return cue;
}

void cue_unref(Cue *cue) {
    if (!cue || --cue->references > 0) return;
    for (unsigned i = 0; cue->scaled && i < cue->content.num_rects; i++)
        av_frame_free(&cue->scaled[i]);
    av_free((void *)cue->scaled);
    avsubtitle_free(&cue->content);
    av_buffer_unref(&cue->header);
    av_buffer_unref(&cue->fonts);
    av_free(cue);
}

void cue_decoder_close(CueDecoder *decoder) {
    avcodec_free_context(&decoder->context);
    av_buffer_unref(&decoder->header);
    *decoder = (CueDecoder){0};
}

static bool open_decoder(CueDecoder *decoder, PlPad *sink) {
    if (decoder->context || decoder->has_failed) return !decoder->has_failed;
    const AVCodecParameters *parameters = sink->format->codec;
    const AVCodec *codec = avcodec_find_decoder(parameters->codec_id);
    AVCodecContext *context = decoder->context = pl_must(avcodec_alloc_context3(codec));
    context->pkt_timebase = AV_TIME_BASE_Q;
    /* Otherwise a closed caption is given only once it is over. */
    if (parameters->codec_id == AV_CODEC_ID_EIA_608) av_opt_set_int(context, "real_time", 1, AV_OPT_SEARCH_CHILDREN);
    if (!codec || codec->type != AVMEDIA_TYPE_SUBTITLE || avcodec_parameters_to_context(context, parameters) < 0 ||
        avcodec_open2(context, codec, NULL) < 0) {
        decoder->has_failed = true;
        pl_warn(sink->node, "missing-plugin", "this FFmpeg cannot decode %s subtitles, so they are left out",
                avcodec_get_name(parameters->codec_id));
        return false;
    }
    if (context->codec_descriptor->props & AV_CODEC_PROP_BITMAP_SUB) return true;
    decoder->header = pl_must(av_buffer_allocz((size_t)context->subtitle_header_size + 1));
    if (context->subtitle_header)
        memcpy(decoder->header->data, context->subtitle_header, context->subtitle_header_size);
    return true;
}

/* Decodes `bytes` at the times of `buffer`. Returns 1 for a subtitle, 0 for none, or an AVERROR. */
static int decode_packet(CueDecoder *decoder, const AVPacket *bytes, const PlItem *buffer, AVSubtitle *content) {
    /* A copy has the zeros after it that text decoders rely on. */
    AVPacket *packet = pl_must(av_packet_alloc());
    int found = 0, error = av_new_packet(packet, bytes->size);
    if (error == 0) error = av_packet_copy_props(packet, buffer->packet);
    if (error == 0) {
        memcpy(packet->data, bytes->data, bytes->size);
        packet->pts = packet->dts = buffer->pts / 1000;
        packet->duration = FFMAX(buffer->duration, 0) / 1000;
        error = avcodec_decode_subtitle2(decoder->context, content, &found, packet);
    }
    av_packet_free(&packet);
    return error < 0 ? error : found != 0;
}

static int decode_any_encoding(CueDecoder *decoder, PlPad *sink, PlItem *buffer, AVSubtitle *content) {
    int result = decode_packet(decoder, buffer->packet, buffer, content);
    bool is_plain_text = decoder->header && decoder->context->codec_id != AV_CODEC_ID_MOV_TEXT;
    if (result != AVERROR_INVALIDDATA || !is_plain_text) return result;
    PlItem *text = pl_request_utf8(sink, buffer);
    result = text ? decode_packet(decoder, text->packet, buffer, content) : 0;
    pl_item_unref(text);
    return result;
}

static void set_times(Cue *cue, const PlItem *buffer, const PlSegment *segment) {
    const AVSubtitle *content = &cue->content;
    int64_t start = buffer->pts, end = buffer->duration >= 0 ? pl_item_end(buffer) : CUE_NEVER;
    if (!cue->header) {
        /* A bitmap may take several packets, and carries times of its own. */
        int64_t origin = content->pts == AV_NOPTS_VALUE ? start : av_rescale(content->pts, 1000, 1);
        bool has_end =
            content->end_display_time > content->start_display_time && content->end_display_time < UINT32_MAX;
        start = av_sat_add64(origin, content->start_display_time * PL_MILLISECOND);
        end = has_end ? av_sat_add64(origin, content->end_display_time * PL_MILLISECOND) : CUE_NEVER;
    }
    cue->start = pl_segment_stream_time(segment, start);
    cue->end = end == CUE_NEVER ? end : pl_segment_stream_time(segment, end);
}

Cue *cue_decode(CueDecoder *decoder, PlPad *sink, PlItem *buffer) {
    if (buffer->pts == PL_NONE || buffer->packet->size == 0 || !open_decoder(decoder, sink)) return NULL;
    AVSubtitle content = {0};
    int result = decode_any_encoding(decoder, sink, buffer, &content);
    if (result < 0 && !decoder->has_warned) {
        decoder->has_warned = true;
        pl_warn(sink->node, "decode", "a damaged subtitle was skipped (%s)", av_err2str(result));
    }
    if (result <= 0) return NULL;
    bool is_caption = decoder->context->codec_id == AV_CODEC_ID_EIA_608;
    if (is_caption) pl_keep_latest_caption(&content);

    Cue *cue = PL_NEW(Cue);
    cue->references = 1;
    cue->content = content;
    cue->header = decoder->header ? pl_must(av_buffer_ref(decoder->header)) : NULL;
    cue->fonts = sink->format->fonts ? pl_must(av_buffer_ref(sink->format->fonts)) : NULL;
    cue->has_own_styles = decoder->context->codec_id == AV_CODEC_ID_ASS;
    cue->canvas_width = decoder->context->width;
    cue->canvas_height = decoder->context->height;
    cue->memory = sizeof *cue;
    for (unsigned i = 0; i < content.num_rects; i++) {
        const AVSubtitleRect *part = content.rects[i];
        cue->memory += PART_OVERHEAD + (part->ass ? (int64_t)strlen(part->ass) : (int64_t)part->linesize[0] * part->h);
    }
    set_times(cue, buffer, &sink->segment);
    if (is_caption) cue->end = CUE_NEVER;
    return cue;
}
