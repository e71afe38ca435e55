#include "media/sniff.h"

#include "core/node.h"
#include "core/outline.h"

#include <libavutil/avstring.h>
#include <string.h>

/* These show any text as a picture, or are scripts that name other files and hosts. */
static const char *const NEVER = "tty,bin,adf,idf,image2,concat,sdp,vobsub,imf,avisynth,vapoursynth,sbg";

enum { ID3_HEADER_SIZE = 10 };

static const AVInputFormat *guess(const uint8_t *data, int size, const char *name, int *score) {
    AVProbeData probe = {.filename = name, .buf = (uint8_t *)data, .buf_size = size};
    const AVInputFormat *format = av_probe_input_format3(&probe, true, score);
    return format && !av_match_name(format->name, NEVER) ? format : NULL;
}

const char *pl_skip_text_lead(const char *text) {
    av_strstart(text, "\xef\xbb\xbf", &text);
    return text + strspn(text, " \t\r\n");
}

/* libavformat would want a file name or a MIME type as well. */
static bool is_hls(const char *text) {
    return av_strstart(pl_skip_text_lead(text), "#EXTM3U", NULL) &&
           (strstr(text, "#EXT-X-STREAM-INF:") || strstr(text, "#EXT-X-TARGETDURATION:"));
}

/* Sound that comes in real time takes long to fill a probe. Two MP3 frames in a row from the first byte on will do. */
static bool is_plain_early(const AVInputFormat *format, int score, const uint8_t *data) {
    if (!format || !av_match_name(format->name, "mp3,aac,ogg,wav,flac")) return false;
    return score > AVPROBE_SCORE_RETRY || (score > 1 && data[0] == 0xff && av_match_name(format->name, "mp3"));
}

const AVInputFormat *pl_sniff(const uint8_t *data, int size, const char *name, bool last_try) {
    if ((last_try || size >= PL_SNIFF_FIRST) && is_hls((const char *)data)) return av_find_input_format("hls");
    int score = 0;
    const AVInputFormat *by_content = guess(data, size, "", &score);
    if (!last_try && size < PL_SNIFF_FIRST) return is_plain_early(by_content, score, data) ? by_content : NULL;
    if (by_content && score > (last_try ? 1 : AVPROBE_SCORE_RETRY)) return by_content;
    if (!last_try || !name || !size) return NULL;
    /* A name alone scores 1, unless the format has no mark at all by which it could be told. */
    const AVInputFormat *by_name = guess(data, size, name, &score);
    return by_name == by_content || score > 1 ? by_name : NULL;
}

PlFlow pl_fail_unknown_type(PlNode *node, int64_t size) {
    if (size == 0) return pl_fail(node, "empty", "it is empty");
    return pl_fail(node, "type-not-found", "it is not audio or video of any known type");
}

/* The size of the ID3v2 tag that `data` begins with, or 0. Cover art can make one longer than any probe. */
static int64_t id3_size(const uint8_t *data, int size) {
    if (size < ID3_HEADER_SIZE || memcmp(data, "ID3", 3) != 0 || (data[6] | data[7] | data[8] | data[9]) & 0x80)
        return 0;
    return 10 + (data[6] << 21 | data[7] << 14 | data[8] << 7 | data[9]) + (data[5] & 0x10 ? 10 : 0);
}

static int has_stopped(void *node) {
    return ((PlNode *)node)->stopped;
}

const AVInputFormat *pl_sniff_reader(PlNode *node, PlReader *reader) {
    const char *named = reader->outline ? reader->outline->container : reader->container;
    const AVInputFormat *format = named ? av_find_input_format(named) : NULL;
    const AVIOInterruptCB interrupt = {has_stopped, node};
    uint8_t *data = NULL;
    int64_t origin = 0;
    int size = 0, result = 0;
    for (int wanted = PL_SNIFF_FIRST; !format && result >= 0 && wanted <= PL_SNIFF_MOST;) {
        data = pl_must(av_realloc(data, wanted + AVPROBE_PADDING_SIZE));
        result = reader->read(reader, origin + size, data + size, wanted - size, &interrupt);
        size += FFMAX(result, 0);
        if (result >= 0 && size < wanted && (size < ID3_HEADER_SIZE || wanted > PL_SNIFF_FIRST)) continue;
        if (result < 0 && result != AVERROR_EOF) break;
        int64_t tag = id3_size(data, size);
        if (tag) {
            origin += tag;
            if (origin > PL_MAX_HEADER_MIB << 20) break;
            size = result = 0;
            continue;
        }
        memset(data + size, 0, AVPROBE_PADDING_SIZE);
        format = pl_sniff(data, size, reader->name, result < 0 || wanted == PL_SNIFF_MOST);
        if (size == wanted) wanted *= 2;
    }
    av_free(data);

    if (format || node->stopped) return format;
    if (origin > PL_MAX_HEADER_MIB << 20) {
        pl_fail(node, "limit", PL_HEADER_TOO_LARGE, PL_MAX_HEADER_MIB);
    } else if (result < 0 && result != AVERROR_EOF) {
        pl_reader_fail(reader, node, result);
    } else if (origin && size) {
        return av_find_input_format("mp3");
    } else {
        pl_fail_unknown_type(node, origin + size);
    }
    return NULL;
}
