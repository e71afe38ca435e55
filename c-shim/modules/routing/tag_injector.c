/* Lays tags of its own over those of a stream. */
#include "core/node.h"

typedef struct Injector {
    PlNode node;
    char *tags; /* as fields */
    atomic_bool is_due; /* they have changed, or have not gone out with this stream */
} Injector;

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Injector *self = (Injector *)node;
    if (item->type == PL_ITEM_STREAM_START) self->is_due = true;
    bool is_tags = item->type == PL_ITEM_TAGS;
    if (!is_tags && (item->type != PL_ITEM_BUFFER || !self->is_due)) return pl_pad_push(node->src, item);
    self->is_due = false;
    char *text = pl_option_copy_text(node, &self->tags);
    AVDictionary *tags = text ? pl_fields_parse(text) : NULL;
    av_free(text);
    if (!tags) return pl_pad_push(node->src, item);
    if (sink->sticky[PL_ITEM_TAGS]) av_dict_copy(&tags, sink->sticky[PL_ITEM_TAGS]->tags, AV_DICT_DONT_OVERWRITE);
    PlFlow flow = pl_pad_push(node->src, pl_item_new_tags(tags));
    if (!is_tags) return pl_pad_push(node->src, item);
    pl_item_unref(item);
    return flow;
}

static void option_changed(PlNode *node, PlPad *pad, const char *name) {
    (void)pad, (void)name;
    ((Injector *)node)->is_due = true;
}

static const PlNodeClass tag_injector = {
    .name = "tag-injector",
    .size = sizeof(Injector),
    .options = (const PlOption[]){PL_OPTION("tags", TEXT, Injector, tags), {0}},
    .option_changed = option_changed,
    .receive = receive,
};
PL_REGISTER_NODE(tag_injector)
