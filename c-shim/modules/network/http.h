/* One HTTP/1.1 GET, over a PlConnection. libavformat's own http protocol will not do: it takes a chunked
 * reply that is cut short for a whole one, and sends every header to whatever host a redirect names. */
#ifndef PL_NETWORK_HTTP_H
#define PL_NETWORK_HTTP_H

#include "modules/network/buffering.h"
#include "modules/network/session.h"

#include <libavutil/dict.h>

/* Any text may be NULL. Headers are whole lines, each ending in CRLF. */
typedef struct PlHttpSettings {
    char *headers;
    char *private_headers, *cookie; /* credentials, and the value of a Cookie header... */
    char *home; /* ...for the server of this URL alone */
    PlSession *session;
    PlTrust trust;
    int64_t timeout; /* 0 for none */
    int retries;
    PlBufferingGoals goals;
} PlHttpSettings;

typedef struct PlHttpRequest {
    const PlUrl *url;
    int64_t offset, end; /* the bytes that are wanted; an `end` of -1 for all the rest */
    const char *if_range; /* the ETag or the date of the version that is wanted; may be NULL */
    const PlHttpSettings *settings; /* must last until the reply is closed */
    AVIOInterruptCB interrupt;
} PlHttpRequest;

typedef struct PlHttpReply {
    PlUrl url; /* after redirects */
    AVDictionary *headers;
    int64_t offset; /* of the next byte to be read */
    int64_t size; /* of the whole resource; -1 if unknown */
    int64_t range_end; /* where the server says that this reply ends; -1 if it does not */
    int64_t retry_after; /* how long a server that refuses asks to be left alone; or 0 */
    bool is_open, is_range, was_redirected;

    /* Private. */
    PlSession *session;
    PlConnection *connection; /* NULL once the body has been read */
    bool chunked, stays_alive;
    int64_t left; /* of the body or the chunk; -1 if the body ends with the connection */
    int start, end;
    uint8_t buffer[16 << 10];
} PlHttpReply;

/* The server may send everything in place of a part. It blocks, and a name look-up cannot be interrupted. Returns 0, or
 * an AVERROR with `fault` filled in: AVERROR(EAGAIN) if another try may succeed. Close `reply` either way. */
int pl_http_get(PlHttpReply *reply, const PlHttpRequest *request, PlFault *fault);
/* Returns the count read, AVERROR_EOF after the whole body, or another AVERROR. */
int pl_http_read(PlHttpReply *reply, uint8_t *data, int size);
/* Accepts one that is closed, or all zeros. */
void pl_http_close(PlHttpReply *reply);

/* "" if there is none. */
const char *pl_http_header(const AVDictionary *headers, const char *name);

#endif
