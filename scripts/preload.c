/* Loads the core, and so FFmpeg's libraries, on a thread of its own. It needs no library but libc, so the tarball's
 * entries can call it first of all. A later dlopen of the core waits for this one. See ffi/runtime/preload.ts. */
#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

static pthread_t loader;
static char core[PATH_MAX];

static void *load(void *unused) {
    (void)unused;
    return dlopen(core, RTLD_LAZY);
}

/* A process must not end in the middle of a library's set-up. */
static void wait_for_loader(void) {
    pthread_join(loader, NULL);
}

void pl_preload(const char *path);

void pl_preload(const char *path) {
    static atomic_flag has_begun = ATOMIC_FLAG_INIT;
    if (atomic_flag_test_and_set(&has_begun) || snprintf(core, sizeof core, "%s", path) >= (int)sizeof core) return;
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    if (pthread_create(&loader, NULL, load, NULL) == 0) (void)atexit(wait_for_loader);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}
