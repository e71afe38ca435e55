#include "modules/pulse/connection.h"
#include "core/linux.h"

#include "modules/audio/stream.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Long enough for a server that is started on demand. libpulse by itself would wait for half a minute. */
#define ANSWER_TIMEOUT (5 * PL_SECOND)

enum { NOTIFICATIONS_KEPT = 16 };

struct PlPulseConnection {
    char *server, *name;
    pthread_t thread;
    int bell; /* libpulse's own wake-up is lost if it comes just before a poll */
    atomic_bool broken, unwanted;

    /* Under `registry_lock`. */
    int users;
    PlPulseConnection *next;

    pthread_mutex_t lock; /* taken before any node's */
    PlPulseClient *clients;

    /* The connection's thread. */
    pa_mainloop *loop;
    pa_context *context;
    int64_t answer_deadline; /* PL_NONE once the server has answered */
    const char *failure;
    bool is_frozen;
    pa_subscription_mask_t subscribed;
    uint64_t changes[PL_PULSE_TOPICS];
};

static pthread_mutex_t registry_lock = PTHREAD_MUTEX_INITIALIZER;
static PlPulseConnection *registry;

/* libpulse logs to stderr, and has no public way to stop it. PULSE_LOG still asks for the log. */
static void silence_libpulse(void) {
    void *(*parse_target)(const char *) = (void *(*)(const char *))dlsym(RTLD_DEFAULT, "pa_log_parse_target");
    int (*set_target)(void *) = (int (*)(void *))dlsym(RTLD_DEFAULT, "pa_log_set_target");
    void (*free_target)(void *) = (void (*)(void *))dlsym(RTLD_DEFAULT, "pa_log_target_free");
    if (getenv("PULSE_LOG") || !parse_target || !set_target || !free_target) return;

    void *target = parse_target("null");
    if (!target) return;
    set_target(target);
    free_target(target);
}

/* ---- The connection's thread ---- */

static void clear_bell(pa_mainloop_api *api, pa_io_event *event, int bell, pa_io_event_flags_t flags, void *unused) {
    (void)api, (void)event, (void)flags, (void)unused;
    pl_bell_silence(bell);
}

static void begin_connecting(PlPulseConnection *connection) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, silence_libpulse);

    pa_mainloop_api *api = pa_mainloop_get_api(connection->loop);
    api->io_new(api, connection->bell, PA_IO_EVENT_INPUT, clear_bell, NULL);
    connection->answer_deadline = pl_now() + ANSWER_TIMEOUT;
    connection->context = pa_context_new(api, connection->name);
    if (!connection->context) {
        connection->failure = "libpulse could not start";
    } else if (pa_context_connect(connection->context, *connection->server ? connection->server : NULL,
                                  PA_CONTEXT_NOAUTOSPAWN, NULL) < 0) {
        connection->failure = pa_strerror(pa_context_errno(connection->context));
    }
}

static void follow_state(PlPulseConnection *connection) {
    if (!connection->failure) {
        pa_context_state_t state = pa_context_get_state(connection->context);
        if (state == PA_CONTEXT_READY) {
            connection->answer_deadline = PL_NONE;
        } else if (!PA_CONTEXT_IS_GOOD(state)) {
            connection->failure = pa_strerror(pa_context_errno(connection->context));
        } else if (pl_now() >= connection->answer_deadline) {
            connection->failure = "It does not answer";
            connection->is_frozen = true;
        }
    }
    if (connection->failure) {
        connection->broken = true;
        connection->answer_deadline = PL_NONE;
    }
}

static void report_loss(PlPulseClient *client, const char *reason) {
    const char *server = client->server && *client->server ? client->server : getenv("PULSE_SERVER");
    char message[512];
    snprintf(message, sizeof message, "%s the sound server%s%s (%s): check that PulseAudio or PipeWire is running",
             client->reached ? "Lost" : "Cannot reach", server ? " at " : "", server ? server : "", reason);
    client->lost = true;
    client->class->lost(client->node, message);
    pl_signal(client->node);
}

static int64_t serve_client(PlPulseConnection *connection, PlPulseClient *client) {
    if (client->lost) return PL_NONE;
    if (connection->failure) {
        client->is_frozen = connection->is_frozen;
        report_loss(client, connection->failure);
        return PL_NONE;
    }
    if (connection->answer_deadline != PL_NONE) return connection->answer_deadline;
    client->reached = true;
    return client->class->serve(client->node, connection->context);
}

static int64_t serve_clients(PlPulseConnection *connection) {
    int64_t deadline = PL_NONE;
    pthread_mutex_lock(&connection->lock);
    for (PlPulseClient **link = &connection->clients; *link;) {
        PlPulseClient *client = *link;
        PlNode *node = client->node;
        pl_lock(node);
        if (node->stopped) {
            client->class->close(node);
            *link = client->next;
            client->connection = NULL;
            pl_signal(node);
        } else {
            deadline = pl_earlier(deadline, serve_client(connection, client));
            link = &client->next;
        }
        pl_unlock(node);
    }
    pthread_mutex_unlock(&connection->lock);
    return deadline;
}

static void *run_connection(void *argument) {
    PlPulseConnection *connection = argument;
    begin_connecting(connection);
    while (!connection->unwanted) {
        follow_state(connection);
        int64_t deadline = serve_clients(connection);
        int microseconds = deadline == PL_NONE ? -1 : (int)av_clip64((deadline - pl_now()) / 1000, 0, INT_MAX);
        if (pa_mainloop_prepare(connection->loop, microseconds) < 0 || pa_mainloop_poll(connection->loop) < 0 ||
            pa_mainloop_dispatch(connection->loop) < 0) {
            connection->failure = "Waiting for it failed";
        }
    }
    if (connection->context) {
        pa_context_disconnect(connection->context);
        pa_context_unref(connection->context);
    }
    return NULL;
}

/* ---- Sharing ---- */

static void free_connection(PlPulseConnection *connection) {
    if (connection->loop) pa_mainloop_free(connection->loop);
    if (connection->bell >= 0) close(connection->bell);
    pthread_mutex_destroy(&connection->lock);
    av_free(connection->server);
    av_free(connection->name);
    av_free(connection);
}

static PlPulseConnection *open_connection(const char *server, const char *name) {
    PlPulseConnection *connection = PL_NEW(PlPulseConnection);
    connection->server = pl_must(av_strdup(server));
    connection->name = pl_must(av_strdup(name));
    pthread_mutex_init(&connection->lock, NULL);
    connection->bell = pl_bell_new();
    connection->loop = pa_mainloop_new();
    if (connection->bell >= 0 && connection->loop &&
        pl_thread_start(&connection->thread, "pulse", run_connection, connection)) {
        return connection;
    }
    free_connection(connection);
    return NULL;
}

/* A broken connection is left to the users that it has: a new one tries the server afresh. */
static PlPulseConnection *acquire(const char *server, const char *name) {
    pthread_mutex_lock(&registry_lock);
    PlPulseConnection *connection = registry;
    while (connection &&
           (connection->broken || strcmp(connection->server, server) != 0 || strcmp(connection->name, name) != 0)) {
        connection = connection->next;
    }
    if (!connection && (connection = open_connection(server, name))) {
        connection->next = registry;
        registry = connection;
    }
    if (connection) connection->users++;
    pthread_mutex_unlock(&registry_lock);
    return connection;
}

static void release(PlPulseConnection *connection) {
    pthread_mutex_lock(&registry_lock);
    bool is_last = --connection->users == 0;
    if (is_last) {
        PlPulseConnection **link = &registry;
        while (*link != connection)
            link = &(*link)->next;
        *link = connection->next;
    }
    pthread_mutex_unlock(&registry_lock);
    if (!is_last) return;

    connection->unwanted = true;
    pl_bell_ring(connection->bell);
    pthread_join(connection->thread, NULL);
    free_connection(connection);
}

void pl_pulse_attend(PlPulseClient *client, PlNode *node, const PlPulseClientClass *class) {
    /* libpulse aborts on a name that is not UTF-8. */
    bool is_named = client->name && *client->name && pa_utf8_valid(client->name);
    PlPulseConnection *connection = acquire(client->server ? client->server : "", is_named ? client->name : "Playline");
    client->node = node;
    client->class = class;
    if (!connection) {
        pl_lock(node);
        report_loss(client, "This process has no threads or descriptors left");
        pl_unlock(node);
        return;
    }

    pthread_mutex_lock(&connection->lock);
    client->next = connection->clients;
    connection->clients = client;
    pl_lock(node);
    client->connection = connection;
    pthread_mutex_unlock(&connection->lock);

    pl_pulse_wake(client);
    while (!node->stopped)
        pl_wait(node, PL_NONE);
    pl_pulse_wake(client);
    while (client->connection)
        pl_wait(node, PL_NONE);
    pl_unlock(node);
    release(connection);
}

void pl_pulse_wake(PlPulseClient *client) {
    if (client->connection) pl_bell_ring(client->connection->bell);
}

/* ---- Changes ---- */

static void on_change(pa_context *context, pa_subscription_event_type_t event, uint32_t index, void *argument) {
    (void)context, (void)index;
    PlPulseConnection *connection = argument;
    bool is_stream = (event & PA_SUBSCRIPTION_EVENT_FACILITY_MASK) == PA_SUBSCRIPTION_EVENT_SINK_INPUT;
    connection->changes[is_stream ? PL_PULSE_STREAMS : PL_PULSE_DEVICES]++;
}

bool pl_pulse_has_changed(PlPulseClient *client, PlPulseTopic topic, uint64_t *seen) {
    PlPulseConnection *connection = client->connection;
    pa_subscription_mask_t mask = topic == PL_PULSE_STREAMS ? PA_SUBSCRIPTION_MASK_SINK_INPUT
                                                            : PA_SUBSCRIPTION_MASK_SINK | PA_SUBSCRIPTION_MASK_SOURCE |
                                                                  PA_SUBSCRIPTION_MASK_SERVER;
    if (!(connection->subscribed & mask)) {
        connection->subscribed |= mask;
        connection->changes[topic]++;
        pa_context_set_subscribe_callback(connection->context, on_change, connection);
        pl_pulse_forget(pa_context_subscribe(connection->context, connection->subscribed, NULL, NULL));
    }
    bool has_changed = *seen != connection->changes[topic];
    *seen = connection->changes[topic];
    return has_changed;
}

void pl_pulse_notify(PlNode *node, const char *option) {
    PlEvent *event = pl_event_new(node, "notify");
    pl_json_text(pl_event_json(event), "property", option);
    pl_event_post_periodic(event, NOTIFICATIONS_KEPT);
}

/* ---- Operations ---- */

void pl_pulse_forget(pa_operation *operation) {
    if (operation) pa_operation_unref(operation);
}

void pl_pulse_cancel(pa_operation **operation) {
    if (!*operation) return;
    pa_operation_cancel(*operation);
    pa_operation_unref(*operation);
    *operation = NULL;
}

bool pl_pulse_has_ended(pa_operation **operation) {
    if (!*operation || pa_operation_get_state(*operation) == PA_OPERATION_RUNNING) return false;
    pa_operation_unref(*operation);
    *operation = NULL;
    return true;
}
