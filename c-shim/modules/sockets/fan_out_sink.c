/* Serves one stream to many clients: those that connect to its port, and descriptors that it is given. The streaming
 * thread only fills their outboxes. The node's own thread writes, and never waits for any one of them. */
#include "core/sink.h"
#include "modules/sockets/endpoint.h"
#include "modules/sockets/outbox.h"

#include <fcntl.h>
#include <limits.h>
#include <netdb.h>
#include <string.h>
#include <sys/stat.h>

enum { MAX_CLIENTS = 1000, MAX_BACKLOG_BYTES = 128 << 20, MAX_BACKLOG_BUFFERS = 100000 };
/* The waker and the listening socket come before the clients. */
enum { WATCHED_LISTENER = 1, WATCHED_CLIENTS };
/* How long the end of the stream waits for a client that takes nothing. */
static const int64_t PATIENCE_AT_END = 5 * PL_SECOND;
/* A failed accept, as for want of descriptors, would fail again at once. */
static const int64_t ACCEPT_RETRY_DELAY = 100 * PL_MILLISECOND;

enum { LATEST, NEXT_KEYFRAME, LATEST_KEYFRAME, BURST, BURST_KEYFRAME, BURST_WITH_KEYFRAME };
static const char *const sync_methods[] = {
    "latest", "next-keyframe", "latest-keyframe", "burst", "burst-keyframe", "burst-with-keyframe", NULL};
enum { RECOVER_NONE, RECOVER_LATEST, RECOVER_SOFT_LIMIT, RECOVER_KEYFRAME };
static const char *const recover_policies[] = {"none", "latest", "soft-limit", "keyframe", NULL};
static const char *const units[] = {"undefined", "bytes", "time", "buffers", NULL};

/* Under the node's lock. Only the node's thread frees one, or changes `current`. */
typedef struct Client {
    uint32_t id;
    int descriptor;
    bool is_socket;
    int largest_write; /* that cannot block, once poll has said that there is room */
    PlOutbox outbox;
    PlItem *current;
    int written; /* of `current` */
    bool needs_keyframe, leaving; /* the latter gets what it is owed, and no more */
    const char *status; /* why it is to be removed, or NULL */
    int64_t added_at, active_at, bytes_sent, dropped;
} Client;

/* Negative for none. */
typedef struct Limit {
    PlInt buffers, units;
} Limit;

typedef struct FanOutSink {
    PlSink sink;
    PlEndpoint endpoint;
    PlInt sync_method, burst_unit, burst_amount, recover_policy, unit, timeout;
    Limit soft_limit, hard_limit;
    atomic_bool reads;
    PlInt offered, served; /* bytes */

    /* Under the node's lock. */
    PlOutbox history; /* what a new client begins with */
    int64_t time, time_before_flush;
    bool draining;
    int count;
    Client *clients[MAX_CLIENTS];
} FanOutSink;

/* ---- Filling the outboxes, with the lock held ---- */

static int64_t buffers_in(const PlOutbox *outbox) {
    return pl_outbox_amount(outbox, PL_UNIT_BUFFERS, 0);
}

static bool is_overfull(const PlOutbox *outbox) {
    int64_t count = buffers_in(outbox);
    return count > MAX_BACKLOG_BUFFERS || (count > 1 && pl_outbox_amount(outbox, PL_UNIT_BYTES, 0) > MAX_BACKLOG_BYTES);
}

static bool exceeds(const FanOutSink *self, const PlOutbox *outbox, const Limit *limit) {
    int64_t buffers = limit->buffers, amount = limit->units;
    return (buffers > 0 && buffers_in(outbox) > buffers) ||
           (amount > 0 && pl_outbox_amount(outbox, (PlUnit)self->unit, 0) > amount);
}

static void trim_history(FanOutSink *self) {
    PlOutbox *history = &self->history;
    int64_t method = self->sync_method, count = buffers_in(history), first = count;
    if (method == LATEST_KEYFRAME) first = count - 1;
    if (method >= BURST) {
        PlUnit unit = (PlUnit)self->burst_unit;
        first = unit == PL_UNIT_UNDEFINED ? count - 1 : pl_outbox_find_amount(history, unit, self->burst_amount);
    }
    if (method == LATEST_KEYFRAME || method >= BURST_KEYFRAME) {
        int64_t keyframe = pl_outbox_find_keyframe(history, first);
        first = method == BURST_WITH_KEYFRAME ? FFMIN(first, keyframe) : keyframe;
    }
    pl_outbox_drop(history, first);
    /* Half the limit, so that a client which begins with all of it has room to fall behind. */
    while (pl_outbox_amount(history, PL_UNIT_BYTES, 0) > MAX_BACKLOG_BYTES / 2 ||
           buffers_in(history) > MAX_BACKLOG_BUFFERS / 2)
        pl_outbox_drop(history, 1);
}

static void skip_to_keyframe(Client *client) {
    pl_outbox_drop(&client->outbox, pl_outbox_find_keyframe(&client->outbox, 0));
    client->needs_keyframe = !buffers_in(&client->outbox);
}

static void recover(FanOutSink *self, Client *client) {
    PlOutbox *outbox = &client->outbox;
    int64_t policy = self->recover_policy, before = buffers_in(outbox);
    if (policy == RECOVER_NONE || !exceeds(self, outbox, &self->soft_limit)) return;
    if (policy == RECOVER_LATEST) pl_outbox_drop(outbox, before - 1);
    if (policy == RECOVER_KEYFRAME) pl_outbox_drop(outbox, pl_outbox_find_keyframe(outbox, before - 1));
    while (buffers_in(outbox) > 1 && exceeds(self, outbox, &self->soft_limit))
        pl_outbox_drop(outbox, 1);
    if (policy == RECOVER_KEYFRAME) skip_to_keyframe(client);
    client->dropped += before - buffers_in(outbox);
}

static void deliver(FanOutSink *self, Client *client, PlParcel parcel) {
    if (client->status || client->leaving) return;
    pl_outbox_add(&client->outbox, parcel);
    if (client->needs_keyframe) skip_to_keyframe(client);
    recover(self, client);
    if (exceeds(self, &client->outbox, &self->hard_limit) || is_overfull(&client->outbox)) client->status = "slow";
}

/* ---- The streaming thread ---- */

static PlFlow render(PlSink *sink, PlItem *buffer) {
    FanOutSink *self = (FanOutSink *)sink;
    const PlPad *pad = sink->node.sink;
    PlItem *bytes = pl_wire_bytes(buffer, pad->format);
    if (!bytes) return pl_endpoint_flow(&self->endpoint, ENOMEM);
    int64_t running_time = pl_segment_running_time(&pad->segment, buffer->pts);
    int header = bytes->flags & PL_BUFFER_HEADER ? PL_CONTAINER_HEADER : pl_gdp_stream_header(bytes, pad->format);
    pl_lock(&sink->node);
    self->time = FFMAX(self->time, av_sat_add64(self->time_before_flush, running_time));
    PlParcel parcel = {bytes, header, self->offered, self->time};
    self->offered += bytes->packet->size;
    pl_outbox_add(&self->history, parcel);
    trim_history(self);
    for (int i = 0; i < self->count; i++)
        deliver(self, self->clients[i], parcel);
    pl_unlock(&sink->node);
    pl_item_unref(bytes);
    pl_endpoint_wake(&self->endpoint);
    return PL_OK;
}

static PlFlow handle_event(PlSink *sink, PlItem *event) {
    FanOutSink *self = (FanOutSink *)sink;
    if (event->type == PL_ITEM_FLUSH_STOP) self->time_before_flush = self->time;
    return PL_OK;
}

static PlFlow drain(PlSink *sink) {
    FanOutSink *self = (FanOutSink *)sink;
    PlNode *node = &sink->node;
    pl_lock(node);
    self->draining = true;
    pl_endpoint_wake(&self->endpoint);
    while (self->draining && !pl_pad_is_flushing(node->sink))
        pl_wait(node, PL_NONE);
    self->draining = false;
    pl_unlock(node);
    return pl_pad_is_flushing(node->sink) ? PL_FLUSHING : PL_OK;
}

/* ---- Clients ---- */

/* With the lock held. Takes `descriptor`. Returns NULL if there are too many. */
static Client *add_client(FanOutSink *self, int descriptor) {
    struct stat status;
    if (self->count == MAX_CLIENTS || fstat(descriptor, &status) < 0) {
        close(descriptor);
        return NULL;
    }
    Client *client = self->clients[self->count++] = PL_NEW(Client);
    client->id = pl_next_id();
    client->descriptor = descriptor;
    client->is_socket = S_ISSOCK(status.st_mode);
    /* A given descriptor's mode is shared with its owner, so it stays as it is. */
    bool may_block = !client->is_socket && !S_ISREG(status.st_mode) && !(fcntl(descriptor, F_GETFL) & O_NONBLOCK);
    client->largest_write = may_block ? PIPE_BUF : INT_MAX;
    client->added_at = client->active_at = pl_now();
    pl_outbox_copy(&client->outbox, &self->history);
    int64_t method = self->sync_method;
    if (method == NEXT_KEYFRAME || method == LATEST_KEYFRAME || method == BURST_KEYFRAME) skip_to_keyframe(client);
    return client;
}

static void describe(const Client *client, PlJson *json) {
    pl_json_int(json, "id", client->id);
    pl_json_int(json, "bytesSent", client->bytes_sent);
    pl_json_int(json, "dropped", client->dropped);
    pl_json_int(json, "duration", pl_now() - client->added_at);
}

static void free_client(Client *client) {
    close(client->descriptor);
    pl_outbox_clear(&client->outbox);
    pl_item_unref(client->current);
    av_free(client);
}

/* ---- The node's thread ---- */

static bool accept_client(FanOutSink *self) {
    PlAddress peer = {0};
    socklen_t size = sizeof peer;
    int descriptor = accept4(self->endpoint.socket, &peer.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (descriptor < 0) return errno == EAGAIN;
    char host[NI_MAXHOST] = "";
    getnameinfo(&peer.any, size, host, sizeof host, NULL, 0, NI_NUMERICHOST);
    pl_lock(&self->sink.node);
    const Client *client = add_client(self, descriptor);
    pl_unlock(&self->sink.node);
    if (!client) return true;
    PlEvent *event = pl_event_new(&self->sink.node, "client-added");
    pl_json_int(pl_event_json(event), "id", client->id);
    pl_json_text(pl_event_json(event), "host", host);
    pl_json_int(pl_event_json(event), "port", ntohs(peer.v4.sin_port));
    pl_event_post(event);
    return true;
}

/* With the lock held. Readies what the client is to get next, and returns when its time is up, or INT64_MAX. */
static int64_t review(FanOutSink *self, Client *client) {
    if (!client->current) {
        client->current = pl_outbox_take(&client->outbox);
        client->active_at = pl_now();
    }
    if (!client->current && client->leaving && !client->status) client->status = "removed";
    int64_t patience = self->timeout ? self->timeout : self->draining ? PATIENCE_AT_END : INT64_MAX;
    int64_t deadline = client->current ? av_sat_add64(client->active_at, patience) : INT64_MAX;
    if (pl_now() >= deadline && !client->status) client->status = "slow";
    return deadline;
}

/* Removes the clients that are done with, says what to watch of the rest, and returns how many those are. */
static int plan(FanOutSink *self, struct pollfd *watched, int64_t *deadline) {
    PlNode *node = &self->sink.node;
    int kept = 0;
    bool owes = false;
    pl_lock(node);
    for (int i = 0; i < self->count; i++) {
        Client *client = self->clients[i];
        int64_t due = review(self, client);
        if (client->status) {
            PlEvent *event = pl_event_new(node, "client-removed");
            describe(client, pl_event_json(event));
            pl_json_text(pl_event_json(event), "status", client->status);
            free_client(client);
            pl_event_post(event);
            continue;
        }
        *deadline = FFMIN(*deadline, due);
        owes |= client->current != NULL;
        int events = (client->current ? POLLOUT : 0) | (client->is_socket && self->reads ? POLLIN : 0);
        watched[kept] = (struct pollfd){client->descriptor, (short)events, 0};
        self->clients[kept++] = client;
    }
    self->count = kept;
    if (self->draining && !owes) {
        self->draining = false;
        pl_signal(node);
    }
    pl_unlock(node);
    return kept;
}

/* Returns why the client is to be removed, or NULL. This thread takes no signals, so a broken pipe raises none. */
static const char *exchange(Client *client, int events, ssize_t *written) {
    if (events & POLLIN) {
        char unwanted[4096];
        if (recv(client->descriptor, unwanted, sizeof unwanted, MSG_DONTWAIT) == 0) return "closed";
    }
    if (events & (POLLHUP | POLLERR)) return "closed";
    if (!(events & POLLOUT)) return NULL;
    const uint8_t *data = client->current->packet->data;
    size_t size = FFMIN(client->current->packet->size - client->written, client->largest_write);
    if (!size) return NULL;
    *written = client->is_socket ? send(client->descriptor, data + client->written, size, MSG_DONTWAIT | MSG_NOSIGNAL)
                                 : write(client->descriptor, data + client->written, size);
    if (*written >= 0 || errno == EAGAIN) return NULL;
    return errno == EPIPE || errno == ECONNRESET ? "closed" : "error";
}

static void serve(FanOutSink *self, Client *client, int events) {
    ssize_t written = 0;
    const char *status = exchange(client, events, &written);
    pl_lock(&self->sink.node);
    if (!client->status) client->status = status;
    if (written > 0) {
        client->written += (int)written;
        client->bytes_sent += written;
        self->served += written;
        client->active_at = pl_now();
    }
    if (client->current && client->written == client->current->packet->size) {
        pl_item_unref(client->current);
        client->current = NULL;
        client->written = 0;
    }
    pl_unlock(&self->sink.node);
}

static void run(PlNode *node) {
    FanOutSink *self = (FanOutSink *)node;
    PlEndpoint *endpoint = &self->endpoint;
    struct pollfd watched[WATCHED_CLIENTS + MAX_CLIENTS];
    int64_t accepts_from = 0;
    int error = endpoint->role == PL_TCP_SERVER ? pl_endpoint_open(endpoint, PL_NONE) : 0;
    while (!error && !node->stopped) {
        bool accepts = pl_now() >= accepts_from;
        int64_t deadline = accepts ? INT64_MAX : accepts_from;
        int count = plan(self, watched + WATCHED_CLIENTS, &deadline);
        watched[WATCHED_LISTENER] = (struct pollfd){accepts ? endpoint->socket : -1, POLLIN, 0};
        error = pl_endpoint_poll(endpoint, watched, WATCHED_CLIENTS + count, deadline);
        for (int i = 0; i < count; i++) {
            if (watched[WATCHED_CLIENTS + i].revents)
                serve(self, self->clients[i], watched[WATCHED_CLIENTS + i].revents);
        }
        if (watched[WATCHED_LISTENER].revents && !accept_client(self)) accepts_from = pl_now() + ACCEPT_RETRY_DELAY;
    }
    pl_endpoint_flow(endpoint, error);
}

/* ---- The JavaScript thread ---- */

/* It writes to a copy of the descriptor, so the application may close its own at any time. */
static void add_descriptor(PlNode *node, const AVDictionary *fields, PlJson *result) {
    int given = (int)pl_field_int(fields, "fd", -1), mode = fcntl(given, F_GETFL);
    if (mode < 0 || (mode & O_ACCMODE) == O_RDONLY) {
        pl_json_text(result, "refusal", "it is not open for writing");
        return;
    }
    int copy = fcntl(given, F_DUPFD_CLOEXEC, 3);
    pl_lock(node);
    const Client *client = copy < 0 ? NULL : add_client((FanOutSink *)node, copy);
    if (client) describe(client, result);
    if (!client) pl_json_text(result, "refusal", "there are too many clients, or too many open files");
    pl_unlock(node);
    pl_node_wake(node);
}

/* Describes the client "id". With "remove", it goes "now", or "later" when it has all that it is owed. */
static void manage_client(PlNode *node, const AVDictionary *fields, PlJson *result) {
    FanOutSink *self = (FanOutSink *)node;
    const char *when = pl_field_text(fields, "remove");
    int64_t id = pl_field_int(fields, "id", 0);
    pl_lock(node);
    for (int i = 0; i < self->count; i++) {
        Client *client = self->clients[i];
        if (client->id != id) continue;
        describe(client, result);
        if (when) client->leaving = true;
        if (when && strcmp(when, "now") == 0) client->status = "removed";
    }
    pl_unlock(node);
    if (when) pl_node_wake(node);
}

static int has_stopped(void *node) {
    return ((PlNode *)node)->stopped;
}

static void init(PlNode *node) {
    static const PlSinkClass class = {.event = handle_event, .render = render, .drain = drain};
    FanOutSink *self = (FanOutSink *)node;
    self->sink.class = &class;
    self->reads = true;
    pl_endpoint_init(&self->endpoint, node, has_stopped);
}

static PlFlow start(PlNode *node) {
    return pl_endpoint_start(&((FanOutSink *)node)->endpoint);
}

static void wake(PlNode *node) {
    pl_endpoint_wake(&((FanOutSink *)node)->endpoint);
}

static void option_changed(PlNode *node, PlPad *pad, const char *name) {
    (void)pad;
    (void)name;
    wake(node);
}

static void stop(PlNode *node) {
    pl_endpoint_stop_listening(&((FanOutSink *)node)->endpoint);
}

static void destroy(PlNode *node) {
    FanOutSink *self = (FanOutSink *)node;
    for (int i = 0; i < self->count; i++)
        free_client(self->clients[i]);
    pl_outbox_clear(&self->history);
    pl_endpoint_clear(&self->endpoint);
}

static const PlOption options[] = {
    PL_ENDPOINT_OPTIONS(FanOutSink),
    PL_CHOICE("sync-method", sync_methods, FanOutSink, sync_method),
    PL_CHOICE("burst-format", units, FanOutSink, burst_unit),
    PL_OPTION("burst-value", INT, FanOutSink, burst_amount),
    PL_CHOICE("recover-policy", recover_policies, FanOutSink, recover_policy),
    PL_CHOICE("unit-format", units, FanOutSink, unit),
    PL_OPTION("units-max", INT, FanOutSink, hard_limit.units),
    PL_OPTION("units-soft-max", INT, FanOutSink, soft_limit.units),
    PL_OPTION("buffers-max", INT, FanOutSink, hard_limit.buffers),
    PL_OPTION("buffers-soft-max", INT, FanOutSink, soft_limit.buffers),
    PL_OPTION("timeout", INT, FanOutSink, timeout),
    PL_OPTION("handle-read", BOOL, FanOutSink, reads),
    PL_OPTION("bytes-to-serve", INT, FanOutSink, offered),
    PL_OPTION("bytes-served", INT, FanOutSink, served),
    {0},
};

static const PlNodeClass fan_out_sink = {
    .name = "fan-out-sink",
    .size = sizeof(FanOutSink),
    .base = &pl_sink_base,
    .options = options,
    .commands = (const PlCommand[]){{"add", add_descriptor}, {"client", manage_client}, {0}},
    .init = init,
    .start = start,
    .option_changed = option_changed,
    .wake = wake,
    .stop = stop,
    .run = run,
    .destroy = destroy,
};
PL_REGISTER_NODE(fan_out_sink)
