#include "modules/network/connection.h"

#include "core/events.h"

#include <errno.h>
#include <libavformat/avformat.h>
#include <libavutil/avstring.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

typedef struct Attempt {
    const PlUrl *url, *tunnel;
    const PlTrust *trust;
    const AVIOInterruptCB *interrupt;
    PlFault *fault;
} Attempt;

static char *proxy_address(const char *scheme, const PlUrl *proxy) {
    return pl_must(av_asprintf("%s://%s%s%s:%d", scheme, proxy->credentials, *proxy->credentials ? "@" : "",
                               proxy->host, proxy->port));
}

/* Takes `address`. */
static int open_address(AVIOContext **socket, const Attempt *attempt, char *address, bool verifies) {
    AVDictionary *options = NULL;
    av_dict_set(&options, "protocol_whitelist", "tcp,tls,httpproxy", 0);
    av_dict_set_int(&options, "tls_verify", verifies, 0);
    av_dict_set_int(&options, "timeout", INT_MAX, 0); /* `interrupt` keeps the time */
    if (verifies) av_dict_set(&options, "ca_file", attempt->trust->ca_file, 0);
    /* The tls protocol would choose a proxy by itself, and by other rules. */
    char *proxy = attempt->tunnel ? proxy_address("http", attempt->tunnel) : pl_must(av_strdup(""));
    av_dict_set(&options, "http_proxy", proxy, AV_DICT_DONT_STRDUP_VAL);
    int error = avio_open2(socket, pl_must(address), AVIO_FLAG_READ_WRITE, attempt->interrupt, &options);
    av_free(address);
    av_dict_free(&options);
    return error;
}

static int fail_to_connect(const Attempt *attempt, int error, const char *reason) {
    return pl_fault_set(attempt->fault, AVERROR(EAGAIN), pl_error_code(error, "network"),
                        "no connection to %s could be made%s%s: %s", attempt->url->authority,
                        attempt->tunnel ? " through the proxy " : "", attempt->tunnel ? attempt->tunnel->authority : "",
                        reason);
}

static int distrust(const Attempt *attempt, const char *reason) {
    return pl_fault_set(attempt->fault, AVERROR(EACCES), "certificate",
                        "the certificate of %s is not trusted (%s); \"ssl-ca-file\" names other authorities",
                        attempt->url->host, reason);
}

/* What carries the bytes, encrypted or not: for https behind a proxy, a tunnel. */
static int open_socket(AVIOContext **socket, const Attempt *attempt) {
    const PlUrl *url = attempt->url;
    char *proxy = attempt->tunnel ? proxy_address("httpproxy", attempt->tunnel) : NULL;
    char *address = av_asprintf("%s/%s:%d", proxy ? proxy : "tcp:/", url->host, url->port);
    av_free(proxy);
    int error = open_address(socket, attempt, address, false);
    /* The tcp protocol gives the system's own code for every failure but that of the look-up. */
    if (error == AVERROR(EIO) && !attempt->tunnel) {
        return pl_fault_set(attempt->fault, AVERROR(EAGAIN), "not-found", "the host name %s was not found", url->host);
    }
    return error < 0 ? fail_to_connect(attempt, error, av_err2str(error)) : 0;
}

static int open_with_openssl(PlConnection *connection, const Attempt *attempt) {
    int error = open_socket(&connection->socket, attempt);
    if (error < 0) return error;
    const char *host = attempt->url->host, *reason = NULL;
    char *bare_host = pl_must(*host == '[' ? av_strndup(host + 1, strlen(host) - 2) : av_strdup(host));
    error = pl_tls_open(&connection->tls, connection->socket, bare_host, !attempt->trust->any_certificate,
                        attempt->trust->ca_file, &reason);
    av_free(bare_host);
    connection->io = pl_tls_io(connection->tls);
    if (reason) return distrust(attempt, reason);
    return error < 0 ? fail_to_connect(attempt, error, "the TLS handshake failed") : 0;
}

static int open_tls_protocol(AVIOContext **socket, const Attempt *attempt, bool verifies) {
    return open_address(socket, attempt, av_asprintf("tls://%s:%d", attempt->url->host, attempt->url->port), verifies);
}

/* The tls protocol has one code for every failure. Connecting again, with less and less, shows which it was. Nothing is
 * sent over these connections. */
static int explain_tls_failure(const Attempt *attempt) {
    char reason[128];
    const char *complaint = pl_log_take_complaint();
    snprintf(reason, sizeof reason, "%s", complaint ? complaint : "the TLS handshake failed");
    AVIOContext *socket = NULL;
    int error = open_socket(&socket, attempt);
    avio_closep(&socket);
    if (error < 0) return error;
    bool is_certificate = !attempt->trust->any_certificate && open_tls_protocol(&socket, attempt, false) >= 0;
    avio_closep(&socket);
    return is_certificate ? distrust(attempt, reason) : fail_to_connect(attempt, AVERROR(EIO), reason);
}

/* With GnuTLS, FFmpeg checks every host. With other libraries it checks only names, and with OpenSSL those from 8 on.
 */
static bool ffmpeg_checks_host(const char *host) {
    const char *built_with = avformat_configuration();
    if (strstr(built_with, "--enable-gnutls")) return true;
    bool is_address = *host == '[' || av_isdigit(*(strrchr(host, '.') ? strrchr(host, '.') + 1 : host));
    return !is_address && (avformat_version() >> 16 >= 62 || !strstr(built_with, "--enable-openssl"));
}

static int open_with_ffmpeg(PlConnection *connection, const Attempt *attempt) {
    bool verifies = !attempt->trust->any_certificate;
    if (verifies && !ffmpeg_checks_host(attempt->url->host)) {
        return pl_fault_set(attempt->fault, AVERROR(ENOSYS), "certificate",
                            "this FFmpeg cannot check whose a certificate is: use one that is built with GnuTLS, or "
                            "with OpenSSL as a shared library");
    }
    pl_log_take_complaint();
    int error = open_tls_protocol(&connection->socket, attempt, verifies);
    connection->io = connection->socket;
    if (error == AVERROR_PROTOCOL_NOT_FOUND) {
        return pl_fault_set(attempt->fault, error, "missing-plugin", "this FFmpeg has no TLS");
    }
    if (error == AVERROR(EIO)) return explain_tls_failure(attempt);
    return error < 0 ? fail_to_connect(attempt, error, av_err2str(error)) : 0;
}

/* libavformat keeps the callback that a socket was opened with, but a connection passes from request to request. */
static int is_interrupted(void *connection) {
    const AVIOInterruptCB *interrupt = &((PlConnection *)connection)->interrupt;
    return !interrupt->callback || interrupt->callback(interrupt->opaque);
}

int pl_connection_open(PlConnection **result, const PlUrl *url, const PlUrl *tunnel, const PlTrust *trust,
                       const AVIOInterruptCB *interrupt, PlFault *fault) {
    PlConnection *connection = *result = PL_NEW(PlConnection);
    connection->interrupt = *interrupt;
    connection->secure = url->secure;
    av_strlcpy(connection->authority, url->authority, sizeof connection->authority);
    Attempt attempt = {url, tunnel, trust, &(AVIOInterruptCB){is_interrupted, connection}, fault};
    if (!url->secure) {
        int error = open_socket(&connection->socket, &attempt);
        connection->io = connection->socket;
        return error;
    }
    if (!trust->any_certificate && trust->ca_file && access(trust->ca_file, R_OK) != 0) {
        return pl_fault_set(fault, AVERROR(ENOENT), "not-found", "its \"ssl-ca-file\", %s, cannot be read",
                            trust->ca_file);
    }
    return pl_tls_is_available() ? open_with_openssl(connection, &attempt) : open_with_ffmpeg(connection, &attempt);
}

bool pl_connection_leads_to(const PlConnection *connection, const PlUrl *server) {
    return connection->secure == server->secure && av_strcasecmp(connection->authority, server->authority) == 0;
}

void pl_connection_close(PlConnection **connection) {
    if (!*connection) return;
    pl_tls_close(&(*connection)->tls);
    avio_closep(&(*connection)->socket);
    av_freep((void *)connection);
}
