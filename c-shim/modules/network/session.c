#include "modules/network/session.h"

#include "modules/network/cookies.h"

#include <string.h>

enum { MAX_IDLE = 6, MAX_REDIRECTS = 8 };
/* A router may forget a connection that is idle for longer, and tell nobody. */
static const int64_t LONGEST_IDLE = 30 * PL_SECOND;

typedef struct Idle {
    PlConnection *connection; /* NULL for a free place */
    int64_t since;
} Idle;

typedef struct Redirect {
    char *url; /* NULL for a free place */
    PlUrl target;
} Redirect;

struct PlSession {
    atomic_int references;
    pthread_mutex_t lock;
    /* Under `lock`. */
    PlCookies cookies;
    Idle idle[MAX_IDLE];
    Redirect redirects[MAX_REDIRECTS];
    unsigned redirect_count;
};

PlSession *pl_session_new(void) {
    PlSession *self = PL_NEW(PlSession);
    self->references = 1;
    pthread_mutex_init(&self->lock, NULL);
    return self;
}

PlSession *pl_session_ref(PlSession *self) {
    self->references++;
    return self;
}

void pl_session_unref(PlSession *self) {
    if (!self || --self->references > 0) return;
    pl_cookies_clear(&self->cookies);
    for (int i = 0; i < MAX_IDLE; i++)
        pl_connection_close(&self->idle[i].connection);
    for (int i = 0; i < MAX_REDIRECTS; i++)
        av_free(self->redirects[i].url);
    pthread_mutex_destroy(&self->lock);
    av_free(self);
}

void pl_session_set_cookie(PlSession *self, const PlUrl *url, const char *header) {
    pthread_mutex_lock(&self->lock);
    pl_cookies_set(&self->cookies, url, header);
    pthread_mutex_unlock(&self->lock);
}

void pl_session_write_cookies(PlSession *self, const PlUrl *url, AVBPrint *value) {
    pthread_mutex_lock(&self->lock);
    pl_cookies_write(&self->cookies, url, value);
    pthread_mutex_unlock(&self->lock);
}

void pl_session_keep_connection(PlSession *self, PlConnection *connection) {
    connection->interrupt = (AVIOInterruptCB){0};
    pthread_mutex_lock(&self->lock);
    Idle *oldest = self->idle;
    for (int i = 1; i < MAX_IDLE; i++) {
        if (self->idle[i].since < oldest->since) oldest = &self->idle[i];
    }
    FFSWAP(PlConnection *, oldest->connection, connection);
    oldest->since = pl_now();
    pthread_mutex_unlock(&self->lock);
    pl_connection_close(&connection);
}

PlConnection *pl_session_take_connection(PlSession *self, const PlUrl *server) {
    PlConnection *found = NULL;
    pthread_mutex_lock(&self->lock);
    for (Idle *idle = self->idle; idle < self->idle + MAX_IDLE && !found; idle++) {
        if (!idle->connection || pl_now() - idle->since > LONGEST_IDLE) continue;
        if (!pl_connection_leads_to(idle->connection, server)) continue;
        found = idle->connection;
        *idle = (Idle){0};
    }
    pthread_mutex_unlock(&self->lock);
    return found;
}

static Redirect *redirect_of(PlSession *self, const char *url) {
    for (int i = 0; i < MAX_REDIRECTS; i++) {
        if (self->redirects[i].url && strcmp(self->redirects[i].url, url) == 0) return &self->redirects[i];
    }
    return NULL;
}

void pl_session_note_redirect(PlSession *self, const char *url, const PlUrl *target) {
    pthread_mutex_lock(&self->lock);
    Redirect *redirect = redirect_of(self, url);
    if (!redirect) redirect = &self->redirects[self->redirect_count++ % MAX_REDIRECTS];
    av_free(redirect->url);
    redirect->url = pl_must(av_strdup(url));
    redirect->target = *target;
    pthread_mutex_unlock(&self->lock);
}

bool pl_session_find_redirect(PlSession *self, const char *url, PlUrl *target) {
    pthread_mutex_lock(&self->lock);
    const Redirect *redirect = redirect_of(self, url);
    if (redirect) *target = redirect->target;
    pthread_mutex_unlock(&self->lock);
    return redirect;
}
