/* The parts of http and https URLs. */
#ifndef PL_NETWORK_URL_H
#define PL_NETWORK_URL_H

#include "core/base.h"

enum { PL_MAX_URL = 8192 };

typedef struct PlUrl {
    bool secure;
    char host[256]; /* an IPv6 address is in brackets */
    int port;
    char authority[272]; /* the host, and the port unless it is the usual one */
    char credentials[512]; /* as written; may be empty */
    char path[PL_MAX_URL]; /* with the query; escaped, so that it is one word of a request */
} PlUrl;

/* False for any other scheme, and for what is malformed or too long. */
bool pl_url_parse(PlUrl *url, const char *text);
/* Moves `url` to `reference`, which may be relative to it. Fails as pl_url_parse does. */
bool pl_url_follow(PlUrl *url, const char *reference);
/* Without credentials, for the caller to av_free. */
char *pl_url_text(const PlUrl *url);
/* Whether what is meant for `home` may be sent to `url`: the same server, or its https twin. */
bool pl_url_is_home(const PlUrl *url, const PlUrl *home);
/* The proxy that the environment chooses for `url`. Returns 1, 0 for none, or -1 for one that is not an http proxy.
 * `variable` is then the name of what chose it. */
int pl_url_find_proxy(const PlUrl *url, PlUrl *proxy, const char **variable);

#endif
