#include "modules/rtsp/rtsp.h"

static int read_nothing(PlReader *reader, int64_t offset, uint8_t *data, int size, const AVIOInterruptCB *interrupt) {
    (void)reader, (void)offset, (void)data, (void)size, (void)interrupt;
    return AVERROR_EOF;
}

static int64_t no_size(PlReader *reader) {
    (void)reader;
    return -1;
}

const RtspSource *rtsp_source_of(const PlReader *reader) {
    return reader->read == read_nothing ? (const RtspSource *)reader->node : NULL;
}

static PlFlow begin(PlSource *source) {
    PlItem *offer = pl_item_new(PL_ITEM_READER);
    offer->reader = &((RtspSource *)source)->reader;
    pl_node_ref(&source->node);
    return pl_pad_push(source->node.src, offer);
}

/* It comes to this only if nothing has taken the offer. */
static PlFlow produce(PlSource *source) {
    return pl_fail(&source->node, "not-linked",
                   "it gives no RTP packets: link it straight to decodebin, or to a depayloader such as rtph264depay");
}

static PlFlow start(PlNode *node) {
    return ((RtspSource *)node)->url ? PL_OK : pl_fail(node, "not-found", "no \"location\" is set");
}

static void init(PlNode *node) {
    static const PlSourceClass class = {.begin = begin, .produce = produce};
    RtspSource *self = (RtspSource *)node;
    self->source.class = &class;
    self->reader = (PlReader){.node = node, .container = "rtsp", .read = read_nothing, .size = no_size};
}

static const PlOption options[] = {
    PL_OPTION("url", FIXED_TEXT, RtspSource, url),
    PL_OPTION("transports", FIXED_TEXT, RtspSource, transports),
    PL_OPTION("media", FIXED_TEXT, RtspSource, media),
    PL_OPTION("latency", INT, RtspSource, latency),
    PL_OPTION("timeout", INT, RtspSource, timeout),
    PL_OPTION("retries", INT, RtspSource, retries),
    {0},
};

static const PlNodeClass rtsp_source = {
    .name = "rtsp-source",
    .size = sizeof(RtspSource),
    .base = &pl_source_base,
    .options = options,
    .init = init,
    .start = start,
};
PL_REGISTER_NODE(rtsp_source)
