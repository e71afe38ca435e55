/* Every muxer, through libavformat. Its own thread writes the streams in the order of their running times. */
#include "core/negotiate.h"
#include "core/node.h"
#include "modules/encode/container.h"
#include "modules/encode/series.h"

#include <libavutil/fifo.h>

/* What a stream may queue while the muxer is busy writing. */
enum { BUSY_BACKLOG = 16 };
/* While the muxer waits for another stream, one that has a source of its own is held back this far ahead. */
static const int64_t LONGEST_LEAD = 10 * PL_SECOND;
/* Holding back any other might starve the stream that is awaited, so past this the muxer writes without it. */
static const int64_t MOST_BYTES_QUEUED = 64 << 20;

typedef enum Independence { NOT_ASKED, SHARES_A_SOURCE, HAS_OWN_SOURCE } Independence;

typedef struct Input {
    PlPad pad;

    /* Its streaming thread. */
    PlReframer reframer;
    int64_t next_dts;

    /* Under the node's lock. */
    AVFifo *queue; /* PlItem *, in running time */
    int64_t reached; /* nothing that is still to come is earlier; PL_NONE before any buffer or gap */
    PlFormat *format;
    AVDictionary *tags;
    Independence independence;
    bool ended, has_buffers;
    int stream; /* -1 until it is in the file */
} Input;

typedef struct Muxer {
    PlNode node;
    char *settings; /* of the PlContainer */
    char *tags; /* the application's, as fields */
    PlInt position;
    atomic_bool has_header;
    PlSeries series;

    /* Under the node's lock. */
    PlFlow flow; /* what the inputs are told */
    int64_t queued_bytes;
    uint32_t flush_stop, seqnum; /* of a flush that is to be ended; of the latest end */
    bool has_data; /* a buffer or a gap has come since the last flush */
    AVDictionary *late_tags; /* that the application sent down a stream once the header was written */

    /* The muxer's thread. */
    PlContainer *container;
} Muxer;

#define EACH_INPUT(input, self) \
    for (Input * (input) = NULL; ((input) = (Input *)pl_node_next_pad(&(self)->node, (PlPad *)(input), false));)

/* ---- The queues, with the lock held ---- */

static PlItem *head_of(const Input *input) {
    PlItem *head = NULL;
    return !input->queue || av_fifo_peek(input->queue, (void *)&head, 1, 0) < 0 ? NULL : head;
}

static PlItem *pop(Muxer *self, Input *input) {
    PlItem *head = head_of(input);
    av_fifo_drain2(input->queue, 1);
    self->queued_bytes -= pl_item_memory(head);
    return head;
}

static void clear_queue(Muxer *self, Input *input) {
    while (head_of(input))
        pl_item_unref(pop(self, input));
}

static bool is_sparse(const Input *input) {
    return input->format && input->format->codec && input->format->codec->codec_type == AVMEDIA_TYPE_SUBTITLE;
}

/* Whether the input may yet bring something that belongs before `dts`, or its format, which the header needs. */
static bool is_awaited(const Input *input, int64_t dts) {
    if (head_of(input) || input->ended || is_sparse(input)) return false;
    return !input->format || input->reached == PL_NONE || input->reached < dts;
}

/* The input whose buffer is to be written now, or NULL. */
static Input *next_input(Muxer *self) {
    Input *next = NULL;
    EACH_INPUT(input, self) {
        if (head_of(input) && (!next || head_of(input)->dts < head_of(next)->dts)) next = input;
    }
    if (!next || self->queued_bytes > MOST_BYTES_QUEUED) return next;
    EACH_INPUT(input, self) {
        if (is_awaited(input, head_of(next)->dts)) return NULL;
    }
    return next;
}

static bool all_ended(Muxer *self) {
    bool any = false;
    EACH_INPUT(input, self) {
        if (!input->ended || head_of(input)) return false;
        any = true;
    }
    return any || self->has_data;
}

/* ---- Writing, on the muxer's thread ---- */

static void take_own_tags(Muxer *self) {
    char *text = pl_option_copy_text(&self->node, &self->tags);
    AVDictionary *tags = text ? pl_fields_parse(text) : NULL;
    pl_container_set_tags(self->container, tags);
    av_dict_free(&tags);
    av_free(text);
}

static PlFlow finish_container(Muxer *self, int64_t time) {
    pl_lock(&self->node);
    pl_container_set_tags(self->container, self->late_tags);
    pl_unlock(&self->node);
    take_own_tags(self);
    PlFlow flow = pl_container_finish(self->container);
    if (flow == PL_OK && self->series.is_on) pl_series_end_file(&self->node, time);
    return flow;
}

static PlFlow open_container(Muxer *self) {
    char *settings = pl_option_copy_text(&self->node, &self->settings);
    self->container = pl_container_new(self->node.src, settings);
    av_free(settings);
    PlFlow flow = self->container ? PL_OK : PL_FAILED;
    int count = 0;
    pl_lock(&self->node);
    EACH_INPUT(input, self) {
        input->stream = input->format && (!input->ended || input->has_buffers) ? count++ : -1;
        if (flow == PL_OK && input->stream >= 0)
            flow = pl_container_add_stream(self->container, input->format, input->tags);
    }
    pl_unlock(&self->node);
    self->has_header = true;
    if (flow == PL_OK) take_own_tags(self);
    return flow;
}

static bool is_video(const Input *input) {
    const PlFormat *format = input->format;
    return format && (format->codec ? format->codec->codec_type == AVMEDIA_TYPE_VIDEO : format->media == PL_VIDEO);
}

/* Whether a file could begin with this buffer. The first video stream leads, or else the first of any kind. */
static bool is_leading_key(Muxer *self, const Input *input, const PlItem *buffer) {
    const Input *leader = NULL;
    pl_lock(&self->node);
    EACH_INPUT(each, self) {
        if (each->has_buffers && !is_sparse(each) && (!leader || (is_video(each) && !is_video(leader)))) leader = each;
    }
    pl_unlock(&self->node);
    return input == leader && !(buffer->flags & PL_BUFFER_DELTA);
}

static PlFlow follow_series(Muxer *self, const Input *input, PlItem *buffer) {
    bool is_key = is_leading_key(self, input, buffer), is_first = !self->container;
    PlFlow flow = PL_OK;
    if (!is_first && is_key && pl_series_is_due(&self->series, buffer)) {
        flow = finish_container(self, buffer->pts);
        pl_container_free(&self->container);
    }
    if (flow == PL_OK && !self->container) flow = pl_series_begin_file(&self->series, &self->node, buffer, is_first);
    pl_series_place(&self->series, buffer, is_key);
    return flow;
}

static PlFlow write_buffer(Muxer *self, Input *input, PlItem *buffer) {
    int64_t end = pl_item_end(buffer);
    PlFlow flow = self->series.is_on ? follow_series(self, input, buffer) : PL_OK;
    if (flow == PL_OK && !self->container) flow = open_container(self);
    if (flow == PL_OK && input->stream < 0) {
        flow =
            pl_fail(&self->node, "mux", "a stream began after the file's header was written: link every stream first");
    }
    if (flow != PL_OK) {
        pl_item_unref(buffer);
        return flow;
    }
    self->position = FFMAX(self->position, end);
    return pl_container_write(self->container, input->stream, buffer);
}

static PlFlow push_event(Muxer *self, PlItemType type, uint32_t seqnum) {
    PlItem *event = pl_item_new(type);
    event->seqnum = seqnum;
    if (type == PL_ITEM_STREAM_START) event->group = pl_next_id();
    return pl_pad_push(self->node.src, event);
}

typedef enum Step { STEP_RESTART, STEP_PREROLL, STEP_WRITE, STEP_FINISH, STEP_STOP } Step;

/* With the lock held. */
static Step wait_for_step(Muxer *self, bool has_pushed) {
    for (PlNode *node = &self->node; !node->stopped; pl_wait(node, PL_NONE)) {
        if (self->flush_stop) return STEP_RESTART;
        if (self->flow != PL_OK) continue;
        if (next_input(self)) return STEP_WRITE;
        if (all_ended(self)) return STEP_FINISH;
        /* The awaited stream may share a tee with a sink, and so not come until the pipeline plays. */
        if (self->has_data && !has_pushed) return STEP_PREROLL;
    }
    return STEP_STOP;
}

static void run(PlNode *node) {
    Muxer *self = (Muxer *)node;
    push_event(self, PL_ITEM_STREAM_START, 0);
    pl_lock(node);
    bool has_pushed = false;
    for (Step step = STEP_STOP; (step = wait_for_step(self, has_pushed)) != STEP_STOP;) {
        Input *input = step == STEP_WRITE ? next_input(self) : NULL;
        PlItem *buffer = input ? pop(self, input) : NULL;
        uint32_t flush_stop = self->flush_stop, seqnum = self->seqnum;
        self->flush_stop = 0;
        if (step == STEP_RESTART) self->flow = PL_OK;
        pl_signal(node);
        pl_unlock(node);

        PlFlow flow = PL_OK;
        if (step == STEP_RESTART) {
            pl_container_free(&self->container);
            self->position = 0;
            self->has_header = false;
            push_event(self, PL_ITEM_FLUSH_STOP, flush_stop);
        }
        if (input) flow = write_buffer(self, input, buffer);
        /* Some containers give no bytes for a long while, so the sink prerolls on a gap. */
        if (flow == PL_OK && !has_pushed && (step == STEP_PREROLL || step == STEP_WRITE))
            push_event(self, PL_ITEM_GAP, 0);
        if (step == STEP_FINISH) flow = self->container ? finish_container(self, self->position) : PL_OK;
        if (step == STEP_FINISH && flow == PL_OK) flow = PL_EOS;
        if (flow == PL_EOS) push_event(self, PL_ITEM_EOS, seqnum);
        if (flow == PL_NOT_LINKED) flow = pl_fail_not_linked(node);
        has_pushed = step != STEP_RESTART;

        pl_lock(node);
        if (self->flow == PL_OK) self->flow = flow;
    }
    pl_unlock(node);
    pl_container_free(&self->container);
}

/* ---- Input ---- */

static bool is_far_ahead(const Input *input) {
    return head_of(input) && av_sat_sub64(input->reached, head_of(input)->dts) > LONGEST_LEAD;
}

/* With the lock held, which it lets go of meanwhile. */
static void ask_independence(Muxer *self, Input *input) {
    pl_unlock(&self->node);
    PlEvent *event = pl_event_new(&self->node, "has-own-source");
    pl_json_int(pl_event_json(event), "pad", input->pad.handle);
    PlReply reply = {0};
    PlFlow flow = pl_event_request(event, &input->pad, &reply);
    pl_lock(&self->node);
    if (flow == PL_OK) input->independence = reply.answer ? HAS_OWN_SOURCE : SHARES_A_SOURCE;
}

/* With the lock held. */
static PlFlow wait_for_room(Muxer *self, Input *input) {
    while (!pl_pad_is_flushing(&input->pad)) {
        if (self->flow != PL_OK && self->flow != PL_FLUSHING) return self->flow;
        bool is_full = av_fifo_can_read(input->queue) >= BUSY_BACKLOG;
        bool is_starved = is_full && self->flow == PL_OK && !next_input(self);
        if (!is_full || (is_starved && (!is_far_ahead(input) || input->independence == SHARES_A_SOURCE))) return PL_OK;
        if (is_starved && input->independence == NOT_ASKED) {
            ask_independence(self, input);
        } else {
            pl_wait(&self->node, PL_NONE);
        }
    }
    return PL_FLUSHING;
}

/* Containers need both times, and some sources give one or none. */
static void set_running_times(Input *input, PlItem *buffer) {
    const PlFormat *format = input->pad.format;
    PlSegment segment = input->pad.segment.in_bytes ? PL_SEGMENT_INIT : input->pad.segment;
    AVRational rate = format->video.frame_rate;
    if (buffer->duration <= 0 && rate.num) buffer->duration = av_rescale(PL_SECOND, rate.den, rate.num);
    int64_t duration = FFMAX(pl_scale_time(buffer->duration, 1 / segment.rate), 0);
    int64_t pts = pl_segment_running_time(&segment, buffer->pts), dts = pl_segment_running_time(&segment, buffer->dts);
    int delay = format->codec ? format->codec->video_delay : 0;
    if (buffer->frame || (dts == PL_NONE && !delay)) dts = pts;
    if (dts == PL_NONE) dts = input->next_dts;
    if (dts == PL_NONE) dts = pts == PL_NONE ? 0 : av_sat_sub64(pts, pl_scale_time(duration, delay));
    buffer->pts = pts == PL_NONE ? dts : pts;
    buffer->dts = FFMIN(dts, buffer->pts);
    buffer->duration = duration;
    input->next_dts = av_sat_add64(buffer->dts, duration);
}

/* Whether the header that was written for `was` holds for `now`. */
static bool continues(const PlFormat *was, const PlFormat *now, PlFraming framing) {
    if (was->media != now->media) return false;
    if (now->media == PL_VIDEO) {
        const PlVideoFormat *a = &was->video, *b = &now->video;
        return a->pixels == b->pixels && a->width == b->width && a->height == b->height;
    }
    bool describes_itself = now->codec && framing == PL_FRAMING_IN_BAND && was->codec->codec_id == now->codec->codec_id;
    return describes_itself || was->fonts || pl_format_equal(was, now);
}

static PlFlow enqueue(Muxer *self, Input *input, PlItem *buffer, PlFormat *format) {
    pl_lock(&self->node);
    PlFlow flow = wait_for_room(self, input);
    bool has_changed = input->has_buffers && !continues(input->format, format, input->reframer.framing);
    if (flow == PL_OK && !has_changed && av_fifo_write(input->queue, (void *)&buffer, 1) >= 0) {
        pl_format_unref(&input->format);
        input->format = pl_format_ref(format);
        input->reached = buffer->dts;
        input->has_buffers = self->has_data = true;
        self->queued_bytes += pl_item_memory(buffer);
        buffer = NULL;
        pl_signal(&self->node);
    }
    pl_unlock(&self->node);
    pl_item_unref(buffer);
    if (flow != PL_OK || !has_changed) return flow;
    return pl_fail(&self->node, "not-negotiated",
                   "a stream's format changed in the middle of the file: fix it with caps");
}

static PlFlow take_buffer(Muxer *self, Input *input, PlItem *buffer) {
    PlFormat *format = input->pad.format;
    if (format->media == PL_AUDIO && !input->pad.segment.in_bytes) {
        buffer = pl_item_clip_audio(buffer, &format->audio, &input->pad.segment);
    }
    int error = format->codec ? pl_reframer_run(&input->reframer, &buffer) : 0;
    if (error < 0) pl_warn(&self->node, "mux", "a packet that it cannot hold was left out (%s)", av_err2str(error));
    if (!buffer) return PL_OK;
    buffer = pl_item_own(buffer);
    set_running_times(input, buffer);
    return enqueue(self, input, buffer, format->codec ? input->reframer.output : format);
}

static PlFlow take_format(Muxer *self, Input *input, PlFormat *format) {
    bool is_planar = format->media == PL_AUDIO && format->audio.planar && format->audio.layout.nb_channels > 1;
    if (is_planar) return pl_fail_negotiation(&input->pad, format);
    char *settings = pl_option_copy_text(&self->node, &self->settings);
    if (format->codec) pl_reframer_reset(&input->reframer, format, pl_container_framing(settings, format));
    av_free(settings);
    pl_lock(&self->node);
    if (!input->has_buffers) {
        pl_format_unref(&input->format);
        input->format = pl_format_ref(format);
    }
    pl_signal(&self->node);
    pl_unlock(&self->node);
    return PL_OK;
}

static void take_event(Muxer *self, Input *input, const PlItem *event) {
    pl_lock(&self->node);
    if (event->type == PL_ITEM_TAGS) av_dict_copy(&input->tags, event->tags, 0);
    if (event->type == PL_ITEM_TAGS && event->seqnum && self->has_header)
        av_dict_copy(&self->late_tags, event->tags, 0);
    /* Chapters are of the whole media. */
    if (input->pad.segment.start > 0 || self->series.is_on) av_dict_set(&input->tags, "chapter/0", NULL, 0);
    if (event->type == PL_ITEM_FLUSH_STOP) {
        input->next_dts = PL_NONE;
        if (self->node.src->flush == event->seqnum && self->flow == PL_FLUSHING) self->flush_stop = event->seqnum;
    }
    if (event->type == PL_ITEM_GAP && !pl_pad_is_flushing(&input->pad)) {
        input->reached = FFMAX(input->reached, pl_segment_running_time(&input->pad.segment, pl_item_end(event)));
        self->has_data = true;
    }
    if (event->type == PL_ITEM_EOS && !pl_pad_is_flushing(&input->pad)) {
        input->ended = true;
        self->seqnum = event->seqnum;
    }
    pl_signal(&self->node);
    pl_unlock(&self->node);
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Muxer *self = (Muxer *)node;
    if (item->type == PL_ITEM_BUFFER) return take_buffer(self, (Input *)sink, item);
    PlFlow flow = item->type == PL_ITEM_FORMAT ? take_format(self, (Input *)sink, item->format) : PL_OK;
    take_event(self, (Input *)sink, item);
    pl_item_unref(item);
    return flow;
}

/* ---- The node ---- */

/* The file begins again. */
static void flush(PlNode *node, PlPad *sink, PlFlush *flush) {
    Muxer *self = (Muxer *)node;
    Input *input = (Input *)sink;
    pl_lock(node);
    clear_queue(self, input);
    input->reached = PL_NONE;
    input->ended = input->has_buffers = self->has_data = false;
    self->flow = PL_FLUSHING;
    self->flush_stop = 0;
    pl_unlock(node);
    pl_pad_flush(node->src, flush);
}

static void pad_added(PlNode *node, PlPad *pad) {
    Input *input = (Input *)pad;
    pl_lock(node);
    input->queue = pl_must(av_fifo_alloc2(BUSY_BACKLOG, sizeof(PlItem *), AV_FIFO_FLAG_AUTO_GROW));
    av_fifo_auto_grow_limit(input->queue, INT_MAX);
    input->reached = input->next_dts = PL_NONE;
    input->stream = -1;
    pl_unlock(node);
}

static void pad_removed(PlNode *node, PlPad *pad) {
    pl_lock(node);
    clear_queue((Muxer *)node, (Input *)pad);
    pl_unlock(node);
}

static void destroy_pad(PlNode *node, PlPad *pad) {
    Input *input = (Input *)pad;
    clear_queue((Muxer *)node, input);
    av_fifo_freep2(&input->queue);
    pl_reframer_reset(&input->reframer, NULL, PL_FRAMING_KEPT);
    pl_format_unref(&input->format);
    av_dict_free(&input->tags);
}

static void destroy(PlNode *node) {
    av_dict_free(&((Muxer *)node)->late_tags);
}

static int64_t position(PlNode *node) {
    return ((Muxer *)node)->position;
}

static const PlOption options[] = {
    PL_OPTION("settings", TEXT, Muxer, settings),
    PL_OPTION("tags", TEXT, Muxer, tags),
    PL_OPTION("has-header", BOOL, Muxer, has_header),
    PL_OPTION("splits", BOOL, Muxer, series.is_on),
    PL_OPTION("starts-at-zero", BOOL, Muxer, series.starts_at_zero),
    PL_OPTION("split-now", BOOL, Muxer, series.cut_wanted),
    PL_OPTION("max-size-time", INT, Muxer, series.max_time),
    PL_OPTION("max-size-bytes", INT, Muxer, series.max_bytes),
    {0},
};

static const PlNodeClass muxer = {
    .name = "muxer",
    .size = sizeof(Muxer),
    .pad_size = sizeof(Input),
    .options = options,
    .accepts = PL_CODED | PL_AUDIO | PL_VIDEO,
    .pad_added = pad_added,
    .pad_removed = pad_removed,
    .flush = flush,
    .position = position,
    .run = run,
    .receive = receive,
    .destroy_pad = destroy_pad,
    .destroy = destroy,
};
PL_REGISTER_NODE(muxer)
