#include "media/utf8.h"

PlItem *pl_request_utf8(PlPad *sink, PlItem *bytes) {
    PlEvent *event = pl_event_new(sink->node, "decode-text");
    pl_event_attach(event, sink, bytes);
    PlReply reply = {0};
    return pl_event_request(event, sink, &reply) == PL_OK ? reply.item : NULL;
}
