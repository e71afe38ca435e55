#include "core/handles.h"
#include "core/node.h"
#include "core/spares.h"

#include <string.h>
#include <sys/queue.h>

struct PlEvent {
    PlHost *host;
    PlNode *node; /* valid until the event is posted */
    const char *type;
    PlJson json;
};

typedef struct Posted {
    struct Posted *next, **link; /* `link` points to it */
    struct Posted *earlier; /* of its node's periodic events */
    const char *type;
    char *json;
} Posted;

/* Lives on the stack of the thread that waits. */
typedef struct Request {
    TAILQ_ENTRY(Request) in_line;
    uint32_t id;
    PlNode *node;
    bool answered; /* set, with `reply`, under both the node's lock and that of the requests */
    PlReply reply;
} Request;

typedef struct Retired {
    struct Retired *next;
    pthread_t thread;
    PlNode *node;
} Retired;

struct PlHost {
    void (*ring)(void *context);
    void *context;

    pthread_mutex_t lock; /* taken last: nothing else is locked while it is held */
    pthread_cond_t changed;
    Posted *first, **end;
    uint64_t batch; /* how often they have been taken */
    Retired *retired;
    int nodes;
    bool armed, muted, ringing, disconnected;

    pthread_mutex_t requests_lock; /* taken before a node's lock */
    TAILQ_HEAD(, Request) requests; /* unanswered, oldest first, which is how they are mostly answered */
};

static _Thread_local PlHost *current_host;

PlHost *pl_host_current(void) {
    return current_host;
}

const char *pl_return_text(char *text) {
    static _Thread_local char *returned;
    av_free(returned);
    return returned = text;
}

static bool should_ring(const PlHost *host) {
    return host->armed && !host->muted && (host->first || host->retired);
}

static void unlock_and_notify(PlHost *host) {
    bool due = should_ring(host) || host->disconnected;
    pthread_mutex_unlock(&host->lock);
    if (due) pthread_cond_broadcast(&host->changed);
}

static void release_handles(PlHost *host) {
    PlHandle *handles = pl_handles_of(host);
    for (PlHandle *handle = handles; *handle; handle++)
        pl_release(*handle);
    av_free(handles);
}

/* The notifier stands in for a JavaScript thread that has gone, until all that it left behind has ended. */
static void wind_up(PlHost *host) {
    current_host = host;
    release_handles(host);
    for (bool has_nodes = true; has_nodes;) {
        pthread_mutex_lock(&host->lock);
        while (host->nodes > 0 && !host->retired)
            pthread_cond_wait(&host->changed, &host->lock);
        has_nodes = host->nodes > 0;
        pthread_mutex_unlock(&host->lock);
        pl_take_events();
    }
    release_handles(host); /* the buffers of the last events */
    pl_return_text(NULL);
    pl_spares_leave();
    pthread_mutex_destroy(&host->lock);
    pthread_mutex_destroy(&host->requests_lock);
    pthread_cond_destroy(&host->changed);
    av_free(host);
}

/* In Deno a ring blocks until JavaScript has run it, so no streaming thread may ring, and this one is never joined. */
static void *notify(void *argument) {
    PlHost *host = argument;
    pthread_mutex_lock(&host->lock);
    while (!host->disconnected) {
        if (!should_ring(host)) {
            pthread_cond_wait(&host->changed, &host->lock);
            continue;
        }
        host->armed = false;
        host->ringing = true;
        pthread_mutex_unlock(&host->lock);
        host->ring(host->context);
        pthread_mutex_lock(&host->lock);
        host->ringing = false;
        if (host->muted) pthread_cond_broadcast(&host->changed);
    }
    pthread_mutex_unlock(&host->lock);
    wind_up(host);
    return NULL;
}

static void call_callback(void *callback) {
    ((void (*)(void))callback)();
}

bool pl_connect(void (*ring)(void)) {
    return pl_host_connect(call_callback, (void *)ring);
}

bool pl_host_connect(void (*ring)(void *context), void *context) {
    pl_log_capture();
    PlHost *host = PL_NEW(PlHost);
    host->ring = ring;
    host->context = context;
    host->end = &host->first;
    host->armed = true;
    TAILQ_INIT(&host->requests);
    pthread_mutex_init(&host->lock, NULL);
    pthread_mutex_init(&host->requests_lock, NULL);
    pl_cond_init(&host->changed);

    pthread_t notifier;
    if (!pl_thread_start(&notifier, "notifier", notify, host)) {
        av_free(host);
        return false;
    }
    pthread_detach(notifier);
    current_host = host;
    return true;
}

void pl_host_disconnect(PlHost *host) {
    if (current_host == host) current_host = NULL;
    pl_return_text(NULL);
    pl_spares_leave();
    pthread_mutex_lock(&host->lock);
    host->muted = true;
    while (host->ringing)
        pthread_cond_wait(&host->changed, &host->lock);
    host->disconnected = true;
    pthread_cond_broadcast(&host->changed);
    pthread_mutex_unlock(&host->lock);
}

void pl_host_count_nodes(PlHost *host, int change) {
    pthread_mutex_lock(&host->lock);
    host->nodes += change;
    /* Under the lock: after its last node, the host may be freed as soon as that is let go. */
    if (host->disconnected) pthread_cond_broadcast(&host->changed);
    pthread_mutex_unlock(&host->lock);
}

void pl_arm(void) {
    if (!current_host) return;
    pthread_mutex_lock(&current_host->lock);
    current_host->armed = true;
    unlock_and_notify(current_host);
}

bool pl_mute(bool muted) {
    if (!current_host) return false;
    pthread_mutex_lock(&current_host->lock);
    current_host->muted = muted;
    bool ringing = current_host->ringing;
    unlock_and_notify(current_host);
    return ringing;
}

void pl_host_retire_thread(PlNode *node) {
    PlHost *host = node->host;
    Retired *retired = PL_NEW(Retired);
    pthread_mutex_lock(&host->lock);
    *retired = (Retired){host->retired, pthread_self(), node};
    host->retired = retired;
    unlock_and_notify(host);
}

void pl_host_join_retired(PlHost *host) {
    pthread_mutex_lock(&host->lock);
    Retired *retired = host->retired;
    host->retired = NULL;
    pthread_mutex_unlock(&host->lock);
    while (retired) {
        Retired *next = retired->next;
        pthread_join(retired->thread, NULL);
        pl_node_unref(retired->node);
        av_free(retired);
        retired = next;
    }
}

static void free_posted(Posted *posted) {
    av_free(posted->json);
    av_free(posted);
}

const char *pl_take_events(void) {
    PlHost *host = current_host;
    if (!host) return NULL;
    pl_host_join_retired(host);

    pthread_mutex_lock(&host->lock);
    Posted *first = host->first;
    host->first = NULL;
    host->end = &host->first;
    host->batch++;
    pthread_mutex_unlock(&host->lock);
    if (!first) return NULL;

    size_t size = sizeof "]";
    for (Posted *posted = first; posted; posted = posted->next)
        size += 1 + strlen(posted->json);
    char *text = pl_must(av_malloc(size)), *end = text;
    for (char separator = '['; first; separator = ',') {
        Posted *next = first->next;
        *end++ = separator;
        end = stpcpy(end, first->json);
        free_posted(first);
        first = next;
    }
    memcpy(end, "]", sizeof "]");
    return pl_return_text(text);
}

PlEvent *pl_event_new(PlNode *source, const char *type) {
    PlEvent *event = pl_must(av_malloc(sizeof *event));
    event->host = source->host;
    event->node = source;
    event->type = type;
    pl_json_begin(&event->json);
    pl_json_text(&event->json, "type", type);
    pl_json_int(&event->json, "source", source->handle);
    return event;
}

PlJson *pl_event_json(PlEvent *event) {
    return &event->json;
}

void pl_event_attach(PlEvent *event, PlPad *pad, PlItem *buffer) {
    pl_json_int(&event->json, "item", pl_handle_add(event->host, PL_HANDLE_ITEM, pl_item_export(buffer, pad)));
}

char *pl_event_finish(PlEvent *event) {
    char *json = pl_json_finish(&event->json);
    av_free(event);
    return json;
}

/* Makes room for `latest` among those of its node and type. Other nodes' events are not looked at. */
static void drop_oldest(PlHost *host, PlNode *node, Posted *latest, int keep) {
    latest->earlier = node->periodic_batch == host->batch ? node->periodic : NULL;
    node->periodic = latest;
    node->periodic_batch = host->batch;
    for (Posted **link = &latest->earlier; *link; link = &(*link)->earlier) {
        Posted *dropped = *link;
        if (strcmp(dropped->type, latest->type) != 0 || --keep > 0) continue;
        *link = dropped->earlier;
        *dropped->link = dropped->next;
        *(dropped->next ? &dropped->next->link : &host->end) = dropped->link;
        free_posted(dropped);
        return;
    }
}

void pl_event_post_periodic(PlEvent *event, int keep) {
    PlHost *host = event->host;
    PlNode *node = event->node;
    Posted *posted = PL_NEW(Posted);
    posted->type = event->type;
    posted->json = pl_event_finish(event);

    pthread_mutex_lock(&host->lock);
    if (keep) drop_oldest(host, node, posted, keep);
    posted->link = host->end;
    *host->end = posted;
    host->end = &posted->next;
    unlock_and_notify(host);
}

void pl_event_post(PlEvent *event) {
    pl_event_post_periodic(event, 0);
}

PlFlow pl_event_request(PlEvent *event, PlPad *pad, PlReply *reply) {
    PlHost *host = event->host;
    PlNode *node = event->node;
    Request request = {.id = pl_next_id(), .node = node};
    pthread_mutex_lock(&host->requests_lock);
    TAILQ_INSERT_TAIL(&host->requests, &request, in_line);
    pthread_mutex_unlock(&host->requests_lock);

    pl_json_int(&event->json, "request", request.id);
    pl_event_post(event);

    pl_lock(node);
    while (!request.answered && !node->stopped && !(pad && pl_pad_is_flushing(pad)))
        pl_wait(node, PL_NONE);
    pl_unlock(node);

    pthread_mutex_lock(&host->requests_lock);
    if (!request.answered) TAILQ_REMOVE(&host->requests, &request, in_line);
    pthread_mutex_unlock(&host->requests_lock);

    if (reply) {
        *reply = request.reply;
    } else {
        pl_item_unref(request.reply.item);
    }
    return request.answered ? PL_OK : PL_FLUSHING;
}

void pl_reply(uint32_t id, int32_t answer, PlHandle item) {
    if (!current_host) return;
    PlItem *given = pl_handle_find(item, PL_HANDLE_ITEM);
    pthread_mutex_lock(&current_host->requests_lock);
    Request *request = TAILQ_FIRST(&current_host->requests);
    while (request && request->id != id)
        request = TAILQ_NEXT(request, in_line);
    if (request) {
        TAILQ_REMOVE(&current_host->requests, request, in_line);
        pl_lock(request->node);
        request->reply = (PlReply){answer, given ? pl_item_ref(given) : NULL};
        request->answered = true;
        pl_unlock(request->node);
        pl_signal(request->node);
    }
    pthread_mutex_unlock(&current_host->requests_lock);
}
