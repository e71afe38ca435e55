#include "core/limits.h"
#include "core/negotiate.h"
#include "core/node.h"

/* How many "format" events of one node may wait for a busy JavaScript: enough for one of each pad. */
enum { FORMAT_EVENTS_KEPT = 256 };

/* A push recurses through every element up to the next thread, and must not run out of stack. */
enum { MAX_ELEMENTS_ON_ONE_THREAD = 5000 };
static _Thread_local int depth;

void pl_pad_init(PlPad *pad, PlNode *node, bool is_src, int id) {
    pad->node = pl_node_ref(node);
    pad->references = 1;
    pad->is_src = is_src;
    pad->id = id;
    pad->segment = PL_SEGMENT_INIT;
    pl_mutex_init(&pad->stream_lock, PTHREAD_MUTEX_ERRORCHECK);
    pthread_mutex_init(&pad->lock, NULL);
    pl_cond_init(&pad->changed);
    pl_cond_init(&pad->turn);
}

void pl_pad_clear(PlPad *pad) {
    for (int i = 0; i < PL_STICKY_TYPES; i++)
        pl_item_unref(pad->sticky[i]);
    pl_format_unref(&pad->format);
    pl_allowed_free(pad->allowed);
    pthread_mutex_destroy(&pad->stream_lock);
    pthread_mutex_destroy(&pad->lock);
    pthread_cond_destroy(&pad->changed);
    pthread_cond_destroy(&pad->turn);
}

void pl_pad_unref(PlPad *pad) {
    PlNode *node = pad->node;
    if (--pad->references == 0) pl_node_unref(node);
}

bool pl_pad_is_flushing(const PlPad *pad) {
    return pad->flush || pad->removed || pad->node->stopped;
}

bool pl_pad_is_linked(PlPad *src) {
    pthread_mutex_lock(&src->lock);
    bool linked = src->peer || src->awaited;
    pthread_mutex_unlock(&src->lock);
    return linked;
}

void pl_pad_wake(PlPad *pad) {
    pthread_mutex_lock(&pad->lock);
    pthread_cond_broadcast(&pad->changed);
    pthread_mutex_unlock(&pad->lock);
}

void pl_pad_link(PlPad *src, PlPad *sink, bool awaited) {
    if (sink) sink->references++;
    pthread_mutex_lock(&src->lock);
    PlPad *former = src->peer;
    src->peer = sink;
    src->awaited = awaited && !sink;
    if (sink != former) {
        src->relinked = true;
        src->peer_flush = sink ? sink->flush : 0;
        src->link = sink ? ++sink->link : 0; /* only this thread touches a sink pad's */
    }
    pthread_cond_broadcast(&src->changed);
    pthread_mutex_unlock(&src->lock);
    if (former) pl_pad_unref(former);
}

bool pl_pad_hold(PlPad *pad, bool held) {
    pthread_mutex_lock(&pad->lock);
    pad->held = held;
    bool idle = !pad->busy;
    pthread_cond_broadcast(&pad->changed);
    pthread_mutex_unlock(&pad->lock);
    return idle;
}

void pl_pad_flush(PlPad *src, PlFlush *flush) {
    if (!src || atomic_exchange(&src->flush, flush->generation) == flush->generation) return;
    pl_pad_wake(src);
    PlPad *sink = src->peer; /* only this thread changes it */
    if (!sink || sink->removed) return;
    PlNode *node = sink->node;
    sink->flush = flush->generation;
    if (node->class.flush) {
        node->class.flush(node, sink, flush);
    } else {
        PL_EACH_SRC(next, node) pl_pad_flush(next, flush);
    }
    pl_node_wake_for(sink);
}

/* ---- What a pad remembers ---- */

static bool is_sticky(const PlItem *item) {
    return item->type <= PL_ITEM_EOS;
}

static void forget(PlPad *pad, PlItemType type) {
    pl_item_unref(pad->sticky[type]);
    pad->sticky[type] = NULL;
    pad->undelivered &= ~(1U << type);
    if (type == PL_ITEM_EOS) pad->ended = false;
}

static void remember(PlPad *pad, PlItem *item) {
    if (item->type == PL_ITEM_STREAM_START) {
        forget(pad, PL_ITEM_TAGS);
        forget(pad, PL_ITEM_EOS);
    }
    forget(pad, item->type);
    pad->sticky[item->type] = pl_item_ref(item);
    if (item->type == PL_ITEM_SEGMENT) pad->segment = item->segment;
    if (item->type == PL_ITEM_EOS) pad->ended = true;
    if (item->type != PL_ITEM_FORMAT) return;
    pl_format_unref(&pad->format);
    pad->format = pl_format_ref(item->format);
}

/* False if the pad is in no flush, or in a later one, whose own flush-stop is still to come. */
static bool end_flush(PlPad *pad, uint32_t generation) {
    if (!generation || !atomic_compare_exchange_strong(&pad->flush, &generation, 0)) return false;
    forget(pad, PL_ITEM_SEGMENT);
    forget(pad, PL_ITEM_EOS);
    pad->segment = PL_SEGMENT_INIT;
    return true;
}

static PlEvent *format_event(PlPad *pad, const char *type, const PlFormat *format) {
    PlEvent *event = pl_event_new(pad->node, type);
    pl_json_int(pl_event_json(event), "pad", pad->handle);
    pl_format_write(format, pl_event_json(event), "format");
    return event;
}

/* ---- Passing through a pad ---- */

/* With the pad's lock held. */
static bool wait_while_held(PlPad *pad) {
    while (pad->held && !pl_pad_is_flushing(pad))
        pthread_cond_wait(&pad->changed, &pad->lock);
    return !pl_pad_is_flushing(pad);
}

static void leave(PlPad *pad) {
    pthread_mutex_lock(&pad->lock);
    pad->busy = false;
    bool held = pad->held;
    pthread_mutex_unlock(&pad->lock);
    if (held) pl_event_post(format_event(pad, "idle", NULL));
}

/* Nodes go by the pad's format when they read a frame, so one of another shape would take them out of its bounds. */
static bool is_of_format(const AVFrame *frame, const PlFormat *format) {
    if (format->media == PL_VIDEO) {
        const PlVideoFormat *video = &format->video;
        return frame->format == video->pixels && frame->width == video->width && frame->height == video->height;
    }
    const PlAudioFormat *audio = &format->audio;
    int channels = audio->layout.nb_channels;
    if (frame->width || frame->ch_layout.nb_channels != channels) return false;
    if (!audio->samples->native) {
        return frame->format == AV_SAMPLE_FMT_NONE &&
               frame->linesize[0] >= (int64_t)frame->nb_samples * channels * audio->samples->bytes;
    }
    return av_get_packed_sample_fmt(frame->format) == audio->samples->nearest &&
           (channels == 1 || av_sample_fmt_is_planar(frame->format) == audio->planar);
}

static PlFlow check_format(PlPad *sink, const PlItem *item) {
    PlNode *node = sink->node;
    if (item->type != PL_ITEM_FORMAT && item->type != PL_ITEM_BUFFER) return PL_OK;
    const PlFormat *format = item->type == PL_ITEM_FORMAT ? item->format : sink->format;
    PlMedia media = format ? format->media : PL_BYTES;
    if (node->class.accepts && !(node->class.accepts & media)) return pl_fail_negotiation(sink, format);
    if (item->type == PL_ITEM_BUFFER) {
        bool is_raw = media & (PL_VIDEO | PL_AUDIO);
        if (is_raw != (item->frame != NULL)) return pl_fail_negotiation(sink, NULL);
        if (!is_raw || is_of_format(item->frame, format)) return PL_OK;
        return pl_fail(node, "not-negotiated", "a buffer does not have the format that its stream's caps give");
    }
    if (media == PL_VIDEO && pl_check_picture_size(node, format->video.width, format->video.height) != PL_OK) {
        return PL_FAILED;
    }
    if (!sink->checks_format || sink->format) return PL_OK;
    PlReply accepted;
    PlFlow flow = pl_event_request(format_event(sink, "accept-format", format), sink, &accepted);
    return flow == PL_OK && !accepted.answer ? pl_fail_negotiation(sink, format) : flow;
}

/* Decides whether `item` reaches the node. It does if this returns PL_OK and leaves `item` set. */
static PlFlow admit(PlPad *sink, PlItem **item) {
    if (depth >= MAX_ELEMENTS_ON_ONE_THREAD) {
        return pl_fail(sink->node, "limit", "over %d elements follow one another with no queue",
                       MAX_ELEMENTS_ON_ONE_THREAD);
    }
    /* Tags begin no new stream, but a node that joins streams would take them for a sign of life. */
    if (sink->ended && (!is_sticky(*item) || (*item)->type == PL_ITEM_TAGS)) return PL_EOS;
    if ((*item)->type == PL_ITEM_READER && !sink->node->class.takes_readers) {
        pl_item_unref(*item);
        *item = NULL;
        return PL_OK;
    }
    PlFlow flow = sink->probes ? pl_pad_probe(sink, item) : PL_OK;
    if (flow == PL_OK && *item) flow = check_format(sink, *item);
    if (flow == PL_OK && *item && is_sticky(*item)) remember(sink, *item);
    PlNode *node = sink->node;
    if (node->controls && !node->class.run && flow == PL_OK && *item && (*item)->type == PL_ITEM_BUFFER) {
        pl_controls_sync(node, pl_segment_stream_time(&sink->segment, (*item)->pts));
    }
    return flow;
}

/* Takes `item`. A format that the node could not set itself up for is offered again, ahead of any buffer. */
static PlFlow hand_to_node(PlPad *sink, PlItem *item, bool *entered) {
    bool is_format = item->type == PL_ITEM_FORMAT;
    depth++;
    PlFlow flow = sink->node->class.receive(sink->node, sink, item);
    depth--;
    if (is_format && flow == PL_FAILED) {
        forget(sink, PL_ITEM_FORMAT);
        *entered = false;
    }
    return flow;
}

PlFlow pl_pad_deliver(PlPad *sink, uint32_t link, PlItem *item, bool *entered) {
    if (pthread_mutex_lock(&sink->stream_lock) != 0) {
        pl_item_unref(item);
        *entered = false;
        return pl_fail_loop(sink->node);
    }
    /* A former peer's last item must not land in the middle of the new peer's stream. */
    bool is_overtaken = link && link < sink->link_served;
    sink->link_served = FFMAX(sink->link_served, link);
    bool redundant = item->type == PL_ITEM_FLUSH_STOP ? !end_flush(sink, item->seqnum)
                                                      : is_sticky(item) && sink->sticky[item->type] == item;
    pthread_mutex_lock(&sink->lock);
    PlFlow flow = (!is_overtaken || item->type == PL_ITEM_FLUSH_STOP) && wait_while_held(sink) ? PL_OK : PL_FLUSHING;
    sink->busy = true;
    pthread_mutex_unlock(&sink->lock);

    if (flow == PL_OK && !redundant) flow = admit(sink, &item);
    *entered = flow == PL_OK;
    if (*entered && !redundant && item) {
        flow = hand_to_node(sink, item, entered);
    } else {
        pl_item_unref(item);
    }
    leave(sink);
    pthread_mutex_unlock(&sink->stream_lock);
    return flow;
}

static PlFlow deliver_sticky_items(PlPad *src, PlPad *sink, uint32_t link) {
    for (int type = 0; src->undelivered && type < PL_STICKY_TYPES; type++) {
        if (!(src->undelivered & 1U << type)) continue;
        bool entered = true;
        PlFlow flow = src->sticky[type] ? pl_pad_deliver(sink, link, pl_item_ref(src->sticky[type]), &entered) : PL_OK;
        if (entered) src->undelivered &= ~(1U << type);
        if (flow == PL_FLUSHING || flow == PL_FAILED) return flow;
    }
    return PL_OK;
}

/* Waits until the pad may push. Gives its peer, with a reference to it, the number of the link, and a flush that the
 * peer must leave. */
static PlFlow enter(PlPad *src, PlPad **peer, uint32_t *link, uint32_t *peer_flush) {
    pthread_mutex_lock(&src->lock);
    while (wait_while_held(src) && src->awaited)
        pthread_cond_wait(&src->changed, &src->lock);
    PlFlow flow = pl_pad_is_flushing(src) ? PL_FLUSHING : src->peer ? PL_OK : PL_NOT_LINKED;
    if (flow == PL_OK) {
        *peer = src->peer;
        *link = src->link;
        src->peer->references++;
        if (src->relinked) src->undelivered = (1U << PL_STICKY_TYPES) - 1;
        *peer_flush = src->peer_flush;
        src->peer_flush = 0;
        src->relinked = false;
        src->busy = true;
    }
    pthread_mutex_unlock(&src->lock);
    return flow;
}

/* Takes `item`, which is NULL if there are only sticky items to deliver. */
static PlFlow send(PlPad *src, PlItem *item) {
    PlPad *peer = NULL;
    uint32_t link = 0, peer_flush = 0;
    PlFlow flow = enter(src, &peer, &link, &peer_flush);
    if (flow != PL_OK) {
        pl_item_unref(item);
        return flow;
    }

    bool entered = false;
    if (peer_flush) {
        PlItem *stop = pl_item_new(PL_ITEM_FLUSH_STOP);
        stop->seqnum = peer_flush;
        pl_pad_deliver(peer, link, stop, &entered);
    }
    if (!item || item->type != PL_ITEM_FLUSH_STOP) flow = deliver_sticky_items(src, peer, link);
    if (flow == PL_OK && item) {
        flow = pl_pad_deliver(peer, link, item, &entered);
    } else {
        pl_item_unref(item);
    }
    pl_pad_unref(peer);
    leave(src);
    /* A peer that stops, or that another stream flushes, takes one item with it. That is not this stream's flush. */
    return flow == PL_FLUSHING && !pl_pad_is_flushing(src) ? PL_OK : flow;
}

PlFlow pl_pad_push(PlPad *src, PlItem *item) {
    PlItemType type = item->type;
    bool redundant = type == PL_ITEM_FLUSH_STOP ? !end_flush(src, item->seqnum)
                                                : type == PL_ITEM_FORMAT && pl_format_equal(item->format, src->format);
    if (redundant) {
        pl_item_unref(item);
        return PL_OK;
    }
    if (type == PL_ITEM_FORMAT) pl_event_post_periodic(format_event(src, "format", item->format), FORMAT_EVENTS_KEPT);

    /* A sticky item is kept even in a flush: a format that came just before a seek still holds after it. */
    PlFlow flow = src->probes && !pl_pad_is_flushing(src) ? pl_pad_probe(src, &item) : PL_OK;
    if (!item) return flow;
    if (is_sticky(item)) {
        remember(src, item);
        src->undelivered |= 1U << type;
        pl_item_unref(item);
        item = NULL;
    }
    flow = send(src, item);
    if (flow == PL_FLUSHING && src->removed && !src->node->stopped) flow = PL_NOT_LINKED;
    return flow == PL_NOT_LINKED && type != PL_ITEM_BUFFER ? PL_OK : flow;
}
