/* Owns a name on a message bus, and passes messages between that and TypeScript, which gives them their meaning. It has
 * no pads. It posts a "call" for each call of a method. */
#include "core/linux.h"
#include "core/node.h"
#include "modules/dbus/values.h"

#include <libavutil/fifo.h>
#include <poll.h>
#include <unistd.h>

typedef struct Service {
    PlNode node;
    char *address, *name, *other_name; /* the second name is for when the first is taken */
    int bell;
    AVFifo *outbox; /* DBusMessage *; under the lock */
} Service;

static DBusConnection *join_bus(const Service *self) {
    DBusConnection *connection = dbus_connection_open_private(self->address, NULL);
    if (!connection) return NULL;
    bool is_registered = dbus_bus_register(connection, NULL);
    const char *names[] = {self->name, self->other_name};
    for (int i = 0; i < 2 && is_registered && dbus_validate_bus_name(names[i], NULL); i++) {
        int answer = dbus_bus_request_name(connection, names[i], DBUS_NAME_FLAG_DO_NOT_QUEUE, NULL);
        if (answer == DBUS_REQUEST_NAME_REPLY_PRIMARY_OWNER) return connection;
    }
    dbus_connection_close(connection);
    dbus_connection_unref(connection);
    return NULL;
}

/* While TypeScript is busy the calls wait with the bus, which has limits for that. */
static void pass_on(PlNode *node, DBusMessage *call) {
    PlEvent *event = pl_event_new(node, "call");
    PlJson *json = pl_event_json(event);
    pl_json_text(json, "sender", dbus_message_get_sender(call));
    pl_json_int(json, "serial", dbus_message_get_serial(call));
    pl_json_text(json, "path", dbus_message_get_path(call));
    pl_json_text(json, "member", dbus_message_get_member(call));
    pl_dbus_read(call, json);
    pl_event_request(event, NULL, NULL);
}

static DBusMessage *take_outgoing(Service *self) {
    DBusMessage *message = NULL;
    pl_lock(&self->node);
    av_fifo_read(self->outbox, (void *)&message, 1);
    pl_unlock(&self->node);
    return message;
}

static void run(PlNode *node) {
    Service *self = (Service *)node;
    DBusConnection *connection = join_bus(self);
    if (!connection) return;
    struct pollfd watched[] = {{.fd = self->bell, .events = POLLIN}, {.fd = -1}};
    dbus_connection_get_unix_fd(connection, &watched[1].fd);
    for (bool is_open = true; is_open;) {
        pl_bell_silence(self->bell);
        is_open = !node->stopped;
        for (DBusMessage *message; (message = take_outgoing(self)); dbus_message_unref(message))
            dbus_connection_send(connection, message, NULL);
        is_open &= dbus_connection_read_write(connection, 0);
        for (DBusMessage *message; (message = dbus_connection_pop_message(connection)); dbus_message_unref(message))
            if (dbus_message_get_type(message) == DBUS_MESSAGE_TYPE_METHOD_CALL) pass_on(node, message);
        watched[1].events = POLLIN | (dbus_connection_has_messages_to_send(connection) ? POLLOUT : 0);
        if (is_open && dbus_connection_get_is_connected(connection)) poll(watched, 2, -1);
    }
    dbus_connection_close(connection);
    dbus_connection_unref(connection);
}

/* The answer to a call, which may be an "error", or with no "serial" a signal. */
static DBusMessage *new_message(const AVDictionary *fields) {
    const char *error = pl_field_text(fields, "error");
    uint32_t serial = (uint32_t)pl_field_int(fields, "serial", 0);
    if (!serial) {
        return pl_must(dbus_message_new_signal(pl_field_text(fields, "path"), pl_field_text(fields, "interface"),
                                               pl_field_text(fields, "member")));
    }
    DBusMessage *message = pl_must(dbus_message_new(error ? DBUS_MESSAGE_TYPE_ERROR : DBUS_MESSAGE_TYPE_METHOD_RETURN));
    dbus_message_set_destination(message, pl_field_text(fields, "sender"));
    dbus_message_set_reply_serial(message, serial);
    dbus_message_set_error_name(message, error);
    return message;
}

static void send_message(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)result;
    Service *self = (Service *)node;
    DBusMessage *message = new_message(fields);
    bool is_queued = pl_dbus_write(message, fields);
    pl_lock(node);
    is_queued = is_queued && av_fifo_write(self->outbox, (void *)&message, 1) >= 0;
    pl_unlock(node);
    if (is_queued)
        pl_bell_ring(self->bell);
    else
        dbus_message_unref(message);
}

static void init(PlNode *node) {
    Service *self = (Service *)node;
    dbus_connection_set_change_sigpipe(FALSE);
    self->outbox = pl_must(av_fifo_alloc2(256, sizeof(DBusMessage *), 0));
    self->bell = pl_bell_new();
}

static PlFlow start(PlNode *node) {
    const Service *self = (Service *)node;
    if (self->bell >= 0 && self->address && self->name && self->other_name) return PL_OK;
    return pl_fail(node, "limit", "Cannot join the message bus: there are too many open files");
}

static void wake(PlNode *node) {
    pl_bell_ring(((Service *)node)->bell);
}

static void destroy(PlNode *node) {
    Service *self = (Service *)node;
    for (DBusMessage *message; av_fifo_read(self->outbox, (void *)&message, 1) >= 0;)
        dbus_message_unref(message);
    av_fifo_freep2(&self->outbox);
    if (self->bell >= 0) close(self->bell);
}

static const PlOption options[] = {
    PL_OPTION("address", FIXED_TEXT, Service, address),
    PL_OPTION("name", FIXED_TEXT, Service, name),
    PL_OPTION("other-name", FIXED_TEXT, Service, other_name),
    {0},
};

static const PlNodeClass dbus_service = {
    .name = "dbus-service",
    .size = sizeof(Service),
    .options = options,
    .commands = (const PlCommand[]){{"send", send_message}, {0}},
    .init = init,
    .start = start,
    .wake = wake,
    .run = run,
    .destroy = destroy,
};
PL_REGISTER_NODE(dbus_service)
