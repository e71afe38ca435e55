/* Writes a container with libavformat, as bytes pushed from a pad. To go back to its header, it pushes a byte segment.
 */
#ifndef PL_ENCODE_CONTAINER_H
#define PL_ENCODE_CONTAINER_H

#include "core/pad.h"
#include "modules/encode/reframer.h"

/* One thread at a time, with no lock held. Failures are posted as errors of the pad's node. */
typedef struct PlContainer PlContainer;

/* `settings` are fields: libavformat's options, and these.
 *   name      libavformat's name for the container
 *   caps      of the bytes
 *   seekable  whether byte segments are followed downstream
 *   timed     the bytes go out in a time segment, so a sink can pace them; only for what never goes back
 *   location  a file that it writes by itself, in place of pushing bytes
 *   folder    in place of a location, for HLS: the absolute path of the folder for its segments and its "playlist"
 *   staged    the file is made in a temporary one, which libavformat can read back, and is pushed at the end
 * Returns NULL on failure. */
PlContainer *pl_container_new(PlPad *src, const char *settings);
void pl_container_free(PlContainer **container);

/* How the container of these settings wants a stream. */
PlFraming pl_container_framing(const char *settings, const PlFormat *format);

/* Before the first write. Streams are numbered in turn from 0, and may be raw. `tags` may be NULL. */
PlFlow pl_container_add_stream(PlContainer *container, const PlFormat *format, const AVDictionary *tags);
/* Lays tags over those of the streams: see metadata.h. After the first write, only a trailer can still have them. */
void pl_container_set_tags(PlContainer *container, const AVDictionary *tags);
/* Takes `buffer`, whose times are the file's. */
PlFlow pl_container_write(PlContainer *container, int stream, PlItem *buffer);
PlFlow pl_container_finish(PlContainer *container);

#endif
