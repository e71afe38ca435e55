/* Events that an application sends into a sink pad. Delivering one may block, so a thread is started to do it. */
#include "core/node.h"

#include <string.h>

struct PlInjected {
    PlInjected *next;
    PlItem *item;
};

static void deliver_all(PlNode *node, void *argument) {
    (void)node;
    PlPad *sink = argument;
    /* Each stays at the head until it has been delivered, which tells pl_pad_inject that this thread still runs. */
    pthread_mutex_lock(&sink->lock);
    for (PlInjected *head = NULL; (head = sink->injected);) {
        pthread_mutex_unlock(&sink->lock);
        bool entered = false;
        pl_pad_deliver(sink, 0, head->item, &entered);
        pthread_mutex_lock(&sink->lock);
        sink->injected = head->next;
        av_free(head);
    }
    pthread_mutex_unlock(&sink->lock);
    pl_pad_unref(sink);
}

static PlItem *read_event(const AVDictionary *fields) {
    const char *type = pl_field_text(fields, "type"), *text = pl_field_text(fields, "text");
    PlItem *event = NULL;
    if (type && strcmp(type, "eos") == 0) {
        event = pl_item_new(PL_ITEM_EOS);
    } else if (type && strcmp(type, "tag") == 0) {
        event = pl_item_new_tags(pl_fields_parse(text));
    } else {
        event = pl_item_new(PL_ITEM_CUSTOM);
        event->text = pl_must(av_strdup(text ? text : ""));
    }
    event->seqnum = (uint32_t)pl_field_int(fields, "seqnum", 0);
    return event;
}

bool pl_pad_inject(PlPad *sink, const AVDictionary *fields) {
    if (sink->is_src || !sink->node->started || pl_pad_is_flushing(sink)) return false;
    PlInjected *added = PL_NEW(PlInjected);
    added->item = read_event(fields);
    pthread_mutex_lock(&sink->lock);
    PlInjected **end = &sink->injected;
    while (*end)
        end = &(*end)->next;
    bool has_thread = sink->injected || pl_node_spawn(sink->node, deliver_all, sink) == PL_OK;
    if (has_thread && !sink->injected) sink->references++;
    if (has_thread) *end = added;
    pthread_mutex_unlock(&sink->lock);
    if (has_thread) return true;
    pl_item_unref(added->item);
    av_free(added);
    return false;
}
