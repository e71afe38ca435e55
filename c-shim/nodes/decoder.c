/* Every audio and video decoder, through libavcodec. What it puts out is clipped to the segment, which is what makes
 * a seek accurate. */
#include "core/compat.h"
#include "core/limits.h"
#include "core/negotiate.h"
#include "core/node.h"
#include "media/recent.h"
#include "media/resampler.h"
#include "media/splitter.h"
#include "nodes/flow/relay.h"

/* Containers round their timestamps. Within this, audio is taken to follow on from the samples before it. */
static const int64_t AUDIO_JITTER = 3 * PL_MILLISECOND;
/* Some are sloppier still, so audio has a hole only if it is this long, and longer than half a packet. */
static const int64_t SHORTEST_HOLE = 12 * PL_MILLISECOND;

/* A decoder that gives nothing but errors must not hold the stream for ever. */
enum { MOST_ERRORS = 64, MOST_SENDS = 64 };
/* More pictures than threads and reordering can hold back. */
enum { MOST_AWAITED = 128 };

typedef struct Decoder {
    PlNode node;
    char *name; /* libavcodec's; NULL for its first choice */
    PlInt max_threads; /* 0 for as many as suit the machine */
    atomic_bool converts; /* puts out interleaved audio in a sample format that its peer allows */
    atomic_bool hurries; /* gives a segment's first picture as soon as it can, then waits until this is turned off */
    atomic_bool picks; /* gives only the pictures of wanted packets, and ends the stream at the first that it cannot */
    atomic_bool marks_keyframes;
    PlInt memory; /* how many bytes of the pictures that lead up to a seek's target it keeps, for seeks back to them */

    /* The streaming thread. */
    AVCodecContext *context;
    PlFormat *input;
    PlSegment segment;
    bool has_input; /* since the last reset */
    bool began_at_keyframe, needs_keyframe;
    bool is_leading_in; /* the latest packet lies before a seek's target */
    int64_t decoded, damaged, patched;
    int64_t damaged_at, untold; /* the time of the latest bad packet; of damage that is still to be told, or PL_NONE */
    int64_t nearest_before_start; /* the latest timestamp sent that is not after the segment's start */
    PlItem *held; /* the latest picture before the segment's start: it is the one showing, unless a later one is */
    int64_t hurried; /* the timestamp of a picture that has gone out, and is being decoded again */
    int64_t origin, counted; /* the next audio is `counted` samples after `origin`; the next picture is at `origin` */
    int counted_rate;
    int64_t sent, sent_before; /* the times of the latest packet, and of the one before it if there was one */
    int64_t awaited[MOST_AWAITED]; /* the timestamps of the wanted pictures that have yet to come out */
    int awaited_count;
    PlRecent recent;
    bool is_recalling; /* this segment began with pictures from `recent` */
    PlResampler converter;
    PlSplitter splitter;
} Decoder;

/* ---- Output ---- */

static PlFlow push_picture(Decoder *self, PlItem *picture) {
    PlPad *src = self->node.src;
    PlVideoFormat video = self->input->video;
    AVRational container_aspect = video.pixel_aspect;
    pl_video_format_update(&video, picture->frame);
    /* A photo's own orientation, for one that no demuxer has looked into. */
    const AVFrameSideData *matrix = av_frame_get_side_data(picture->frame, AV_FRAME_DATA_DISPLAYMATRIX);
    if (matrix && !video.rotation && !video.mirrored &&
        self->context->codec_descriptor->props & AV_CODEC_PROP_INTRA_ONLY)
        pl_video_orient(&video, (const int32_t *)(const void *)matrix->data);
    if (container_aspect.num != container_aspect.den) video.pixel_aspect = container_aspect;
    /* Once a stream has shown an interlaced frame it counts as mixed, so that the format does not flicker. */
    video.interlaced |= pl_frame_is_interlaced(picture->frame) || (src->format && src->format->video.interlaced);
    if (!src->format || !pl_video_format_equal(&video, &src->format->video)) {
        if (pl_check_picture_size(&self->node, video.width, video.height) != PL_OK ||
            pl_pad_push(src, pl_item_new_format(pl_format_new_video(&video))) == PL_FAILED) {
            pl_item_unref(picture);
            return PL_FAILED;
        }
    }
    return pl_pad_push(src, picture);
}

static PlFlow release_held(Decoder *self, int64_t until) {
    PlItem *held = self->held;
    if (!held) return PL_OK;
    self->held = NULL;
    if (pl_item_end(held) <= self->segment.start) held->duration = av_sat_sub64(until, held->pts);
    return push_picture(self, held);
}

static PlFlow push_if_wanted(Decoder *self, PlItem *picture) {
    picture->pts = picture->frame->pts;
    for (int i = 0; i < self->awaited_count; i++) {
        if (self->awaited[i] != picture->pts) continue;
        self->awaited[i] = self->awaited[--self->awaited_count];
        return push_picture(self, picture);
    }
    return pl_discard(picture, PL_OK);
}

static PlFlow clip_picture(Decoder *self, PlItem *picture) {
    bool is_repeat = picture->pts <= self->hurried;
    if (picture->pts >= self->hurried) self->hurried = PL_NONE; /* the next may have the same timestamp */
    if (is_repeat) return pl_discard(picture, PL_OK);
    if (picture->pts <= self->segment.start) {
        pl_item_unref(self->held);
        self->held = picture;
        return picture->pts == self->segment.start ? release_held(self, picture->pts) : PL_OK;
    }
    PlFlow flow = release_held(self, picture->pts);
    if (flow == PL_OK && (self->segment.stop == PL_NONE || picture->pts < self->segment.stop)) {
        return push_picture(self, picture);
    }
    pl_item_unref(picture);
    return flow;
}

static PlFlow put_out_picture(Decoder *self, PlItem *picture) {
    AVRational rate = self->input->video.frame_rate;
    int64_t duration = pl_frame_duration(picture->frame);
    picture->duration = duration > 0 ? duration : rate.num ? av_rescale(PL_SECOND, rate.den, rate.num) : PL_NONE;
    if (picture->pts == PL_NONE) picture->pts = self->origin == PL_NONE ? self->segment.start : self->origin;
    self->origin = pl_item_end(picture);
    if (self->marks_keyframes && !pl_frame_is_key(picture->frame)) picture->flags |= PL_BUFFER_DELTA;
    if (self->picks) return push_if_wanted(self, picture);
    if (!self->is_recalling && picture->pts <= self->segment.start) pl_recent_add(&self->recent, picture, self->memory);
    return clip_picture(self, picture);
}

/* Puts out the pictures that are remembered from the segment's start on. Decoding then only has to catch up. */
static PlFlow recall(Decoder *self) {
    int first = pl_recent_find(&self->recent, self->segment.start);
    self->is_recalling = first >= 0;
    if (first < 0) pl_recent_clear(&self->recent);
    PlFlow flow = PL_OK;
    for (int i = FFMAX(first, 0); i < self->recent.count && flow == PL_OK; i++)
        flow = clip_picture(self, pl_item_own(pl_item_ref(self->recent.pictures[i])));
    if (flow == PL_OK && first >= 0) flow = release_held(self, self->segment.start);
    if (first >= 0) self->hurried = self->recent.pictures[self->recent.count - 1]->pts;
    return flow;
}

/* Returns the time at which it was expected, or PL_NONE. */
static int64_t time_audio(Decoder *self, PlItem *audio, int rate) {
    int64_t expected = self->origin;
    if (expected != PL_NONE) expected = av_sat_add64(expected, pl_samples_to_time(self->counted, self->counted_rate));
    /* These hold back what a packet ends with, or all of it, and then give that the time of the next. */
    enum AVCodecID id = self->context->codec_id;
    if (id == AV_CODEC_ID_WMALOSSLESS || id == AV_CODEC_ID_WMAPRO || id == AV_CODEC_ID_WMAVOICE)
        audio->pts = FFMAX(expected, self->sent_before);
    if (audio->pts == PL_NONE) audio->pts = expected == PL_NONE ? self->segment.start : expected;
    bool follows = expected != PL_NONE && av_sat_sub64(audio->pts, expected) <= AUDIO_JITTER &&
                   av_sat_sub64(expected, audio->pts) <= AUDIO_JITTER;
    if (follows) audio->pts = expected;
    if (!follows || rate != self->counted_rate) {
        self->origin = audio->pts;
        self->counted = 0;
        self->counted_rate = rate;
    }
    int64_t before = pl_samples_to_time(self->counted, rate);
    self->counted += audio->frame->nb_samples;
    audio->duration = pl_samples_to_time(self->counted, rate) - before;
    return expected;
}

static void mark_hole(Decoder *self, int64_t from, const PlItem *audio) {
    if (from == PL_NONE || av_sat_sub64(audio->pts, from) < FFMAX(SHORTEST_HOLE, audio->duration / 2)) return;
    int64_t until = self->segment.stop == PL_NONE ? audio->pts : FFMIN(audio->pts, self->segment.stop);
    from = FFMAX(from, self->segment.start);
    if (from < until) pl_pad_push(self->node.src, pl_item_new_gap(from, av_sat_sub64(until, from)));
}

static PlFlow announce_audio(Decoder *self, const PlAudioFormat *decoded) {
    PlPad *src = self->node.src;
    if (pl_check_channels(&self->node, decoded->layout.nb_channels) != PL_OK) return PL_FAILED;
    if (!decoded->samples || decoded->rate <= 0) {
        return pl_fail(&self->node, "decode", "its audio decodes to a format that is not supported");
    }
    bool is_new =
        !src->format || src->format->media != PL_AUDIO || !pl_audio_format_equal(decoded, &self->converter.from);
    if (!pl_allowed_changed(src) && !is_new) return PL_OK;

    PlAudioFormat output = *decoded;
    output.planar &= !self->converts;
    if (self->converts && !pl_fit_audio(src, &output, PL_FIT_SAMPLES)) {
        PlFormat *refused = pl_format_new_audio(&output);
        pl_fail_negotiation(src, refused);
        pl_format_unref(&refused);
        return PL_FAILED;
    }
    int error = pl_resampler_configure(&self->converter, decoded, &output);
    if (error < 0) return pl_fail(&self->node, "decode", "its audio cannot be converted: %s", av_err2str(error));
    return pl_pad_push(src, pl_item_new_format(pl_format_new_audio(&output)));
}

static PlFlow put_out_audio(Decoder *self, PlItem *buffer) {
    PlAudioFormat audio = pl_audio_format_of(buffer->frame);
    PlFlow flow = announce_audio(self, &audio);
    if (flow != PL_OK) {
        pl_item_unref(buffer);
        return flow;
    }
    mark_hole(self, time_audio(self, buffer, audio.rate), buffer);
    buffer = pl_item_clip_audio(buffer, &audio, &self->segment);
    int error = buffer && self->converts ? pl_resampler_convert(&self->converter, buffer, &buffer) : 0;
    if (error < 0) return pl_fail(&self->node, "decode", "its audio cannot be converted: %s", av_err2str(error));
    return buffer ? pl_pad_push(self->node.src, buffer) : PL_OK;
}

static void skip_damage(Decoder *self) {
    /* The first packets after a seek may refer to earlier ones. */
    if (self->is_leading_in) return;
    /* Damage comes in runs, and only the start of each is told. It begins where the output has got to. */
    int64_t reached = self->counted ? av_sat_add64(self->origin, pl_samples_to_time(self->counted, self->counted_rate))
                                    : self->origin;
    if (self->origin == PL_NONE) reached = FFMAX(self->sent, self->segment.start);
    int64_t at = self->sent == PL_NONE ? reached : self->sent;
    if (!self->damaged++ || fabs((double)at - (double)self->damaged_at) > PL_SECOND) self->untold = FFMAX(reached, 0);
    self->damaged_at = at;
}

/* Not until the next item comes: if it was the stump of a last packet, the demuxer has told of the cut by then. */
static void tell_damage(Decoder *self) {
    if (self->untold == PL_NONE) return;
    pl_post_loss(&self->node, &self->segment, avcodec_get_name(self->input->codec->codec_id), self->untold,
                 self->untold);
    self->untold = PL_NONE;
}

static PlFlow take_frames(Decoder *self) {
    PlFlow flow = PL_OK;
    for (int errors = 0; errors < MOST_ERRORS && (flow == PL_OK || flow == PL_NOT_LINKED);) {
        AVFrame *frame = pl_must(av_frame_alloc());
        int error = avcodec_receive_frame(self->context, frame);
        if (error < 0) {
            av_frame_free(&frame);
            if (error == AVERROR(EAGAIN) || error == AVERROR_EOF) break;
            skip_damage(self);
            errors++;
            continue;
        }
        self->decoded++;
        /* The decoder has patched it up. One such frame of sound is common at the end of a file that is whole. */
        if (frame->decode_error_flags && (frame->width || self->patched++)) skip_damage(self);
        /* This decoder gives the first frame after a change of rate the rate before. */
        if (self->context->codec_id == AV_CODEC_ID_MP3) frame->sample_rate = self->context->sample_rate;
        PlItem *buffer = pl_item_new_frame(frame);
        buffer->pts = frame->best_effort_timestamp;
        flow = frame->width ? put_out_picture(self, buffer) : put_out_audio(self, buffer);
    }
    return flow;
}

/* ---- Input ---- */

/* A decoder that still has frames, because taking them was broken off, takes no packet until they are out. */
static PlFlow send_packet(Decoder *self, const AVPacket *packet) {
    int error = avcodec_send_packet(self->context, packet);
    for (int tries = 0; error == AVERROR(EAGAIN) && tries < MOST_SENDS; tries++) {
        PlFlow flow = take_frames(self);
        if (flow != PL_OK && flow != PL_NOT_LINKED) return flow;
        error = avcodec_send_packet(self->context, packet);
    }
    /* A decoder with threads tells of a packet only later, which may be at the end. */
    if (error < 0 && error != AVERROR_EOF) skip_damage(self);
    return take_frames(self);
}

static void reset(Decoder *self) {
    if (self->has_input) avcodec_flush_buffers(self->context);
    /* A stream's own packets may have set an audio decoder up anew, as each link of a chained Ogg does. */
    if (self->has_input && self->context->codec_type == AVMEDIA_TYPE_AUDIO) avcodec_free_context(&self->context);
    pl_item_unref(self->held);
    self->held = NULL;
    self->has_input = false;
    self->origin = self->nearest_before_start = self->hurried = PL_NONE;
}

static PlFlow drain(Decoder *self) {
    if (!self->has_input) return PL_OK;
    /* At the end, libavcodec withholds the pictures after an open group's keyframe as if they were damaged. */
    int flags = self->context->flags;
    if (self->context->codec_id == AV_CODEC_ID_H264 && self->began_at_keyframe)
        self->context->flags |= AV_CODEC_FLAG_OUTPUT_CORRUPT;
    PlFlow flow = send_packet(self, NULL);
    self->context->flags = flags;
    if (flow == PL_OK) flow = release_held(self, self->segment.start);
    reset(self);
    return flow;
}

static PlFlow open_codec(Decoder *self) {
    const AVCodecParameters *parameters = self->input->codec;
    const char *codec_name = avcodec_get_name(parameters->codec_id);
    const AVCodec *codec = self->name ? avcodec_find_decoder_by_name(self->name) : NULL;
    if (!codec || codec->id != parameters->codec_id) codec = avcodec_find_decoder(parameters->codec_id);
    /* Only libvpx reads the alpha that WebM stores beside the pictures. */
    const AVCodec *libvpx =
        avcodec_find_decoder_by_name(parameters->codec_id == AV_CODEC_ID_VP8 ? "libvpx" : "libvpx-vp9");
    if (parameters->format == AV_PIX_FMT_YUVA420P && libvpx && libvpx->id == parameters->codec_id) codec = libvpx;
    if (!codec) return pl_fail(&self->node, "missing-plugin", "this FFmpeg has no decoder for %s", codec_name);
    if (codec->type != AVMEDIA_TYPE_VIDEO && codec->type != AVMEDIA_TYPE_AUDIO)
        return pl_fail_negotiation(self->node.sink, self->input);
    if (pl_check_picture_size(&self->node, parameters->width, parameters->height) != PL_OK) return PL_FAILED;
    if (pl_check_channels(&self->node, parameters->ch_layout.nb_channels) != PL_OK) return PL_FAILED;

    AVCodecContext *context = self->context = pl_must(avcodec_alloc_context3(codec));
    int error = avcodec_parameters_to_context(context, parameters);
    context->pkt_timebase = PL_TIME_BASE;
    context->max_pixels = PL_MAX_PIXELS;
    context->thread_count = codec->type == AVMEDIA_TYPE_VIDEO ? (int)self->max_threads : 1;
    if (error >= 0) error = avcodec_open2(context, codec, NULL);
    if (error >= 0) return PL_OK;
    avcodec_free_context(&self->context);
    return pl_fail(&self->node, "decode", "its %s stream cannot be decoded: %s", codec_name, av_err2str(error));
}

/* On the way to a seek's target, a picture that nothing refers to is needed only if it may be the one to show. */
static void choose_skipping(Decoder *self, const PlItem *buffer) {
    if (self->context->codec_type != AVMEDIA_TYPE_VIDEO) return;
    bool passed = buffer->pts != PL_NONE && buffer->pts < self->nearest_before_start;
    if (self->memory && !self->is_recalling) passed = false;
    if (self->picks) passed = !(buffer->flags & PL_BUFFER_WANTED);
    self->context->skip_frame = passed ? AVDISCARD_NONREF : AVDISCARD_DEFAULT;
    if (buffer->pts <= self->segment.start) self->nearest_before_start = FFMAX(self->nearest_before_start, buffer->pts);
}

/* In these codecs a progressive keyframe is one whole picture, and needs nothing that came before it. */
static bool can_hurry(const Decoder *self, const PlItem *buffer) {
    const AVCodecParameters *codec = self->input->codec;
    bool is_whole = (codec->codec_id == AV_CODEC_ID_H264 || codec->codec_id == AV_CODEC_ID_HEVC) &&
                    codec->field_order == AV_FIELD_PROGRESSIVE && !(buffer->flags & PL_BUFFER_DELTA);
    return self->hurries && is_whole && !self->has_input && buffer->pts == self->segment.start;
}

/* Threads and reordering keep a picture back until several more have been decoded. Draining gets it out sooner, but
 * empties the decoder, so the packet has to be sent again if more is wanted. */
static PlFlow hurry(Decoder *self, const PlItem *buffer) {
    int64_t before = self->decoded;
    self->has_input = self->is_leading_in = true; /* damage is reported the second time */
    PlFlow flow = send_packet(self, buffer->packet);
    if (flow == PL_OK) flow = drain(self);
    if (flow != PL_OK || self->decoded == before) return flow;
    self->hurried = buffer->pts;

    PlNode *node = &self->node;
    pl_lock(node);
    while (self->hurries && !pl_pad_is_flushing(node->sink))
        pl_wait(node, PL_NONE);
    pl_unlock(node);
    return pl_pad_is_flushing(node->sink) ? PL_FLUSHING : PL_OK;
}

static PlFlow pick(Decoder *self, const PlItem *buffer) {
    if (buffer->flags & PL_BUFFER_WANTED) self->awaited[self->awaited_count++] = buffer->pts;
    PlFlow flow = send_packet(self, buffer->packet);
    if (flow == PL_OK && buffer->flags & PL_BUFFER_LAST) flow = drain(self);
    if (self->awaited_count < (buffer->flags & PL_BUFFER_LAST ? 1 : MOST_AWAITED)) return flow;
    self->awaited_count = 0;
    if (flow != PL_OK) return flow;
    pl_pad_push(self->node.src, pl_item_new(PL_ITEM_EOS));
    return PL_EOS;
}

static PlFlow decode(Decoder *self, PlItem *buffer) {
    if (!pl_pad_is_linked(self->node.src)) {
        self->needs_keyframe = true;
        return PL_NOT_LINKED;
    }
    if (self->needs_keyframe && buffer->flags & PL_BUFFER_DELTA) return PL_OK;
    if (self->needs_keyframe) reset(self);
    /* The next song of a chain must not be blended with the end of the last, even if its format is the same. */
    bool is_new_song = buffer->flags & PL_BUFFER_DISCONT && self->input->codec->codec_id == AV_CODEC_ID_VORBIS;
    if (is_new_song && drain(self) == PL_FAILED) return PL_FAILED;
    self->needs_keyframe = false;
    if (!self->context) open_codec(self);
    if (!self->context) return PL_FAILED;

    AVPacket *packet = buffer->packet;
    if (!packet->size) return PL_OK; /* libavcodec would take it for the end */
    packet->pts = buffer->pts;
    packet->dts = buffer->dts;
    if (!(buffer->flags & PL_BUFFER_DELTA)) packet->flags |= AV_PKT_FLAG_KEY;
    packet->duration = FFMAX(buffer->duration, 0);
    if (!self->memory) pl_recent_clear(&self->recent);
    PlFlow flow = self->has_input ? PL_OK : recall(self);
    choose_skipping(self, buffer);
    if (!self->has_input) self->began_at_keyframe = !(buffer->flags & PL_BUFFER_DELTA);
    if (flow == PL_OK && can_hurry(self, buffer)) flow = hurry(self, buffer);
    if (flow != PL_OK) return flow;

    int64_t time = buffer->pts != PL_NONE ? buffer->pts : buffer->dts;
    self->is_leading_in = self->segment.start > 0 && time != PL_NONE && time < self->segment.start;
    self->sent_before = self->has_input ? self->sent : time;
    self->sent = time;
    self->has_input = true;
    return self->picks ? pick(self, buffer) : send_packet(self, packet);
}

static PlFlow follow_event(Decoder *self, const PlItem *event) {
    if (event->type == PL_ITEM_FLUSH_STOP) reset(self);
    if (event->type == PL_ITEM_TAGS || event->type == PL_ITEM_CUSTOM || event->type == PL_ITEM_GAP) return PL_OK;
    if (drain(self) == PL_FAILED) return PL_FAILED;
    tell_damage(self);

    if (event->type == PL_ITEM_SEGMENT) self->segment = event->segment;
    if (event->type == PL_ITEM_FORMAT || event->type == PL_ITEM_STREAM_START) pl_recent_clear(&self->recent);
    if (event->type == PL_ITEM_FORMAT) {
        avcodec_free_context(&self->context);
        pl_format_unref(&self->input);
        self->input = pl_format_ref(event->format);
    }
    if (event->type == PL_ITEM_EOS && self->damaged && !self->decoded) {
        return pl_fail(&self->node, "decode", "nothing of its %s stream could be decoded",
                       avcodec_get_name(self->input->codec->codec_id));
    }
    return PL_OK;
}

static PlFlow take(PlNode *node, PlItem *item) {
    Decoder *self = (Decoder *)node;
    bool is_buffer = item->type == PL_ITEM_BUFFER;
    if (is_buffer) item = pl_item_own(item);
    tell_damage(self);
    PlFlow flow = is_buffer ? decode(self, item) : follow_event(self, item);
    if (flow == PL_OK && !is_buffer && item->type != PL_ITEM_FORMAT) return pl_pad_push(node->src, item);
    pl_item_unref(item);
    return flow;
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    (void)sink;
    return pl_splitter_receive(&((Decoder *)node)->splitter, node, item, take);
}

static void init(PlNode *node) {
    Decoder *self = (Decoder *)node;
    self->segment = PL_SEGMENT_INIT;
    self->untold = PL_NONE;
    reset(self);
}

static void destroy(PlNode *node) {
    Decoder *self = (Decoder *)node;
    avcodec_free_context(&self->context);
    pl_recent_clear(&self->recent);
    pl_splitter_clear(&self->splitter);
    pl_resampler_clear(&self->converter);
    pl_item_unref(self->held);
    pl_format_unref(&self->input);
}

static const PlOption options[] = {
    PL_OPTION("decoder", FIXED_TEXT, Decoder, name),
    PL_OPTION("max-threads", INT, Decoder, max_threads),
    PL_OPTION("converts", BOOL, Decoder, converts),
    PL_OPTION("hurries", BOOL, Decoder, hurries),
    PL_OPTION("picks", BOOL, Decoder, picks),
    PL_OPTION("marks-keyframes", BOOL, Decoder, marks_keyframes),
    PL_OPTION("memory", INT, Decoder, memory),
    PL_OPTION("bytes-codec", FIXED_TEXT, Decoder, splitter.codec),
    {0},
};

static const PlNodeClass decoder = {
    .name = "decoder",
    .size = sizeof(Decoder),
    .options = options,
    .accepts = PL_CODED | PL_BYTES,
    .init = init,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(decoder)
