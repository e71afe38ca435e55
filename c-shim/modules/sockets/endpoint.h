/* One socket of a node: looking its host up, opening it, and waits that the node can end.
 * Errors are errno values. ECANCELED says that a wait was ended, and ENXIO that the host's name is unknown. */
#ifndef PL_SOCKETS_ENDPOINT_H
#define PL_SOCKETS_ENDPOINT_H

#include "core/node.h"

#include <errno.h>
#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

typedef enum PlRole { PL_ROLE_NONE, PL_TCP_CLIENT, PL_TCP_SERVER, PL_UDP_SENDER, PL_UDP_RECEIVER } PlRole;

typedef union PlAddress {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} PlAddress;

/* Part of a node. */
typedef struct PlEndpoint {
    /* Options. */
    PlInt role, port;
    char *host, *interface;
    PlInt buffer_size, ttl, multicast_ttl;
    atomic_bool reuses_port, joins_group, loops_back;
    PlInt bound_port; /* if it becomes known after the start, "bound" is posted */

    PlNode *node;
    int (*interrupted)(void *node);
    int waker;
    atomic_int socket; /* never blocks; -1 until it is open */
    PlAddress address;
} PlEndpoint;

extern const char *const pl_role_names[];

#define PL_ENDPOINT_OPTIONS(structure) \
    PL_CHOICE("role", pl_role_names, structure, endpoint.role), \
        PL_OPTION("host", FIXED_TEXT, structure, endpoint.host), PL_OPTION("port", INT, structure, endpoint.port), \
        PL_OPTION("current-port", INT, structure, endpoint.bound_port)

/* From the node's `init`. Waits end once `interrupted` is true and the endpoint has been woken. */
void pl_endpoint_init(PlEndpoint *endpoint, PlNode *node, int (*interrupted)(void *node));
/* From the node's `start`. A port is bound at once, unless its host has to be looked up. */
PlFlow pl_endpoint_start(PlEndpoint *endpoint);
/* Any thread. */
void pl_endpoint_wake(PlEndpoint *endpoint);
/* Any thread. Frees a server's port for the next run, while this one's threads unwind. */
void pl_endpoint_stop_listening(PlEndpoint *endpoint);
void pl_endpoint_clear(PlEndpoint *endpoint);

/* Streaming thread. Opens the socket if it is not open. Deadlines are in pl_now's time, or PL_NONE. */
int pl_endpoint_open(PlEndpoint *endpoint, int64_t deadline);
/* Streaming thread. Waits for any of poll's `events`, or for a fault. */
int pl_endpoint_wait(PlEndpoint *endpoint, int descriptor, short events, int64_t deadline);
/* One poll, whose first entry this fills in with the waker. Returns 0 also when it was only woken. */
int pl_endpoint_poll(PlEndpoint *endpoint, struct pollfd *watched, int count, int64_t deadline);
/* The flow that an error comes to. All but 0 and ECANCELED are posted. */
PlFlow pl_endpoint_flow(PlEndpoint *endpoint, int error);

#endif
