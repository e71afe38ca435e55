/* The way up to TypeScript. Any thread may post; posting never blocks and never calls JavaScript. */
#ifndef PL_CORE_EVENTS_H
#define PL_CORE_EVENTS_H

#include "core/json.h"
#include "core/segment.h"

typedef struct PlEvent PlEvent;

/* `type` is a string literal. The event belongs to the caller until it is posted. */
PL_API PlEvent *pl_event_new(PlNode *source, const char *type);
/* Where the event's fields are written. */
PL_API PlJson *pl_event_json(PlEvent *event);
/* Adds "item", a handle to `buffer` as it passes `pad`: with that pad's format, and in stream time. Borrows both. */
PL_API void pl_event_attach(PlEvent *event, PlPad *pad, PlItem *buffer);

/* The event is never dropped. */
PL_API void pl_event_post(PlEvent *event);
/* For events that media can repeat without end: of this source and type, only the latest `keep` stay queued. */
PL_API void pl_event_post_periodic(PlEvent *event, int keep);

typedef struct PlReply {
    int answer;
    PlItem *item; /* NULL, or the caller's to unref */
} PlReply;

/* Streaming thread, with no lock held. Posts the event and waits for TypeScript's reply; `reply` may be NULL.
 * Returns PL_FLUSHING if the node stops first, or `pad` (which may be NULL) is flushed. */
PL_API PlFlow pl_event_request(PlEvent *event, PlPad *pad, PlReply *reply);

/* Posts an "error". `code` is a MediaError's code; the message says what was found and what to do. Returns PL_FAILED.
 */
PL_API PlFlow pl_fail(PlNode *node, const char *code, const char *format, ...) PL_PRINTF(3);
/* The error of a thread whose data nobody takes. */
PL_API PlFlow pl_fail_not_linked(PlNode *node);
/* The error of a thread whose push has come round to a node that it is still inside. */
PL_API PlFlow pl_fail_loop(PlNode *node);
/* As pl_fail, for a "warning", after which streaming goes on. */
PL_API void pl_warn(PlNode *node, const char *code, const char *format, ...) PL_PRINTF(3);
/* Tells of media that is missing between two times, unless that lies outside `segment`. See src/core/native/loss.ts. */
PL_API void pl_post_loss(PlNode *node, const PlSegment *segment, const char *cause, int64_t from, int64_t until);
/* The MediaError code for an AVERROR, or `fallback` if it has no code of its own. */
PL_API const char *pl_error_code(int error, const char *fallback);

/* What FFmpeg last complained of on this thread, which it then forgets. May be NULL or empty. */
PL_API const char *pl_log_take_complaint(void);
/* The same, but the first since one was last taken, which is the cause of those that follow. */
PL_API const char *pl_log_take_first_complaint(void);
/* If a container has complained on this thread since the last call, gives the offset that it had read up to. */
void pl_log_take_damage(int64_t *position);

/* Within the core. */
/* FFmpeg logs nothing to the terminal. Its latest complaint on each thread becomes the "debug" of an error. */
void pl_log_capture(void);
/* Frees an event that is not to be posted, and returns its JSON for the caller to av_free. */
char *pl_event_finish(PlEvent *event);
/* Frees the text that the ABI last returned on this thread, and keeps `text` in its place. */
const char *pl_return_text(char *text);

/* A host is one JavaScript thread's queue of events. This is the caller's, or NULL before pl_connect. */
PlHost *pl_host_current(void);
/* As pl_connect, for a `ring` that takes an argument. */
bool pl_host_connect(void (*ring)(void *context), void *context);
/* For a JavaScript thread that is ending, and whose `ring` never blocks. No ring is under way once this returns, and
 * none follows. The host's nodes are then stopped and its handles released, on another thread, which frees it. */
void pl_host_disconnect(PlHost *host);
/* A host lasts while it has nodes. */
void pl_host_count_nodes(PlHost *host, int change);
/* A node's thread calls this last. The JavaScript thread then joins it and drops its reference to the node. */
void pl_host_retire_thread(PlNode *node);
void pl_host_join_retired(PlHost *host);

#endif
