/* Damaged input for the parsers that need no node. Each gets an allocation of just the size of that input. */
#include "cases.h"
#include "modules/encode/nal_units.h"
#include "modules/files/numbered_path.h"
#include "modules/network/manifest.h"
#include "modules/network/url.h"

#include <libavutil/avstring.h>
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

/* Nothing that a server sends may name a file. */
static void check_segments(Manifest *manifest, Segments *segments) {
    for (const Segment *segment = segments->all; segment && segment < segments->all + segments->count; segment++) {
        const char *urls[] = {segment->media.url, segment->media.key_url, segment->init.url, segment->init.key_url};
        for (size_t i = 0; i < FF_ARRAY_ELEMS(urls); i++)
            CHECK(!urls[i] || !*urls[i] || av_stristart(urls[i], "http", NULL));
        CHECK(segment->media.url && segment->duration >= 0 && segment->media.start >= 0);
    }
    manifest_clear_segments(manifest, segments);
}

static Blob remote_blob(const char *text) {
    Blob blob = {.bytes = damaged_copy(text), .url = pl_must(av_strdup("http://host.invalid/a/list"))};
    blob.size = (int)strlen(blob.bytes);
    return blob;
}

static void hls_playlists(void) {
    static const char *const texts[] = {
        "#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXT-X-MAP:URI=\"0.mp4\",BYTERANGE=\"9@1\"\n#EXTINF:2.0,\nfile:/1.m4s\n"
        "#EXT-X-KEY:METHOD=AES-128,URI=\"k\",IV=0x1f\r\n#EXTINF:1.5,a\r\n#EXT-X-BYTERANGE:10@0\r\n2.m4s\r\n"
        "#EXT-X-DISCONTINUITY\n#EXTINF:2,\n3.m4s\n#EXT-X-ENDLIST",
        "#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID=\"a\",NAME=\"A, b\",DEFAULT=YES,URI=\"../a\"\n"
        "#EXT-X-STREAM-INF:BANDWIDTH=10,RESOLUTION=4x3,CODECS=\"avc1,mp4a\",AUDIO=\"a\"\nv\n",
    };
    Manifest manifest = {0};
    Blob text = remote_blob(ONE_OF(texts));
    CHECK(hls_read_renditions(&manifest, &text) == 0 || manifest.fault.code);
    for (int i = 0; i < manifest.count; i++)
        check_segments(&manifest, &manifest.renditions[i]->segments);
    manifest_clear(&manifest);
    blob_clear(&text);
}

static int fetch_index(Manifest *manifest, const Resource *resource, Blob *blob) {
    (void)manifest, (void)resource;
    static const char index[] =
        "\0\0\0\x2csidx\0\0\0\0\0\0\0\1\0\0\0\x10\0\0\0\0\0\0\0\0\0\0\0\1\0\0\1\0\0\0\0\x20\0\0\0";
    *blob = (Blob){.bytes = pl_must(av_memdup(index, sizeof index)), .size = sizeof index};
    blob->bytes[below(blob->size)] = (char)below(256);
    return 0;
}

static void dash_manifests(void) {
    static const char *const texts[] = {
        "<?xml?><!-- a --><MPD mediaPresentationDuration='PT4.5S'><BaseURL><![CDATA[b/]]></BaseURL><Period "
        "duration='PT2S'>"
        "<AdaptationSet contentType='video'><SegmentTemplate timescale='10' initialization='$RepresentationID$' "
        "media='$Time%05d$$$&amp;&#x41;'><SegmentTimeline><S t='0' d='5' r='1'/><S d='5' r='-1'/></SegmentTimeline>"
        "</SegmentTemplate><Representation id='a' bandwidth='9'/></AdaptationSet></Period><Period/></MPD>",
        "<MPD type='dynamic' availabilityStartTime='1970-01-01T00:00:01Z' timeShiftBufferDepth='PT9S'><Period>"
        "<AdaptationSet mimeType='audio/mp4'><Representation><SegmentTemplate duration='2' media='$Number$'/>"
        "</Representation><Representation id='b'><SegmentList duration='2'><Initialization range='0-9'/>"
        "<SegmentURL media='file:/a' mediaRange='1-2'/></SegmentList></Representation><Representation id='c'>"
        "<BaseURL>a.mp4</BaseURL><SegmentBase indexRange='9-52'/></Representation></AdaptationSet></Period></MPD>",
    };
    Manifest manifest = {.fetch = fetch_index, .now = 100 * SECOND};
    Blob text = remote_blob(ONE_OF(texts));
    CHECK((dash_read_document(&manifest, &text) == 0 && dash_read_renditions(&manifest) == 0) || manifest.fault.code);
    for (int i = 0; i < manifest.count; i++) {
        Segments segments = {0};
        CHECK(dash_read_segments(&manifest, manifest.renditions[i], &segments) == 0 || manifest.fault.code);
        check_segments(&manifest, &segments);
    }
    manifest_clear(&manifest);
    blob_clear(&text);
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
    {"dash-manifests", dash_manifests, 100},
    {"nal-units", nal_units, 50},
    {0},
};
