#include "modules/sockets/endpoint.h"
#include "core/linux.h"

#include <arpa/inet.h>
#include <net/if.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <string.h>

const char *const pl_role_names[] = {"none", "tcp-client", "tcp-server", "udp-sender", "udp-receiver", NULL};

enum { MAX_ADDRESSES = 8 };

typedef struct Addresses {
    int count;
    PlAddress each[MAX_ADDRESSES];
} Addresses;

int pl_endpoint_poll(PlEndpoint *endpoint, struct pollfd *watched, int count, int64_t deadline) {
    int64_t left = deadline == PL_NONE ? -1 : av_clip64((deadline - pl_now()) / PL_MILLISECOND + 1, 0, INT_MAX);
    watched[0] = (struct pollfd){endpoint->waker, POLLIN, 0};
    if (poll(watched, count, (int)left) < 0 && errno != EINTR) return errno;
    if (watched[0].revents) pl_bell_silence(endpoint->waker);
    return 0;
}

int pl_endpoint_wait(PlEndpoint *endpoint, int descriptor, short events, int64_t deadline) {
    while (!endpoint->interrupted(endpoint->node)) {
        struct pollfd watched[] = {{0}, {descriptor, events, 0}};
        int error = pl_endpoint_poll(endpoint, watched, 2, deadline);
        if (error || watched[1].revents) return error;
        if (deadline != PL_NONE && pl_now() >= deadline) return ETIMEDOUT;
    }
    return ECANCELED;
}

/* ---- Names ---- */

static void add_addresses(Addresses *found, const char *host, int flags) {
    struct addrinfo hints = {.ai_flags = flags, .ai_socktype = SOCK_STREAM}, *first = NULL;
    if (getaddrinfo(host, NULL, &hints, &first) != 0) return;
    for (struct addrinfo *each = first; each && found->count < MAX_ADDRESSES; each = each->ai_next)
        memcpy(&found->each[found->count++], each->ai_addr, FFMIN(each->ai_addrlen, sizeof(PlAddress)));
    freeaddrinfo(first);
}

/* Those that take no look-up. */
static Addresses literal_addresses(const char *host) {
    Addresses found = {0};
    bool is_local = strcmp(host, "localhost") == 0;
    add_addresses(&found, is_local ? "127.0.0.1" : host, AI_NUMERICHOST);
    if (is_local) add_addresses(&found, "::1", AI_NUMERICHOST);
    return found;
}

typedef struct Lookup {
    char *host;
    int reply;
} Lookup;

static void *answer_lookup(void *argument) {
    Lookup *lookup = argument;
    Addresses found = {0};
    add_addresses(&found, lookup->host, 0);
    send(lookup->reply, &found, sizeof found, MSG_NOSIGNAL);
    close(lookup->reply);
    av_free(lookup->host);
    av_free(lookup);
    return NULL;
}

/* Nothing interrupts getaddrinfo, so it gets a thread that shares nothing with the node and can be left behind. */
static int look_up(PlEndpoint *endpoint, Addresses *found, int64_t deadline) {
    int pair[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, pair) < 0) return errno;
    Lookup *lookup = PL_NEW(Lookup);
    *lookup = (Lookup){pl_must(av_strdup(endpoint->host)), pair[1]};
    pthread_t thread;
    int error = ENOMEM;
    if (pl_thread_start(&thread, "name-lookup", answer_lookup, lookup)) {
        pthread_detach(thread);
        error = pl_endpoint_wait(endpoint, pair[0], POLLIN, deadline);
    } else {
        close(pair[1]);
        av_free(lookup->host);
        av_free(lookup);
    }
    if (!error && (recv(pair[0], found, sizeof *found, 0) < 0 || !found->count)) error = ENXIO;
    close(pair[0]);
    return error;
}

/* ---- Opening ---- */

static void set_option(int socket, int level, int name, int64_t value) {
    setsockopt(socket, level, name, &(int){(int)value}, sizeof(int));
}

static int connect_to(PlEndpoint *endpoint, int socket, int64_t deadline) {
    set_option(socket, IPPROTO_TCP, TCP_NODELAY, true);
    if (connect(socket, &endpoint->address.any, sizeof(PlAddress)) < 0 && errno != EINPROGRESS) return errno;
    int error = pl_endpoint_wait(endpoint, socket, POLLOUT, deadline);
    if (!error) getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    return error;
}

static int aim(const PlEndpoint *endpoint, int socket) {
    bool is_v6 = endpoint->address.any.sa_family == AF_INET6;
    int level = is_v6 ? IPPROTO_IPV6 : IPPROTO_IP;
    if (endpoint->buffer_size) set_option(socket, SOL_SOCKET, SO_SNDBUF, endpoint->buffer_size);
    set_option(socket, SOL_SOCKET, SO_BROADCAST, true);
    set_option(socket, level, is_v6 ? IPV6_UNICAST_HOPS : IP_TTL, endpoint->ttl);
    set_option(socket, level, is_v6 ? IPV6_MULTICAST_HOPS : IP_MULTICAST_TTL, endpoint->multicast_ttl);
    set_option(socket, level, is_v6 ? IPV6_MULTICAST_LOOP : IP_MULTICAST_LOOP, endpoint->loops_back);
    return 0;
}

static int join_group(const PlEndpoint *endpoint, int socket) {
    const PlAddress *address = &endpoint->address;
    bool is_v6 = address->any.sa_family == AF_INET6;
    bool is_group =
        is_v6 ? IN6_IS_ADDR_MULTICAST(&address->v6.sin6_addr) : IN_MULTICAST(ntohl(address->v4.sin_addr.s_addr));
    if (!is_group || !endpoint->joins_group) return 0;
    struct group_req request = {.gr_interface = endpoint->interface ? if_nametoindex(endpoint->interface) : 0};
    if (endpoint->interface && !request.gr_interface) return ENODEV;
    memcpy(&request.gr_group, address, sizeof *address);
    int level = is_v6 ? IPPROTO_IPV6 : IPPROTO_IP;
    return setsockopt(socket, level, MCAST_JOIN_GROUP, &request, sizeof request) < 0 ? errno : 0;
}

static int bind_to(PlEndpoint *endpoint, int socket) {
    bool is_tcp = endpoint->role == PL_TCP_SERVER;
    /* Asked for any port, a UDP socket that shares could be given one that is in use. */
    set_option(socket, SOL_SOCKET, SO_REUSEADDR, is_tcp || (endpoint->reuses_port && endpoint->port));
    if (is_tcp) set_option(socket, IPPROTO_TCP, TCP_NODELAY, true);
    if (endpoint->buffer_size) set_option(socket, SOL_SOCKET, SO_RCVBUF, endpoint->buffer_size);
    if (bind(socket, &endpoint->address.any, sizeof(PlAddress)) < 0) return errno;
    if (is_tcp && listen(socket, SOMAXCONN) < 0) return errno;
    int error = is_tcp ? 0 : join_group(endpoint, socket);
    if (error) return error;
    PlAddress bound = {0};
    if (getsockname(socket, &bound.any, &(socklen_t){sizeof bound}) < 0) return errno;
    endpoint->bound_port = ntohs(bound.v4.sin_port);
    if (endpoint->node->started) pl_event_post(pl_event_new(endpoint->node, "bound"));
    return 0;
}

static int open_address(PlEndpoint *endpoint, const PlAddress *address, int64_t deadline) {
    PlRole role = (PlRole)endpoint->role;
    endpoint->address = *address;
    endpoint->address.v4.sin_port = htons((uint16_t)endpoint->port); /* both families keep it there */
    int type = role == PL_TCP_CLIENT || role == PL_TCP_SERVER ? SOCK_STREAM : SOCK_DGRAM;
    int opened = socket(address->any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (opened < 0) return errno;
    int error = role == PL_TCP_CLIENT   ? connect_to(endpoint, opened, deadline)
                : role == PL_UDP_SENDER ? aim(endpoint, opened)
                                        : bind_to(endpoint, opened);
    if (error) close(opened);
    if (!error) endpoint->socket = opened;
    return error;
}

int pl_endpoint_open(PlEndpoint *endpoint, int64_t deadline) {
    if (endpoint->socket >= 0) return 0;
    Addresses found = literal_addresses(endpoint->host);
    int first_error = found.count ? 0 : look_up(endpoint, &found, deadline);
    for (int i = 0; i < found.count; i++) {
        int error = open_address(endpoint, &found.each[i], deadline);
        /* A server that slipped to another address of its host would never hear from its clients. */
        if (!error || error == ECANCELED || error == EADDRINUSE) return error;
        if (!first_error) first_error = error;
    }
    return first_error;
}

PlFlow pl_endpoint_flow(PlEndpoint *endpoint, int error) {
    static const struct {
        int error;
        const char *text;
    } causes[] = {
        {ENXIO, "the host's name cannot be looked up"},
        {ECONNREFUSED, "the connection was refused: start the server first"},
        {EADDRINUSE, "the port is in use: choose another, or 0 for any that is free"},
        {EADDRNOTAVAIL, "this machine has no such address"},
        {ENODEV, "there is no such network interface"},
        {ETIMEDOUT, "the other side did not answer in time"},
        {EPIPE, "the other side has closed the connection"},
        {ECONNRESET, "the other side has broken off the connection"},
    };
    if (!error) return PL_OK;
    if (error == ECANCELED || endpoint->node->stopped) return PL_FLUSHING;
    const char *code = error == ENXIO ? "not-found" : pl_error_code(AVERROR(error), "network");
    for (size_t i = 0; i < FF_ARRAY_ELEMS(causes); i++) {
        if (causes[i].error == error) return pl_fail(endpoint->node, code, "%s", causes[i].text);
    }
    return pl_fail(endpoint->node, code, "%s", av_err2str(AVERROR(error)));
}

void pl_endpoint_init(PlEndpoint *endpoint, PlNode *node, int (*interrupted)(void *node)) {
    endpoint->node = node;
    endpoint->interrupted = interrupted;
    endpoint->socket = endpoint->waker = -1;
}

PlFlow pl_endpoint_start(PlEndpoint *endpoint) {
    endpoint->waker = pl_bell_new();
    if (endpoint->waker < 0) return pl_endpoint_flow(endpoint, errno);
    if (endpoint->role != PL_ROLE_NONE && !endpoint->host)
        return pl_fail(endpoint->node, "not-found", "no host is set");
    bool binds = endpoint->role == PL_TCP_SERVER || endpoint->role == PL_UDP_RECEIVER;
    if (!binds || !literal_addresses(endpoint->host).count) return PL_OK;
    return pl_endpoint_flow(endpoint, pl_endpoint_open(endpoint, PL_NONE));
}

void pl_endpoint_wake(PlEndpoint *endpoint) {
    if (endpoint->waker >= 0) pl_bell_ring(endpoint->waker);
}

void pl_endpoint_stop_listening(PlEndpoint *endpoint) {
    if (endpoint->role == PL_TCP_SERVER && endpoint->socket >= 0) shutdown(endpoint->socket, SHUT_RDWR);
}

void pl_endpoint_clear(PlEndpoint *endpoint) {
    if (endpoint->socket >= 0) close(endpoint->socket);
    if (endpoint->waker >= 0) close(endpoint->waker);
}
