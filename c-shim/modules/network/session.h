/* What the requests of one playback share: cookies, idle connections, and where redirects have led. Any thread may
 * call these, and none waits for the network. */
#ifndef PL_NETWORK_SESSION_H
#define PL_NETWORK_SESSION_H

#include "modules/network/connection.h"

#include <libavutil/bprint.h>

typedef struct PlSession PlSession;

PlSession *pl_session_new(void);
PlSession *pl_session_ref(PlSession *session);
/* Accepts NULL. */
void pl_session_unref(PlSession *session);

/* As pl_cookies_set and pl_cookies_write. */
void pl_session_set_cookie(PlSession *session, const PlUrl *url, const char *header);
void pl_session_write_cookies(PlSession *session, const PlUrl *url, AVBPrint *value);

/* Takes a connection that is between two requests. */
void pl_session_keep_connection(PlSession *session, PlConnection *connection);
/* An idle connection to `server`, or NULL. The server may have closed it meanwhile. */
PlConnection *pl_session_take_connection(PlSession *session, const PlUrl *server);

/* Notes that `url` has led to `target`. */
void pl_session_note_redirect(PlSession *session, const char *url, const PlUrl *target);
bool pl_session_find_redirect(PlSession *session, const char *url, PlUrl *target);

#endif
