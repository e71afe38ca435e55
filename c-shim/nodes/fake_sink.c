/* Takes anything and discards it, after lending it to TypeScript if that is wanted. */
#include "core/sink.h"

enum { ANSWER_FAILED = 1 };

typedef struct FakeSink {
    PlSink sink;
    atomic_bool reports, reports_preroll;
    PlInt num_buffers; /* negative for no limit */
} FakeSink;

static PlFlow hand_off(PlSink *sink, const char *type, PlItem *buffer) {
    PlEvent *event = pl_event_new(&sink->node, type);
    pl_json_int(pl_event_json(event), "generation", sink->generation);
    pl_event_attach(event, sink->node.sink, buffer);
    PlReply reply;
    PlFlow flow = pl_event_request(event, sink->node.sink, &reply);
    return reply.answer == ANSWER_FAILED ? PL_FAILED : flow;
}

static PlFlow preroll(PlSink *sink, PlItem *buffer) {
    return ((FakeSink *)sink)->reports_preroll ? hand_off(sink, "preroll-handoff", buffer) : PL_OK;
}

static PlFlow render(PlSink *sink, PlItem *buffer) {
    int64_t limit = ((FakeSink *)sink)->num_buffers;
    if (limit >= 0 && sink->rendered > limit) return PL_EOS;
    PlFlow flow = ((FakeSink *)sink)->reports ? hand_off(sink, "passing", buffer) : PL_OK;
    return flow == PL_OK && sink->rendered == limit ? PL_EOS : flow;
}

static void init(PlNode *node) {
    static const PlSinkClass class = {.preroll = preroll, .render = render};
    ((PlSink *)node)->class = &class;
}

static const PlOption options[] = {
    PL_OPTION("reports", BOOL, FakeSink, reports),
    PL_OPTION("reports-preroll", BOOL, FakeSink, reports_preroll),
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
