/* Reads from a TCP server, from the one client that connects, or from a UDP port. */
#include "core/source.h"
#include "modules/sockets/endpoint.h"
#include "modules/sockets/wire.h"

#include <string.h>

enum { MAX_DATAGRAM = 1 << 16 };

typedef struct SocketSource {
    PlSource source;
    PlEndpoint endpoint;
    char *format; /* as fields, or NULL */
    PlInt block_size, skipped_bytes;
    PlInt timeout; /* nanoseconds, or 0 */
    atomic_bool stamps;
    PlInt received;

    int client; /* a server's, or -1 */
} SocketSource;

static int64_t deadline(const SocketSource *self) {
    return self->timeout ? av_sat_add64(pl_now(), self->timeout) : PL_NONE;
}

static int accept_client(SocketSource *self) {
    PlEndpoint *endpoint = &self->endpoint;
    while (self->client < 0) {
        int error = pl_endpoint_wait(endpoint, endpoint->socket, POLLIN, PL_NONE);
        if (error) return error;
        self->client = accept4(endpoint->socket, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (self->client >= 0) pl_endpoint_stop_listening(endpoint);
        if (self->client < 0 && errno != EAGAIN && errno != ECONNABORTED) return errno;
    }
    return 0;
}

static PlFlow push(SocketSource *self, PlItem *buffer) {
    PlNode *node = &self->source.node;
    if (self->stamps) {
        pl_lock(node);
        buffer->pts = buffer->dts = pl_node_running_time(node);
        pl_unlock(node);
    }
    PlFlow flow = pl_wire_media(node, &buffer, node->src->format);
    return flow == PL_OK ? pl_source_push(&self->source, node->src, buffer) : flow;
}

static PlFlow read_block(SocketSource *self, int socket) {
    int size = (int)self->block_size;
    PlItem *block = pl_item_new_bytes(size);
    if (!block) return pl_endpoint_flow(&self->endpoint, ENOMEM);
    ssize_t count = recv(socket, block->packet->data, size, 0);
    if (count <= 0) {
        int error = errno == EAGAIN ? 0 : errno;
        pl_item_unref(block);
        return count ? pl_endpoint_flow(&self->endpoint, error) : PL_EOS;
    }
    self->received += count;
    av_shrink_packet(block->packet, (int)count);
    return push(self, block);
}

static PlFlow read_datagram(SocketSource *self, int socket) {
    uint8_t datagram[MAX_DATAGRAM];
    ssize_t count = recv(socket, datagram, sizeof datagram, 0);
    if (count < 0) return pl_endpoint_flow(&self->endpoint, errno == EAGAIN ? 0 : errno);
    int64_t skipped = self->skipped_bytes;
    if (count < skipped) {
        return pl_fail(&self->source.node, "decode", "a datagram of %zd bytes is shorter than \"skip-first-bytes\"",
                       count);
    }
    if (count == skipped) return PL_OK;
    PlItem *buffer = pl_item_new_bytes((int)(count - skipped));
    if (!buffer) return pl_endpoint_flow(&self->endpoint, ENOMEM);
    memcpy(buffer->packet->data, datagram + skipped, count - skipped);
    return push(self, buffer);
}

/* It connects here too, where the end of the stream can cut a wait short. */
static PlFlow produce(PlSource *source) {
    SocketSource *self = (SocketSource *)source;
    PlEndpoint *endpoint = &self->endpoint;
    bool is_udp = endpoint->role == PL_UDP_RECEIVER;
    int error = pl_endpoint_open(endpoint, is_udp ? PL_NONE : deadline(self));
    if (!error && endpoint->role == PL_TCP_SERVER) error = accept_client(self);
    int socket = self->client >= 0 ? self->client : endpoint->socket;
    if (!error) error = pl_endpoint_wait(endpoint, socket, POLLIN, deadline(self));
    if (!error) return is_udp ? read_datagram(self, socket) : read_block(self, socket);
    if (!is_udp || error != ETIMEDOUT) return pl_endpoint_flow(endpoint, error);
    pl_lock(&source->node);
    bool playing = source->node.playing;
    pl_unlock(&source->node);
    if (playing) pl_event_post_periodic(pl_event_new(&source->node, "silence"), 1);
    return PL_OK;
}

static PlFlow begin(PlSource *source) {
    SocketSource *self = (SocketSource *)source;
    source->segment.in_bytes = !self->stamps && self->endpoint.role != PL_UDP_RECEIVER;
    return self->format ? pl_wire_push_format(&source->node, self->format) : PL_OK;
}

static void init(PlNode *node) {
    static const PlSourceClass class = {.begin = begin, .produce = produce};
    SocketSource *self = (SocketSource *)node;
    self->source.class = &class;
    self->client = -1;
    pl_endpoint_init(&self->endpoint, node, pl_source_interrupted);
}

static PlFlow start(PlNode *node) {
    return pl_endpoint_start(&((SocketSource *)node)->endpoint);
}

static void wake(PlNode *node) {
    pl_endpoint_wake(&((SocketSource *)node)->endpoint);
}

static void stop(PlNode *node) {
    pl_endpoint_stop_listening(&((SocketSource *)node)->endpoint);
}

static void destroy(PlNode *node) {
    SocketSource *self = (SocketSource *)node;
    if (self->client >= 0) close(self->client);
    pl_endpoint_clear(&self->endpoint);
}

static const PlOption options[] = {
    PL_ENDPOINT_OPTIONS(SocketSource),
    PL_OPTION("buffer-size", INT, SocketSource, endpoint.buffer_size),
    PL_OPTION("reuse", BOOL, SocketSource, endpoint.reuses_port),
    PL_OPTION("auto-multicast", BOOL, SocketSource, endpoint.joins_group),
    PL_OPTION("multicast-iface", FIXED_TEXT, SocketSource, endpoint.interface),
    PL_OPTION("format", FIXED_TEXT, SocketSource, format),
    PL_OPTION("blocksize", INT, SocketSource, block_size),
    PL_OPTION("skip-first-bytes", INT, SocketSource, skipped_bytes),
    PL_OPTION("timeout", INT, SocketSource, timeout),
    PL_OPTION("do-timestamp", BOOL, SocketSource, stamps),
    PL_OPTION("bytes-received", INT, SocketSource, received),
    {0},
};

static const PlNodeClass socket_source = {
    .name = "socket-source",
    .size = sizeof(SocketSource),
    .base = &pl_source_base,
    .options = options,
    .init = init,
    .start = start,
    .wake = wake,
    .stop = stop,
    .destroy = destroy,
};
PL_REGISTER_NODE(socket_source)
