/* Cuts the bare bytes of one codec into packets, and finds out their format. A stream that has a whole format passes.
 */
#ifndef PL_MEDIA_SPLITTER_H
#define PL_MEDIA_SPLITTER_H

#include "core/node.h"

/* Part of a node, which has one sink pad. Starts zeroed. */
typedef struct PlSplitter {
    char *codec; /* an option: FFmpeg's name for what bytes are taken to be; NULL if they are refused */

    /* The streaming thread. */
    struct AVCodecParserContext *parser;
    struct AVCodecContext *context; /* decodes until the format is known */
    bool is_described, has_input;
    int64_t duration, next_time;
} PlSplitter;

/* Takes each item that comes to the node, and gives `next` those that result. */
PL_API PlFlow pl_splitter_receive(PlSplitter *splitter, PlNode *node, PlItem *item, PlFlow (*next)(PlNode *, PlItem *));
PL_API void pl_splitter_clear(PlSplitter *splitter);

#endif
