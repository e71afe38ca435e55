/* Pushes the buffers that TypeScript hands it. It takes them all: TypeScript holds back when told that it is full,
 * until it posts "room", or "unwanted" when downstream has had enough. If the application can start again from any
 * byte, a demuxer is offered a reader, which posts "seek-data" for bytes that do not come next. */
#include "core/handles.h"
#include "core/negotiate.h"
#include "core/reader.h"
#include "core/source.h"
#include "nodes/flow/backlog.h"
#include "nodes/flow/relay.h"

#include <string.h>

typedef enum StreamType { STREAM, SEEKABLE, RANDOM_ACCESS } StreamType;

typedef struct AppSource {
    PlSource source;
    PlInt max_buffers, max_bytes;
    atomic_bool stamps; /* a buffer with no time gets the running time at which it came */
    atomic_bool in_bytes, finished;
    PlInt offset; /* of the next byte in the backlog */
    PlInt stream_type, size;
    PlReader reader;

    /* Under the lock. */
    PlBacklog backlog;
    bool room_awaited, told_hunger;
    int moves; /* "seek-data" events that TypeScript has yet to act on; until then, the backlog is stale */
    PlItem *block; /* what the reader took last, which ends at `offset` */

    /* The source's thread: raw media that has no time follows on from the last that had one. */
    int64_t origin, units_since;
} AppSource;

/* With the lock held. Empty buffers weigh a byte, so that they too fill it. */
static bool holds(const AppSource *self, int fraction) {
    return pl_reaches_limit(self->backlog.buffers * fraction, self->max_buffers) ||
           pl_reaches_limit(FFMAX(self->backlog.bytes, self->backlog.buffers) * fraction, self->max_bytes);
}

/* With the lock held. Half empty, so that TypeScript is woken once for many buffers. */
static void announce_room(AppSource *self) {
    if (!self->room_awaited || holds(self, 2)) return;
    self->room_awaited = false;
    pl_event_post(pl_event_new(&self->source.node, "room"));
}

/* With the lock held. */
static void stamp_with_now(AppSource *self, PlItem *buffer) {
    PlNode *node = &self->source.node;
    if (self->stamps && buffer->pts == PL_NONE && node->playing) buffer->pts = pl_node_running_time(node);
}

/* Takes the fields "item" (borrowed), "time", "duration" and "marks", and tells whether it is now "full". */
static void add(PlNode *node, const AVDictionary *fields, PlJson *result) {
    AppSource *self = (AppSource *)node;
    PlItem *given = pl_handle_find((PlHandle)pl_field_int(fields, "item", 0), PL_HANDLE_ITEM);
    if (!given) return;
    PlItem *buffer = pl_item_own(pl_item_ref(given));
    buffer->pts = pl_field_int(fields, "time", given->pts);
    buffer->duration = pl_field_int(fields, "duration", given->duration);
    buffer->flags |= (uint32_t)pl_field_int(fields, "marks", 0) & (PL_BUFFER_WANTED | PL_BUFFER_LAST);
    if (buffer->dts != PL_NONE && given->pts != PL_NONE) {
        buffer->dts = av_sat_add64(buffer->dts, av_sat_sub64(buffer->pts, given->pts));
    }
    pl_lock(node);
    stamp_with_now(self, buffer);
    pl_backlog_add(&self->backlog, buffer);
    self->told_hunger = false;
    self->room_awaited |= holds(self, 1);
    pl_json_bool(result, "full", self->room_awaited);
    pl_unlock(node);
    pl_signal(node);
}

static void continue_times(AppSource *self, PlItem *buffer, bool is_new_format) {
    const PlFormat *format = buffer->format;
    if (!buffer->frame || !format) return;
    bool is_audio = format->media == PL_AUDIO;
    AVRational rate = is_audio ? (AVRational){format->audio.rate, 1} : format->video.frame_rate;
    if (rate.num <= 0) return;
    if (buffer->pts != PL_NONE || is_new_format) {
        self->origin = buffer->pts != PL_NONE ? buffer->pts : self->source.position;
        self->units_since = 0;
    }
    int64_t start = av_rescale_q(self->units_since, av_inv_q(rate), PL_TIME_BASE);
    self->units_since += is_audio ? buffer->frame->nb_samples : 1;
    buffer->pts = av_sat_add64(self->origin, start);
    if (buffer->duration != PL_NONE) return;
    buffer->duration = av_rescale_q(self->units_since, av_inv_q(rate), PL_TIME_BASE) - start;
}

static PlFlow push(AppSource *self, PlItem *buffer) {
    PlSource *source = &self->source;
    PlPad *src = source->node.src;
    const PlFormat *format = buffer->format;
    bool has_type = format && (format->media != PL_BYTES || format->caps);
    bool is_new_format = has_type && !pl_format_equal(format, src->format);
    if (!has_type && src->format && src->format->media & (PL_VIDEO | PL_AUDIO)) {
        return pl_discard(buffer, pl_fail_negotiation(src, NULL));
    }
    PlFlow flow = is_new_format ? pl_pad_push(src, pl_item_new_format(pl_format_ref(buffer->format))) : PL_OK;
    if (flow == PL_OK && source->segment.in_bytes && (has_type || buffer->pts != PL_NONE)) {
        source->segment.in_bytes = false;
        flow = pl_pad_push(src, pl_item_new_segment(&source->segment, 0));
    }
    if (flow != PL_OK) return pl_discard(buffer, flow);
    continue_times(self, buffer, is_new_format);
    self->offset += pl_buffer_size(buffer, format);
    pl_format_unref(&buffer->format);
    return pl_source_push(source, src, buffer);
}

/* With the lock held. */
static bool is_hungry(const AppSource *self) {
    return self->moves > 0 || (!self->backlog.buffers && !self->finished);
}

/* With the lock held. */
static void wait_for_data(AppSource *self) {
    PlNode *node = &self->source.node;
    if (!self->told_hunger && !self->moves) pl_event_post_periodic(pl_event_new(node, "need-data"), 1);
    self->told_hunger = true;
    pl_wait(node, PL_NONE);
}

static PlFlow produce(PlSource *source) {
    AppSource *self = (AppSource *)source;
    PlNode *node = &source->node;
    pl_lock(node);
    while (is_hungry(self) && !pl_source_interrupted(source))
        wait_for_data(self);
    PlItem *buffer = self->moves ? NULL : pl_backlog_take(&self->backlog);
    if (buffer) stamp_with_now(self, buffer);
    announce_room(self);
    pl_unlock(node);
    if (!buffer) return self->finished ? PL_EOS : PL_FLUSHING;
    PlFlow flow = push(self, buffer);
    if (flow == PL_EOS || source->pushed == source->num_buffers) pl_event_post(pl_event_new(node, "unwanted"));
    return flow;
}

/* With the lock held. */
static void move_to(AppSource *self, int64_t offset) {
    pl_item_unref(self->block);
    self->block = NULL;
    if (offset == self->offset) return;
    self->offset = offset;
    self->moves++;
    PlEvent *event = pl_event_new(&self->source.node, "seek-data");
    pl_json_int(pl_event_json(event), "offset", offset);
    pl_event_post(event);
}

/* TypeScript has had a "seek-data": what it adds from now on comes from there. */
static void moved(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)fields;
    (void)result;
    AppSource *self = (AppSource *)node;
    pl_lock(node);
    pl_backlog_clear(&self->backlog);
    self->moves--;
    self->finished = self->told_hunger = false;
    announce_room(self);
    pl_unlock(node);
    pl_signal(node);
}

/* With the lock held. Returns 0 if `offset` is not in the block. */
static int read_block(const AppSource *self, int64_t offset, uint8_t *data, int size) {
    const AVPacket *bytes = self->block ? self->block->packet : NULL;
    int64_t left = self->offset - offset;
    if (!bytes || left <= 0 || left > bytes->size) return 0;
    int count = (int)FFMIN(left, size);
    memcpy(data, bytes->data + bytes->size - left, count);
    return count;
}

static int read_at(PlReader *reader, int64_t offset, uint8_t *data, int size, const AVIOInterruptCB *interrupt) {
    PlNode *node = reader->node;
    AppSource *self = (AppSource *)node;
    if (self->size >= 0 && offset >= self->size) return AVERROR_EOF;
    int count = 0;
    pl_lock(node);
    while (!(count = read_block(self, offset, data, size))) {
        if (node->stopped || (interrupt && interrupt->callback(interrupt->opaque))) count = AVERROR_EXIT;
        if (count) break;
        move_to(self, offset);
        if (is_hungry(self)) {
            wait_for_data(self);
            continue;
        }
        self->block = pl_backlog_take(&self->backlog);
        announce_room(self);
        if (!self->block) count = AVERROR_EOF;
        if (count) break;
        self->offset += self->block->packet ? self->block->packet->size : 0;
    }
    pl_unlock(node);
    return count;
}

static int64_t told_size(PlReader *reader) {
    return ((AppSource *)reader->node)->size;
}

static void wake_reader(PlReader *reader) {
    pl_node_wake(reader->node);
}

static PlFlow begin(PlSource *source) {
    AppSource *self = (AppSource *)source;
    PlNode *node = &source->node;
    source->segment.in_bytes = self->in_bytes;
    if (self->stream_type == STREAM) return PL_OK;
    self->reader = (PlReader){.node = pl_node_ref(node),
                              .random_access = self->stream_type == RANDOM_ACCESS,
                              .seekable = true,
                              .read = read_at,
                              .size = told_size,
                              .wake = wake_reader};
    PlItem *offer = pl_item_new(PL_ITEM_READER);
    offer->reader = &self->reader;
    PlFlow flow = pl_pad_push(node->src, offer);
    if (flow == PL_PULLING) return flow;
    /* A typefind may have read from it on the way. */
    pl_lock(node);
    move_to(self, 0);
    pl_unlock(node);
    return flow;
}

static void option_changed(PlNode *node, PlPad *pad, const char *name) {
    (void)pad;
    (void)name;
    pl_lock(node);
    announce_room((AppSource *)node);
    pl_unlock(node);
}

static void init(PlNode *node) {
    static const PlSourceClass class = {.begin = begin, .produce = produce};
    AppSource *self = (AppSource *)node;
    self->source.class = &class;
    self->size = -1;
    pl_backlog_init(&self->backlog);
}

static void destroy(PlNode *node) {
    pl_backlog_free(&((AppSource *)node)->backlog);
    pl_item_unref(((AppSource *)node)->block);
}

static const char *const stream_types[] = {"stream", "seekable", "random-access", NULL};

static const PlOption options[] = {
    PL_CHOICE("stream-type", stream_types, AppSource, stream_type),
    PL_OPTION("size", INT, AppSource, size),
    PL_OPTION("max-buffers", INT, AppSource, max_buffers),
    PL_OPTION("max-bytes", INT, AppSource, max_bytes),
    PL_OPTION("do-timestamp", BOOL, AppSource, stamps),
    PL_OPTION("in-bytes", BOOL, AppSource, in_bytes),
    PL_OPTION("finished", BOOL, AppSource, finished),
    PL_OPTION("offset", INT, AppSource, offset),
    PL_OPTION("current-level-buffers", INT, AppSource, backlog.buffers),
    PL_OPTION("current-level-bytes", INT, AppSource, backlog.bytes),
    {0},
};

static const PlNodeClass app_source = {
    .name = "app-source",
    .size = sizeof(AppSource),
    .base = &pl_source_base,
    .options = options,
    .commands = (const PlCommand[]){{"add", add}, {"moved", moved}, {"turn", pl_post_turn}, {0}},
    .init = init,
    .option_changed = option_changed,
    .destroy = destroy,
};
PL_REGISTER_NODE(app_source)
