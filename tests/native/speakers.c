/* The sound server's nodes, which share one connection and its thread, and ALSA's. scripts/sanitize sets both up. */
#include "cases.h"

#include <stdlib.h>

static Node *add_client(const char *kind, const char *server) {
    Node *node = add(kind, "");
    set(node->handle, "server", "unix:%s", server);
    pl_set(node->handle, "buffer-time", "40000");
    pl_set(node->handle, "latency-time", "10000");
    return node;
}

static void add_player(const char *server) {
    Node *demuxer = then(add("file-source", "location=tiny.wav"), "demuxer", "");
    demuxer->is_sought = true;
    Node *sink = join(demuxer, add_client("pulse-sink", server))->to;
    set(sink->handle, "volume", "1");
    set(sink->handle, "fallback", "true");
}

static void add_voices(const Node *sampler) {
    static const float samples[2 * 701] = {0.5F, -0.5F};
    PlHandle sound = pl_item_from("media=audio;samples=F32LE;rate=48000;channels=2", (const uint8_t *)samples,
                                  sizeof samples, NO_TIME, NO_TIME);
    CHECK(sound);
    for (int voice = 0; voice < 4; voice++) {
        Bytes fields = {0};
        append_text(&fields, "voice=%d;item=%u;left=1;rate=%d.5;loops=%d", voice, (unsigned)sound, below(9), below(2));
        CHECK(pl_call(sampler->handle, "add-voice", fields.data));
    }
    pl_call(sampler->handle, "change-voice", "voice=1;stops=1");
    pl_release(sound);
}

static void speakers(void) {
    const char *server = getenv("SOUND_SERVER");
    CHECK(server);
    add_player(server);
    add_player(below(4) ? server : "/dev/null/absent");
    Node *recorded = then(add_client("pulse-source", server), "app-sink", "max-buffers=4");
    add_client("pulse-devices", server);
    Node *demuxer = then(add("file-source", "location=tiny.wav"), "demuxer", "");
    demuxer->is_sought = true;
    then(demuxer, "alsa-sink", "buffer-time=40000 latency-time=10000");
    then(add("alsa-source", "buffer-time=40000 latency-time=10000"), "app-sink", "max-buffers=4");
    Node *sampler = add("sampler", "");
    join(then(sampler, "replay-gain", "pre-amp=-6"), add_client("pulse-sink", server));
    start();
    add_voices(sampler);
    play(pl_clock_time(0));
    if (below(4)) wait_for_buffer(recorded); /* otherwise the streams are still being opened */
    graph.is_abused = below(2);
    disturb();
    stop();
}

const Case speaker_cases[] = {{"speakers", speakers, 2}, {0}};
