#include "modules/network/url.h"

#include <libavformat/avformat.h>
#include <libavutil/avstring.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ALPHANUMERIC "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

static int usual_port(const PlUrl *url) {
    return url->secure ? 443 : 80;
}

static bool append_escaped(char *path, const char *text) {
    size_t length = strlen(path);
    for (const unsigned char *at = (const unsigned char *)text; *at && *at != '#'; at++) {
        if (length + 4 > PL_MAX_URL) return false;
        length += snprintf(path + length, 4, *at <= ' ' || *at > '~' ? "%%%02X" : "%c", *at);
    }
    return true;
}

bool pl_url_parse(PlUrl *url, const char *text) {
    url->secure = av_stristart(text, "https://", NULL);
    if (!url->secure && !av_stristart(text, "http://", NULL)) return false;
    char host[sizeof url->host - 2];
    av_url_split(NULL, 0, url->credentials, sizeof url->credentials, host, sizeof host, &url->port, NULL, 0, text);
    if (url->port < 0) url->port = usual_port(url);
    if (!*host || host[strspn(host, ALPHANUMERIC "-._:")] || url->port == 0 || url->port > UINT16_MAX) return false;
    snprintf(url->host, sizeof url->host, strchr(host, ':') ? "[%s]" : "%s", host);
    av_strlcpy(url->authority, url->host, sizeof url->authority);
    if (url->port != usual_port(url)) av_strlcatf(url->authority, sizeof url->authority, ":%d", url->port);

    const char *authority = strstr(text, "//") + 2, *path = authority + strcspn(authority, "/?#");
    av_strlcpy(url->path, *path == '/' ? "" : "/", sizeof url->path);
    return append_escaped(url->path, path);
}

static void cut_to_folder(char *path) {
    strrchr(path, '/')[1] = 0;
}

bool pl_url_follow(PlUrl *url, const char *reference) {
    if (reference[strspn(reference, ALPHANUMERIC "+-.")] == ':') return pl_url_parse(url, reference);
    if (av_strstart(reference, "//", NULL)) {
        char *whole = pl_must(av_asprintf("%s:%s", url->secure ? "https" : "http", reference));
        bool parsed = pl_url_parse(url, whole);
        av_free(whole);
        return parsed;
    }
    char *path = url->path;
    path[*reference == '/' ? 0 : strcspn(path, "?")] = 0;
    if (*reference != '/' && *reference != '?') cut_to_folder(path);
    for (;;) {
        if (av_strstart(reference, "./", &reference)) continue;
        if (!av_strstart(reference, "../", &reference)) return append_escaped(path, reference);
        if (strlen(path) > 1) path[strlen(path) - 1] = 0;
        cut_to_folder(path);
    }
}

char *pl_url_text(const PlUrl *url) {
    return pl_must(av_asprintf("%s://%s%s", url->secure ? "https" : "http", url->authority, url->path));
}

bool pl_url_is_home(const PlUrl *url, const PlUrl *home) {
    return url->secure >= home->secure && av_strcasecmp(url->authority, home->authority) == 0;
}

/* `list` has host names and domains, or "*", between commas or spaces. */
static bool is_listed(const char *host, const char *list) {
    size_t host_length = strlen(host);
    for (size_t length = 0; *(list += strspn(list, ", ")); list += length) {
        if (list[0] == '*' && list[1] != '.') return true;
        list += strspn(list, "*.");
        length = strcspn(list, ", ");
        if (length == 0 || length > host_length) continue;
        const char *tail = host + host_length - length;
        if (av_strncasecmp(tail, list, length) == 0 && (tail == host || tail[-1] == '.')) return true;
    }
    return false;
}

static const char *setting(const char *name) {
    const char *value = getenv(name);
    /* To a CGI script, this one is a header that its client sent. */
    bool is_foreign = strcmp(name, "HTTP_PROXY") == 0 && getenv("REQUEST_METHOD");
    return value && *value && !is_foreign ? value : NULL;
}

int pl_url_find_proxy(const PlUrl *url, PlUrl *proxy, const char **variable) {
    static const char *const names[] = {"https_proxy", "HTTPS_PROXY", "http_proxy",
                                        "HTTP_PROXY",  "all_proxy",   "ALL_PROXY"};
    const char *address = NULL, *exempt = setting("no_proxy") ? setting("no_proxy") : setting("NO_PROXY");
    for (size_t i = url->secure ? 0 : 2; i < FF_ARRAY_ELEMS(names) && !address; i++)
        address = setting(*variable = names[i]);
    if (!address || (exempt && is_listed(url->host, exempt))) return 0;
    char *whole = pl_must(av_asprintf("%s%s", strstr(address, "://") ? "" : "http://", address));
    bool is_usable = pl_url_parse(proxy, whole) && !proxy->secure;
    av_free(whole);
    return is_usable ? 1 : -1;
}
