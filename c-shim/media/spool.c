#include "media/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <libavutil/avstring.h>
#include <stdlib.h>
#include <unistd.h>

enum { READ_AHEAD = 1 << 20 };

struct PlSpool {
    PlReader reader;
    int file; /* a ring */
    int64_t capacity;

    pthread_mutex_t lock; /* also held for the file */
    pthread_cond_t changed;
    int64_t written, wanted;
    bool finished;
};

static int open_unnamed_file(void) {
    const char *folder = getenv("TMPDIR");
    char *path = pl_must(av_asprintf("%s/playline-spool-XXXXXX", folder && *folder ? folder : "/tmp"));
    int file = mkostemp(path, O_CLOEXEC);
    int error = errno;
    if (file >= 0) unlink(path);
    av_free(path);
    return file >= 0 ? file : AVERROR(error);
}

static int up_to_wrap(const PlSpool *spool, int64_t offset, int64_t size) {
    return (int)FFMIN(size, spool->capacity - offset % spool->capacity);
}

static int read_at(PlReader *reader, int64_t offset, uint8_t *data, int size, const AVIOInterruptCB *interrupt) {
    PlSpool *spool = (PlSpool *)reader;
    pthread_mutex_lock(&spool->lock);
    spool->wanted = offset;
    pthread_cond_broadcast(&spool->changed);
    while (offset >= spool->written && !spool->finished && !interrupt->callback(interrupt->opaque)) {
        pthread_cond_wait(&spool->changed, &spool->lock);
    }
    int result = spool->finished ? AVERROR_EOF : AVERROR_EXIT;
    if (offset < spool->written - spool->capacity) {
        result = AVERROR(EFBIG);
    } else if (offset < spool->written) {
        int count = up_to_wrap(spool, offset, FFMIN(size, spool->written - offset));
        result = (int)pread(spool->file, data, count, offset % spool->capacity);
        if (result <= 0) result = AVERROR(EIO);
    }
    pthread_mutex_unlock(&spool->lock);
    return result;
}

static int64_t final_size(PlReader *reader) {
    PlSpool *spool = (PlSpool *)reader;
    pthread_mutex_lock(&spool->lock);
    int64_t size = spool->finished ? spool->written : -1;
    pthread_mutex_unlock(&spool->lock);
    return size;
}

static void wake(PlReader *reader) {
    PlSpool *spool = (PlSpool *)reader;
    pthread_mutex_lock(&spool->lock);
    pthread_cond_broadcast(&spool->changed);
    pthread_mutex_unlock(&spool->lock);
}

int pl_spool_open(PlSpool **result, PlNode *owner, int64_t capacity) {
    int file = open_unnamed_file();
    if (file < 0) return file;
    PlSpool *spool = *result = PL_NEW(PlSpool);
    spool->reader = (PlReader){.node = owner, .read = read_at, .size = final_size, .wake = wake};
    spool->file = file;
    spool->capacity = capacity;
    pthread_mutex_init(&spool->lock, NULL);
    pl_cond_init(&spool->changed);
    return 0;
}

void pl_spool_free(PlSpool *spool) {
    if (!spool) return;
    close(spool->file);
    pthread_mutex_destroy(&spool->lock);
    pthread_cond_destroy(&spool->changed);
    av_free(spool);
}

PlReader *pl_spool_reader(PlSpool *spool) {
    return &spool->reader;
}

int pl_spool_write(PlSpool *spool, PlPad *pad, const uint8_t *data, int size) {
    int error = 0;
    pthread_mutex_lock(&spool->lock);
    while (size > 0 && !error) {
        if (pl_pad_is_flushing(pad)) {
            error = AVERROR_EXIT;
        } else if (spool->written - spool->wanted >= READ_AHEAD) {
            pthread_cond_wait(&spool->changed, &spool->lock);
        } else {
            int count = up_to_wrap(spool, spool->written, FFMIN(size, READ_AHEAD));
            count = (int)pwrite(spool->file, data, count, spool->written % spool->capacity);
            if (count < 0) {
                error = AVERROR(errno);
                break;
            }
            spool->written += count;
            data += count;
            size -= count;
            pthread_cond_broadcast(&spool->changed);
        }
    }
    pthread_mutex_unlock(&spool->lock);
    return error;
}

void pl_spool_finish(PlSpool *spool) {
    pthread_mutex_lock(&spool->lock);
    spool->finished = true;
    pthread_cond_broadcast(&spool->changed);
    pthread_mutex_unlock(&spool->lock);
}
