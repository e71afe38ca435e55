/* All that is Linux's own. The rest of the shim is C11 and POSIX, with the socket flags that the BSDs share. */
#ifndef PL_CORE_LINUX_H
#define PL_CORE_LINUX_H

#include <pthread.h>
#include <sys/eventfd.h>
#include <sys/mman.h>

#define PL_OPTICAL_DRIVES "/dev/sr[0-9]*"
#define PL_GPU_DEVICES "/dev/{dri/renderD*,nvidiactl}"
#define PL_ALSA_LIBRARY "libasound.so.2"

/* Spins a little before it sleeps. */
#define PL_MUTEX_BRIEF PTHREAD_MUTEX_ADAPTIVE_NP
#define PL_CHECKED_MUTEX_INITIALIZER PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP

/* A bell is a descriptor that polls as readable from a ring until it is silenced. Negative on failure. */
static inline int pl_bell_new(void) {
    return eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
}

static inline void pl_bell_ring(int bell) {
    eventfd_write(bell, 1);
}

static inline void pl_bell_silence(int bell) {
    eventfd_read(bell, &(eventfd_t){0});
}

/* A file that lives in memory and has no path. Negative on failure. */
static inline int pl_memory_file(const char *name) {
    return memfd_create(name, MFD_CLOEXEC);
}

static inline void pl_name_this_thread(const char *name) {
    pthread_setname_np(pthread_self(), name);
}

#endif
