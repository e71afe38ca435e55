/* The nodes over libavfilter, libass and SDL. scripts/sanitize sets up an X server and a sound server. */
#include "cases.h"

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

const Case module_cases[] = {
    {"filters", filters, 1}, {"overlays", overlays, 1}, {"window", window, 1}, {"sdl-sound", sdl_sound, 1}, {0}};
