/* Tells a container from its first bytes. The content decides; a file name only settles a doubt. */
#ifndef PL_MEDIA_SNIFF_H
#define PL_MEDIA_SNIFF_H

#include "core/reader.h"

#include <libavformat/avformat.h>

enum { PL_SNIFF_FIRST = 2048, PL_SNIFF_MOST = 1 << 20 };

/* Room for the largest tags and cover art together. It is checked before they are read, and their own limits after. */
enum { PL_MAX_HEADER_MIB = 64 };
#define PL_HEADER_TOO_LARGE "its tags, cover art and attachments pass the limit of %d MiB"

/* `data` is followed by AVPROBE_PADDING_SIZE zeros. Unless this is the `last_try`, a weak guess gives NULL, so that
 * the caller comes back with more. `name` may be NULL. */
const AVInputFormat *pl_sniff(const uint8_t *data, int size, const char *name, bool last_try);

/* Reads as much as it takes. Returns NULL after posting an error on `node`, or if `node` has stopped. */
const AVInputFormat *pl_sniff_reader(PlNode *node, PlReader *reader);

/* Skips the byte-order mark and the blanks that an editor may leave before a text. */
PL_API const char *pl_skip_text_lead(const char *text);

/* The error for `size` bytes that are of no known type. */
PlFlow pl_fail_unknown_type(PlNode *node, int64_t size);

#endif
