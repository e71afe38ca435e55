/* The bytes inside a buffer: making, finding, trimming and owning them. */
#include "core/item.h"

#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>

static int plane_count(const PlAudioFormat *audio) {
    return audio->planar ? audio->layout.nb_channels : 1;
}

/* The distance from one sample to the next, within a plane. */
static int sample_step(const PlAudioFormat *audio) {
    return audio->samples->bytes * (audio->planar ? 1 : audio->layout.nb_channels);
}

PlItem *pl_item_new_bytes(int size) {
    AVPacket *packet = pl_packet_new();
    if (size == 0 || av_new_packet(packet, size) == 0) return pl_item_new_packet(packet);
    av_packet_free(&packet);
    return NULL;
}

static AVFrame *audio_frame_new(const PlAudioFormat *audio, int samples) {
    AVFrame *frame = pl_must(av_frame_alloc());
    frame->format = pl_audio_frame_format(audio);
    frame->sample_rate = audio->rate;
    frame->ch_layout = audio->layout;
    frame->nb_samples = samples;
    return frame;
}

PlItem *pl_item_new_audio(const PlAudioFormat *audio, int samples) {
    /* Room for the nearest native format is room for any other, and libavutil allocates nothing for no samples. */
    AVFrame *frame = audio_frame_new(audio, FFMAX(samples, 1));
    frame->format = av_get_alt_sample_fmt(audio->samples->nearest, audio->planar);
    if (av_frame_get_buffer(frame, 0) < 0) {
        av_frame_free(&frame);
        return NULL;
    }
    frame->format = pl_audio_frame_format(audio);
    frame->nb_samples = samples;
    PlItem *item = pl_item_new_frame(frame);
    item->duration = pl_samples_to_time(samples, audio->rate);
    return item;
}

static int make_frame_writable(AVFrame *frame) {
    if (frame->format != AV_SAMPLE_FMT_NONE) return av_frame_make_writable(frame);
    ptrdiff_t offset = frame->data[0] - frame->buf[0]->data;
    int error = av_buffer_make_writable(&frame->buf[0]);
    frame->data[0] = frame->buf[0]->data + offset;
    return error;
}

PlItem *pl_item_own_bytes(PlItem *item) {
    item = pl_item_own(item);
    if ((item->frame ? make_frame_writable(item->frame) : av_packet_make_writable(item->packet)) >= 0) return item;
    pl_item_unref(item);
    return NULL;
}

PlItem *pl_item_trim_audio(PlItem *item, const PlAudioFormat *audio, int first, int count) {
    if (first == 0 && count == item->frame->nb_samples) return item;
    item = pl_item_own(item);
    AVFrame *frame = item->frame;
    int skipped = first * sample_step(audio);
    for (int i = 0; i < plane_count(audio); i++) {
        frame->extended_data[i] += skipped;
        if (i < AV_NUM_DATA_POINTERS) frame->data[i] = frame->extended_data[i];
    }
    frame->linesize[0] -= skipped;
    frame->nb_samples = count;
    if (item->pts != PL_NONE) item->pts = av_sat_add64(item->pts, pl_samples_to_time(first, audio->rate));
    item->duration = pl_samples_to_time(count, audio->rate);
    return item;
}

PlItem *pl_item_clip_audio(PlItem *item, const PlAudioFormat *audio, const PlSegment *segment) {
    if (item->pts == PL_NONE) return item;
    int64_t samples = item->frame->nb_samples, end = samples;
    int64_t first = av_clip64(pl_time_to_samples(av_sat_sub64(segment->start, item->pts), audio->rate), 0, samples);
    if (segment->stop != PL_NONE) {
        end = av_clip64(pl_time_to_samples(av_sat_sub64(segment->stop, item->pts), audio->rate), 0, samples);
    }
    if (first < end) return pl_item_trim_audio(item, audio, (int)first, (int)(end - first));
    pl_item_unref(item);
    return NULL;
}

static void add_plane(PlItemLayout *layout, const uint8_t *data, int64_t stride, int64_t row_size, int64_t rows) {
    int64_t index = layout->planes++;
    layout->plane[index].address = (int64_t)(intptr_t)data;
    layout->plane[index].stride = stride;
    layout->plane[index].row_size = row_size;
    layout->plane[index].rows = rows;
}

static void describe_picture(const AVFrame *frame, bool v_first, PlItemLayout *layout) {
    const AVPixFmtDescriptor *pixels = av_pix_fmt_desc_get(frame->format);
    for (int i = 0; i < av_pix_fmt_count_planes(frame->format); i++) {
        int rows = i == 1 || i == 2 ? AV_CEIL_RSHIFT(frame->height, pixels->log2_chroma_h) : frame->height;
        int plane = v_first && i ? 3 - i : i;
        add_plane(layout, frame->data[plane], frame->linesize[plane],
                  av_image_get_linesize(frame->format, frame->width, i), rows);
    }
    if (pixels->flags & AV_PIX_FMT_FLAG_PAL) add_plane(layout, frame->data[1], AVPALETTE_SIZE, AVPALETTE_SIZE, 1);
}

void pl_item_describe(const PlItem *buffer, const PlFormat *format, PlItemLayout *layout) {
    layout->samples = layout->planes = 0;
    if (buffer->packet) {
        add_plane(layout, buffer->packet->data, buffer->packet->size, buffer->packet->size, 1);
    } else if (buffer->frame->width > 0) {
        describe_picture(buffer->frame, format && format->video.v_first && buffer->frame->format == AV_PIX_FMT_YUV420P,
                         layout);
    } else if (format && format->media == PL_AUDIO) {
        layout->samples = buffer->frame->nb_samples;
        int64_t size = layout->samples * sample_step(&format->audio);
        for (int i = 0; i < plane_count(&format->audio); i++) {
            add_plane(layout, buffer->frame->extended_data[i], size, size, 1);
        }
    }
}

static AVFrame *picture_over(const AVPacket *packet, const PlVideoFormat *video) {
    int size = av_image_get_buffer_size(video->pixels, video->width, video->height, 1);
    if (size <= 0 || packet->size != size) return NULL;
    AVFrame *frame = pl_must(av_frame_alloc());
    frame->format = video->pixels;
    frame->width = video->width;
    frame->height = video->height;
    av_image_fill_arrays(frame->data, frame->linesize, packet->data, video->pixels, video->width, video->height, 1);
    if (video->v_first) FFSWAP(uint8_t *, frame->data[1], frame->data[2]);
    return frame;
}

static AVFrame *audio_over(const AVPacket *packet, const PlAudioFormat *audio) {
    int planes = plane_count(audio);
    if (packet->size % (sample_step(audio) * planes) != 0) return NULL;
    int plane_size = packet->size / planes;
    AVFrame *frame = audio_frame_new(audio, plane_size / sample_step(audio));
    if (planes > AV_NUM_DATA_POINTERS) frame->extended_data = pl_must(av_calloc(planes, sizeof(uint8_t *)));
    frame->linesize[0] = plane_size;
    for (int i = 0; i < planes; i++) {
        frame->extended_data[i] = packet->data + (ptrdiff_t)i * plane_size;
        if (i < AV_NUM_DATA_POINTERS) frame->data[i] = frame->extended_data[i];
    }
    return frame;
}

PlItem *pl_item_as_format(PlItem *item, const PlFormat *format) {
    if (!item->packet || !format || !(format->media & (PL_VIDEO | PL_AUDIO))) return item;
    item = pl_item_own(item);
    AVPacket *packet = item->packet;
    if (av_packet_make_refcounted(packet) == 0) {
        item->frame =
            format->media == PL_VIDEO ? picture_over(packet, &format->video) : audio_over(packet, &format->audio);
    }
    if (!item->frame) {
        pl_item_unref(item);
        return NULL;
    }
    FFSWAP(AVBufferRef *, item->frame->buf[0], packet->buf);
    av_packet_free(&item->packet);
    if (format->media == PL_AUDIO) item->duration = pl_samples_to_time(item->frame->nb_samples, format->audio.rate);
    return item;
}
