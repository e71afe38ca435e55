#include "modules/network/download.h"

#include "core/events.h"
#include "media/byte_store.h"
#include "modules/network/buffering.h"

#include <errno.h>
#include <inttypes.h>
#include <libavutil/avstring.h>
#include <string.h>

enum {
    PIECE_SIZE = 16 << 10,
    MAX_SKIP = 256 << 10, /* reading through this much is quicker than asking anew */
    REAL_PROGRESS = 4 << 10, /* a connection that brought this much starts the count of retries again */
};
/* The first retry is made at once. The usual three outlast a server that is away for nearly three seconds. */
static const int64_t RETRY_DELAYS[] = {0, 600 * PL_MILLISECOND, 2300 * PL_MILLISECOND, 4 * PL_SECOND, 8 * PL_SECOND};
static const int64_t LONGEST_RETRY_AFTER = 60 * PL_SECOND;
/* A live stream's reader is always waiting a little. Only this long is starving. */
static const int64_t LIVE_PATIENCE = PL_SECOND;

struct PlDownload {
    PlReader reader;
    atomic_int references;
    PlHttpSettings settings;
    char *url;
    int64_t end; /* -1 for none */

    /* Fixed once `answered`. */
    char *final_url;
    AVDictionary *headers;

    /* The download's thread. */
    PlHttpReply reply;
    PlUrl target; /* where `url` has led, if `has_target` */
    bool has_target, refused_range;
    char *tag, *date; /* the ETag and the Last-Modified that `target` gave; empty if it gave none */
    int64_t brought; /* bytes that were needed, by this connection */
    int failures;
    bool was_idle; /* this connection was left unread for so long that it may have died unnoticed */

    pthread_mutex_t lock;
    pthread_cond_t changed;
    /* Under `lock`, which the thread gives up only while it waits. */
    PlByteStore *store;
    PlBuffering buffering;
    PlFault fault; /* final */
    int64_t size; /* -1 while unknown */
    int64_t wanted; /* the offset of the latest read */
    int64_t fetching; /* the offset that the thread is waiting for */
    int64_t deadline; /* of that wait, or PL_NONE */
    int64_t began_at, answered_at, done_at, fetched; /* for its progress; the times are 0 until then */
    bool answered, has_ranges, closed;
};

static void release(PlDownload *self) {
    if (--self->references > 0) return;
    pl_store_free(self->store);
    av_dict_free(&self->headers);
    av_free(self->settings.headers);
    av_free(self->settings.private_headers);
    av_free(self->settings.cookie);
    av_free(self->settings.home);
    pl_session_unref(self->settings.session);
    av_free(self->tag);
    av_free(self->date);
    av_free(self->settings.trust.ca_file);
    av_free(self->url);
    av_free(self->final_url);
    pthread_mutex_destroy(&self->lock);
    pthread_cond_destroy(&self->changed);
    av_free(self);
}

/* ---- What to fetch. All with the lock held. ---- */

static int64_t held_until(const PlDownload *self) {
    return pl_store_end(self->store, self->wanted, self->wanted + PL_READ_AHEAD);
}

/* The first byte that is missing, or -1 if the reader has all that it needs for now. */
static int64_t next_needed(const PlDownload *self) {
    int64_t from = held_until(self), reach = FFMAX(from, self->wanted);
    bool is_done = (self->size >= 0 && reach >= self->size) || (self->end >= 0 && reach >= self->end);
    return is_done || from - self->wanted >= PL_READ_AHEAD ? -1 : from;
}

static bool leads_to(const PlDownload *self, int64_t offset, int64_t needed) {
    return offset <= needed && (!self->has_ranges || needed - offset <= MAX_SKIP);
}

static bool is_overdue(const PlDownload *self) {
    return self->deadline != PL_NONE && pl_now() >= self->deadline;
}

static bool is_misplaced(const PlDownload *self) {
    int64_t needed = self->has_ranges ? next_needed(self) : -1;
    return needed >= 0 && !leads_to(self, self->fetching, needed);
}

static void fail(PlDownload *self, const PlFault *fault) {
    if (!self->fault.code) self->fault = *fault;
    pl_buffering_end(&self->buffering);
}

static void time_out(PlDownload *self) {
    PlFault fault;
    pl_fault_set(&fault, 0, "timeout", "the server %s for %g s", self->answered ? "sent nothing" : "did not answer",
                 (double)self->settings.timeout / PL_SECOND);
    fail(self, &fault);
}

/* ---- The thread ---- */

static int must_give_up(void *argument) {
    PlDownload *self = argument;
    pthread_mutex_lock(&self->lock);
    bool gives_up = self->closed || self->fault.code || is_overdue(self) || is_misplaced(self);
    pthread_mutex_unlock(&self->lock);
    return gives_up;
}

static void begin_wait(PlDownload *self, int64_t offset) {
    self->fetching = offset;
    self->deadline = self->settings.timeout ? pl_now() + self->settings.timeout : PL_NONE;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->lock);
}

static void hang_up(PlDownload *self) {
    pthread_mutex_unlock(&self->lock);
    pl_http_close(&self->reply);
    pthread_mutex_lock(&self->lock);
}

static bool can_ask_again(const PlDownload *self) {
    return self->has_ranges || self->size >= 0;
}

/* A page that is made on request is dated as its reply is, which says nothing of its version. */
static const char *date_of(const PlHttpReply *reply) {
    const char *date = pl_http_header(reply->headers, "Last-Modified");
    return strcmp(date, pl_http_header(reply->headers, "Date")) == 0 ? "" : date;
}

static bool has_changed(const PlDownload *self) {
    const PlHttpReply *reply = &self->reply;
    if (self->size >= 0 && reply->size >= 0 && self->size != reply->size) return true;
    /* Each mirror has marks of its own for the same file. */
    if (!pl_url_is_home(&reply->url, &self->target) || strcmp(reply->url.path, self->target.path) != 0) return false;
    const char *tag = pl_http_header(reply->headers, "ETag"), *date = pl_http_header(reply->headers, "Last-Modified");
    if (*self->tag && *tag) return strcmp(self->tag, tag) != 0;
    return *self->date && *date && strcmp(self->date, date) != 0;
}

/* What names the version that is being read, or NULL. A weak ETag may not. */
static const char *version_of(const PlDownload *self) {
    if (!self->answered || !self->has_target) return NULL;
    if (*self->tag) return av_strstart(self->tag, "W/", NULL) ? NULL : self->tag;
    return *self->date ? self->date : NULL;
}

/* Later ranges go straight to where this one came from: a link may work only once, or lead to another mirror. */
static void keep_target(PlDownload *self) {
    const PlHttpReply *reply = &self->reply;
    self->target = reply->url;
    self->has_target = true;
    av_free(self->tag);
    av_free(self->date);
    self->tag = pl_must(av_strdup(pl_http_header(reply->headers, "ETag")));
    self->date = pl_must(av_strdup(date_of(reply)));
    if (reply->was_redirected) pl_session_note_redirect(self->settings.session, self->url, &reply->url);
}

/* Without the lock. */
static int request(PlDownload *self, int64_t from, PlFault *fault) {
    PlUrl first;
    if (!pl_url_parse(&first, self->url)) {
        return pl_fault_set(fault, AVERROR(EINVAL), "invalid-argument", "it is not a valid http or https URL");
    }
    PlHttpRequest request = {self->has_target ? &self->target : &first,
                             from,
                             self->end,
                             version_of(self),
                             &self->settings,
                             {must_give_up, self}};
    int error = pl_http_get(&self->reply, &request, fault);
    bool is_elsewhere = !pl_url_is_home(request.url, &first) || strcmp(request.url->path, first.path) != 0;
    bool may_come_back = error == AVERROR(EAGAIN) && (self->failures == 0 || self->reply.retry_after);
    if (error >= 0 || !is_elsewhere || may_come_back || must_give_up(self)) return error;

    /* The link has expired or its mirror has gone, and the first URL may lead to another. */
    request.url = &first;
    request.if_range = NULL;
    PlFault second = {0};
    if (pl_http_get(&self->reply, &request, &second) < 0) return error;
    return 0;
}

static void take_first_answer(PlDownload *self) {
    PlReader *reader = &self->reader;
    self->answered = true;
    self->answered_at = pl_now();
    self->size = self->reply.size;
    av_dict_copy(&self->headers, self->reply.headers, 0);
    reader->name = self->final_url = pl_url_text(&self->reply.url);
    reader->seekable = self->size >= 0;
    reader->random_access = reader->seekable && self->has_ranges;
    reader->live = !reader->seekable; /* until a demuxer knows better */
    if (self->buffering.stream == reader) pl_buffering_begin(&self->buffering, self->size);
}

static int ask(PlDownload *self, int64_t from, PlFault *fault) {
    if (self->answered && !can_ask_again(self)) {
        return pl_fault_set(fault, AVERROR(EFBIG), "limit",
                            "playing it means going back further than is kept, and the server cannot seek");
    }
    if (self->answered && !self->has_ranges) from = 0;
    self->brought = 0;
    self->was_idle = false;
    begin_wait(self, from);
    int error = request(self, from, fault);
    pthread_mutex_lock(&self->lock);
    if (error < 0) return error;
    if (self->answered && has_changed(self)) {
        return pl_fault_set(fault, AVERROR(ESTALE), "network", "it changed on the server while it was being read");
    }
    keep_target(self);
    /* To a server, all of a file need not be a range of it. */
    bool offers_ranges = from == 0 && self->reply.size >= 0 && !self->refused_range &&
                         av_stristr(pl_http_header(self->reply.headers, "Accept-Ranges"), "bytes");
    self->has_ranges = self->reply.is_range ? from - self->reply.offset <= MAX_SKIP : offers_ranges;
    self->refused_range |= !self->has_ranges;
    if (!self->answered) take_first_answer(self);
    return 0;
}

static int keep(PlDownload *self, int64_t offset, const uint8_t *data, int count) {
    if (!self->store) {
        int64_t capacity = self->has_ranges ? PL_STORE_SMALL
                           : self->size < 0 ? pl_store_capacity_for(data, count)
                                            : FFMIN(self->size, PL_STORE_LARGE);
        int error = pl_store_open(&self->store, capacity);
        if (error < 0) return error;
    }
    return pl_store_write(self->store, offset, data, count);
}

static int fetch_piece(PlDownload *self, int64_t needed, PlFault *fault) {
    uint8_t data[PIECE_SIZE];
    int64_t offset = self->reply.offset;
    begin_wait(self, offset);
    int count = pl_http_read(&self->reply, data, sizeof data);
    pthread_mutex_lock(&self->lock);
    /* A server may send less of a range than was asked for. If it tells no size, only asking on shows the end. */
    bool may_be_more = self->size >= 0 || (self->reply.range_end >= 0 && self->brought > 0);
    if (count == AVERROR_EOF && !may_be_more && offset >= self->reply.range_end) {
        self->size = offset;
        return 0;
    }
    bool is_whole_range = offset == self->reply.range_end && self->brought > 0;
    if (count == AVERROR_EOF && self->has_ranges && (is_whole_range || self->brought >= REAL_PROGRESS)) {
        self->failures = 0;
        hang_up(self);
        return 0;
    }
    if (count < 0) {
        return pl_fault_set(fault, can_ask_again(self) ? AVERROR(EAGAIN) : AVERROR(ECONNRESET), "network",
                            "the connection was lost after %" PRId64 " bytes", offset);
    }
    int error = keep(self, offset, data, count);
    if (error < 0) {
        return pl_fault_set(fault, error, pl_error_code(error, "write"), "it cannot be kept in a temporary file: %s",
                            av_err2str(error));
    }
    if (!self->done_at) self->fetched += count;
    self->brought += FFMAX(offset + count - needed, 0);
    if (self->brought >= REAL_PROGRESS) self->failures = 0;
    pl_buffering_advance(&self->buffering, count, held_until(self) - self->wanted);
    return 0;
}

static void recover(PlDownload *self, int error, const PlFault *fault) {
    bool overdue = is_overdue(self);
    self->deadline = PL_NONE;
    if (is_misplaced(self) || (overdue && self->was_idle && can_ask_again(self))) {
        /* Neither is the server's fault. */
    } else if (overdue) {
        time_out(self);
    } else if (error != AVERROR(EAGAIN) || self->failures >= self->settings.retries) {
        fail(self, fault);
    } else if (self->reply.retry_after > LONGEST_RETRY_AFTER) {
        PlFault busy;
        pl_fault_set(&busy, 0, "network", "%s, and asks to be left alone for %" PRId64 " s", fault->text,
                     self->reply.retry_after / PL_SECOND);
        fail(self, &busy);
    } else {
        /* A name that has never been found is more likely mistyped than away. */
        bool is_unknown = !self->answered && strcmp(fault->code, "not-found") == 0;
        int64_t delay = RETRY_DELAYS[FFMIN(self->failures, (int)FF_ARRAY_ELEMS(RETRY_DELAYS) - 1)];
        int64_t until = pl_now() + FFMAX(is_unknown ? delay / 10 : delay, self->reply.retry_after);
        self->failures++;
        while (!self->closed && pl_now() < until)
            pl_cond_wait(&self->changed, &self->lock, until);
    }
    hang_up(self);
}

static void rest(PlDownload *self) {
    int64_t since = pl_now();
    if (!self->done_at) self->done_at = since;
    self->deadline = PL_NONE;
    pl_buffering_end(&self->buffering);
    pthread_cond_broadcast(&self->changed);
    pthread_cond_wait(&self->changed, &self->lock);
    self->was_idle |= pl_now() - since > self->settings.timeout;
}

static void *run(void *argument) {
    PlDownload *self = argument;
    pthread_mutex_lock(&self->lock);
    while (!self->closed) {
        int64_t needed = self->fault.code ? -1 : next_needed(self);
        if (needed < 0) {
            rest(self);
        } else if (self->reply.is_open && !leads_to(self, self->reply.offset, needed)) {
            hang_up(self);
        } else {
            PlFault fault = {0};
            int error = self->reply.is_open ? fetch_piece(self, needed, &fault) : ask(self, needed, &fault);
            if (error < 0) recover(self, error, &fault);
        }
    }
    hang_up(self);
    pthread_mutex_unlock(&self->lock);
    release(self);
    return NULL;
}

/* ---- The reader ---- */

/* With the lock held. Returns 0 after a wait, or why there is no point in one. */
static int wait_for_news(PlDownload *self, int64_t until, const AVIOInterruptCB *interrupt) {
    /* The thread notices by itself, unless it is looking up a name. */
    int64_t deadline = self->deadline == PL_NONE ? PL_NONE : self->deadline + PL_SECOND / 2;
    if (deadline != PL_NONE && pl_now() >= deadline) time_out(self);
    if (interrupt->callback(interrupt->opaque)) return AVERROR_EXIT;
    if (self->fault.code) return AVERROR(EIO);
    pl_cond_wait(&self->changed, &self->lock, until == PL_NONE ? deadline : until);
    return 0;
}

static int read_at(PlReader *reader, int64_t offset, uint8_t *data, int size, const AVIOInterruptCB *interrupt) {
    PlDownload *self = (PlDownload *)reader;
    if (offset > INT64_MAX / 4) return AVERROR_EOF;
    pthread_mutex_lock(&self->lock);
    int64_t starves_at = pl_now() + (self->buffering.stream->live ? LIVE_PATIENCE : 0);
    self->wanted = offset;
    pthread_cond_broadcast(&self->changed);
    int result = 0;
    while (result == 0) {
        if (next_needed(self) < 0 && held_until(self) <= offset) result = AVERROR_EOF;
        if (result == 0) result = pl_store_read(self->store, offset, data, size);
        if (result != 0) break;
        bool starves = pl_now() >= starves_at;
        if (starves && !self->fault.code) pl_buffering_begin(&self->buffering, self->size - offset);
        result = wait_for_news(self, starves ? PL_NONE : starves_at, interrupt);
    }
    pthread_mutex_unlock(&self->lock);
    return result;
}

static int64_t known_size(PlReader *reader) {
    PlDownload *self = (PlDownload *)reader;
    pthread_mutex_lock(&self->lock);
    int64_t size = self->size;
    pthread_mutex_unlock(&self->lock);
    return size;
}

static void wake(PlReader *reader) {
    PlDownload *self = (PlDownload *)reader;
    pthread_mutex_lock(&self->lock);
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->lock);
}

int pl_download_wait(PlDownload *self, const AVIOInterruptCB *interrupt) {
    int error = 0;
    pthread_mutex_lock(&self->lock);
    while (!self->answered && !error)
        error = wait_for_news(self, PL_NONE, interrupt);
    pthread_mutex_unlock(&self->lock);
    return error;
}

int pl_download_settle(PlDownload *self, int64_t until, const AVIOInterruptCB *interrupt) {
    int error = 0;
    pthread_mutex_lock(&self->lock);
    while (!self->done_at && !error && pl_now() < until)
        error = wait_for_news(self, until, interrupt);
    pthread_mutex_unlock(&self->lock);
    return error == AVERROR_EXIT ? error : 0;
}

PlProgress pl_download_progress(PlDownload *self) {
    pthread_mutex_lock(&self->lock);
    int64_t until = self->done_at ? self->done_at : pl_now();
    PlProgress progress = {self->fetched, until - self->began_at, self->answered ? until - self->answered_at : 0,
                           self->done_at != 0, self->fault.code != NULL};
    pthread_mutex_unlock(&self->lock);
    return progress;
}

PlDownload *pl_download_start(const PlDownloadRequest *request) {
    PlDownload *self = PL_NEW(PlDownload);
    self->reader = (PlReader){.node = request->node,
                              .http = &self->settings,
                              .fault = &self->fault,
                              .read = read_at,
                              .size = known_size,
                              .wake = wake};
    self->references = 2;
    self->settings = *request->settings;
    self->settings.headers = av_strdup(request->settings->headers);
    self->settings.private_headers = av_strdup(request->settings->private_headers);
    self->settings.cookie = av_strdup(request->settings->cookie);
    pl_session_ref(self->settings.session);
    self->settings.home = av_strdup(request->settings->home);
    self->settings.trust.ca_file = av_strdup(request->settings->trust.ca_file);
    self->url = pl_must(av_strdup(request->url));
    self->wanted = av_clip64(request->start, 0, INT64_MAX / 4);
    self->end = request->end > self->wanted ? request->end : -1;
    /* The ranges of one file may each be a download of their own. */
    bool is_range = self->wanted > 0 || self->end >= 0;
    self->has_target = is_range && pl_session_find_redirect(self->settings.session, self->url, &self->target);
    self->began_at = pl_now();
    self->size = -1;
    self->deadline = PL_NONE;
    self->buffering.goals = request->settings->goals;
    self->buffering.stream = request->whole ? request->whole : &self->reader;
    pthread_mutex_init(&self->lock, NULL);
    pl_cond_init(&self->changed);

    pthread_t thread;
    if (pl_thread_start(&thread, "download", run, self)) {
        pthread_detach(thread);
    } else {
        self->references--;
        pl_fault_set(&self->fault, 0, "limit", "the system allows no more threads");
    }
    return self;
}

void pl_download_close(PlDownload *self) {
    if (!self) return;
    pthread_mutex_lock(&self->lock);
    pl_buffering_end(&self->buffering);
    self->buffering.stream = NULL;
    self->closed = true;
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->lock);
    release(self);
}

PlReader *pl_download_reader(PlDownload *download) {
    return &download->reader;
}

const PlDownload *pl_download_of(const PlReader *reader) {
    return (const PlDownload *)reader;
}

const AVDictionary *pl_download_headers(const PlDownload *download) {
    return download->headers;
}
