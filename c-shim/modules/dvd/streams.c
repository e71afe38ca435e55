/* A title's audio and subtitle tracks, which only the disc's tables name. */
#include "modules/dvd/title.h"

#include <libavutil/avstring.h>
#include <math.h>
#include <stdio.h>

enum { VIDEO_ID = 0x1e0, HAS_LANGUAGE = 1, FORCED_CAPTIONS = 9, WIDE_PICTURE = 3, NTSC = 0 };
/* A title set describes its tracks, and a program chain says which of them it plays, from which streams. */
enum { SET_VIDEO_AT = 0x200, SET_AUDIO_AT = 0x204, SET_SUBTITLES_AT = 0x256 };
enum { CHAIN_AUDIO_AT = 0x0c, CHAIN_SUBTITLES_AT = 0x1c, CHAIN_PALETTE_AT = 0xa4 };

/* By the disc's number for a format: AC-3, two kinds of MPEG audio, LPCM and DTS. */
static const int FIRST_AUDIO_ID[8] = {[0] = 0x80, [2] = 0x1c0, [3] = 0x1c0, [4] = 0xa0, [6] = 0x88};

/* `language` is two letters, or 0. Tracks may share a stream, which is then listed once. */
static void add_stream(DvdTitle *title, PlOutlineStream stream, uint32_t language) {
    for (int i = 0; i < title->outline.stream_count; i++) {
        if (title->streams[i].id == stream.id) return;
    }
    int first = av_tolower((int)language >> 8), second = av_tolower((int)language & 0xff);
    if (first >= 'a' && first <= 'z' && second >= 'a' && second <= 'z') {
        stream.language[0] = (char)first;
        stream.language[1] = (char)second;
    }
    title->streams[title->outline.stream_count++] = stream;
}

static unsigned to_byte(double value) {
    return av_clip_uint8((int)lround(value));
}

/* From BT.601's Y, Cr and Cb. */
static unsigned to_rgb(uint32_t colour) {
    double y = 1.164 * ((int)(colour >> 16 & 0xff) - 16);
    int cr = (int)(colour >> 8 & 0xff) - 128, cb = (int)(colour & 0xff) - 128;
    return to_byte(y + 1.596 * cr) << 16 | to_byte(y - 0.813 * cr - 0.392 * cb) << 8 | to_byte(y + 2.017 * cb);
}

/* In the words of a VobSub index, which is how libavcodec takes it. */
static void write_subtitle_setup(DvdTitle *title, DvdTable chain) {
    char *setup = title->subtitle_setup;
    size_t room = sizeof title->subtitle_setup;
    bool is_ntsc = (dvd_u8(title->title_set, SET_VIDEO_AT) >> 4 & 3) == NTSC;
    snprintf(setup, room, "size: 720x%d\npalette:", is_ntsc ? 480 : 576);
    for (int i = 0; i < 16; i++)
        av_strlcatf(setup, room, " %06x%c", to_rgb(dvd_u32(chain, CHAIN_PALETTE_AT + 4 * i)), i < 15 ? ',' : '\n');
}

static void add_audio(DvdTitle *title, DvdTable chain, int track) {
    DvdTable audio = dvd_table_at(title->title_set, SET_AUDIO_AT + 8 * track);
    int control = (int)dvd_u8(chain, CHAIN_AUDIO_AT + 2 * track), first_id = FIRST_AUDIO_ID[dvd_u8(audio, 0) >> 5];
    if (!(control >> 7) || !first_id) return;
    bool has_language = (dvd_u8(audio, 0) >> 2 & 3) == HAS_LANGUAGE;
    add_stream(title, (PlOutlineStream){.id = first_id + (control & 7)}, has_language ? dvd_u16(audio, 2) : 0);
}

/* A track has a stream for each way to show the picture, which here is always shown whole. */
static void add_subtitles(DvdTitle *title, DvdTable chain, int track) {
    DvdTable subtitles = dvd_table_at(title->title_set, SET_SUBTITLES_AT + 6 * track);
    uint32_t control = dvd_u32(chain, CHAIN_SUBTITLES_AT + 4 * track);
    if (!(control >> 31)) return;
    bool is_wide = (dvd_u8(title->title_set, SET_VIDEO_AT) >> 2 & 3) == WIDE_PICTURE;
    PlOutlineStream stream = {.id = DVD_FIRST_SUBTITLE_ID + (int)(control >> (is_wide ? 16 : 24) & 0x1f),
                              .is_forced = dvd_u8(subtitles, 5) == FORCED_CAPTIONS,
                              .setup = title->subtitle_setup};
    add_stream(title, stream, (dvd_u8(subtitles, 0) & 3) == HAS_LANGUAGE ? dvd_u16(subtitles, 2) : 0);
}

void dvd_list_streams(DvdTitle *title, DvdTable chain) {
    title->outline.streams = title->streams;
    add_stream(title, (PlOutlineStream){.id = VIDEO_ID}, 0);
    for (int track = 0; track < DVD_MAX_AUDIO; track++)
        add_audio(title, chain, track);
    write_subtitle_setup(title, chain);
    for (int track = 0; track < DVD_MAX_SUBTITLES; track++)
        add_subtitles(title, chain, track);
}
