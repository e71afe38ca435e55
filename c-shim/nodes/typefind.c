/* Finds out what a stream of bytes is, and holds it back until TypeScript has plugged something to take it. */
#include "core/node.h"
#include "media/sniff.h"

#include <string.h>

typedef struct Typefind {
    PlNode node;
    char *caps; /* set by TypeScript in answer to "have-type" */

    bool found;
    AVPacket *head; /* the bytes held back */
    int next_try;
} Typefind;

/* A stream either has a `container`, or came with a `format` that says all. */
static PlFlow announce(Typefind *self, const AVInputFormat *container, PlFormat *format) {
    PlNode *node = &self->node;
    self->found = true;
    PlEvent *event = pl_event_new(node, "have-type");
    if (container) pl_json_text(pl_event_json(event), "container", container->name);
    pl_format_write(format, pl_event_json(event), "format");
    PlFlow flow = pl_event_request(event, NULL, NULL);
    if (flow != PL_OK) return flow;

    char *caps = pl_option_copy_text(node, &self->caps);
    PlFormat *found = format ? pl_format_ref(format) : pl_format_new_bytes(caps);
    av_free(caps);
    return pl_pad_push(node->src, pl_item_new_format(found));
}

static PlFlow try_head(Typefind *self, bool last_try) {
    AVPacket *head = self->head;
    const AVInputFormat *container = head->size ? pl_sniff(head->data, head->size, NULL, last_try) : NULL;
    if (!container) return last_try ? pl_fail_unknown_type(&self->node, head->size) : PL_OK;
    PlFlow flow = announce(self, container, NULL);
    if (flow != PL_OK) return flow;
    self->head = NULL;
    return pl_pad_push(self->node.src, pl_item_new_packet(head));
}

static PlFlow collect(Typefind *self, const AVPacket *packet) {
    AVPacket *head = self->head;
    if (!packet->size) return PL_OK;
    if (av_grow_packet(head, packet->size) < 0) return pl_fail(&self->node, "limit", "there is no memory to hold it");
    memcpy(head->data + head->size - packet->size, packet->data, packet->size);
    if (head->size < self->next_try) return PL_OK;
    if (head->size >= PL_SNIFF_FIRST) self->next_try = FFMIN(head->size, PL_SNIFF_MOST) * 2;
    return try_head(self, head->size >= PL_SNIFF_MOST);
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Typefind *self = (Typefind *)node;
    bool is_bytes = !sink->format || sink->format->media == PL_BYTES;
    bool forward = item->type != PL_ITEM_FORMAT || !is_bytes;
    PlFlow flow = PL_OK;
    if (self->found) {
        /* From here on it is transparent. */
    } else if (item->type == PL_ITEM_FORMAT && !is_bytes) {
        flow = announce(self, NULL, item->format);
    } else if (item->type == PL_ITEM_READER) {
        const AVInputFormat *container = pl_sniff_reader(node, item->reader);
        flow = container ? announce(self, container, NULL) : PL_FAILED;
    } else if (item->type == PL_ITEM_BUFFER) {
        flow = collect(self, item->packet);
        forward = false;
    } else if (item->type == PL_ITEM_EOS) {
        flow = try_head(self, true);
    }
    if (flow == PL_OK && forward) return pl_pad_push(node->src, item);
    pl_item_unref(item);
    return flow;
}

static void init(PlNode *node) {
    Typefind *self = (Typefind *)node;
    self->head = pl_must(av_packet_alloc());
}

static void destroy(PlNode *node) {
    av_packet_free(&((Typefind *)node)->head);
}

static const PlNodeClass typefind = {
    .name = "typefind",
    .size = sizeof(Typefind),
    .options = (const PlOption[]){PL_OPTION("caps", TEXT, Typefind, caps), {0}},
    .takes_readers = true,
    .init = init,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(typefind)
