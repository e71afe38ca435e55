/* How timestamps map to stream time (the position in the media) and to running time (what sinks wait on). */
#ifndef PL_CORE_SEGMENT_H
#define PL_CORE_SEGMENT_H

#include "core/base.h"

typedef struct PlSegment {
    int64_t start, stop; /* the timestamps to present; `stop` may be PL_NONE */
    int64_t time; /* the stream time of `start` */
    int64_t base; /* the running time of `start` */
    double rate; /* the speed that sinks are to apply; positive */
    double applied_rate; /* the speed that the timestamps already reflect */
    bool in_bytes; /* `start` is an offset in a file, where the bytes that follow belong */
    bool ends_with_buffer; /* with no `stop`, the container vouches that it ends where its last buffer does */
} PlSegment;

#define PL_SEGMENT_INIT ((PlSegment){.stop = PL_NONE, .rate = 1, .applied_rate = 1})

static inline int64_t pl_scale_time(int64_t time, double factor) {
    return factor == 1 ? time : (int64_t)av_clipd((double)time * factor, -9e18, 9e18);
}

/* These map PL_NONE to PL_NONE, and extend the segment's line to times outside it. */
static inline int64_t pl_segment_running_time(const PlSegment *segment, int64_t pts) {
    if (pts == PL_NONE) return PL_NONE;
    return av_sat_add64(segment->base, pl_scale_time(av_sat_sub64(pts, segment->start), 1 / segment->rate));
}

static inline int64_t pl_segment_stream_time(const PlSegment *segment, int64_t pts) {
    if (pts == PL_NONE) return PL_NONE;
    return av_sat_add64(segment->time, pl_scale_time(av_sat_sub64(pts, segment->start), segment->applied_rate));
}

static inline int64_t pl_segment_pts_at(const PlSegment *segment, int64_t running_time) {
    if (running_time == PL_NONE) return PL_NONE;
    return av_sat_add64(segment->start, pl_scale_time(av_sat_sub64(running_time, segment->base), segment->rate));
}

#endif
