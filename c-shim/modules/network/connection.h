/* A connection to a web server, over libavformat's tcp protocol, with TLS for https. */
#ifndef PL_NETWORK_CONNECTION_H
#define PL_NETWORK_CONNECTION_H

#include "core/reader.h"
#include "modules/network/openssl.h"
#include "modules/network/url.h"

typedef struct PlTrust {
    char *ca_file; /* in place of the system's store; may be NULL */
    bool any_certificate;
} PlTrust;

typedef struct PlConnection {
    AVIOContext *io; /* to read and write */

    /* Private. */
    AVIOContext *socket;
    PlTls *tls;
} PlConnection;

/* It blocks, and a name look-up cannot be interrupted. Returns 0, or an AVERROR with `fault` filled in: AVERROR(EAGAIN)
 * if another try may succeed. Close `connection` either way. */
int pl_connection_open(PlConnection *connection, const PlUrl *url, const PlTrust *trust,
                       const AVIOInterruptCB *interrupt, PlFault *fault);
/* Accepts one that is closed, or all zeros. */
void pl_connection_close(PlConnection *connection);

#endif
