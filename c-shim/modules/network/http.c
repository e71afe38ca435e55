#include "modules/network/http.h"

#include <errno.h>
#include <inttypes.h>
#include <libavutil/avstring.h>
#include <libavutil/base64.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_REDIRECTS = 10, MAX_HEADERS = 256, MAX_LINE = 16 << 10 };

/* ---- The connection ---- */

static int receive(PlHttpReply *reply, uint8_t *data, int size) {
    if (reply->start == reply->end) {
        int count = avio_read_partial(reply->connection.io, reply->buffer, sizeof reply->buffer);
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

static void send_request(PlHttpReply *reply, const PlUrl *proxy, int64_t offset, int64_t end,
                         const PlHttpSettings *settings) {
    AVIOContext *socket = reply->connection.io;
    const PlUrl *url = &reply->url;
    avio_print(socket, "GET ", proxy ? "http://" : "", proxy ? url->authority : "", url->path, " HTTP/1.1\r\n");
    avio_print(socket, "Host: ", url->authority, "\r\nConnection: close\r\nAccept-Encoding: identity\r\n");
    avio_printf(socket, "Range: bytes=%" PRId64 "-", offset);
    if (end > offset) avio_printf(socket, "%" PRId64, end - 1);
    avio_print(socket, "\r\n", settings->headers);
    PlUrl home;
    if (*url->credentials) {
        write_credentials(socket, "Authorization", url->credentials);
    } else if (settings->home && pl_url_parse(&home, settings->home) && pl_url_is_home(url, &home)) {
        avio_print(socket, settings->private_headers);
    }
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
    av_dict_free(&reply->headers);
    for (int count = 0; (length = receive_line(reply, line)) > 0; count++) {
        if (count == MAX_HEADERS) return AVERROR_INVALIDDATA;
        char *value = strchr(line, ':');
        if (!value) continue;
        *value++ = 0;
        av_dict_set(&reply->headers, line, value + strspn(value, " \t"), 0);
    }
    return length < 0 ? length : status < 100 || status > 599 ? AVERROR_INVALIDDATA : (int)status;
}

/* -1 unless `text` begins with a count that is safe to add to. */
static int64_t parse_count(const char *text, int base) {
    char *end = NULL;
    int64_t count = strtoll(text, &end, base);
    return end == text || count < 0 || count > INT64_MAX / 4 ? -1 : count;
}

static int begin_body(PlHttpReply *reply, int status, int64_t offset, PlFault *fault) {
    const char *coding = pl_http_header(reply->headers, "Content-Encoding");
    if (av_match_name(coding, "gzip,deflate,br,zstd")) {
        return pl_fault_set(fault, AVERROR(ENOSYS), "network", "the server compressed it (%s) unasked", coding);
    }
    reply->chunked = av_stristr(pl_http_header(reply->headers, "Transfer-Encoding"), "chunked");
    int64_t length = reply->chunked ? -1 : parse_count(pl_http_header(reply->headers, "Content-Length"), 10);
    reply->left = reply->chunked ? 0 : length;
    reply->size = length;
    reply->offset = 0;
    reply->is_range = status == 206;
    if (!reply->is_range) return 0;

    const char *range = pl_http_header(reply->headers, "Content-Range"), *total = strchr(range, '/');
    reply->offset = parse_count(range + strcspn(range, "0123456789"), 10);
    reply->size = total ? parse_count(total + 1, 10) : -1;
    if (reply->offset >= 0 && reply->offset <= offset) return 0;
    return pl_fault_set(fault, AVERROR_INVALIDDATA, "network", "the server sent another part than was asked for");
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
    return pl_fault_set(fault, status >= 500 ? AVERROR(EAGAIN) : AVERROR_HTTP_OTHER_4XX, "network",
                        "the server answered with an error (HTTP %d)", status);
}

int pl_http_get(PlHttpReply *reply, const char *url, int64_t offset, int64_t end, const PlHttpSettings *settings,
                const AVIOInterruptCB *interrupt, PlFault *fault) {
    if (!pl_url_parse(&reply->url, url)) {
        return pl_fault_set(fault, AVERROR(EINVAL), "invalid-argument", "it is not a valid http or https URL");
    }
    for (int redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
        pl_http_close(reply);
        /* For https, the connection is a tunnel through the proxy. */
        PlUrl proxy;
        bool proxied = !reply->url.secure && pl_url_find_proxy(&reply->url, &proxy);
        int error =
            pl_connection_open(&reply->connection, proxied ? &proxy : &reply->url, &settings->trust, interrupt, fault);
        if (error < 0) return error;
        send_request(reply, proxied ? &proxy : NULL, offset, end, settings);
        int status = receive_head(reply);
        for (int hints = 0; status / 100 == 1 && hints < MAX_REDIRECTS; hints++)
            status = receive_head(reply);

        if (status / 100 == 2) return begin_body(reply, status, offset, fault);
        if (status == 416) { /* it ends before `offset`, as an empty file does */
            reply->offset = reply->size = offset;
            reply->left = 0;
            reply->chunked = false;
            return 0;
        }
        const char *location = pl_http_header(reply->headers, "Location");
        if (status / 100 != 3 || !*location) return explain_refusal(status, fault);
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
    return count;
}

void pl_http_close(PlHttpReply *reply) {
    pl_connection_close(&reply->connection);
    av_dict_free(&reply->headers);
    reply->start = reply->end = 0;
}
