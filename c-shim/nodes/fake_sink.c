/* Takes anything and discards it, after lending it to TypeScript if that is wanted. */
#include "core/sink.h"

typedef struct FakeSink {
    PlSink sink;
    atomic_bool signals_handoffs;
    PlInt num_buffers; /* negative for no limit */
} FakeSink;

static PlFlow hand_off(PlSink *sink, const char *type, PlItem *buffer) {
    if (!((FakeSink *)sink)->signals_handoffs) return PL_OK;
    PlEvent *event = pl_event_new(&sink->node, type);
    pl_json_int(pl_event_json(event), "generation", sink->generation);
    pl_event_attach(event, sink->node.sink, buffer);
    return pl_event_request(event, sink->node.sink, NULL);
}

static PlFlow preroll(PlSink *sink, PlItem *buffer) {
    return hand_off(sink, "preroll-handoff", buffer);
}

static PlFlow render(PlSink *sink, PlItem *buffer) {
    int64_t limit = ((FakeSink *)sink)->num_buffers;
    if (limit >= 0 && sink->rendered > limit) return PL_EOS;
    PlFlow flow = hand_off(sink, "handoff", buffer);
    return flow == PL_OK && sink->rendered == limit ? PL_EOS : flow;
}

static void init(PlNode *node) {
    static const PlSinkClass class = {.preroll = preroll, .render = render};
    ((PlSink *)node)->class = &class;
}

static const PlOption options[] = {
    PL_OPTION("signal-handoffs", BOOL, FakeSink, signals_handoffs),
    PL_OPTION("num-buffers", INT, FakeSink, num_buffers),
    {0},
};

static const PlNodeClass fake_sink = {
    .name = "fake-sink",
    .size = sizeof(FakeSink),
    .base = &pl_sink_base,
    .options = options,
    .init = init,
};
PL_REGISTER_NODE(fake_sink)
