#include "media/spool.h"

#include "media/byte_store.h"

#include <errno.h>
#include <libavutil/fifo.h>

enum { READ_AHEAD = 1 << 20, MAX_WAITING_TAGS = 256 };

typedef struct Mark {
    int64_t offset;
    AVDictionary *tags;
} Mark;

struct PlSpool {
    PlReader reader;
    PlFault fault;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    /* Under `lock`. */
    PlByteStore *store; /* from the first byte on */
    AVFifo *marks;
    int64_t capacity, written, wanted;
    bool finished;
};

static int read_at(PlReader *reader, int64_t offset, uint8_t *data, int size, const AVIOInterruptCB *interrupt) {
    PlSpool *spool = (PlSpool *)reader;
    pthread_mutex_lock(&spool->lock);
    spool->wanted = offset;
    pthread_cond_broadcast(&spool->changed);
    while (offset >= spool->written && !spool->finished && !interrupt->callback(interrupt->opaque)) {
        pthread_cond_wait(&spool->changed, &spool->lock);
    }
    int result = spool->finished ? AVERROR_EOF : AVERROR_EXIT;
    if (offset < spool->written) result = pl_store_read(spool->store, offset, data, size);
    if (result == 0) {
        result = pl_fault_set(&spool->fault, AVERROR(EFBIG), "limit",
                              "playing it means going back further than the %d MiB that are kept",
                              (int)(spool->capacity >> 20));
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

static bool take_tags(PlReader *reader, int64_t offset, AVDictionary **tags) {
    PlSpool *spool = (PlSpool *)reader;
    bool found = false;
    pthread_mutex_lock(&spool->lock);
    for (Mark mark; av_fifo_peek(spool->marks, &mark, 1, 0) >= 0 && mark.offset <= offset; found = true) {
        av_fifo_drain2(spool->marks, 1);
        av_dict_copy(tags, mark.tags, 0);
        av_dict_free(&mark.tags);
    }
    pthread_mutex_unlock(&spool->lock);
    return found;
}

PlSpool *pl_spool_new(PlNode *owner) {
    PlSpool *spool = PL_NEW(PlSpool);
    spool->reader = (PlReader){.node = owner,
                               .fault = &spool->fault,
                               .read = read_at,
                               .size = final_size,
                               .wake = wake,
                               .take_tags = take_tags};
    spool->marks = pl_must(av_fifo_alloc2(MAX_WAITING_TAGS, sizeof(Mark), 0));
    pthread_mutex_init(&spool->lock, NULL);
    pl_cond_init(&spool->changed);
    return spool;
}

void pl_spool_free(PlSpool *spool) {
    if (!spool) return;
    for (Mark mark; av_fifo_read(spool->marks, &mark, 1) >= 0;)
        av_dict_free(&mark.tags);
    av_fifo_freep2(&spool->marks);
    pl_store_free(spool->store);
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
    if (!spool->store && size > 0) {
        spool->capacity = pl_store_capacity_for(data, size);
        error = pl_store_open(&spool->store, spool->capacity);
    }
    while (size > 0 && !error) {
        if (pl_pad_is_flushing(pad)) {
            error = AVERROR_EXIT;
        } else if (spool->written - spool->wanted >= READ_AHEAD) {
            pthread_cond_wait(&spool->changed, &spool->lock);
        } else {
            int count = FFMIN(size, READ_AHEAD);
            error = pl_store_write(spool->store, spool->written, data, count);
            if (!error) spool->written += count;
            data += count;
            size -= count;
            pthread_cond_broadcast(&spool->changed);
        }
    }
    pthread_mutex_unlock(&spool->lock);
    return error;
}

void pl_spool_write_tags(PlSpool *spool, const AVDictionary *tags) {
    pthread_mutex_lock(&spool->lock);
    Mark mark = {0};
    /* When it is full, the oldest tags come late, with these. */
    if (!av_fifo_can_write(spool->marks)) av_fifo_read(spool->marks, &mark, 1);
    mark.offset = spool->written;
    av_dict_copy(&mark.tags, tags, 0);
    av_fifo_write(spool->marks, &mark, 1);
    pthread_mutex_unlock(&spool->lock);
}

void pl_spool_finish(PlSpool *spool) {
    pthread_mutex_lock(&spool->lock);
    spool->finished = true;
    pthread_cond_broadcast(&spool->changed);
    pthread_mutex_unlock(&spool->lock);
}
