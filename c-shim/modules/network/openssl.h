/* TLS through the OpenSSL that FFmpeg was built with. FFmpeg's own use of it checks no host name before version 8, and
 * no address in 8. */
#ifndef PL_NETWORK_OPENSSL_H
#define PL_NETWORK_OPENSSL_H

#include "core/base.h"

#include <libavformat/avio.h>

typedef struct PlTls PlTls;

/* Whether this FFmpeg has OpenSSL as a shared library. */
bool pl_tls_is_available(void);

/* Begins a session with `host`, a name or a bare address, over `socket`, which is borrowed until pl_tls_close. Returns
 * 0 or an AVERROR. If the certificate is at fault, `distrust` says why. Close `*tls` either way. */
int pl_tls_open(PlTls **tls, AVIOContext *socket, const char *host, bool verifies, const char *ca_file,
                const char **distrust);
/* Reads and writes in the clear. It belongs to the session. */
AVIOContext *pl_tls_io(PlTls *tls);
/* Accepts NULL. */
void pl_tls_close(PlTls **tls);

#endif
