#include "modules/network/http.h"

#include "modules/network/cookies.h"

#include <errno.h>
#include <inttypes.h>
#include <libavutil/avstring.h>
#include <libavutil/base64.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MAX_REDIRECTS = 10, MAX_HEADERS = 256, MAX_LINE = 16 << 10 };

/* ---- The connection ---- */

static int receive(PlHttpReply *reply, uint8_t *data, int size) {
    if (reply->start == reply->end) {
        int count = avio_read_partial(reply->connection->io, reply->buffer, sizeof reply->buffer);
        if (count <= 0) return count ? count : AVERROR_EOF;
        reply->start = 0;
        reply->end = count;
    }
    size = FFMIN(size, reply->end - reply->start);
    memcpy(data, reply->buffer + reply->start, size);
    reply->start += size;
    return size;
}

/* Returns the length of the line, less the white space that ends it. */
static int receive_line(PlHttpReply *reply, char line[MAX_LINE]) {
    for (int length = 0; length < MAX_LINE; length++) {
        int error = receive(reply, (uint8_t *)line + length, 1);
        if (error < 0) return error == AVERROR_EOF ? AVERROR(ECONNRESET) : error;
        if (line[length] != '\n') continue;
        while (length > 0 && av_isspace(line[length - 1]))
            length--;
        line[length] = 0;
        return length;
    }
    return AVERROR_INVALIDDATA;
}

/* ---- The request ---- */

static void write_credentials(AVIOContext *socket, const char *header, const char *escaped) {
    uint8_t plain[sizeof((PlUrl *)NULL)->credentials];
    int size = 0;
    for (const char *at = escaped; *at; at++) {
        bool is_escape = at[0] == '%' && av_isxdigit(at[1]) && av_isxdigit(at[2]);
        plain[size++] = is_escape ? strtol((char[]){at[1], at[2], 0}, NULL, 16) : *at;
        if (is_escape) at += 2;
    }
    char encoded[AV_BASE64_SIZE(sizeof plain)];
    if (size) avio_print(socket, header, ": Basic ", av_base64_encode(encoded, sizeof encoded, plain, size), "\r\n");
}

static void write_cookies(AVIOContext *socket, const PlUrl *url, const char *given, PlSession *session) {
    AVBPrint value;
    av_bprint_init(&value, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprintf(&value, "%s", given ? given : "");
    pl_session_write_cookies(session, url, &value);
    if (value.len) avio_print(socket, "Cookie: ", value.str, "\r\n");
    av_bprint_finalize(&value, NULL);
}

static void send_request(PlHttpReply *reply, const PlUrl *proxy, const PlHttpRequest *request) {
    const PlHttpSettings *settings = request->settings;
    AVIOContext *socket = reply->connection->io;
    const PlUrl *url = &reply->url;
    avio_print(socket, "GET ", proxy ? "http://" : "", proxy ? url->authority : "", url->path, " HTTP/1.1\r\n");
    avio_print(socket, "Host: ", url->authority, "\r\nAccept-Encoding: identity\r\n");
    if (request->if_range && !strchr(request->if_range, '\r'))
        avio_print(socket, "If-Range: ", request->if_range, "\r\n");
    avio_printf(socket, "Range: bytes=%" PRId64 "-", request->offset);
    if (request->end > request->offset) avio_printf(socket, "%" PRId64, request->end - 1);
    avio_print(socket, "\r\n", settings->headers);
    PlUrl home;
    bool is_home = settings->home && pl_url_parse(&home, settings->home) && pl_url_is_home(url, &home);
    if (*url->credentials) {
        write_credentials(socket, "Authorization", url->credentials);
    } else if (is_home) {
        avio_print(socket, settings->private_headers);
    }
    write_cookies(socket, url, is_home ? settings->cookie : NULL, settings->session);
    if (proxy) write_credentials(socket, "Proxy-Authorization", proxy->credentials);
    avio_print(socket, "\r\n");
    avio_flush(socket);
}

/* ---- The reply ---- */

const char *pl_http_header(const AVDictionary *headers, const char *name) {
    const AVDictionaryEntry *entry = av_dict_get(headers, name, NULL, 0);
    return entry ? entry->value : "";
}

/* Returns the status. */
static int receive_head(PlHttpReply *reply) {
    char line[MAX_LINE];
    int length = receive_line(reply, line);
    if (length < 0) return length;
    /* SHOUTcast answers "ICY 200 OK". */
    if (!av_strstart(line, "HTTP/", NULL) && !av_strstart(line, "ICY ", NULL)) return AVERROR_INVALIDDATA;
    long status = strtol(line + strcspn(line, " "), NULL, 10);
    reply->stays_alive = av_strstart(line, "HTTP/1.1", NULL);
    av_dict_free(&reply->headers);
    for (int count = 0; (length = receive_line(reply, line)) > 0; count++) {
        if (count == MAX_HEADERS) return AVERROR_INVALIDDATA;
        char *value = strchr(line, ':');
        if (!value) continue;
        *value++ = 0;
        value += strspn(value, " \t");
        if (av_strcasecmp(line, "Set-Cookie") == 0) pl_session_set_cookie(reply->session, &reply->url, value);
        av_dict_set(&reply->headers, line, value, 0);
    }
    if (av_stristr(pl_http_header(reply->headers, "Connection"), "close")) reply->stays_alive = false;
    return length < 0 ? length : status < 100 || status > 599 ? AVERROR_INVALIDDATA : (int)status;
}

/* -1 unless `text` begins with a count that is safe to add to. */
static int64_t parse_count(const char *text, int base) {
    char *end = NULL;
    int64_t count = strtoll(text, &end, base);
    return end == text || count < 0 || count > INT64_MAX / 4 ? -1 : count;
}

static void measure_body(PlHttpReply *reply) {
    reply->chunked = av_stristr(pl_http_header(reply->headers, "Transfer-Encoding"), "chunked");
    reply->left = reply->chunked ? 0 : parse_count(pl_http_header(reply->headers, "Content-Length"), 10);
}

/* Once the body has been read, the connection can serve another request. */
static void release_if_read(PlHttpReply *reply) {
    if (!reply->connection || reply->chunked || reply->left != 0) return;
    if (reply->stays_alive && reply->start == reply->end) {
        pl_session_keep_connection(reply->session, reply->connection);
        reply->connection = NULL;
    }
    pl_connection_close(&reply->connection);
}

/* The text of a redirect or a refusal is not waited for, but it has often come with the head. */
static void skip_body(PlHttpReply *reply) {
    if (reply->left == reply->end - reply->start && !reply->chunked) reply->left = reply->start = reply->end = 0;
    release_if_read(reply);
    pl_connection_close(&reply->connection);
    reply->left = 0;
    reply->chunked = false;
}

static int begin_body(PlHttpReply *reply, int status, int64_t offset, PlFault *fault) {
    const char *coding = pl_http_header(reply->headers, "Content-Encoding");
    if (av_match_name(coding, "gzip,deflate,br,zstd")) {
        return pl_fault_set(fault, AVERROR(ENOSYS), "network", "the server compressed it (%s) unasked", coding);
    }
    reply->size = reply->chunked ? -1 : reply->left;
    release_if_read(reply);
    reply->offset = 0;
    reply->is_range = status == 206;
    if (!reply->is_range) return 0;

    const char *range = pl_http_header(reply->headers, "Content-Range"), *total = strchr(range, '/');
    reply->offset = parse_count(range + strcspn(range, "0123456789"), 10);
    int64_t last = strchr(range, '-') ? parse_count(strchr(range, '-') + 1, 10) : -1;
    reply->range_end = last < 0 ? -1 : last + 1;
    reply->size = total ? parse_count(total + 1, 10) : -1;
    if (reply->offset >= 0 && reply->offset <= offset) return 0;
    return pl_fault_set(fault, AVERROR_INVALIDDATA, "network", "the server sent another part than was asked for");
}

static int64_t parse_retry_after(const AVDictionary *headers) {
    const char *text = pl_http_header(headers, "Retry-After");
    int64_t date = pl_http_date(text), now = pl_http_date(pl_http_header(headers, "Date"));
    int64_t seconds = date == PL_NONE ? parse_count(text, 10) : date - (now == PL_NONE ? time(NULL) : now);
    return av_clip64(seconds, 0, INT_MAX) * PL_SECOND;
}

static int explain_refusal(int status, PlFault *fault) {
    if (status == 404 || status == 410) {
        return pl_fault_set(fault, AVERROR_HTTP_NOT_FOUND, "not-found", "the server has no such file (HTTP %d)",
                            status);
    }
    if (status == 401 || status == 403 || status == 407) {
        return pl_fault_set(fault, AVERROR_HTTP_FORBIDDEN, "not-authorized", "the server %s (HTTP %d)",
                            status == 403 ? "forbids access" : "wants a valid user name and password", status);
    }
    if (status == AVERROR_INVALIDDATA) return pl_fault_set(fault, status, "network", "the server's answer is not HTTP");
    if (status < 0) return pl_fault_set(fault, AVERROR(EAGAIN), "network", "the server hung up without an answer");
    bool may_pass = status >= 500 || status == 408 || status == 429;
    return pl_fault_set(fault, may_pass ? AVERROR(EAGAIN) : AVERROR_HTTP_OTHER_4XX, "network",
                        "the server answered with an error (HTTP %d)", status);
}

/* Sends the request for the reply's URL. Returns the status, or an AVERROR with `fault` filled in. */
static int exchange(PlHttpReply *reply, const PlHttpRequest *request, PlFault *fault) {
    PlUrl proxy;
    const char *variable = NULL;
    int proxies = pl_url_find_proxy(&reply->url, &proxy, &variable);
    if (proxies < 0) {
        return pl_fault_set(fault, AVERROR(ENOSYS), "unsupported",
                            "the variable %s does not name an http proxy, which is the only kind that can be used",
                            variable);
    }
    /* For https, the connection is a tunnel through the proxy. */
    const PlUrl *tunnel = proxies && reply->url.secure ? &proxy : NULL, *relay = proxies && !tunnel ? &proxy : NULL;
    const PlUrl *server = relay ? relay : &reply->url;
    for (bool may_reuse = true;; may_reuse = false) {
        pl_http_close(reply);
        reply->connection = may_reuse ? pl_session_take_connection(reply->session, server) : NULL;
        bool is_reused = reply->connection;
        int error = is_reused ? 0
                              : pl_connection_open(&reply->connection, server, tunnel, &request->settings->trust,
                                                   &request->interrupt, fault);
        if (error < 0) return error;
        reply->connection->interrupt = request->interrupt;
        send_request(reply, relay, request);
        int status = receive_head(reply);
        for (int hints = 0; status / 100 == 1 && hints < MAX_REDIRECTS; hints++)
            status = receive_head(reply);
        /* A server may close an idle connection at any time, which is no failure. */
        if (is_reused && status != AVERROR_EXIT && (status < 0 || status == 408)) continue;
        return status < 0 ? explain_refusal(status, fault) : status;
    }
}

int pl_http_get(PlHttpReply *reply, const PlHttpRequest *request, PlFault *fault) {
    reply->url = *request->url;
    reply->session = request->settings->session;
    reply->range_end = -1;
    reply->retry_after = 0;
    for (int redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
        int status = exchange(reply, request, fault);
        if (status < 0) return status;
        reply->is_open = true;
        reply->was_redirected = redirects > 0;
        measure_body(reply);
        if (status / 100 == 2) return begin_body(reply, status, request->offset, fault);
        skip_body(reply);
        if (status == 416) { /* it ends before the offset, as an empty file does */
            reply->offset = reply->size = request->offset;
            reply->is_range = false;
            return 0;
        }
        const char *location = pl_http_header(reply->headers, "Location");
        if (status / 100 != 3 || !*location) {
            reply->retry_after = parse_retry_after(reply->headers);
            return explain_refusal(status, fault);
        }
        if (!pl_url_follow(&reply->url, location)) {
            return pl_fault_set(fault, AVERROR(EPERM), "not-authorized",
                                "the server redirects to something that is not an http or https URL");
        }
    }
    return pl_fault_set(fault, AVERROR(ELOOP), "limit", "the server redirects more than %d times", MAX_REDIRECTS);
}

static int begin_chunk(PlHttpReply *reply) {
    char line[MAX_LINE];
    int length = receive_line(reply, line);
    if (length == 0) length = receive_line(reply, line); /* that was the end of the chunk before */
    if (length < 0) return length;
    int64_t size = parse_count(line, 16);
    if (size < 0) return AVERROR_INVALIDDATA;
    reply->left = size;
    reply->chunked = size > 0;
    /* The body is whole by now. What ends it is read only to keep the connection, and so is not waited for. */
    if (size == 0) reply->stays_alive &= reply->end - reply->start == 2 && receive_line(reply, line) == 0;
    release_if_read(reply);
    return 0;
}

int pl_http_read(PlHttpReply *reply, uint8_t *data, int size) {
    int error = reply->chunked && reply->left == 0 ? begin_chunk(reply) : 0;
    if (error < 0) return error;
    if (reply->left == 0) return AVERROR_EOF;
    int count = receive(reply, data, reply->left < 0 ? size : (int)FFMIN(size, reply->left));
    if (count < 0) return count == AVERROR_EOF && reply->left > 0 ? AVERROR(ECONNRESET) : count;
    if (reply->left > 0) reply->left -= count;
    reply->offset += count;
    release_if_read(reply);
    return count;
}

void pl_http_close(PlHttpReply *reply) {
    pl_connection_close(&reply->connection);
    av_dict_free(&reply->headers);
    reply->start = reply->end = 0;
    reply->is_open = false;
}
