/* The cookies that servers set during one playback. The caller does the locking. */
#ifndef PL_NETWORK_COOKIES_H
#define PL_NETWORK_COOKIES_H

#include "modules/network/url.h"

#include <libavutil/bprint.h>

enum { PL_MAX_COOKIES = 128 };

/* All zeros is empty. */
typedef struct PlCookies {
    struct PlCookie *all[PL_MAX_COOKIES]; /* the oldest first */
    int count;
} PlCookies;

/* Takes in the value of a Set-Cookie header from `url`. One that is malformed, or another site's, is passed over. */
void pl_cookies_set(PlCookies *cookies, const PlUrl *url, const char *header);
/* Appends those that are meant for `url` to the value of a Cookie header. */
void pl_cookies_write(const PlCookies *cookies, const PlUrl *url, AVBPrint *value);
void pl_cookies_clear(PlCookies *cookies);

/* A header's date, in seconds since 1970, or PL_NONE. */
int64_t pl_http_date(const char *text);

#endif
