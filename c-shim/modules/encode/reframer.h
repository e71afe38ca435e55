/* H.264, H.265 and AAC are framed in two ways. In band, the stream describes itself: start codes and parameter sets, or
 * ADTS headers. Out of band, its format holds the description, as MP4 and Matroska want. */
#ifndef PL_ENCODE_REFRAMER_H
#define PL_ENCODE_REFRAMER_H

#include "core/item.h"

typedef enum PlFraming { PL_FRAMING_KEPT, PL_FRAMING_IN_BAND, PL_FRAMING_OUT_OF_BAND } PlFraming;

/* Starts zeroed. One thread at a time. Other codecs pass as they are. */
typedef struct PlReframer {
    PlFormat *output; /* known once a buffer has come out */

    PlFormat *input;
    PlFraming framing;
    struct AVBSFContext *filter;
    int (*convert)(struct PlReframer *reframer, AVPacket *packet);
} PlReframer;

/* Starts afresh. With no `input`, it only frees what it holds. */
void pl_reframer_reset(PlReframer *reframer, PlFormat *input, PlFraming framing);

/* Replaces `*buffer`, with NULL if it comes before the stream's description or on failure. Returns 0 or an AVERROR. */
int pl_reframer_run(PlReframer *reframer, PlItem **buffer);

/* Puts the parameter sets before a buffer that has just come out, if that is in band and lacks them. */
int pl_reframer_repeat_description(const PlReframer *reframer, PlItem *buffer);

#endif
