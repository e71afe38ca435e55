#include "modules/filters/graph.h"

#include "core/compat.h"
#include "core/limits.h"
#include "media/colour.h"

#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
#include <libavutil/opt.h>

/* It holds every usual frame rate exactly. With a finer one, FFmpeg 7.1's filters of several inputs misplace the end.
 */
static const AVRational VIDEO_TIME_BASE = {1, 360000};

static AVRational time_base_of(const PlFormat *format) {
    return format->media == PL_AUDIO ? (AVRational){1, format->audio.rate} : VIDEO_TIME_BASE;
}

static AVFilterContext *new_filter(PlGraph *graph, const char *kind) {
    return pl_must(avfilter_graph_alloc_filter(graph->filters, avfilter_get_by_name(kind), kind));
}

static int add_source(PlGraph *graph) {
    const PlFormat *input = graph->input;
    const PlVideoFormat *video = &input->video;
    AVFilterContext *source = graph->source = new_filter(graph, input->media == PL_AUDIO ? "abuffer" : "buffer");
    AVBufferSrcParameters *parameters = pl_must(av_buffersrc_parameters_alloc());
    parameters->time_base = time_base_of(input);
    if (input->media == PL_AUDIO) {
        parameters->format = pl_audio_frame_format(&input->audio);
        parameters->sample_rate = input->audio.rate;
        parameters->ch_layout = input->audio.layout;
    } else {
        parameters->format = video->pixels;
        parameters->width = video->width;
        parameters->height = video->height;
        parameters->sample_aspect_ratio = video->pixel_aspect;
        parameters->frame_rate = video->frame_rate;
        /* Before FFmpeg 7 there are no such options, and filters read the frames instead. */
        av_opt_set_int(source, "colorspace", video->matrix, AV_OPT_SEARCH_CHILDREN);
        av_opt_set_int(source, "range", video->range, AV_OPT_SEARCH_CHILDREN);
    }
    int error = av_buffersrc_parameters_set(source, parameters);
    av_free(parameters);
    return error < 0 ? error : avfilter_init_str(source, NULL);
}

static int append(PlGraph *graph, AVFilterContext *after, unsigned pad, const char *kind, const char *arguments) {
    graph->sink = new_filter(graph, kind);
    int error = avfilter_init_str(graph->sink, arguments);
    return error < 0 ? error : avfilter_link(after, pad, graph->sink, 0);
}

static int add_sink(PlGraph *graph, const AVFilterInOut *output) {
    AVFilterContext *last = output->filter_ctx;
    if (avfilter_pad_get_type(last->output_pads, output->pad_idx) == AVMEDIA_TYPE_VIDEO) {
        return append(graph, last, output->pad_idx, "buffersink", NULL);
    }
    int error = append(graph, last, output->pad_idx, "aformat", "sample_fmts=u8|s16|s32|flt|dbl");
    return error < 0 ? error : append(graph, graph->sink, 0, "abuffersink", NULL);
}

/* What is wrong with the graph's loose ends, or NULL. */
static const char *fault_in(const AVFilterInOut *inputs, const AVFilterInOut *outputs, PlMedia media) {
    if (!inputs || inputs->next || !outputs || outputs->next) return "it must have one input and one output";
    bool takes_audio = avfilter_pad_get_type(inputs->filter_ctx->input_pads, inputs->pad_idx) == AVMEDIA_TYPE_AUDIO;
    if (takes_audio == (media == PL_AUDIO)) return NULL;
    return takes_audio ? "it takes audio, and the stream is video" : "it takes video, and the stream is audio";
}

static PlFlow check_output(const PlGraph *graph, PlNode *node) {
    const AVFilterContext *sink = graph->sink;
    return av_buffersink_get_type(sink) == AVMEDIA_TYPE_AUDIO
               ? pl_check_channels(node, av_buffersink_get_channels(sink))
               : pl_check_picture_size(node, av_buffersink_get_w(sink), av_buffersink_get_h(sink));
}

PlFlow pl_graph_open(PlGraph *graph, PlNode *node, const char *description, PlFormat *input) {
    *graph = (PlGraph){.filters = pl_must(avfilter_graph_alloc()), .input = pl_format_ref(input)};
    AVFilterInOut *inputs = NULL, *outputs = NULL;
    pl_log_take_complaint(); /* an earlier one is not about this graph */
    int error = avfilter_graph_parse2(graph->filters, description, &inputs, &outputs);
    const char *fault = error < 0 ? NULL : fault_in(inputs, outputs, input->media);
    if (error >= 0 && !fault) {
        error = add_source(graph);
        if (error >= 0) error = avfilter_link(graph->source, 0, inputs->filter_ctx, inputs->pad_idx);
        if (error >= 0) error = add_sink(graph, outputs);
        if (error >= 0) error = avfilter_graph_config(graph->filters, NULL);
    }
    avfilter_inout_free(&inputs);
    avfilter_inout_free(&outputs);
    bool is_open = error >= 0 && !fault;
    if (is_open && check_output(graph, node) == PL_OK) return PL_OK;
    pl_graph_close(graph);
    if (is_open || pl_check_refused_size(node) != PL_OK) return PL_FAILED;
    if (!fault) fault = pl_log_take_first_complaint();
    return pl_fail(node, "syntax", "libavfilter cannot run the graph \"%s\": %s", description,
                   fault && *fault ? fault : av_err2str(error));
}

int pl_graph_send(PlGraph *graph, const PlItem *buffer, const AVReplayGain *gain) {
    if (!buffer) return av_buffersrc_add_frame(graph->source, NULL);
    AVFrame *frame = av_frame_clone(buffer->frame);
    if (!frame) return AVERROR(ENOMEM);
    AVRational base = time_base_of(graph->input);
    frame->pts = buffer->pts == PL_NONE ? AV_NOPTS_VALUE : av_rescale_q(buffer->pts, PL_TIME_BASE, base);
    pl_frame_set_duration(frame, av_rescale_q(FFMAX(buffer->duration, 0), PL_TIME_BASE, base));
    if (graph->input->media == PL_VIDEO) {
        frame->sample_aspect_ratio = graph->input->video.pixel_aspect;
        frame->colorspace = graph->input->video.matrix;
        frame->color_range = graph->input->video.range;
        frame->color_primaries = graph->input->video.primaries ? graph->input->video.primaries : AVCOL_PRI_UNSPECIFIED;
        frame->color_trc = graph->input->video.transfer ? graph->input->video.transfer : AVCOL_TRC_UNSPECIFIED;
    }
    if (gain && !av_frame_get_side_data(frame, AV_FRAME_DATA_REPLAYGAIN)) {
        AVFrameSideData *side = pl_must(av_frame_new_side_data(frame, AV_FRAME_DATA_REPLAYGAIN, sizeof *gain));
        memcpy(side->data, gain, sizeof *gain);
    }
    graph->latest_duration = buffer->duration;
    int error = av_buffersrc_add_frame(graph->source, frame);
    av_frame_free(&frame);
    return error;
}

static PlVideoFormat video_format_of(const PlGraph *graph, AVFrame *frame) {
    const PlVideoFormat *input = graph->input->media == PL_VIDEO ? &graph->input->video : NULL;
    PlVideoFormat video = {.pixel_aspect = {1, 1}, .matrix = AVCOL_SPC_UNSPECIFIED};
    pl_video_format_update(&video, frame);
    video.frame_rate = av_buffersink_get_frame_rate(graph->sink);
    if (video.frame_rate.num <= 0 || video.frame_rate.den <= 0) video.frame_rate = (AVRational){0, 1};
    video.interlaced = pl_frame_is_interlaced(frame);
    if (!input) return video;
    video.rotation = input->rotation;
    video.mirrored = input->mirrored;
    if (pl_pixels_are_rgb(video.pixels)) return video;
    /* Unless it is told otherwise, libavfilter makes BT.601 of RGB, whatever the size. */
    pl_video_keep_matrix(&video, pl_pixels_are_rgb(input->pixels) ? &(PlVideoFormat){0} : input);
    return video;
}

int pl_graph_receive(PlGraph *graph, PlItem **buffer, PlFormat **format) {
    AVFrame *frame = pl_must(av_frame_alloc());
    int error = av_buffersink_get_frame(graph->sink, frame);
    bool too_large = pl_picture_is_too_large(frame->width, frame->height);
    if (too_large || frame->ch_layout.nb_channels > PL_MAX_CHANNELS) error = AVERROR(ERANGE);
    if (error < 0) {
        av_frame_free(&frame);
        return error;
    }
    PlItem *item = *buffer = pl_item_new_frame(frame);
    if (frame->pts != AV_NOPTS_VALUE) {
        item->pts = av_rescale_q(frame->pts, av_buffersink_get_time_base(graph->sink), PL_TIME_BASE);
    }
    if (av_buffersink_get_type(graph->sink) == AVMEDIA_TYPE_AUDIO) {
        PlAudioFormat audio = pl_audio_format_of(frame);
        *format = pl_format_new_audio(&audio);
        item->duration = pl_samples_to_time(frame->nb_samples, audio.rate);
    } else {
        PlVideoFormat video = video_format_of(graph, frame);
        AVRational rate = video.frame_rate;
        *format = pl_format_new_video(&video);
        item->duration = rate.num ? av_rescale(PL_SECOND, rate.den, rate.num) : graph->latest_duration;
    }
    return 0;
}

void pl_graph_close(PlGraph *graph) {
    avfilter_graph_free(&graph->filters);
    pl_format_unref(&graph->input);
}
