#include "core/base.h"
#include "core/linux.h"

#include "core/spares.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

void *pl_must(void *allocated) {
    if (allocated) return allocated;
    fputs("playline: out of memory\n", stderr);
    abort();
}

int64_t pl_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * PL_SECOND + now.tv_nsec;
}

uint32_t pl_next_id(void) {
    static atomic_uint latest;
    return ++latest;
}

void pl_mutex_init(pthread_mutex_t *lock, int type) {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, type);
    pthread_mutex_init(lock, &attributes);
    pthread_mutexattr_destroy(&attributes);
}

void pl_cond_init(pthread_cond_t *cond) {
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(cond, &attributes);
    pthread_condattr_destroy(&attributes);
}

void pl_cond_wait(pthread_cond_t *cond, pthread_mutex_t *lock, int64_t deadline) {
    if (deadline == PL_NONE) {
        pthread_cond_wait(cond, lock); // NOLINT(bugprone-spuriously-wake-up-functions,cert-con*): callers loop
    } else if (deadline > 0) {
        pthread_cond_timedwait(cond, lock, &(struct timespec){deadline / PL_SECOND, deadline % PL_SECOND});
    }
}

typedef struct ThreadStart {
    char name[16];
    void *(*run)(void *);
    void *argument;
} ThreadStart;

static void *run_named(void *argument) {
    ThreadStart start = *(ThreadStart *)argument;
    av_free(argument);
    pl_name_this_thread(start.name);
    void *result = start.run(start.argument);
    pl_spares_leave();
    return result;
}

bool pl_thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *argument) {
    ThreadStart *start = PL_NEW(ThreadStart);
    *start = (ThreadStart){.run = run, .argument = argument};
    snprintf(start->name, sizeof start->name, "pl:%s", name);

    /* A push recurses through every element up to the next queue, and a runtime may have lowered the default. */
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, (size_t)8 << 20);

    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    bool started = pthread_create(thread, &attributes, run_named, start) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    if (!started) av_free(start);
    return started;
}
