/* The HTTP source, against a server of the driver's own on the loopback interface. */
#include "cases.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { PART_SIZE = 16 << 10 };

typedef struct Server {
    int listener;
    pthread_t thread;
    const Bytes *reply; /* to every request; NULL to serve files by ranges */
    const char *failing; /* the name of a file that always breaks off; may be NULL */
} Server;

static void send_file(int client, const char *request, bool is_faulty) {
    const char *range = strstr(request, "Range: bytes=");
    char name[64] = "";
    sscanf(request, "GET /folder/%63s", name);
    int file = open(name, O_RDONLY);
    if (file < 0) return;
    long size = lseek(file, 0, SEEK_END), from = range ? strtol(range + strlen("Range: bytes="), NULL, 10) : 0;
    Bytes part = {0};
    append_text(&part, "HTTP/1.1 %d \r\nContent-Range: bytes %ld-%ld/%ld\r\nContent-Length: %ld\r\n\r\n",
                from < size ? 206 : 416, from, size - 1, size, size - from);
    /* It hangs up after one part, so the source has to resume. */
    ssize_t count = pread(file, part.data + part.size, PART_SIZE, from);
    if (is_faulty) count /= 2;
    send(client, part.data, part.size + (count > 0 ? count : 0), MSG_NOSIGNAL);
    close(file);
}

static void *serve(void *argument) {
    const Server *server = argument;
    for (int client = 0; (client = accept(server->listener, NULL, NULL)) >= 0; close(client)) {
        Bytes request = {0};
        for (ssize_t count = 1; count > 0 && !strstr(request.data, "\r\n\r\n"); request.size += count)
            count = recv(client, request.data + request.size, sizeof request.data - request.size - 1, 0);
        if (server->reply) {
            send(client, server->reply->data, server->reply->size, MSG_NOSIGNAL);
        } else {
            send_file(client, request.data, server->failing && strstr(request.data, server->failing));
        }
    }
    return NULL;
}

/* Returns a source that reads from it. */
static Node *open_server(Server *server, const Bytes *reply, const char *name, const char *failing) {
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof address;
    *server = (Server){.listener = socket(AF_INET, SOCK_STREAM, 0), .reply = reply, .failing = failing};
    CHECK(bind(server->listener, (struct sockaddr *)&address, size) == 0 && listen(server->listener, 16) == 0);
    CHECK(getsockname(server->listener, (struct sockaddr *)&address, &size) == 0);
    CHECK(pthread_create(&server->thread, NULL, serve, server) == 0);
    Node *source = add("http-source", "blocksize=1000 timeout=60");
    set(source->handle, "url", "http://127.0.0.1:%d/folder/%s", ntohs(address.sin_port), name);
    return source;
}

static void close_server(Server *server) {
    shutdown(server->listener, SHUT_RDWR);
    pthread_join(server->thread, NULL);
    close(server->listener);
}

static void http_playback(void) {
    Server server;
    Node *source = open_server(&server, NULL, "clip.mkv", NULL);
    set(source->handle, "retries", "3");
    add_playback(source, true);
    exercise();
    close_server(&server);
}

static void adaptive_playback(void) {
    static const char *const manifests[] = {"clip.m3u8", "clip.mpd"};
    static const char *const failing[] = {NULL, "a2.ts", "stream0-00003"};
    /* No download is fast enough to stay with the first variant of the second. */
    static const char *const ladders[] = {"0 0 0 1 0 0", "0 1 999999999999999 1 0 0"};
    Server server;
    Node *source = open_server(&server, NULL, ONE_OF(manifests), ONE_OF(failing));
    set(source->handle, "retries", "1");
    add_playback(source, true);
    set(source[1].handle, "ladder", "%s", ONE_OF(ladders));
    graph.is_abused = below(2);
    start();
    /* If the source were unlinked as it offers its reader, the manifest would come with no URL, which is an error. */
    if (!graph.is_abused) {
        play(0);
        wait_for_end();
        CHECK(rendered(&graph.nodes[graph.node_count - 1]) > 40);
    }
    exercise_started();
    close_server(&server);
}

/* Only its path is damaged, so that it never leads to another server. */
static Bytes redirect(void) {
    Bytes path = bytes_of("../.././a b/1?c=2#d"), reply = {0};
    damage(&path);
    append_text(&reply, "HTTP/1.1 302 Found\r\nLocation: %s%.*s\r\n\r\n", below(2) ? "/a" : "./",
                (int)strcspn(path.data, "\r\n"), path.data);
    return reply;
}

static void http_replies(void) {
    static const char *const replies[] = {
        "HTTP/1.1 200 OK\r\nContent-Length: 10\r\nETag: \"1\"\r\n\r\n0123456789",
        "HTTP/1.1 206 Partial\r\nContent-Range: bytes 0-9/10\r\nContent-Length: 10\r\n\r\n0123456789",
        "HTTP/1.1 103 Hints\r\n\r\nHTTP/1.1 200 OK\r\nTransfer-Encoding: "
        "chunked\r\n\r\n4\r\nabcd\r\n1;a\r\ne\r\n0\r\n\r\n",
        "ICY 200 OK\r\nicy-name: A\r\nicy-metaint: "
        "4\r\n\r\nabcd\1StreamTitle='a';efgh\2StreamTitle='it's';StreamUrl='';ij",
    };
    Bytes reply = below(8) ? bytes_of(ONE_OF(replies)) : redirect();
    bool is_redirect = strstr(reply.data, "Location"), is_sound = !is_redirect && below(8) == 0;
    if (!is_redirect && !is_sound) damage(&reply);

    Server server;
    Node *sink = then(open_server(&server, &reply, "clip", NULL), "app-sink", "");
    graph.is_abused = !is_sound;
    start();
    play(0);
    wait_for_end();
    if (is_sound) CHECK(rendered(sink) > 0);
    stop();
    close_server(&server);
}

const Case network_cases[] = {{"http-playback", http_playback, 1},
                              {"adaptive-playback", adaptive_playback, 2},
                              {"http-replies", http_replies, 20},
                              {0}};
