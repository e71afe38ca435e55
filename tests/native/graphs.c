/* Typical graphs. Each clip has a picture, at 25 frames a second, and then a sound, for two seconds. */
#include "cases.h"

static const char *const CLIPS[] = {"clip.mkv", "clip.mp4", "clip.ts"};
static const char QUEUE[] = "max-size-buffers=4 max-total-bytes=10000000";
static const char SINK[] = "num-buffers=-1 enable-last-sample=true";
/* ThreadSanitizer cannot see how libavcodec's own threads take turns. */
static const char DECODER[] = "max-threads=1";

static Node *file(const char *name) {
    Node *source = add("file-source", "blocksize=1000");
    set(source->handle, "location", "%s", name);
    return source;
}

static Node *sought(Node *source) {
    source->is_sought = true;
    return source;
}

static Node *queue_after(Node *from) {
    return then(from, "queue", QUEUE);
}

/* A queue that puts out the one stream of a file. */
static Node *sound(const char *name) {
    return queue_after(sought(then(file(name), "demuxer", "")));
}

static Node *picture(void) {
    return queue_after(then(sought(then(file(ONE_OF(CLIPS)), "demuxer", "")), "decoder", DECODER));
}

static Node *convert_picture(Node *from, const char *kind, const char *options, const char *allowed) {
    Node *converter = then(from, "video-convert", "changes-pixels=true changes-size=true");
    Node *next = then(converter, kind, options);
    allow(converter, allowed);
    return next;
}

static Node *convert_sound(Node *from, const char *kind, const char *options, const char *allowed) {
    Node *converter = then(from, "audio-convert", "changes-samples=true changes-rate=true");
    Node *next = then(converter, kind, options);
    allow(converter, allowed);
    return next;
}

void add_playback(Node *source, bool can_seek) {
    Node *demuxer = then(source, "demuxer", "");
    demuxer->is_sought = can_seek;
    Node *queues = queue_after(demuxer);
    join(demuxer, queues);
    Node *pictures = queue_after(then(queues, "decoder", DECODER));
    Node *gain = convert_sound(then(queues, "decoder", DECODER), "gain", "volume=1", "samples=S16LE;rate=8000");
    then(gain, "app-sink", "max-buffers=4");
    convert_picture(pictures, "fake-sink", SINK, "pixels=rgba;width=32;height=24");
}

/* Undisturbed, so that what comes out is known. */
static void whole_clip(void) {
    Node *source = file(ONE_OF(CLIPS));
    if (below(2)) set(source->handle, "num-buffers", "1000000"); /* it then offers no reader */
    add_playback(source, false);
    start();
    play(0);
    wait_for_end();
    CHECK(rendered(&graph.nodes[graph.node_count - 1]) == 50);
    stop();
}

static void playback(void) {
    add_playback(file(ONE_OF(CLIPS)), true);
    exercise();
}

static void spool(void) {
    add_playback(add("file-source", "location=clip.ts blocksize=700 num-buffers=1000000"), false);
    exercise();
}

static void tee(void) {
    Node *fork = then(picture(), below(3) ? "tee" : "output-selector", "");
    convert_picture(queue_after(fork), "fake-sink", SINK, "pixels=gray");
    then(then(fork, "queue", "max-size-buffers=2 leaky=downstream"), "app-sink", "max-buffers=2");
    exercise();
}

/* Small buffers pass in batches, which whatever reads or sets an option may cut short. */
static void brisk_queue(void) {
    static const char *const limits[] = {"1", "7", "200"}, *const leaks[] = {"no", "no", "upstream", "downstream"};
    bool leaks_now_and_then = below(2);
    Node *queue = then(add("fake-source", "num-buffers=10000"), "queue", "max-size-buffers=200");
    PlHandle lane = graph.links[0].sink;
    Node *sink = then(queue, "fake-sink", SINK);
    start();
    for (int steps = 0; steps < 150; steps++) {
        below(8) ? play(0) : pause_all();
        if (below(8) == 0) set(queue->handle, "max-size-buffers", "%s", ONE_OF(limits));
        if (below(8) == 0) set(queue->handle, "min-threshold-buffers", "%d", below(4) ? 0 : 5);
        if (below(8) == 0) set(queue->handle, "reports-overrun", below(2) ? "true" : "false");
        if (below(8) == 0 && leaks_now_and_then) set(queue->handle, "leaky", "%s", ONE_OF(leaks));
        int64_t level = json_int(pl_get(lane, "current-level-buffers"), "value");
        CHECK(level >= 0 && level <= 200);
        answer_events(SECOND / 10000);
    }
    play(0);
    wait_for_end();
    CHECK(leaks_now_and_then || rendered(sink) == 10000);
    stop();
}

/* The first picture comes alone, and none is lost or repeated for it. */
static void hurried_picture(void) {
    Node *decoder = then(sought(then(file("tiny.mp4"), "demuxer", "")), "decoder", "max-threads=1 hurries=true");
    Node *sink = then(decoder, "fake-sink", SINK);
    start();
    int64_t seeks = below(3);
    for (int64_t shown = 0; shown <= seeks; shown++) {
        if (shown) seek(0, 1, 0, NO_TIME);
        play(0);
        for (int64_t deadline = pl_clock_time(0) + HANG; rendered(sink) == shown; answer_events(SECOND / 1000))
            CHECK(pl_clock_time(0) < deadline);
    }
    if (below(3)) {
        set(decoder->handle, "hurries", "false");
        wait_for_end();
        CHECK(rendered(sink) == seeks + 15);
    }
    stop();
}

/* Both nodes free their removed pads while they run. */
static void passing_pads(void) {
    Node *fork = then(sound("mono.wav"), "tee", "");
    Node *mixer = then(queue_after(fork), "audio-mixer", "output-buffer-duration=10000000");
    then(mixer, "fake-sink", "num-buffers=-1 sync=true");
    start();
    play(pl_clock_time(0));
    for (int id = 1; id < 100; id++) {
        PlHandle pads[] = {pl_pad_new(fork->handle, true, id), pl_pad_new(mixer->handle, false, id)};
        pl_link(pads[0], pads[1], false);
        if (below(4) == 0) pl_call(pads[1], "inject", "type=custom;text=a");
        answer_events(below(2) * SECOND / 1000);
        int first = below(2);
        pl_release(pads[first]);
        pl_release(pads[!first]);
    }
    play(0);
    wait_for_end();
    stop();
}

static void join_sounds(const char *kind, const char *options) {
    Node *first = sound("mono.wav"), *second = sound("stereo.wav"), *junction = then(first, kind, options);
    join(second, junction);
    convert_sound(junction, "fake-sink", SINK, "samples=F32LE;rate=8000");
    exercise();
}

static void audio_mixer(void) {
    join_sounds("audio-mixer", "output-buffer-duration=50000000 alignment-threshold=40000000");
}

static void concat(void) {
    join_sounds("concat", "adjust-base=true");
}

static void input_selector(void) {
    join_sounds("input-selector", below(2) ? "sync-streams=true" : "");
}

static void funnel(void) {
    join_sounds("funnel", "");
}

static void tags_after_the_end(void) {
    Node *first = add("app-source", ""), *second = add("app-source", ""), *junction = add("funnel", "");
    PlHandle ended = join(first, junction)->sink;
    join(second, junction);
    then(junction, "fake-sink", SINK);
    start();
    play(0);
    /* Once it asks for data, it has sent all that comes before its end. */
    while (!first->is_hungry)
        answer_events(SECOND);
    pl_call(ended, "inject", "type=eos");
    pl_call(ended, "inject", "type=tag;text=title\\=a");
    for (int turns = below(20); turns > 0; turns--)
        answer_events(SECOND / 1000);
    set(second->handle, "finished", "true");
    wait_for_end();
    stop();
}

static void compositor(void) {
    Node *pictures[] = {picture(), picture()}, *mixer = add("compositor", "zero-size-is-unscaled=true");
    for (int i = 0; i < COUNT(pictures); i++) {
        PlHandle pad = join(pictures[i], mixer)->sink;
        set(pad, "alpha", "1");
        set(pad, "xpos", "%d", 9 * i);
    }
    then(mixer, "fake-sink", SINK);
    exercise();
}

static void recording(void) {
    Node *video = convert_picture(picture(), "encoder", "encoders=mpeg4 settings=threads=1", "pixels=yuv420p");
    Node *audio = convert_sound(sound("stereo.wav"), "encoder", "encoders=flac", "samples=S16LE");
    Node *muxer = then(video, "muxer", "settings=name=matroska;seekable=true");
    join(audio, muxer);
    then(muxer, "file-sink", "location=recorded.mkv");
    exercise();
}

const Case graph_cases[] = {
    {"whole-clip", whole_clip, 1},
    {"playback", playback, 3},
    {"spool", spool, 1},
    {"tee", tee, 2},
    {"brisk-queue", brisk_queue, 1},
    {"hurried-picture", hurried_picture, 1},
    {"passing-pads", passing_pads, 1},
    {"audio-mixer", audio_mixer, 2},
    {"compositor", compositor, 1},
    {"concat", concat, 2},
    {"input-selector", input_selector, 2},
    {"funnel", funnel, 1},
    {"tags-after-the-end", tags_after_the_end, 1},
    {"recording", recording, 2},
    {0},
};
