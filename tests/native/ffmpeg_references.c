/* Tells ThreadSanitizer of FFmpeg's reference counts, which it cannot see because FFmpeg is not instrumented.
 *
 * Without this, a thread that frees or reuses a buffer seems to race with those that have let go of it. These functions
 * stand in for libavutil's, for FFmpeg's other libraries too. They order the users of one buffer and nobody else, so
 * a true race still shows. */
#ifdef __SANITIZE_THREAD__

#include <dlfcn.h>
#include <libavutil/frame.h>
#include <sanitizer/tsan_interface.h>
#include <sched.h>
#include <stdatomic.h>

/* Makes the telling and the count's change one step. It orders nothing in the eyes of the sanitizer. */
static atomic_flag taken = ATOMIC_FLAG_INIT;
static _Thread_local int depth;

__attribute__((no_sanitize_thread)) static void enter(void) {
    if (depth++) return;
    while (atomic_flag_test_and_set(&taken))
        sched_yield();
}

__attribute__((no_sanitize_thread)) static void leave(void) {
    if (!--depth) atomic_flag_clear(&taken);
}

static void meet_at_buffer(const AVBufferRef *reference) {
    if (!reference) return;
    __tsan_acquire(reference->buffer);
    __tsan_release(reference->buffer);
}

static void meet_at_frame(const AVFrame *frame) {
    for (int i = 0; frame && i < AV_NUM_DATA_POINTERS; i++)
        meet_at_buffer(frame->buf[i]);
    for (int i = 0; frame && i < frame->nb_extended_buf; i++)
        meet_at_buffer(frame->extended_buf[i]);
    for (int i = 0; frame && i < frame->nb_side_data; i++)
        meet_at_buffer(frame->side_data[i]->buf);
    if (frame) meet_at_buffer(frame->opaque_ref);
    if (frame) meet_at_buffer(frame->hw_frames_ctx);
}

#define FIND_REAL(name) \
    static __typeof__(name) *real_##name; \
    __attribute__((constructor)) static void find_##name(void) { \
        real_##name = (__typeof__(name) *)dlsym(RTLD_NEXT, #name); \
    }

#define LETS_GO(name, Parameter, meeting) \
    FIND_REAL(name) \
    void name(Parameter it) { \
        enter(); \
        meeting; \
        real_##name(it); \
        leave(); \
    }

#define COUNTS(name, Parameter, meeting) \
    FIND_REAL(name) \
    int name(Parameter it) { \
        enter(); \
        meeting; \
        int result = real_##name(it); \
        leave(); \
        return result; \
    }

LETS_GO(av_buffer_unref, AVBufferRef **, meet_at_buffer(it ? *it : NULL))
LETS_GO(av_buffer_pool_uninit, AVBufferPool **, (void)0)
LETS_GO(av_frame_unref, AVFrame *, meet_at_frame(it))
LETS_GO(av_frame_free, AVFrame **, meet_at_frame(it ? *it : NULL))
COUNTS(av_buffer_is_writable, const AVBufferRef *, meet_at_buffer(it))
COUNTS(av_frame_is_writable, AVFrame *, meet_at_frame(it))

/* These copy before they let go, so they meet again afterwards, while a spare reference keeps the old bytes. */
FIND_REAL(av_buffer_make_writable)
int av_buffer_make_writable(AVBufferRef **reference) {
    if (av_buffer_is_writable(*reference)) return 0;
    AVBufferRef *spare = av_buffer_ref(*reference);
    int result = real_av_buffer_make_writable(reference);
    av_buffer_unref(&spare);
    return result;
}

FIND_REAL(av_frame_make_writable)
int av_frame_make_writable(AVFrame *frame) {
    if (av_frame_is_writable(frame)) return 0;
    AVFrame *spare = av_frame_clone(frame);
    int result = real_av_frame_make_writable(frame);
    av_frame_free(&spare);
    return result;
}

#endif
