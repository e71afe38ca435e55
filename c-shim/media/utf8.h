/* Text of unknown encoding is read by TypeScript, which has the one set of rules for that. */
#ifndef PL_MEDIA_UTF8_H
#define PL_MEDIA_UTF8_H

#include "core/node.h"

/* Streaming thread, with no lock held. Asks with the event "decode-text", and borrows `bytes`. Returns a buffer of
 * UTF-8, or NULL if the text is blank or `sink` is flushed first. */
PL_API PlItem *pl_request_utf8(PlPad *sink, PlItem *bytes);

#endif
