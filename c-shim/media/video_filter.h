/* The base of nodes that change raw video a picture at a time, and that pass it on untouched when there is nothing to
 * do. A picture whose format has no components (see components.h) is made RGBA before it is worked on. */
#ifndef PL_MEDIA_VIDEO_FILTER_H
#define PL_MEDIA_VIDEO_FILTER_H

#include "core/node.h"
#include "media/picture_copy.h"
#include "media/picture_pool.h"
#include "media/scaler.h"

typedef struct PlVideoFilter PlVideoFilter;

typedef enum PlPlan { PL_PLAN_PASS, PL_PLAN_WORK, PL_PLAN_FAILED } PlPlan;

/* Streaming thread. */
typedef struct PlVideoFilterClass {
    /* Runs for each format and before each picture, which is when to read options. Changes `video` into what is to
     * come out. Fails through pl_fail. */
    PlPlan (*plan)(PlVideoFilter *filter, PlVideoFormat *video);
    /* Follows PL_PLAN_WORK. Takes `picture`, and pushes what it makes of it. */
    PlFlow (*work)(PlVideoFilter *filter, PlItem *picture);
} PlVideoFilterClass;

struct PlVideoFilter {
    PlNode node;
    const PlVideoFilterClass *class; /* set in the node's `init` */
    PlVideoFormat input, output; /* of `work` */

    PlScaler scaler;
    PlPicturePool converted, pool;
};

extern PL_API const PlNodeClass pl_video_filter_base;

/* A picture to write in the output format, with the times of `source`. Posts an error if it returns NULL. */
PL_API PlItem *pl_video_filter_new_picture(PlVideoFilter *filter, const PlItem *source);
/* Takes `picture`, and returns one whose pixels may be changed. Posts an error if it returns NULL. */
PL_API PlItem *pl_video_filter_own_picture(PlVideoFilter *filter, PlItem *picture);

#endif
