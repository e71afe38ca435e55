/* One HTTP/1.1 GET, over a PlConnection. libavformat's own http protocol will not do: it takes a chunked
 * reply that is cut short for a whole one, and sends every header to whatever host a redirect names. */
#ifndef PL_NETWORK_HTTP_H
#define PL_NETWORK_HTTP_H

#include "modules/network/buffering.h"
#include "modules/network/connection.h"

#include <libavutil/dict.h>

/* Any text may be NULL. Headers are whole lines, each ending in CRLF. */
typedef struct PlHttpSettings {
    char *headers;
    char *private_headers; /* credentials and cookies... */
    char *home; /* ...for the server of this URL alone */
    PlTrust trust;
    int64_t timeout; /* 0 for none */
    int retries;
    PlBufferingGoals goals;
} PlHttpSettings;

typedef struct PlHttpReply {
    PlUrl url; /* after redirects */
    AVDictionary *headers;
    int64_t offset; /* of the next byte to be read */
    int64_t size; /* of the whole resource; -1 if unknown */
    bool is_range;

    /* Private. */
    PlConnection connection;
    bool chunked;
    int64_t left; /* of the body or the chunk; -1 if the body ends with the connection */
    int start, end;
    uint8_t buffer[16 << 10];
} PlHttpReply;

/* Asks for the bytes from `offset` up to `end`, which is -1 for all. The server may send everything instead. It blocks,
 * and a name look-up cannot be interrupted. Returns 0, or an AVERROR with `fault` filled in: AVERROR(EAGAIN) if another
 * try may succeed. Close `reply` either way. */
int pl_http_get(PlHttpReply *reply, const char *url, int64_t offset, int64_t end, const PlHttpSettings *settings,
                const AVIOInterruptCB *interrupt, PlFault *fault);
/* Returns the count read, AVERROR_EOF after the whole body, or another AVERROR. */
int pl_http_read(PlHttpReply *reply, uint8_t *data, int size);
/* Accepts one that is closed, or all zeros. */
void pl_http_close(PlHttpReply *reply);

/* "" if there is none. */
const char *pl_http_header(const AVDictionary *headers, const char *name);

#endif
