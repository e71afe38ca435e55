#include "modules/encode/encoder.h"

#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
#include <string.h>

PlFlow encoder_fail(Encoder *self, int error) {
    const PlFormat *input = self->input;
    const char *reason = pl_log_take_complaint(), *code = pl_error_code(error, "encode");
    char text[AV_ERROR_MAX_STRING_SIZE];
    if (!reason) reason = av_make_error_string(text, sizeof text, error);
    if (input->media == PL_VIDEO) {
        return pl_fail(&self->node, code, "it cannot encode %dx%d %s video with these settings: %s", input->video.width,
                       input->video.height, av_get_pix_fmt_name(input->video.pixels), reason);
    }
    return pl_fail(&self->node, code, "it cannot encode %d-channel audio at %d Hz with these settings: %s",
                   input->audio.layout.nb_channels, input->audio.rate, reason);
}

static PlFlow push(Encoder *self, PlItem *item) {
    return pl_coded_output_push(&self->output, &self->node, item);
}

/* ---- The codec ---- */

static AVDictionary *read_settings(Encoder *self) {
    self->settings_changed = false;
    char *text = pl_option_copy_text(&self->node, &self->settings);
    AVDictionary *settings = text ? pl_fields_parse(text) : NULL;
    av_free(text);
    return settings;
}

/* These can be played as they come only if they describe themselves. A muxer finds the description in them. */
static bool describes_itself(enum AVCodecID codec) {
    return codec == AV_CODEC_ID_H264 || codec == AV_CODEC_ID_HEVC || codec == AV_CODEC_ID_MPEG4;
}

static PlFlow push_format(Encoder *self) {
    AVCodecParameters *parameters = pl_must(avcodec_parameters_alloc());
    if (avcodec_parameters_from_context(parameters, self->context) < 0) pl_must(NULL);
    if (parameters->codec_type == AVMEDIA_TYPE_AUDIO) parameters->ch_layout = self->input->audio.layout;
    PlFormat *format = pl_format_new_coded(parameters);
    avcodec_parameters_free(&parameters);
    if (self->input->media == PL_VIDEO) format->video = self->video;
    return push(self, pl_item_new_format(format));
}

static void close_codec(Encoder *self) {
    avcodec_free_context(&self->context);
    av_audio_fifo_free(self->samples);
    self->samples = NULL;
}

static PlFlow open_codec(Encoder *self, const PlItem *first) {
    AVCodecContext *context = self->context = pl_must(avcodec_alloc_context3(self->codec));
    if (!describes_itself(self->codec->id)) context->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    if (self->codec->capabilities & AV_CODEC_CAP_EXPERIMENTAL)
        context->strict_std_compliance = FF_COMPLIANCE_EXPERIMENTAL;
    pl_log_take_complaint();
    int error = self->input->media == PL_AUDIO ? encoder_configure_audio(self) : 0;
    if (self->input->media == PL_VIDEO) encoder_configure_video(self, first);

    AVDictionary *settings = read_settings(self);
    if (error >= 0) error = avcodec_open2(context, self->codec, &settings);
    const AVDictionaryEntry *unknown = av_dict_get(settings, "", NULL, AV_DICT_IGNORE_SUFFIX);
    bool is_refused = error >= 0 && unknown && self->is_strict;
    if (is_refused) {
        pl_fail(&self->node, "invalid-argument", "the encoder %s has no option \"%s\"", self->codec->name,
                unknown->key);
    } else if (error >= 0 && unknown) {
        pl_warn(&self->node, "encode", "this FFmpeg's %s has no setting \"%s\"", self->codec->name, unknown->key);
    }
    av_dict_free(&settings);
    if (error >= 0 && !is_refused) return push_format(self);
    PlFlow flow = is_refused ? PL_FAILED : encoder_fail(self, error);
    close_codec(self);
    return flow;
}

static PlFlow push_packet(Encoder *self, AVPacket *packet) {
    PlItem *coded = pl_item_new_packet(packet);
    bool is_video = self->input->media == PL_VIDEO;
    coded->flags = is_video && !(packet->flags & AV_PKT_FLAG_KEY) ? PL_BUFFER_DELTA : 0;
    (is_video ? encoder_time_video : encoder_time_audio)(self, coded);
    self->has_output = true;
    return push(self, coded);
}

static PlFlow take_packets(Encoder *self) {
    int error = 0;
    PlFlow flow = PL_OK;
    while (error >= 0 && flow != PL_FAILED && flow != PL_FLUSHING) {
        AVPacket *packet = pl_must(av_packet_alloc());
        error = avcodec_receive_packet(self->context, packet);
        if (error < 0) av_packet_free(&packet);
        if (packet) flow = push_packet(self, packet);
    }
    return error >= 0 || error == AVERROR(EAGAIN) || error == AVERROR_EOF ? flow : encoder_fail(self, error);
}

PlFlow encoder_send(Encoder *self, AVFrame *frame) {
    int error = avcodec_send_frame(self->context, frame);
    /* An encoder that still has packets, because taking them was broken off, takes no frame until they are out. */
    PlFlow flow = error == AVERROR(EAGAIN) ? take_packets(self) : PL_OK;
    bool goes_on = flow != PL_FAILED && flow != PL_FLUSHING;
    if (error == AVERROR(EAGAIN) && goes_on) error = avcodec_send_frame(self->context, frame);
    av_frame_free(&frame);
    if (!goes_on) return flow;
    return error >= 0 || error == AVERROR_EOF ? take_packets(self) : encoder_fail(self, error);
}

static PlFlow drain(Encoder *self) {
    if (!self->context) return PL_OK;
    PlFlow flow = self->input->media == PL_AUDIO ? encoder_finish_audio(self) : PL_OK;
    if (flow == PL_OK) flow = encoder_send(self, NULL);
    close_codec(self);
    return flow;
}

/* ---- Input ---- */

/* Takes `buffer`, and gives it on the output's timeline, or NULL if it lies outside its segment. */
static PlItem *place(Encoder *self, PlItem *buffer) {
    const PlSegment *segment = &self->node.sink->segment;
    if (buffer->pts == PL_NONE || segment->in_bytes) return pl_item_own(buffer);
    if (self->input->media == PL_AUDIO) {
        buffer = pl_item_clip_audio(buffer, &self->input->audio, segment);
    } else if ((buffer->pts < segment->start && pl_item_end(buffer) <= segment->start) ||
               (segment->stop != PL_NONE && buffer->pts >= segment->stop && buffer->pts > segment->start)) {
        pl_item_unref(buffer);
        buffer = NULL;
    }
    if (!buffer) return NULL;
    buffer = pl_item_own(buffer);
    int64_t start = FFMAX(buffer->pts, segment->start);
    if (buffer->duration != PL_NONE) buffer->duration = av_sat_sub64(pl_item_end(buffer), start);
    buffer->pts = pl_segment_pts_at(&self->segment, pl_segment_running_time(segment, start));
    return buffer;
}

static PlFlow end_stream(Encoder *self, PlItem *eos) {
    PlFlow flow = drain(self);
    self->has_ended = true;
    if (flow != PL_FAILED) return push(self, eos);
    pl_item_unref(eos);
    return flow;
}

static PlFlow encode(Encoder *self, PlItem *buffer) {
    if (!(buffer = place(self, buffer))) return PL_OK;
    PlFlow flow = self->context ? PL_OK : open_codec(self, buffer);
    if (flow != PL_OK) {
        pl_item_unref(buffer);
        return flow;
    }
    if (self->settings_changed) {
        AVDictionary *settings = read_settings(self);
        av_opt_set_dict(self->context, &settings);
        av_dict_free(&settings);
    }
    flow = (self->input->media == PL_VIDEO ? encoder_encode_video : encoder_encode_audio)(self, buffer);
    bool is_held_back = !self->has_input && !self->has_output;
    self->has_input = true;
    if (flow != PL_OK) return flow;
    if (self->snapshot) return end_stream(self, pl_item_new(PL_ITEM_EOS)) == PL_FAILED ? PL_FAILED : PL_EOS;
    return is_held_back && self->prerolls_early ? push(self, pl_item_new_gap(PL_NONE, PL_NONE)) : PL_OK;
}

static PlFlow change_format(Encoder *self, PlFormat *format) {
    if (pl_format_equal(format, self->input)) return PL_OK;
    PlFlow flow = drain(self);
    pl_format_unref(&self->input);
    self->input = pl_format_ref(format);
    return flow;
}

static PlFlow begin_segment(Encoder *self, const PlItem *event) {
    if (self->has_input) return PL_OK;
    self->segment = event->segment.in_bytes ? PL_SEGMENT_INIT : event->segment;
    self->segment.stop = PL_NONE;
    return push(self, pl_item_new_segment(&self->segment, event->seqnum));
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    (void)sink;
    Encoder *self = (Encoder *)node;
    PlItemType type = item->type;
    if (type == PL_ITEM_FLUSH_STOP || (type == PL_ITEM_STREAM_START && self->has_ended)) {
        close_codec(self);
        self->has_input = self->has_output = self->has_ended = false;
    }
    PlFlow flow = type == PL_ITEM_BUFFER ? PL_EOS : PL_OK;
    if (type == PL_ITEM_FORMAT) {
        flow = change_format(self, item->format);
    } else if (type == PL_ITEM_SEGMENT) {
        flow = begin_segment(self, item);
    } else if (!self->has_ended && type == PL_ITEM_GAP) {
        int64_t running_time = pl_segment_running_time(&node->sink->segment, item->pts);
        /* Once it has begun, a gap would overtake what the codec holds. */
        if (!self->has_input) {
            flow = push(self, pl_item_new_gap(pl_segment_pts_at(&self->segment, running_time), item->duration));
        }
    } else if (!self->has_ended) {
        return type == PL_ITEM_BUFFER ? encode(self, item)
               : type == PL_ITEM_EOS  ? end_stream(self, item)
                                      : push(self, item);
    }
    pl_item_unref(item);
    return flow;
}

/* ---- The node ---- */

static PlFlow start(PlNode *node) {
    Encoder *self = (Encoder *)node;
    char *names = pl_must(av_strdup(self->names)), *rest = NULL;
    for (char *name = strtok_r(names, ",", &rest); name && !self->codec; name = strtok_r(NULL, ",", &rest))
        self->codec = avcodec_find_encoder_by_name(name);
    av_free(names);
    if (!self->codec) return pl_fail(node, "missing-plugin", "this FFmpeg was built without %s", self->names);
    node->class.accepts = self->codec->type == AVMEDIA_TYPE_VIDEO ? PL_VIDEO : PL_AUDIO;
    self->segment = self->output.segment = PL_SEGMENT_INIT;
    return PL_OK;
}

static void option_changed(PlNode *node, PlPad *pad, const char *name) {
    (void)pad;
    if (strcmp(name, "settings") == 0) ((Encoder *)node)->settings_changed = true;
}

static void destroy(PlNode *node) {
    Encoder *self = (Encoder *)node;
    close_codec(self);
    pl_coded_output_clear(&self->output);
    pl_scaler_clear(&self->scaler);
    pl_resampler_clear(&self->resampler);
    pl_format_unref(&self->input);
}

static const PlOption options[] = {
    PL_OPTION("encoders", FIXED_TEXT, Encoder, names),
    PL_OPTION("settings", TEXT, Encoder, settings),
    PL_OPTION("snapshot", BOOL, Encoder, snapshot),
    PL_OPTION("prerolls-early", BOOL, Encoder, prerolls_early),
    PL_OPTION("is-strict", BOOL, Encoder, is_strict),
    PL_OPTION("suits-browsers", BOOL, Encoder, suits_browsers),
    PL_CODED_OUTPUT_OPTIONS(Encoder),
    {0},
};

static const PlNodeClass encoder = {
    .name = "encoder",
    .size = sizeof(Encoder),
    .options = options,
    .start = start,
    .option_changed = option_changed,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(encoder)
