/* The cues that are showing or still to come, in order, each at its place in the video's running time.
 *
 * The two streams may come from different files, and their segments then differ: a keyframe seek moves only the
 * video's, and a file may be added in mid-play. So cues are placed by their stream time in the video's segment. */
#ifndef PL_ASS_SCHEDULE_H
#define PL_ASS_SCHEDULE_H

#include "modules/ass/cue.h"

/* Starts zeroed. All under its owner's lock. */
typedef struct Schedule {
    Cue *first, *last;
    Cue *unannounced; /* the first of those that have not been; all after it have not been either */
    int64_t memory;

    bool has_video; /* the fields below are set */
    Pass video;
    PlSegment anchor; /* the video's segment that the first pass of the subtitles goes with */
} Schedule;

/* The running time of a stream time, or CUE_NEVER if the video has yet to reach that pass. */
int64_t schedule_place(const Schedule *schedule, const Pass *pass, int64_t time);
/* The video has begun a segment. */
void schedule_follow(Schedule *schedule, const PlSegment *segment, uint32_t seqnum);

/* Takes `cue`, whose `pass` is set. */
void schedule_add(Schedule *schedule, Cue *cue);
/* Whether any of it lies in its segment. */
bool schedule_includes(const Cue *cue);
/* Nothing that it has now shows from the running time `time` on. */
void schedule_cut(Schedule *schedule, int64_t time);
/* Drops the cues that have been announced and are hidden by the running time `time`. */
void schedule_prune(Schedule *schedule, int64_t time);
void schedule_clear(Schedule *schedule);

#endif
