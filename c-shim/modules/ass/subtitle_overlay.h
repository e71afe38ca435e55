/* Draws subtitles on video, and announces each as it shows. Three threads meet here: the subtitles' decodes them into
 * a schedule, the video's draws from it, and the node's own announces cues and ends the stream after the last. */
#ifndef PL_ASS_SUBTITLE_OVERLAY_H
#define PL_ASS_SUBTITLE_OVERLAY_H

#include "media/video_filter.h"
#include "modules/ass/painter.h"
#include "modules/ass/schedule.h"

/* A subtitle stream that says nothing for this long is no longer waited for. */
#define OVERLAY_PATIENCE (5 * PL_SECOND)

typedef struct SubtitleOverlay {
    PlVideoFilter filter;
    char *font;
    atomic_bool silent;
    PlInt epoch; /* counts the times that the schedule was cleared; a cue of an earlier one is stale */

    /* TypeScript sets these whenever it is sent "survey". */
    atomic_bool keeps_time; /* a sink of the pipeline follows the clock */
    atomic_bool expects_video;
    atomic_bool expects_subtitles; /* from a file or a container, which go on to their end without fail */
    PlInt duration; /* of the media; negative if unknown */

    /* The subtitles' thread. */
    CueDecoder decoder;
    bool is_new_stream, has_overflowed;

    /* The video's thread. */
    Painter painter;
    Cue **showing;
    int showing_count;
    int64_t picture_time; /* in stream time */

    /* Under the lock: the subtitles. */
    Schedule schedule;
    Pass pass;
    bool has_pass;
    int64_t known_until; /* the stream time before which no more cues of the pass will start, or PL_NONE */
    bool subtitles_ended;
    bool is_awaited; /* they say how far they have got, so a picture can wait for them */
    int64_t heard_at; /* in pl_now's time */
    int64_t joined_at; /* the running time at which the track was chosen, or PL_NONE */

    /* Under the lock: the video. */
    int64_t drawn, reached; /* the running times at which the latest picture starts and ends, or PL_NONE */
    PlItem *end; /* its EOS, held back for the cues that are left */
    bool is_clock_stale; /* from a flush until the new base time */

    /* Under the lock: the output. */
    bool has_video; /* the video's thread has come, and the output is its own but for the end */
    bool is_pushing; /* the node's thread is */
    bool is_surveyed, has_prerolled, has_ended; /* since the latest flush */
    uint32_t flush_to_end; /* with no video: a flush of the output that awaits its flush-stop, or 0 */
} SubtitleOverlay;

/* With the lock held, which it lets go meanwhile. `pad` may be NULL. */
void overlay_survey(SubtitleOverlay *self, PlPad *pad);
/* With the lock held. The running time by the clock, as sinks present it. */
int64_t overlay_now(SubtitleOverlay *self);
/* The node's own thread. */
void overlay_announce(PlNode *node);

#endif
