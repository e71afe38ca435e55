/* A remote file as a PlReader. A thread of its own fetches what lies ahead of the latest read: by Range where the
 * server has it, and otherwise in order, into a spool. Nobody waits for that thread, which may be stuck in a name
 * look-up. */
#ifndef PL_NETWORK_DOWNLOAD_H
#define PL_NETWORK_DOWNLOAD_H

#include "modules/network/http.h"

typedef struct PlDownload PlDownload;

typedef struct PlDownloadRequest {
    const char *url;
    const PlHttpSettings *settings;
    int64_t start, end; /* the part that will be read; an `end` of 0 for all the rest */
    PlNode *node; /* posts "buffering", with "percent" and "live" */
    PlReader *whole; /* the playlist that it is a part of, or NULL */
} PlDownloadRequest;

/* How fast it came, from the request until it first had all that was needed. */
typedef struct PlProgress {
    int64_t bytes, time;
    int64_t time_answered; /* the part of `time` since the server answered; 0 until it has */
    bool is_done, has_failed;
} PlProgress;

/* Copies the request's URL and settings. Its node and reader must last until the close. */
PlDownload *pl_download_start(const PlDownloadRequest *request);
/* Never waits. Accepts NULL. */
void pl_download_close(PlDownload *download);

/* Its `wake` and `fault` serve from the start; the rest once the server has answered. */
PlReader *pl_download_reader(PlDownload *download);
/* For a reader that has `http`. */
const PlDownload *pl_download_of(const PlReader *reader);
/* Waits for the server's answer. Returns as a read does, with 0 for success. */
int pl_download_wait(PlDownload *download, const AVIOInterruptCB *interrupt);
/* Any thread. */
PlProgress pl_download_progress(PlDownload *download);
/* Waits until `until` at most, for the download to be done or to fail. Returns AVERROR_EXIT if it is interrupted. */
int pl_download_settle(PlDownload *download, int64_t until, const AVIOInterruptCB *interrupt);
/* Those of the server's answer. */
const AVDictionary *pl_download_headers(const PlDownload *download);

#endif
