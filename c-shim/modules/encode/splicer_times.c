#include "media/colour.h"
#include "modules/encode/splicer.h"

#include <libavutil/imgutils.h>
#include <string.h>

/* Sound that is no further than this from where it should be follows on from the sound before it. */
static const int64_t JITTER = 40 * PL_MILLISECOND;
/* A picture that began longer than this before a cut is one that is held, and is cut short. */
static const int64_t LONGEST_FRAME = 101 * PL_MILLISECOND;
/* Containers round their timestamps. */
static const int64_t ROUNDING = PL_MILLISECOND;

static Output drop(PlItem *buffer) {
    pl_item_unref(buffer);
    return (Output){PL_NONE, NULL};
}

static Output move_to(PlItem *buffer, int64_t time) {
    int64_t from = buffer->pts != PL_NONE ? buffer->pts : buffer->dts;
    buffer = pl_item_own(buffer);
    if (buffer->dts != PL_NONE) buffer->dts = av_sat_add64(time, av_sat_sub64(buffer->dts, from));
    if (buffer->pts != PL_NONE || from == PL_NONE) buffer->pts = time;
    return (Output){PL_NONE, buffer};
}

/* Samples are counted, so that rounding cannot add up. */
static Output place_samples(Splicer *self, Lane *lane, Input *input, PlItem *buffer, int64_t time) {
    const PlAudioFormat *audio = &input->pad.format->audio;
    int64_t first = pl_time_to_samples(time, audio->rate), count = buffer->frame->nb_samples;
    bool starts_late = lane->reached == PL_NONE && !self->joins && !self->floats;
    int64_t next = starts_late ? FFMAX(first, 0) : lane->samples;
    if (FFABS(first - next) <= (input->has_begun ? pl_time_to_samples(JITTER, audio->rate) : 1)) first = next;
    int64_t from = FFMAX(first, next), until = first + count;
    if (self->end != PL_NONE && until >= pl_time_to_samples(self->end, audio->rate)) {
        until = pl_time_to_samples(self->end, audio->rate);
        input->has_ended = true;
    }
    if (until <= from) return drop(buffer);

    if (starts_late) lane->samples = next;
    buffer = pl_item_own(pl_item_trim_audio(buffer, audio, (int)(from - first), (int)(until - from)));
    buffer->pts = pl_samples_to_time(from, audio->rate);
    buffer->duration = pl_samples_to_time(until, audio->rate) - buffer->pts;
    return (Output){from > next ? buffer->pts : PL_NONE, buffer};
}

static Output place_picture(Splicer *self, Input *input, PlItem *buffer, int64_t time) {
    int64_t early = self->offset - time, end = av_sat_add64(time, FFMAX(buffer->duration, 0));
    if (self->end != PL_NONE && time >= self->end - ROUNDING / 2 && input->has_begun) input->has_ended = true;
    if (input->has_ended || (early > 0 && buffer->duration > 0 && end <= self->offset + ROUNDING / 2))
        return drop(buffer);
    /* Alone, a cut keeps all of its first picture, so that its times are even. In a join that would add up. */
    bool evens = !self->joins;
    if (!input->has_begun && FFABS(early) < (early > 0 ? LONGEST_FRAME : ROUNDING) && evens) input->shift = early;
    /* What is live has nothing to show until its first picture. */
    bool is_first = !input->has_begun && self->floats;
    int64_t start = is_first ? self->offset : FFMAX(time + input->shift, self->offset);
    bool is_whole = evens && buffer->duration < LONGEST_FRAME;
    if (self->end != PL_NONE && !is_whole) end = FFMIN(end, self->end);
    Output output = move_to(buffer, start);
    if (output.buffer->duration > 0) output.buffer->duration = FFMAX(end + input->shift - start, 1);
    return output;
}

static Output place_coded_picture(Splicer *self, Input *input, PlItem *buffer, int64_t time) {
    bool is_key = !(buffer->flags & PL_BUFFER_DELTA), is_timed = buffer->pts != PL_NONE;
    if (!input->has_begun && !input->is_cut && (!is_key || time < self->offset - ROUNDING)) return drop(buffer);
    if (!input->has_begun) input->first_keyframe = time;
    if (input->is_cut) return move_to(buffer, time);
    /* In an open group, these refer to pictures from before the keyframe. */
    if (is_timed && time < input->first_keyframe) return drop(buffer);
    Output output = move_to(buffer, time);
    int64_t decoded = is_key || output.buffer->dts == PL_NONE ? time : output.buffer->dts;
    input->has_ended = self->end != PL_NONE && decoded >= self->end - ROUNDING / 2;
    return input->has_ended ? drop(output.buffer) : output;
}

/* Packets cannot be cut, so across a joint each goes where the one before it ends, or is left out if that is too late.
 */
static Output place_coded_sound(Splicer *self, Lane *lane, Input *input, PlItem *buffer, int64_t time) {
    int64_t duration = FFMAX(buffer->duration, 0);
    if (self->end != PL_NONE && time >= self->end) input->has_ended = true;
    bool is_priming = self->offset == 0 && input->pad.segment.start == 0 && !self->floats;
    if (input->has_ended || (!is_priming && time + duration <= self->offset)) return drop(buffer);
    if (!self->joins || lane->reached == PL_NONE) return move_to(buffer, time);

    if (time < lane->reached - duration / 2 - ROUNDING) return drop(buffer);
    Output output = move_to(buffer, time < lane->reached + duration ? lane->reached : time);
    av_packet_free_side_data(output.buffer->packet);
    /* A file's last packet says how much of it counts, but all of it will now be heard. */
    bool is_steady = input->pad.format->codec->codec_id != AV_CODEC_ID_OPUS;
    if (is_steady && lane->packet_duration > duration) output.buffer->duration = lane->packet_duration;
    lane->packet_duration = output.buffer->duration;
    return output;
}

static Output place_cue(Splicer *self, PlItem *buffer, int64_t time) {
    int64_t start = FFMAX(time, self->offset), end = av_sat_add64(time, FFMAX(buffer->duration, 0));
    if (self->end != PL_NONE) end = FFMIN(end, self->end);
    if (buffer->duration > 0 ? end <= start : time < start || end < time) return drop(buffer);
    Output output = move_to(buffer, start);
    if (output.buffer->duration > 0) output.buffer->duration = end - start;
    return output;
}

Output splicer_place(Splicer *self, Lane *lane, Input *input, PlItem *buffer, int64_t time) {
    const PlFormat *format = input->pad.format;
    if (format->media == PL_AUDIO) return place_samples(self, lane, input, buffer, time);
    if (format->media == PL_VIDEO) return place_picture(self, input, buffer, time);
    if (format->codec->codec_type == AVMEDIA_TYPE_VIDEO) return place_coded_picture(self, input, buffer, time);
    if (format->codec->codec_type == AVMEDIA_TYPE_AUDIO) return place_coded_sound(self, lane, input, buffer, time);
    return place_cue(self, buffer, time);
}

/* ---- Filling ---- */

static PlFlow no_memory(const Lane *lane) {
    return pl_fail(lane->pad.node, "limit", "there is no memory to fill a hole");
}

static PlFlow fill_with_silence(Lane *lane, int64_t until) {
    const PlAudioFormat *audio = &lane->pad.format->audio;
    PlFlow flow = PL_OK;
    for (int64_t end = pl_time_to_samples(until, audio->rate); flow == PL_OK && lane->samples < end;) {
        int count = (int)FFMIN(end - lane->samples, audio->rate);
        PlItem *silence = pl_item_new_audio(audio, count);
        if (!silence) return no_memory(lane);
        size_t size = (size_t)count * audio->samples->bytes * audio->layout.nb_channels;
        memset(silence->frame->data[0], audio->samples->is_unsigned ? 0x80 : 0, size);
        silence->pts = pl_samples_to_time(lane->samples, audio->rate);
        silence->duration = pl_samples_to_time(lane->samples += count, audio->rate) - silence->pts;
        flow = pl_pad_push(&lane->pad, silence);
    }
    return flow;
}

static PlItem *new_black(const PlVideoFormat *video) {
    AVFrame *frame = pl_must(av_frame_alloc());
    frame->format = video->pixels;
    frame->width = video->width;
    frame->height = video->height;
    if (av_frame_get_buffer(frame, 0) < 0) {
        av_frame_free(&frame);
        return NULL;
    }
    const ptrdiff_t strides[4] = {frame->linesize[0], frame->linesize[1], frame->linesize[2], frame->linesize[3]};
    enum AVColorRange range = pl_video_is_full_range(video) ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
    av_image_fill_black(frame->data, strides, frame->format, range, frame->width, frame->height);
    return pl_item_new_frame(frame);
}

static PlFlow fill_with_pictures(Lane *lane, int64_t from, int64_t until) {
    if (!lane->still && !lane->black && !(lane->black = new_black(&lane->pad.format->video))) return no_memory(lane);
    AVRational rate = lane->filling->video.frame_rate;
    int64_t step = rate.num > 0 ? av_rescale(PL_SECOND, rate.den, rate.num) : PL_SECOND;
    PlFlow flow = PL_OK;
    for (; flow == PL_OK && from < until - ROUNDING; from += step) {
        PlItem *picture = pl_item_own(pl_item_ref(lane->still ? lane->still : lane->black));
        picture->pts = from;
        picture->duration = FFMIN(step, until - from);
        flow = pl_pad_push(&lane->pad, picture);
    }
    return flow;
}

PlFlow splicer_fill(Lane *lane, int64_t from, int64_t until) {
    if (!lane->pad.format) pl_pad_push(&lane->pad, pl_item_new_format(pl_format_ref(lane->filling)));
    return lane->pad.format->media == PL_AUDIO ? fill_with_silence(lane, until) : fill_with_pictures(lane, from, until);
}
