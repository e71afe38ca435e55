/* Damaged input for the parsers that are written in C, and formats that change under a node. */
#include "cases.h"

#include <inttypes.h>
#include <pthread.h>
#include <string.h>

typedef struct Sample {
    const char *format;
    int size;
} Sample;

static const Sample PICTURES[] = {
    {"media=video;pixels=yuv420p;width=16;height=8;frameRate=25/1;pixelAspect=1/1;matrix=bt709;range=tv", 192},
    {"media=video;pixels=yv12;width=3;height=3;frameRate=30000/1001;interlaced=true", 17},
    {"media=video;pixels=rgba;width=40;height=30;frameRate=0/1;rotation=90", 4800},
    {"media=video;pixels=gray;width=1;height=1;frameRate=1/1", 1},
    {"media=video;pixels=nv12;width=34;height=2;frameRate=25/1", 102},
    {"media=video;pixels=yuyv422;width=5;height=7;frameRate=25/1", 84},
    {"media=video;pixels=yuv420p10le;width=8;height=8;frameRate=25/1", 192},
    {"media=video;pixels=rgb565le;width=7;height=5;frameRate=25/1", 70},
};
static const Sample SOUNDS[] = {
    {"media=audio;samples=S16LE;rate=8000;channels=1", 1600},
    {"media=audio;samples=F32LE;rate=48000;channels=2;channelMask=3;planar=true", 4000},
    {"media=audio;samples=S24BE;rate=44100;channels=6", 1800},
    {"media=audio;samples=S8;rate=8000;channels=1", 800},
    {"media=audio;samples=F64LE;rate=96000;channels=64;planar=true", 5120},
    {"media=audio;samples=U8;rate=1000;channels=3", 0},
};
static const Sample PACKETS[] = {
    {"media=coded;codec=aac;rate=48000;channels=2;blockAlign=4;codecData=EZA\\=", 100},
    {"media=coded;codec=mpeg4;width=16;height=16;frameRate=25/1", 300},
    {"media=coded;codec=pcm_mulaw;rate=8000;channels=1", 200},
    {"media=coded;codec=subrip", 20},
    {"media=bytes;caps=application/x-icy, metadata-interval\\=(int)16", 500},
};

static Sample any_sample(void) {
    return below(3) == 0 ? ONE_OF(PICTURES) : below(2) ? ONE_OF(SOUNDS) : ONE_OF(PACKETS);
}

static PlHandle random_item(const char *format, int size, int64_t time) {
    uint8_t data[8192];
    for (int i = 0; i < size; i++)
        data[i] = below(256);
    return pl_item_from(format, data, size, time, below(2) ? SECOND / 25 : NO_TIME);
}

/* Takes `item`. */
static void feed(Node *source, PlHandle item) {
    Bytes fields = {0};
    append_text(&fields, "item=%" PRIu32, item);
    pl_call(source->handle, "add", fields.data);
    pl_release(item);
}

static void run_to_end(Node *source) {
    graph.is_abused = true;
    set(source->handle, "finished", "true");
    start();
    play(0);
    wait_for_end();
}

static void texts(void) {
    Bytes text =
        bytes_of("a \"title\"\\ \t caf\xc3\xa9 \xe2\x82\xac \xf0\x9f\x8e\xb5 \xed\xa0\x80 \xc0\xaf \xf4\x90\x80\x80");
    damage(&text);
    Node *node = add("caps-filter", "");
    CHECK(!pl_set(node->handle, "format", text.data));
    CHECK(strcmp(json_bytes(json_member(pl_get(node->handle, "format"), "value")).data, text.data) == 0);

    Bytes fields = bytes_of("media=bytes;caps=");
    for (const char *at = text.data; *at; at++)
        append_text(&fields, strchr("\\;=", *at) ? "\\%c" : "%c", *at);
    PlHandle item = pl_item_from(fields.data, NULL, 0, 0, 0);
    const char *caps = json_member(json_member(pl_item_format(item), "format"), "caps");
    CHECK(strcmp(json_bytes(caps).data, text.data) == 0);
    pl_release(item);
    stop();
}

/* NOLINTBEGIN(performance-no-int-to-ptr): the finalizer is given as a number, and takes one */
static void *end_view(void *item) {
    ((void (*)(void *, void *))(intptr_t)pl_view_finalizer())(NULL, item);
    return NULL;
}

/* A runtime may have done with one view on a thread of its own, while another is still read. */
static void release_under_views(PlHandle item) {
    pthread_t collector;
    CHECK(pl_item_retain(item) && pl_item_retain(item));
    CHECK(pthread_create(&collector, NULL, end_view, (void *)(uintptr_t)item) == 0);
    pl_release(item);
    touch(item, false);
    end_view((void *)(uintptr_t)item);
    pthread_join(collector, NULL);
    CHECK(!pl_item_retain(item));
}
/* NOLINTEND(performance-no-int-to-ptr) */

static void formats(void) {
    Sample sample = any_sample();
    PlHandle sound_item = random_item(sample.format, sample.size, 0);
    CHECK(sound_item);
    pl_release(sound_item);

    Bytes format = bytes_of(sample.format);
    damage(&format);
    PlHandle item = random_item(format.data, below(4) ? sample.size : below(8192), 0);
    if (!item) return;
    PlHandle shared = pl_item_share(item, false), written = pl_item_share(item, true);
    touch(shared, false);
    if (written) touch(written, true);
    pl_release(item);
    release_under_views(shared);
    pl_release(written);
}

static void allowed_lists(void) {
    bool is_video = below(2);
    /* The last field of each bounds the work, and is not damaged. */
    Bytes list = bytes_of(is_video ? "media=video;pixels=rgba|yv12|gray;height=2..20|31;pixelAspect=1/2..3/2;"
                                     "matrix=bt709|smpte170m;range=pc;frameRate=0/1..60/1"
                                   : "media=audio;samples=U8|S24LE|F32LE;planar=false;channels=1..2|6;channelMask=3");
    damage(&list);
    for (char *line_end = list.data; (line_end = strchr(line_end, '\n'));)
        *line_end = ';';
    append_text(&list, " ;end=;%s", is_video ? "width=1..40" : "rate=4000..9000");

    Node *source = add("app-source", "");
    Node *converter = is_video ? then(source, "video-convert", "changes-pixels=true changes-size=true add-borders=true")
                               : then(source, "audio-convert", "changes-samples=true changes-rate=true");
    then(converter, "app-sink", "");
    allow(converter, list.data);
    Sample sample = is_video ? ONE_OF(PICTURES) : ONE_OF(SOUNDS);
    feed(source, random_item(sample.format, sample.size, 0));
    run_to_end(source);
    stop();
}

static void curves(void) {
    static const char *const shapes[] = {"shape=pieces;pieces=0 0.5 1 0 0 20000000 1 -2 3 4 90000000 0 0 0 1",
                                         "shape=triangle;frequency=3;amplitude=0.5;offset=0.5;from=0;until=50000000"};
    Bytes curve = bytes_of(ONE_OF(shapes));
    append_text(&curve, ";low=0;high=2");
    damage(&curve);
    append_text(&curve, " ;end=;min=0;max=10;option=volume");
    Node *source = add("app-source", ""), *gain = then(source, "gain", "volume=1");
    then(gain, "app-sink", "");
    CHECK(pl_call(gain->handle, "control", curve.data));
    for (int i = 0; i < 3; i++)
        feed(source, random_item(SOUNDS[0].format, SOUNDS[0].size, i * SECOND / 10));
    run_to_end(source);
    json_end(pl_get(gain->handle, "volume"));
    stop();
}

/* TypeScript vets the first format that comes to a pad. Any may follow it, and a probe may drop the news. */
static void changing_formats(void) {
    static const struct {
        const char *kind, *options;
        char takes;
    } filters[] = {
        {"video-convert", "changes-pixels=true", 'v'},
        {"video-crop", "left=1 bottom=2", 'v'},
        {"video-balance", "brightness=0.2 contrast=1 saturation=0.5 gamma=1", 'v'},
        {"video-rate", "max-rate=100", 'v'},
        {"compositor", "zero-size-is-unscaled=true", 'v'},
        {"encoder", "encoders=mjpeg settings=threads=1", 'v'},
        {"muxer", "settings=name=nut", 'v'},
        {"audio-convert", "changes-samples=true", 'a'},
        {"gain", "volume=0.5", 'a'},
        {"amplifier", "amplification=2", 'a'},
        {"panner", "panorama=0.5", 'a'},
        {"level", "interval=10000000 post-messages=true", 'a'},
        {"tempo", "stride=30 search=14 overlap=0.2", 'a'},
        {"audio-mixer", "output-buffer-duration=10000000", 'a'},
        {"wave-scope", "", 'a'},
        {"wav-writer", "", 'a'},
        {"encoder", "encoders=flac", 'a'},
        {"muxer", "settings=name=matroska", 'a'},
        {"decoder", "max-threads=1", 'p'},
        {"parser", "codec=aac", 'p'},
        {"muxer", "settings=name=matroska", 'p'},
        {"icy-demuxer", "", 'p'},
    };
    int chosen = below(COUNT(filters));
    char takes = filters[chosen].takes;
    Node *source = add("app-source", "");
    Link *link = join(source, add(filters[chosen].kind, filters[chosen].options));
    pl_set(link->sink, "alpha", "1");
    then(link->to, "app-sink", "");
    if (below(3) == 0) set(graph.links[below(2)].src, "probes", "2");
    for (int i = 0; i < 4; i++) {
        Sample sample = below(8) == 0  ? any_sample()
                        : takes == 'v' ? ONE_OF(PICTURES)
                        : takes == 'a' ? ONE_OF(SOUNDS)
                                       : ONE_OF(PACKETS);
        feed(source, random_item(sample.format, sample.size, below(4) ? i * SECOND / 25 : NO_TIME));
    }
    graph.is_abused = true;
    set(source->handle, "finished", "true");
    start();
    play(0);
    /* A probe may drop the end too, so this waits only for the buffers to leave. */
    int64_t deadline = pl_clock_time(0) + HANG;
    while (json_int(pl_get(source->handle, "current-level-buffers"), "value") && !graph.has_failed) {
        CHECK(pl_clock_time(0) < deadline);
        answer_events(SECOND / 1000);
    }
    stop();
}

static void append_gdp_packet(Bytes *stream, int type, const char *text, bool damages) {
    Bytes payload = bytes_of(text);
    if (damages) damage(&payload);
    /* Version 1.0, with no checks. */
    uint8_t header[62] = {1, 0, 0, 0, type >> 8, type, 0, 0, payload.size >> 8, payload.size};
    if (damages && below(2)) header[7 + below(50)] = below(256);
    append(stream, header, sizeof header);
    append(stream, payload.data, payload.size);
}

static void gdp(void) {
    static const struct {
        int type;
        const char *payload;
    } packets[] = {
        {10318, "GstEventStreamStart, stream-id=(string)a;"},
        {2, "audio/x-raw"},
        {17998, "segment, rate=(double)1, applied-rate=(double)1, format=(GstFormat)time, base=(guint64)0, "
                "offset=(guint64)5, start=(guint64)0, stop=(guint64)900000000, time=(guint64)0"},
        {20574, "taglist, title=(string)a"},
        {1, "0123456789"},
        {41030, "gap, timestamp=(guint64)5000000, duration=(guint64)1000"},
        {1, "01234567"},
    };
    Bytes stream = {0};
    int damaged = below(COUNT(packets) + 1);
    for (int i = 0; i < COUNT(packets); i++)
        append_gdp_packet(&stream, packets[i].type, packets[i].payload, i == damaged);

    Node *source = add("app-source", "in-bytes=true"),
         *sink = then(then(source, "gdp-depayloader", ""), "app-sink", "");
    for (size_t at = 0, size = 0; at < stream.size; at += size) {
        size = 1 + below((int)(stream.size - at));
        feed(source, pl_item_from("", (const uint8_t *)stream.data + at, size, NO_TIME, NO_TIME));
    }
    run_to_end(source);
    if (damaged == COUNT(packets)) CHECK(rendered(sink) == 2);
    stop();
}

const Case parser_cases[] = {
    {"texts", texts, 30},
    {"formats", formats, 100},
    {"allowed-lists", allowed_lists, 20},
    {"curves", curves, 10},
    {"changing-formats", changing_formats, 40},
    {"gdp", gdp, 20},
    {0},
};
