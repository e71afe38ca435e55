/* libavformat cannot seek in HLS whose timestamps jump, nor, in FFmpeg 5.1, in MP4 segments. Such a playlist is opened
 * anew, with the segments before the target turned into comments. */
#include "media/sniff.h"
#include "modules/network/hls.h"

#include <libavutil/avstring.h>
#include <libavutil/eval.h>

enum { MAX_PLAYLIST_MIB = 16, MAX_VARIANTS = 1000, PIECE_SIZE = 16 << 10, LONGEST_LEAD = 64 };

static char *next_line(char *line) {
    line += strcspn(line, "\r\n");
    return line + strspn(line, "\r\n");
}

static bool line_has(const char *line, const char *word) {
    return av_strnstr(line, word, strcspn(line, "\r\n"));
}

/* Whether it is a line that counts on the segments before it. */
static bool needs_earlier_segments(const char *line) {
    if (av_strstart(line, "#EXT-X-BYTERANGE:", NULL)) return !line_has(line, "@");
    return av_strstart(line, "#EXT-X-KEY:", NULL) && line_has(line, "AES") && !line_has(line, "IV=");
}

static void survey(Playlists *playlists, char *text) {
    for (char *line = text; *line; line = next_line(line)) {
        playlists->needs_cutting |=
            av_strstart(line, "#EXT-X-MAP:", NULL) || av_strstart(line, "#EXT-X-DISCONTINUITY", NULL);
        playlists->forbids_cutting |= needs_earlier_segments(line);
        playlists->variants +=
            av_strstart(line, "#EXT-X-STREAM-INF:", NULL) || av_strstart(line, "#EXT-X-MEDIA:", NULL);
    }
}

static void cut(Playlists *playlists, char *text) {
    int64_t start = 0, length = 0;
    char *info = NULL, *uri = NULL; /* of the segment that begins at `start` */
    bool has_jumped = false;
    for (char *line = text; *line; line = next_line(line)) {
        const char *value = NULL;
        if (*line != '#') uri = line;
        has_jumped |= av_strstart(line, "#EXT-X-DISCONTINUITY", &value) && *value != '-';
        if (!av_strstart(line, "#EXTINF:", &value)) continue;
        if (info && uri) {
            if (start + length > playlists->cut_before) break;
            info[1] = *uri = '#';
            start += length;
        }
        playlists->cut_a_jump |= has_jumped;
        double seconds = av_strtod(value, NULL);
        length = seconds > 0 && seconds < 1e5 ? (int64_t)(seconds * PL_SECOND) : 0;
        info = line;
        uri = NULL;
    }
    if (info) playlists->begin_at = FFMIN(playlists->begin_at, start);
}

static bool has_mark(const Text *text) {
    return av_strstart(pl_skip_text_lead(text->bytes), "#EXTM3U", NULL);
}

/* libavformat wants the mark first and no line indented, and takes a NUL for the end of a line. The size stays. */
static void tidy(Text *text) {
    char *bytes = text->bytes;
    int lead = (int)(pl_skip_text_lead(bytes) - bytes);
    memmove(bytes, bytes + lead, text->size - lead);
    memset(bytes + text->size - lead, '\n', lead);
    for (int i = 0; i < text->size; i++) {
        bool indents = i > 0 && strchr("\r\n", bytes[i - 1]) && strchr(" \t", bytes[i]);
        if (indents || !bytes[i]) bytes[i] = '\n';
    }
}

int hls_load_playlist(Demuxer *self, Text *text, int (*read)(void *, uint8_t *, int), void *argument) {
    int count = 0;
    bool is_playlist = true;
    while (is_playlist && count >= 0) {
        if (text->size > MAX_PLAYLIST_MIB << 20) {
            return self->read_error = pl_fault_set(&self->fault, AVERROR(E2BIG), "limit",
                                                   "its playlist passes the limit of %d MiB", MAX_PLAYLIST_MIB);
        }
        text->bytes = pl_must(av_fast_realloc(text->bytes, &text->room, text->size + PIECE_SIZE + 1));
        count = read(argument, (uint8_t *)text->bytes + text->size, PIECE_SIZE);
        text->size += FFMAX(count, 0);
        text->bytes[text->size] = 0;
        /* Until the mark may have come whole, it is too early to tell. */
        is_playlist = (text->size < LONGEST_LEAD && count >= 0) || has_mark(text);
    }
    if (count < 0 && count != AVERROR_EOF) return count;
    if (!is_playlist) return 0;

    tidy(text);
    survey(&hls_of(self)->playlists, text->bytes);
    if (hls_of(self)->playlists.variants > MAX_VARIANTS) {
        return self->read_error =
                   pl_fault_set(&self->fault, AVERROR(E2BIG), "limit",
                                "its playlists name more than the limit of %d others, or go in a circle", MAX_VARIANTS);
    }
    if (hls_of(self)->playlists.cut_before > 0) cut(&hls_of(self)->playlists, text->bytes);
    return 0;
}

int hls_read_text(const Text *text, int64_t *offset, uint8_t *data, int size) {
    size = (int)FFMIN(size, text->size - *offset);
    memcpy(data, text->bytes + *offset, size);
    *offset += size;
    return size;
}
