/* Internet radio's framing: after every so many bytes of audio comes a block of text, which may name the title. */
#ifndef PL_NETWORK_ICY_H
#define PL_NETWORK_ICY_H

#include "core/pad.h"

/* All zeros passes everything on as audio. */
typedef struct PlIcy {
    int64_t interval; /* 0 for no blocks */
    int64_t audio_seen; /* since the last block */
    int block_size, block_seen; /* both count the block's first byte, which gives its size */
    char block[1 + 255 * 16 + 1];
    AVDictionary *tags; /* the station's, and the latest title */
} PlIcy;

/* Starts on a new connection's bytes. */
void pl_icy_restart(PlIcy *icy, int64_t interval);
/* Pushes the audio that is in `data` to `src`, with tags where the title changes. */
PlFlow pl_icy_push(PlIcy *icy, PlPad *src, const uint8_t *data, int size);
PlFlow pl_icy_push_tags(const PlIcy *icy, PlPad *src);

#endif
