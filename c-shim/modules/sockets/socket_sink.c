/* Sends to one peer: a TCP server, or a UDP port. */
#include "core/sink.h"
#include "modules/sockets/endpoint.h"
#include "modules/sockets/wire.h"

#include <string.h>

/* The seven packets of a transport stream that fit an Ethernet frame. A muxer's buffers may be too big for any. */
enum { TRANSPORT_DATAGRAM = 7 * 188 };

typedef struct SocketSink {
    PlSink sink;
    PlEndpoint endpoint;
    PlInt offered, served; /* bytes */

    /* The streaming thread. */
    PlItem *current; /* if a flush cuts it short, it is finished later: half a packet would derail the reader */
    int sent;
    bool failed, warned;
} SocketSink;

static PlFlow flow_of(SocketSink *self, int error) {
    if (self->failed) return PL_FAILED;
    PlFlow flow = pl_endpoint_flow(&self->endpoint, error);
    self->failed = flow == PL_FAILED;
    return flow;
}

static int send_current(SocketSink *self) {
    PlEndpoint *endpoint = &self->endpoint;
    const struct sockaddr *to = endpoint->role == PL_UDP_SENDER ? &endpoint->address.any : NULL;
    const PlFormat *format = self->sink.node.sink->format;
    int most = to && format && format->caps && strstr(format->caps, "video/mpegts") ? TRANSPORT_DATAGRAM : INT_MAX;
    int error = 0;
    while (!error && self->current && self->sent < self->current->packet->size) {
        const AVPacket *packet = self->current->packet;
        ssize_t count = sendto(endpoint->socket, packet->data + self->sent, FFMIN(packet->size - self->sent, most),
                               MSG_NOSIGNAL, to, to ? sizeof(PlAddress) : 0);
        if (count < 0) {
            error = errno == EAGAIN ? pl_endpoint_wait(endpoint, endpoint->socket, POLLOUT, PL_NONE) : errno;
        } else {
            self->sent += (int)count;
            self->served += count;
        }
    }
    if (error == ECANCELED && self->sent) return error;
    pl_item_unref(self->current);
    self->current = NULL;
    self->sent = 0;
    return error;
}

static PlFlow catch_up(PlSink *sink) {
    SocketSink *self = (SocketSink *)sink;
    int error = self->failed ? 0 : pl_endpoint_open(&self->endpoint, PL_NONE);
    return flow_of(self, error ? error : send_current(self));
}

static PlFlow render(PlSink *sink, PlItem *buffer) {
    SocketSink *self = (SocketSink *)sink;
    PlFlow flow = catch_up(sink);
    if (flow != PL_OK) return flow;
    self->current = pl_wire_bytes(buffer, sink->node.sink->format);
    if (!self->current) return flow_of(self, ENOMEM);
    int size = self->current->packet->size;
    self->offered += size;
    int error = send_current(self);
    if (error != EMSGSIZE) return flow_of(self, error);
    if (!self->warned) {
        pl_warn(&sink->node, "limit", "a buffer of %d bytes does not fit in a datagram; all such are dropped", size);
    }
    self->warned = true;
    return PL_OK;
}

/* So that a server that is not there fails the way to "paused". */
static PlFlow handle_event(PlSink *sink, PlItem *event) {
    return event->type == PL_ITEM_STREAM_START ? catch_up(sink) : PL_OK;
}

static int is_flushing(void *node) {
    return pl_pad_is_flushing(((PlNode *)node)->sink);
}

static void init(PlNode *node) {
    static const PlSinkClass class = {.event = handle_event, .render = render, .drain = catch_up};
    ((PlSink *)node)->class = &class;
    pl_endpoint_init(&((SocketSink *)node)->endpoint, node, is_flushing);
}

static PlFlow start(PlNode *node) {
    return pl_endpoint_start(&((SocketSink *)node)->endpoint);
}

static void wake(PlNode *node) {
    pl_endpoint_wake(&((SocketSink *)node)->endpoint);
}

static void destroy(PlNode *node) {
    pl_item_unref(((SocketSink *)node)->current);
    pl_endpoint_clear(&((SocketSink *)node)->endpoint);
}

static const PlOption options[] = {
    PL_ENDPOINT_OPTIONS(SocketSink),
    PL_OPTION("buffer-size", INT, SocketSink, endpoint.buffer_size),
    PL_OPTION("ttl", INT, SocketSink, endpoint.ttl),
    PL_OPTION("ttl-mc", INT, SocketSink, endpoint.multicast_ttl),
    PL_OPTION("loop", BOOL, SocketSink, endpoint.loops_back),
    PL_OPTION("bytes-to-serve", INT, SocketSink, offered),
    PL_OPTION("bytes-served", INT, SocketSink, served),
    {0},
};

static const PlNodeClass socket_sink = {
    .name = "socket-sink",
    .size = sizeof(SocketSink),
    .base = &pl_sink_base,
    .options = options,
    .init = init,
    .start = start,
    .wake = wake,
    .destroy = destroy,
};
PL_REGISTER_NODE(socket_sink)
