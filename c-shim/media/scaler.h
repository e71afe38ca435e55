/* Converts and scales pictures with libswscale, minding colour matrix and range. From HDR to a format that is not,
 * it maps the tones. */
#ifndef PL_MEDIA_SCALER_H
#define PL_MEDIA_SCALER_H

#include "media/colour.h"

/* Starts zeroed. One thread at a time. It sets itself up again whenever either format changes. */
typedef struct PlScaler {
    int flags; /* SWS_BILINEAR and the like; 0 is bicubic */
    const double *shape; /* NULL, or the two constant parameters of that kernel */
    bool exact; /* takes more time where that rounds better */

    struct SwsContext *context;
    PlVideoFormat from, to;
    int context_flags;
    const double *context_shape;
    struct PlDetour *detour; /* for a conversion that takes two steps */
} PlScaler;

/* Writes `frame`, which is in the format `from`, to `data` in the format `to`. Returns 0 or an AVERROR.
 * Vector code may write past a row's end, up to a multiple of 16 pixels, where the stride leaves room for that. */
PL_API int pl_scaler_run(PlScaler *scaler, const PlVideoFormat *from, const AVFrame *frame, const PlVideoFormat *to,
                         uint8_t *const data[4], const int stride[4]);
PL_API void pl_scaler_clear(PlScaler *scaler);

#endif
