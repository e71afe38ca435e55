/* Passes everything on. TypeScript checks the format; a stream that has none is given the filter's. */
#include "core/node.h"

typedef struct CapsFilter {
    PlNode node;
    char *format; /* as fields; NULL unless the caps are fixed */
} CapsFilter;

static PlFlow impose_format(CapsFilter *self) {
    char *text = pl_option_copy_text(&self->node, &self->format);
    if (!text) return PL_OK;
    AVDictionary *fields = pl_fields_parse(text);
    PlFormat *format = pl_format_from_fields(fields);
    av_dict_free(&fields);
    av_free(text);
    return format ? pl_pad_push(self->node.src, pl_item_new_format(format)) : PL_OK;
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    if (item->type != PL_ITEM_BUFFER || sink->format) return pl_pad_push(node->src, item);

    PlFlow flow = node->src->format ? PL_OK : impose_format((CapsFilter *)node);
    if (flow != PL_OK) {
        pl_item_unref(item);
        return flow;
    }
    int size = item->packet->size;
    item = pl_item_as_format(item, node->src->format);
    if (item) return pl_pad_push(node->src, item);
    return pl_fail(node, "not-negotiated", "a buffer of %d bytes is not one picture, or whole samples, of its caps",
                   size);
}

static const PlNodeClass caps_filter = {
    .name = "caps-filter",
    .size = sizeof(CapsFilter),
    .options = (const PlOption[]){PL_OPTION("format", TEXT, CapsFilter, format), {0}},
    .takes_readers = true,
    .receive = receive,
};
PL_REGISTER_NODE(caps_filter)
