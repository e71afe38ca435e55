/* Tags, as libavformat's muxers want them. Besides FFmpeg's own keys, these have a meaning:
 *   picture/N   cover art, as MIME;KIND;BASE64
 *   chapter/N   START;END;TITLE, in nanoseconds
 *   track/...   of one stream: its "title", and "default" and "forced" if it is so */
#ifndef PL_ENCODE_METADATA_H
#define PL_ENCODE_METADATA_H

#include "core/format.h"

#include <libavformat/avformat.h>

/* Gives a stream its own tags, and adds the others to `file` unless it has them. */
void pl_metadata_sort(AVStream *stream, AVDictionary **file, const AVDictionary *tags);
/* Gives the container the plain tags, over those that it has. */
void pl_metadata_write_text(AVFormatContext *context, const AVDictionary *file);
/* Before the header: chapters, and the pictures that the container can hold. Those may become streams, each with its
 * `attached_pic` to be written after the header. */
void pl_metadata_write_extras(AVFormatContext *context, const AVDictionary *file, bool is_fragmented);
/* Before the header: attaches the fonts of a format, if the container can hold them. */
void pl_metadata_write_fonts(AVFormatContext *context, const AVBufferRef *fonts);

#endif
