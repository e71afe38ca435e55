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
    AVIOInterruptCB interrupt; /* of whoever has it now; with none, nothing waits */

    /* Private. */
    AVIOContext *socket;
    PlTls *tls;
    bool secure;
    char authority[sizeof((PlUrl *)NULL)->authority];
} PlConnection;

/* `tunnel` is the proxy for an https `url`, or NULL. It blocks, and a name look-up cannot be interrupted. Returns 0, or
 * an AVERROR with `fault` filled in: AVERROR(EAGAIN) if another try may succeed. Close `*connection` either way. */
int pl_connection_open(PlConnection **connection, const PlUrl *url, const PlUrl *tunnel, const PlTrust *trust,
                       const AVIOInterruptCB *interrupt, PlFault *fault);
bool pl_connection_leads_to(const PlConnection *connection, const PlUrl *server);
/* Accepts NULL. */
void pl_connection_close(PlConnection **connection);

#endif
