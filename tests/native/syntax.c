/* Damaged input for the parsers that need no node. Each gets an allocation of just the size of that input. */
#include "cases.h"
#include "media/sniff.h"
#include "modules/encode/nal_units.h"
#include "modules/files/numbered_path.h"
#include "modules/network/hls.h"
#include "modules/network/url.h"

#include <string.h>

/* The caller frees it with av_free. */
static char *damaged_copy(const char *text) {
    Bytes bytes = bytes_of(text);
    damage(&bytes);
    return pl_must(av_strdup(bytes.data));
}

/* It must be fit for a request's head, and mean the same when it is read again. */
static void check_url(const PlUrl *url) {
    char *text = pl_url_text(url);
    for (const char *at = text; *at; at++)
        CHECK(*at > ' ' && *at <= '~');
    PlUrl again;
    CHECK(url->path[0] == '/' && pl_url_parse(&again, text));
    CHECK(pl_url_is_home(&again, url) && strcmp(again.path, url->path) == 0);
    av_free(text);
}

static void urls(void) {
    static const char *const whole[] = {"http://ann:p%40ss@host.invalid:8080/a/b c/d.m3u8?e=/f#g",
                                        "HTTPS://[::1]:443?a"};
    static const char *const references[] = {"../.././a/1.ts?b", "//other.invalid:81/a", "?a=1", "/a/../b", "#a", ""};
    char *text = damaged_copy(ONE_OF(whole));
    PlUrl url;
    bool is_valid = pl_url_parse(&url, text);
    for (int hops = 0; is_valid && hops < 3; hops++) {
        check_url(&url);
        char *reference = damaged_copy(below(4) ? ONE_OF(references) : ONE_OF(whole));
        is_valid = pl_url_follow(&url, reference);
        av_free(reference);
    }
    av_free(text);
}

static void numbered_paths(void) {
    char *pattern = damaged_copy("100%%/a-%05d-%s%n.png"), *path = pl_numbered_path(pattern, below(2) ? 7 : INT64_MIN);
    if (!strchr(pattern, '%')) CHECK(strcmp(path, pattern) == 0);
    av_free(pattern);
    av_free(path);
}

static int read_some(void *cursor, uint8_t *data, int size) {
    const char **rest = (const char **)cursor;
    int count = (int)strnlen(*rest, 1 + below(FFMIN(size, 200)));
    memcpy(data, *rest, count);
    *rest += count;
    return count ? count : AVERROR_EOF;
}

static Text load_playlist(const char *text, int64_t cut_before) {
    const char *rest = text;
    Demuxer *demuxer = PL_NEW(Demuxer);
    Hls hls = {.playlists = {.cut_before = cut_before, .begin_at = cut_before}};
    demuxer->input_state = &hls;
    Text loaded = {0};
    CHECK(hls_load_playlist(demuxer, &loaded, read_some, (void *)&rest) == 0);
    CHECK(loaded.size == rest - text && hls.playlists.begin_at >= 0);
    av_free(demuxer);
    return loaded;
}

static void hls_playlists(void) {
    char *text = damaged_copy("#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXT-X-MAP:URI=\"0.mp4\"\n#EXTINF:2.0,\n1.m4s\n"
                              "#EXT-X-KEY:METHOD=AES-128,IV=0x1\r\n#EXTINF:1.5,a\r\n#EXT-X-BYTERANGE:10@0\r\n2.m4s\r\n"
                              "#EXT-X-DISCONTINUITY\n#EXTINF:2,\n3.m4s\n#EXT-X-ENDLIST");
    Text whole = load_playlist(text, 0), cut = load_playlist(text, below(8) * SECOND);
    /* Tidying only moves blanks, and cutting only makes comments. */
    const char *given = pl_skip_text_lead(text), *tidied = pl_skip_text_lead(whole.bytes);
    for (; *tidied && *given; tidied++, given++)
        CHECK(*tidied == *given || (*tidied == '\n' && strchr(" \t", *given)));
    for (int i = 0; i < FFMIN(cut.size, whole.size); i++)
        CHECK(cut.bytes[i] == whole.bytes[i] || cut.bytes[i] == '#');
    av_free(whole.bytes);
    av_free(cut.bytes);
    av_free(text);
}

static void nal_units(void) {
    bool is_h264 = below(2);
    Bytes stream = read_file(is_h264 ? "tiny.h264" : "tiny.hevc");
    stream.size = 1 + below(120); /* the parameter sets come first */
    scramble(&stream);
    AVCodecParameters codec = {.codec_id = is_h264 ? AV_CODEC_ID_H264 : AV_CODEC_ID_HEVC,
                               .format = AV_PIX_FMT_NONE,
                               .extradata = pl_must(av_memdup(stream.data, stream.size)),
                               .extradata_size = (int)stream.size};
    AVBPrint out;
    av_bprint_init(&out, 0, AV_BPRINT_SIZE_UNLIMITED);
    if (pl_write_nal_record(&out, &codec))
        CHECK(pl_has_parameter_sets(codec.codec_id, codec.extradata, codec.extradata_size));
    pl_write_sized_units(&out, &codec, codec.extradata, codec.extradata_size);
    av_bprint_finalize(&out, NULL);
    av_free(codec.extradata);
}

const Case syntax_cases[] = {
    {"urls", urls, 100},
    {"numbered-paths", numbered_paths, 20},
    {"hls-playlists", hls_playlists, 50},
    {"nal-units", nal_units, 50},
    {0},
};
