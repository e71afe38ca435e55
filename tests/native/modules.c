/* The nodes over libavfilter, libass, SDL and D-Bus, and the crossfader. scripts/sanitize sets up their servers. */
#include "cases.h"

#include <stdlib.h>

/* ThreadSanitizer cannot see how FFmpeg's own threads take turns. */
static Node *pictures(void) {
    Node *demuxer = then(add("file-source", "location=clip.mkv"), "demuxer", "");
    demuxer->is_sought = true;
    return then(then(demuxer, "decoder", "max-threads=1"), "queue", "max-size-buffers=4");
}

static Node *sound(void) {
    Node *demuxer = then(add("file-source", "location=stereo.wav"), "demuxer", "");
    demuxer->is_sought = true;
    return demuxer;
}

static void filters(void) {
    static const char *const for_pictures[] = {"graph=hflip", "graph=fps=10,crop=32:24", "graph=tpad=stop=3"};
    static const char *const for_sound[] = {"graph=volume=0.5", "graph=atempo=2", "graph=aresample=8000"};
    then(then(pictures(), "avfilter", ONE_OF(for_pictures)), "app-sink", "max-buffers=4");
    then(then(sound(), "avfilter", ONE_OF(for_sound)), "app-sink", "max-buffers=4");
    exercise();
}

static void overlays(void) {
    Bytes cues = bytes_of("1\n00:00:00,100 --> 00:00:00,900\n<i>One</i>\n\n2\n00:00:00,500 --> 00:00:01,800\nTwo\n");
    write_file("cues.srt", &cues);
    Node *parser = then(add("file-source", "location=cues.srt"), "subtitle-parser", "");
    parser->is_sought = true;
    Node *text = then(pictures(), "text-overlay", "text=Title font-desc=Sans color=4294967295 shaded-background=true");
    Node *overlay = then(text, "subtitle-overlay", "font-desc=Sans expects-video=true expects-subtitles=true");
    join(parser, overlay);
    then(overlay, "app-sink", "max-buffers=4");
    exercise();
}

static void window(void) {
    Node *shown = pictures();
    Node *holder = add("sdl-window", "");
    Node *sink = then(shown, "sdl-sink", "handle-events=true handle-expose=true show-preroll-frame=true");
    set(sink->handle, "window", "%u", (unsigned)holder->handle);
    start();
    play(pl_clock_time(0));
    if (below(4)) wait_for_buffer(sink); /* otherwise the window is still being opened */
    graph.is_abused = below(2);
    pl_call(sink->handle, "expose", "");
    set(sink->handle, "title", "Another");
    disturb();
    stop();
}

/* Not beside a window: SDL's video adds to a list of hints that its audio thread reads with no lock. */
static void sdl_sound(void) {
    then(sound(), "sdl-audio-sink", "buffer-time=40000 latency-time=10000");
    start();
    play(pl_clock_time(0));
    graph.is_abused = below(2);
    disturb();
    stop();
}

static void crossfade(void) {
    Node *first = sound(), *second = sound(), *junction = then(first, "concat", "adjust-base=true");
    join(second, junction);
    then(then(junction, "crossfader", "duration=500000000 lead=100000000"), "app-sink", "max-buffers=4");
    exercise();
}

/* Calls a command of the only node, which has a thread of its own, and stops it before or after it has answered. */
static void call_and_stop(const Node *node, const char *command, const char *fields) {
    start();
    for (int turns = below(8); turns >= 0; turns--) {
        CHECK(pl_call(node->handle, command, fields));
        answer_events(below(30) * SECOND / 1000);
    }
    stop();
}

static void sign(void) {
    call_and_stop(add("sign", ""), "draw",
                  "width=64;height=48;script=[Script Info]\nScriptType: v4.00+\n[Events]\n"
                  "Format: Layer, Start, End, Style, Text\nDialogue: 0,0:00:00.00,0:00:01.00,Default,Paused\n");
}

static void message_bus(void) {
    Node *service = add("dbus-service", "name=org.example.First other-name=org.example.Second");
    CHECK(getenv("MESSAGE_BUS"));
    set(service->handle, "address", "%s", below(4) ? getenv("MESSAGE_BUS") : "unix:path=/dev/null/absent");
    call_and_stop(service, "send", "path=/a;interface=org.example.A;member=Told;0=as;1=sOne;2=.;3=x5");
}

const Case module_cases[] = {
    {"filters", filters, 1},         {"overlays", overlays, 1},
    {"window", window, 1},           {"sdl-sound", sdl_sound, 1},
    {"crossfade", crossfade, 2},     {"sign", sign, 1},
    {"message-bus", message_bus, 1}, {0},
};
