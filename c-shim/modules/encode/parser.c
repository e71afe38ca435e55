/* Every parser that is pushed to. It passes packets on, framed as its peer wants them. */
#include "media/splitter.h"
#include "modules/encode/coded_output.h"

typedef struct Parser {
    PlNode node;
    atomic_bool copies_bytes; /* they are the very file that is wanted */
    PlSplitter splitter;
    PlCodedOutput output;
} Parser;

static PlFlow put_out(PlNode *node, PlItem *item) {
    return pl_coded_output_push(&((Parser *)node)->output, node, item);
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    bool is_coded = sink->format && sink->format->codec;
    if (((Parser *)node)->copies_bytes && !is_coded && item->type == PL_ITEM_BUFFER)
        return pl_pad_push(node->src, item);
    return pl_splitter_receive(&((Parser *)node)->splitter, node, item, put_out);
}

static void init(PlNode *node) {
    ((Parser *)node)->output.segment = PL_SEGMENT_INIT;
}

static void destroy(PlNode *node) {
    pl_splitter_clear(&((Parser *)node)->splitter);
    pl_coded_output_clear(&((Parser *)node)->output);
}

static const PlOption options[] = {
    PL_OPTION("codec", FIXED_TEXT, Parser, splitter.codec),
    PL_OPTION("config-interval", INT, Parser, output.description_interval),
    PL_OPTION("copies-bytes", BOOL, Parser, copies_bytes),
    PL_CODED_OUTPUT_OPTIONS(Parser),
    {0},
};

static const PlNodeClass parser = {
    .name = "parser",
    .size = sizeof(Parser),
    .options = options,
    .accepts = PL_CODED | PL_BYTES,
    .init = init,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(parser)
