/* Reads an http or https URL. A file is offered as a reader. Radio is pushed, so that its titles keep their places. */
#include "core/source.h"
#include "modules/network/download.h"
#include "modules/network/icy.h"

#include <libavutil/avstring.h>
#include <stdlib.h>
#include <string.h>

/* A station that sent this much before it dropped starts the count of retries again. */
enum { STEADY_RADIO_BYTES = 64 << 10 };

typedef struct HttpSource {
    PlSource source;
    char *url;
    PlHttpSettings settings; /* its texts are options */
    atomic_bool strict;
    PlInt timeout, retries, block_size;
    PlInt buffer_time, least_buffer_size, usual_buffer_size;
    PlInt offset, size; /* the size is -1 while unknown */

    PlDownload *download; /* changed by the source's thread, under the node's lock */

    /* The source's thread. */
    bool is_radio;
    PlIcy icy;
    int failures;
} HttpSource;

static int has_stopped(void *node) {
    return ((PlNode *)node)->stopped;
}

static int request(HttpSource *self) {
    PlNode *node = &self->source.node;
    self->settings.trust.any_certificate = !self->strict;
    self->settings.timeout = self->timeout * PL_SECOND;
    self->settings.retries = (int)self->retries;
    self->settings.goals = (PlBufferingGoals){self->buffer_time, self->least_buffer_size, self->usual_buffer_size};
    PlDownload *download =
        pl_download_start(&(PlDownloadRequest){.url = self->url, .settings = &self->settings, .node = node});
    pl_lock(node);
    FFSWAP(PlDownload *, self->download, download);
    pl_unlock(node);
    pl_download_close(download);

    self->offset = 0;
    int error = pl_download_wait(self->download, &(AVIOInterruptCB){has_stopped, node});
    if (error < 0) return error;
    pl_icy_restart(&self->icy, strtoll(pl_http_header(pl_download_headers(self->download), "icy-metaint"), NULL, 10));
    return 0;
}

static PlFlow open_url(PlSource *source) {
    static const char *const station_tags[] = {"icy-name", "icy-genre", "icy-url", "icy-description"};
    HttpSource *self = (HttpSource *)source;
    int error = request(self);
    PlReader *reader = pl_download_reader(self->download);
    if (error < 0) return pl_reader_fail(reader, &source->node, error);

    for (size_t i = 0; i < FF_ARRAY_ELEMS(station_tags); i++) {
        const char *value = pl_http_header(pl_download_headers(self->download), station_tags[i]);
        if (*value) av_dict_set(&self->icy.tags, station_tags[i], value, 0);
    }
    self->is_radio = self->icy.interval || (self->icy.tags && !reader->seekable);
    if (self->is_radio) reader->live = true;
    if (!self->is_radio && reader->seekable) self->size = reader->size(reader);
    return PL_OK;
}

static PlFlow begin(PlSource *source) {
    HttpSource *self = (HttpSource *)source;
    source->segment.in_bytes = true;
    if (self->is_radio) return pl_icy_push_tags(&self->icy, source->node.src);
    if (source->num_buffers >= 0) return PL_OK;
    PlItem *offer = pl_item_new(PL_ITEM_READER);
    offer->reader = pl_download_reader(self->download);
    pl_node_ref(&source->node);
    return pl_pad_push(source->node.src, offer);
}

/* Radio cannot be resumed where it broke off, but it can be joined again. */
static PlFlow recover(HttpSource *self, int error) {
    const PlReader *reader = pl_download_reader(self->download);
    bool was_dropped = error == AVERROR(EIO) && reader->fault->code && strcmp(reader->fault->code, "network") == 0;
    if (self->offset >= STEADY_RADIO_BYTES) self->failures = 0;
    if (self->is_radio && !reader->seekable && was_dropped && self->failures++ < self->retries) error = request(self);
    return error < 0 ? pl_reader_fail(pl_download_reader(self->download), &self->source.node, error) : PL_OK;
}

static PlFlow produce(PlSource *source) {
    HttpSource *self = (HttpSource *)source;
    PlPad *src = source->node.src;
    PlReader *reader = pl_download_reader(self->download);
    int64_t size = self->block_size;
    if (source->segment.stop != PL_NONE) size = FFMIN(size, source->segment.stop - self->offset);
    if (size <= 0) return PL_EOS;
    PlItem *block = pl_item_new_bytes((int)size);
    if (!block) return pl_fail(&source->node, "limit", "there is no memory to hold it");

    AVIOInterruptCB interrupt = {pl_source_interrupted, source};
    int count = reader->read(reader, self->offset, block->packet->data, (int)size, &interrupt);
    if (count < 0) {
        pl_item_unref(block);
        return count == AVERROR_EOF ? PL_EOS : recover(self, count);
    }
    self->offset += count;
    av_shrink_packet(block->packet, count);
    if (!self->icy.interval) return pl_source_push(source, src, block);
    source->pushed++;
    PlFlow flow = pl_icy_push(&self->icy, src, block->packet->data, count);
    pl_item_unref(block);
    return flow;
}

static PlFlow seek(PlSource *source, const PlSeek *seek) {
    ((HttpSource *)source)->offset = seek->start;
    source->segment.in_bytes = true;
    return PL_OK;
}

static void wake(PlNode *node) {
    HttpSource *self = (HttpSource *)node;
    pl_lock(node);
    PlReader *reader = self->download ? pl_download_reader(self->download) : NULL;
    if (reader) reader->wake(reader);
    pl_unlock(node);
}

static PlFlow start(PlNode *node) {
    return ((HttpSource *)node)->url ? PL_OK : pl_fail(node, "not-found", "no \"location\" is set");
}

static void init(PlNode *node) {
    static const PlSourceClass class = {.open = open_url, .begin = begin, .produce = produce, .seek = seek};
    HttpSource *self = (HttpSource *)node;
    self->source.class = &class;
    self->size = -1;
    self->settings.session = pl_session_new();
}

static void destroy(PlNode *node) {
    HttpSource *self = (HttpSource *)node;
    pl_download_close(self->download);
    pl_session_unref(self->settings.session);
    av_dict_free(&self->icy.tags);
}

static const PlOption options[] = {
    PL_OPTION("url", FIXED_TEXT, HttpSource, url),
    PL_OPTION("home", FIXED_TEXT, HttpSource, settings.home),
    PL_OPTION("headers", FIXED_TEXT, HttpSource, settings.headers),
    PL_OPTION("private-headers", FIXED_TEXT, HttpSource, settings.private_headers),
    PL_OPTION("cookie", FIXED_TEXT, HttpSource, settings.cookie),
    PL_OPTION("ssl-ca-file", FIXED_TEXT, HttpSource, settings.trust.ca_file),
    PL_OPTION("ssl-strict", BOOL, HttpSource, strict),
    PL_OPTION("timeout", INT, HttpSource, timeout),
    PL_OPTION("retries", INT, HttpSource, retries),
    PL_OPTION("buffer-time", INT, HttpSource, buffer_time),
    PL_OPTION("least-buffer-size", INT, HttpSource, least_buffer_size),
    PL_OPTION("usual-buffer-size", INT, HttpSource, usual_buffer_size),
    PL_OPTION("blocksize", INT, HttpSource, block_size),
    PL_OPTION("offset", INT, HttpSource, offset),
    PL_OPTION("size", INT, HttpSource, size),
    {0},
};

static const PlNodeClass http_source = {
    .name = "http-source",
    .size = sizeof(HttpSource),
    .base = &pl_source_base,
    .options = options,
    .init = init,
    .start = start,
    .wake = wake,
    .destroy = destroy,
};
PL_REGISTER_NODE(http_source)
