/* Between the two halves of reading a DASH manifest. */
#ifndef PL_NETWORK_DASH_H
#define PL_NETWORK_DASH_H

#include "modules/network/manifest.h"
#include "modules/network/xml.h"

/* No time in a manifest is taken to be more than this, so that a few can be added. It is past the year 2100. */
#define DASH_LATEST (INT64_C(4600000000) * PL_SECOND)

/* One representation within one period. */
typedef struct DashPlace {
    const Xml *levels[3]; /* the representation, its adaptation set and its period */
    int64_t start, end; /* of the period; `end` is PL_NONE if it is not known */
    bool is_last;
    int64_t earliest, latest; /* of a live stream, the times between which segments are available; else PL_NONE */
} DashPlace;

/* dash_segments.c. Appends the segments that it has there. */
int dash_list_segments(Manifest *manifest, const DashPlace *place, Segments *segments);

/* Never negative. `text` may be NULL. */
int64_t dash_count(const char *text, int64_t fallback);

#endif
