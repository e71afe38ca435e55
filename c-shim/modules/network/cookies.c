#include "modules/network/cookies.h"

#include <libavutil/avstring.h>
#include <libavutil/parseutils.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MAX_COOKIE_SIZE = 4096 };

typedef struct PlCookie {
    char *pair; /* "name=value" */
    char *domain, *path;
    bool includes_subdomains, is_secure;
    int64_t expires; /* in seconds since 1970 */
} PlCookie;

int64_t pl_http_date(const char *text) {
    const char *comma = strchr(text, ',');
    struct tm date = {0};
    if (!comma || (!av_small_strptime(comma + 1, " %d %b %Y %H:%M:%S", &date) &&
                   !av_small_strptime(comma + 1, " %d-%b-%Y %H:%M:%S", &date))) {
        return PL_NONE;
    }
    if (date.tm_year < 100 - 1900) date.tm_year += date.tm_year < 70 - 1900 ? 2000 : 1900; /* it has two digits */
    return av_timegm(&date);
}

static void free_cookie(PlCookie *cookie) {
    av_free(cookie->pair);
    av_free(cookie->domain);
    av_free(cookie->path);
    av_free(cookie);
}

static void remove_at(PlCookies *cookies, int index) {
    free_cookie(cookies->all[index]);
    for (cookies->count--; index < cookies->count; index++)
        cookies->all[index] = cookies->all[index + 1];
}

static bool is_within(const char *host, const char *domain) {
    size_t host_length = strlen(host), length = strlen(domain);
    if (host_length <= length) return av_strcasecmp(host, domain) == 0;
    bool is_address = *host == '[' || !host[strspn(host, "0123456789.")];
    const char *tail = host + host_length - length;
    return !is_address && strchr(domain, '.') && tail[-1] == '.' && av_strcasecmp(tail, domain) == 0;
}

static bool is_under(const char *path, const char *folder) {
    const char *rest = NULL;
    return av_strstart(path, folder, &rest) && (rest[-1] == '/' || strchr("/?", *rest));
}

static char *trimmed(char *text) {
    text += strspn(text, " \t");
    for (size_t length = strlen(text); length > 0 && av_isspace(text[length - 1]);)
        text[--length] = 0;
    return text;
}

static void replace(char **text, const char *value) {
    av_free(*text);
    *text = pl_must(av_strdup(value));
}

static void read_attributes(PlCookie *cookie, char *rest) {
    bool has_age = false;
    for (char *attribute = NULL; (attribute = av_strtok(NULL, ";", &rest));) {
        const char *name = trimmed(attribute), *value = NULL;
        if (av_strcasecmp(name, "secure") == 0) cookie->is_secure = true;
        if (av_stristart(name, "path=", &value) && *value == '/') replace(&cookie->path, value);
        if (av_stristart(name, "domain=", &value) && *value) {
            replace(&cookie->domain, value + (*value == '.'));
            cookie->includes_subdomains = true;
        }
        if (av_stristart(name, "max-age=", &value)) {
            cookie->expires = av_sat_add64(time(NULL), strtoll(value, NULL, 10));
            has_age = true;
        }
        if (av_stristart(name, "expires=", &value) && !has_age && pl_http_date(value) != PL_NONE) {
            cookie->expires = pl_http_date(value);
        }
    }
}

static bool replaces(const PlCookie *a, const PlCookie *b) {
    return strncmp(a->pair, b->pair, strcspn(a->pair, "=") + 1) == 0 && av_strcasecmp(a->domain, b->domain) == 0 &&
           strcmp(a->path, b->path) == 0;
}

void pl_cookies_set(PlCookies *cookies, const PlUrl *url, const char *header) {
    char text[MAX_COOKIE_SIZE], *rest = NULL;
    /* A carriage return would end the header in which the cookie goes back. */
    if (av_strlcpy(text, header, sizeof text) >= sizeof text || strchr(text, '\r')) return;
    char *pair = av_strtok(text, ";", &rest);
    if (!pair || !strchr(pair, '=')) return;

    size_t folder = strcspn(url->path, "?");
    while (folder > 1 && url->path[--folder] != '/') {
    }
    PlCookie *cookie = PL_NEW(PlCookie);
    *cookie = (PlCookie){.pair = pl_must(av_strdup(trimmed(pair))),
                         .domain = pl_must(av_strdup(url->host)),
                         .path = pl_must(av_strndup(url->path, folder)),
                         .expires = INT64_MAX};
    read_attributes(cookie, rest);
    if (!is_within(url->host, cookie->domain)) {
        free_cookie(cookie);
        return;
    }
    for (int i = cookies->count - 1; i >= 0; i--) {
        if (replaces(cookie, cookies->all[i])) remove_at(cookies, i);
    }
    if (cookies->count == PL_MAX_COOKIES) remove_at(cookies, 0);
    cookies->all[cookies->count++] = cookie;
}

void pl_cookies_write(const PlCookies *cookies, const PlUrl *url, AVBPrint *value) {
    for (int i = 0; i < cookies->count; i++) {
        const PlCookie *cookie = cookies->all[i];
        bool is_its_host = cookie->includes_subdomains ? is_within(url->host, cookie->domain)
                                                       : av_strcasecmp(url->host, cookie->domain) == 0;
        if (is_its_host && is_under(url->path, cookie->path) && url->secure >= cookie->is_secure &&
            cookie->expires > time(NULL)) {
            av_bprintf(value, "%s%s", value->len ? "; " : "", cookie->pair);
        }
    }
}

void pl_cookies_clear(PlCookies *cookies) {
    while (cookies->count > 0)
        remove_at(cookies, cookies->count - 1);
}
