/* Damaged files and discs. One in eight is left whole, and must then play, which shows that the case gets far. */
#include "cases.h"
#include "nodes/demuxer/tag_watch.h"

#include <string.h>

/* Returns whether to damage the input. */
static bool choose_abuse(void) {
    return graph.is_abused = below(8) > 0;
}

static Node *source_of(const Bytes *content, bool offers_reader) {
    write_file("input", content);
    Node *source = add("file-source", "location=input");
    set(source->handle, "blocksize", "%d", 50 + below(4000));
    if (!offers_reader) set(source->handle, "num-buffers", "1000000");
    return source;
}

/* Plays to the end, and if some node can seek, again from the middle. */
static void play_out(Node *last, Node *sought) {
    Node *sink = then(last, "app-sink", "");
    start();
    play(0);
    wait_for_end();
    if (!graph.is_abused) CHECK(rendered(sink) > 0);
    if (sought && !graph.has_failed) {
        sought->is_sought = true;
        seek(below(2) ? PL_SEEK_KEYFRAME : 0, 1, below(600) * (SECOND / 1000), NO_TIME);
        play(0);
        wait_for_end();
    }
    stop();
}

static Node *add_parser(Node *from) {
    static const char *const framings[] = {"framing=kept", "framing=in-band config-interval=-1", "framing=out-of-band"};
    return then(from, "parser", ONE_OF(framings));
}

/* Sniffing, tags, lengths, Ogg pages, ADTS headers and the first picture of an MP4 are read by the core itself. */
static void containers(void) {
    static const char *const names[] = {"tiny.mp4", "tiny.mkv",  "tiny.ts",  "tiny.m4a", "tiny.aac",
                                        "tiny.mp3", "tiny.flac", "tiny.ogg", "tiny.wav"};
    const char *name = ONE_OF(names);
    Bytes content = read_file(name);
    if (choose_abuse()) {
        Bytes again = content;
        if (below(4) == 0) append(&content, again.data, again.size); /* as Ogg files are chained */
        scramble(&content);
        if (below(4) == 0) content.size = below((int)content.size);
    }
    bool can_seek = !graph.is_abused || below(4);
    Node *demuxer = then(then(source_of(&content, can_seek), "typefind", ""), "demuxer", "");
    play_out(strstr(name, ".wav") ? demuxer : add_parser(demuxer), can_seek ? demuxer : NULL);
}

static bool has_excess(TagSyntax syntax, const Bytes *content, int longest_read) {
    TagWatch watch = tag_watch_new(syntax, -1);
    for (int at = 0, count = 0; at < (int)content->size; at += count) {
        count = 1 + below(longest_read);
        if (count > (int)content->size - at) count = (int)content->size - at;
        if (tag_watch_finds_excess(&watch, at, (const uint8_t *)content->data + at, count)) return true;
    }
    return false;
}

/* What is found does not depend on how the bytes are cut into reads. */
static void tag_sizes(void) {
    static const char heads[][64] = {
        [TAG_SYNTAX_MP4] = "\0\0\0\1moov\0\0\0\1\0\0\0\0\0\0\0\x14trak\0\0\0\10udta\0\0\0\0\x10\0\0\0udta",
        [TAG_SYNTAX_RIFF] = "RIFF\0\0\0\0WAVEJUNK\1\0\0\0\0\0LIST\0\0\0\x20INFOINAM\0\0\0\x10",
        [TAG_SYNTAX_ID3] = "ID3\0IID3\4\0\0\0\0\1\0TALB\0\0\0\1\0\0\0TIT2\0\0\0\x20\0\x09\x70\0\0\0",
    };
    TagSyntax syntax = TAG_SYNTAX_MP4 + below(COUNT(heads) - TAG_SYNTAX_MP4);
    Bytes content = {0};
    append(&content, heads[syntax], sizeof heads[syntax]);
    CHECK(has_excess(syntax, &content, 20));
    scramble(&content);
    CHECK(has_excess(syntax, &content, 1) == has_excess(syntax, &content, 100));
}

static void bare_streams(void) {
    static const char *const names[] = {"tiny.h264", "tiny.hevc", "tiny.aac"};
    const char *name = ONE_OF(names);
    Bytes content = read_file(name);
    if (choose_abuse()) scramble(&content);
    Node *parser = add_parser(source_of(&content, false));
    set(parser->handle, "codec", "%s", strchr(name, '.') + 1);
    play_out(parser, NULL);
}

static void subtitles(void) {
    static const char *const files[] = {
        "1\n00:00:00,100 --> 00:00:01,000\n<i>a</i>\n\n2\n00:00:02,000 --> 00:00:03,000\nb\n",
        "WEBVTT\n\n00:00.100 --> 00:01.000 line:1\na\n\n01:00:02.000 --> 01:00:03.000\nb\n",
        "[Script Info]\nScriptType: v4.00+\n\n[Events]\nDialogue: 0,0:00:00.10,0:00:01.00,Default,,0,0,0,,a\n",
        "{1}{1}25.0\n{5}{25}a\n{50}{}b\n{75}{100}c\n",
    };
    Bytes content = bytes_of(ONE_OF(files));
    if (choose_abuse()) damage(&content);
    Node *parser = then(source_of(&content, false), "subtitle-parser", "");
    play_out(parser, parser);
}

static void cue_sheets(void) {
    static const Bytes sectors = {.size = 6 * 2352};
    Bytes sheet = bytes_of("\xef\xbb\xbfTITLE \"caf\xc3\xa9\"\r\nFILE \"disc.bin\" BINARY\r\n"
                           "  TRACK 01 AUDIO\r\n    PERFORMER \"a\"\r\n    INDEX 01 00:00:00\r\n"
                           "  TRACK 02 AUDIO\r\n    ISRC ABCDE1234567\r\n    INDEX 01 00:00:03\r\n");
    if (choose_abuse()) damage(&sheet);
    write_file("disc.cue", &sheet);
    write_file("disc.bin", &sectors);
    Node *source = add("cd-source", "device=disc.cue num-buffers=20");
    set(source->handle, "track", "%d", 1 + below(2));
    play_out(source, NULL);
}

/* "disc" is a copy of "dvd" in which the tables, or the first packs, are damaged. */
static void dvds(void) {
    static const char *const names[] = {"VIDEO_TS.IFO", "VTS_01_0.IFO", "VTS_01_1.VOB"};
    int damaged = choose_abuse() ? below(COUNT(names)) : -1;
    for (int i = 0; i < COUNT(names); i++) {
        Bytes from = bytes_of("dvd/VIDEO_TS/"), to = bytes_of("disc/VIDEO_TS/");
        append_text(&from, "%s", names[i]);
        append_text(&to, "%s", names[i]);
        Bytes content = read_file(from.data);
        for (int times = i == damaged ? 1 + below(4) : 0; times > 0; times--)
            scramble(&content);
        write_file(to.data, &content);
    }
    bool demuxes = below(2);
    Node *source = add("dvd-source", demuxes ? "device=disc title=1" : "device=disc title=1 num-buffers=50");
    Node *demuxer = demuxes ? then(source, "demuxer", "") : NULL;
    play_out(demuxes ? demuxer : source, demuxer);
}

const Case file_cases[] = {
    {"containers", containers, 15},
    {"tag-sizes", tag_sizes, 500},
    {"bare-streams", bare_streams, 5},
    {"subtitles", subtitles, 10},
    {"cue-sheets", cue_sheets, 10},
    {"dvds", dvds, 10},
    {0},
};
