/* What every file of the core needs. */
#ifndef PL_CORE_BASE_H
#define PL_CORE_BASE_H

#include "playline.h"

#include <libavutil/avutil.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stddef.h>

/* Marks what modules may call. Everything else is hidden. */
#define PL_API __attribute__((visibility("default")))
#define PL_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

#define PL_NONE INT64_MIN
#define PL_SECOND INT64_C(1000000000)
#define PL_MILLISECOND INT64_C(1000000)
#define PL_TIME_BASE ((AVRational){1, 1000000000})

/* Options are set on the JavaScript thread while streaming threads read them. */
typedef _Atomic int64_t PlInt;
typedef _Atomic double PlDouble;

/* What a push tells the pusher. */
typedef enum PlFlow {
    PL_OK,
    PL_NOT_LINKED,
    PL_FLUSHING, /* a flush or a stop has begun: unwind */
    PL_EOS, /* no more is wanted, or there is no more */
    PL_PULLING, /* the reader on offer was taken: push no bytes */
    PL_FAILED, /* an error has been posted */
} PlFlow;

typedef struct PlHost PlHost;
typedef struct PlNode PlNode;
typedef struct PlPad PlPad;
typedef struct PlItem PlItem;
typedef struct PlReader PlReader;

/* For small structures, whose size no input decides. Never NULL: as in the runtime, no memory for these is fatal. */
PL_API void *pl_must(void *allocated) __attribute__((returns_nonnull));
#define PL_NEW(type) ((type *)pl_must(av_mallocz(sizeof(type))))

/* CLOCK_MONOTONIC. */
PL_API int64_t pl_now(void);

/* A number that this process has not used before, for groups of streams and for formats. */
PL_API uint32_t pl_next_id(void);

/* `type` is one of pthread's. */
void pl_mutex_init(pthread_mutex_t *lock, int type);

/* Makes a condition variable whose deadlines are in pl_now's time. */
PL_API void pl_cond_init(pthread_cond_t *cond);

/* Waits for a signal, or until `deadline` unless that is PL_NONE. */
PL_API void pl_cond_wait(pthread_cond_t *cond, pthread_mutex_t *lock, int64_t deadline);

/* Starts a named thread that takes no signals, which are the runtime's business. */
PL_API bool pl_thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *argument);

#endif
