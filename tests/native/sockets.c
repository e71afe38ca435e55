/* The socket nodes, talking to each other on the loopback interface. Each port is one that the graph has bound. */
#include "cases.h"

#include <inttypes.h>
#include <sys/socket.h>
#include <unistd.h>

static Node *add_bytes(void) {
    Node *source = add("file-source", "location=clip.ts blocksize=1000 num-buffers=1000000");
    return then(source, "queue", "max-size-buffers=4");
}

/* It is started ahead of the others, which need its port. */
static void listen_on(Node *server) {
    set(server->handle, "host", "127.0.0.1");
    start_node(server);
}

static void aim_at(Node *client, const Node *server) {
    int64_t port = json_int(pl_get(server->handle, "current-port"), "value");
    CHECK(port > 0);
    set(client->handle, "host", "127.0.0.1");
    set(client->handle, "port", "%" PRId64, port);
}

static Node *add_receiver(const char *options) {
    Node *source = add("socket-source", options);
    then(source, "app-sink", "max-buffers=4");
    return source;
}

static void answer_for_a_while(void) {
    for (int turns = below(10); turns > 0; turns--)
        answer_events(SECOND / 1000);
}

/* A connection ends only with its node, so there is no end to wait for. */
static void one_peer(void) {
    bool is_tcp = below(2);
    Node *server = add_receiver(is_tcp ? "role=tcp-server blocksize=700" : "role=udp-receiver timeout=1000000");
    Node *client = then(add_bytes(), "socket-sink", is_tcp ? "role=tcp-client" : "role=udp-sender ttl=1");
    listen_on(server);
    aim_at(client, server);
    start();
    play(0);
    wait_for_buffer(server + 1);
    disturb();
    stop();
}

/* Gives the sink a client that reads nothing, and returns the other end. */
static int add_idle_client(const Node *server, int64_t *id) {
    int ends[2];
    CHECK(socketpair(AF_UNIX, SOCK_STREAM, 0, ends) == 0);
    setsockopt(ends[0], SOL_SOCKET, SO_SNDBUF, &(int){2048}, sizeof(int));
    Bytes fields = {0};
    append_text(&fields, "fd=%d", ends[0]);
    *id = json_int(pl_call(server->handle, "add", fields.data), "id");
    CHECK(*id);
    close(ends[0]);
    return ends[1];
}

static void many_clients(void) {
    static const char *const policies[] = {
        "",
        "sync-method=latest-keyframe buffers-max=5",
        "sync-method=burst burst-format=bytes burst-value=5000 buffers-soft-max=3 recover-policy=keyframe",
        "sync-method=next-keyframe unit-format=bytes units-soft-max=4000 recover-policy=soft-limit timeout=2000000",
    };
    Node *server = then(add_bytes(), "fan-out-sink", ONE_OF(policies));
    set(server->handle, "role", "tcp-server");
    listen_on(server);
    for (int i = 0; i < 2; i++)
        aim_at(add_receiver("role=tcp-client blocksize=700"), server);
    graph.is_abused = true; /* a client may be thrown out */
    int64_t ids[2];
    int early = add_idle_client(server, &ids[0]);
    start();
    play(0);
    answer_for_a_while();
    int late = add_idle_client(server, &ids[1]);
    answer_for_a_while();
    Bytes fields = {0};
    append_text(&fields, "id=%" PRId64 ";remove=%s", ONE_OF(ids), below(2) ? "now" : "later");
    CHECK(pl_call(server->handle, "client", fields.data));
    close(early);
    disturb();
    stop();
    close(late);
}

const Case socket_cases[] = {{"one-peer", one_peer, 2}, {"many-clients", many_clients, 2}, {0}};
