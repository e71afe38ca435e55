/* A title's audio and subtitle tracks, which only the disc's tables name. */
#include "modules/dvd/title.h"

#include <libavutil/avstring.h>
#include <math.h>
#include <stdio.h>

enum { VIDEO_ID = 0x1e0, HAS_LANGUAGE = 1, FORCED_CAPTIONS = 9, WIDE_PICTURE = 3, NTSC = 0 };

/* By the disc's number for a format: AC-3, two kinds of MPEG audio, LPCM and DTS. */
static const int FIRST_AUDIO_ID[8] = {[0] = 0x80, [2] = 0x1c0, [3] = 0x1c0, [4] = 0xa0, [6] = 0x88};

/* `language` is two letters, or 0. Tracks may share a stream, which is then listed once. */
static void add_stream(DvdTitle *title, PlOutlineStream stream, int language) {
    for (int i = 0; i < title->outline.stream_count; i++) {
        if (title->streams[i].id == stream.id) return;
    }
    int first = av_tolower(language >> 8), second = av_tolower(language & 0xff);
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
static void write_subtitle_setup(DvdTitle *title, const pgc_t *chain) {
    char *setup = title->subtitle_setup;
    size_t room = sizeof title->subtitle_setup;
    bool is_ntsc = title->title_set->vtsi_mat->vts_video_attr.video_format == NTSC;
    snprintf(setup, room, "size: 720x%d\npalette:", is_ntsc ? 480 : 576);
    for (int i = 0; i < 16; i++)
        av_strlcatf(setup, room, " %06x%c", to_rgb(chain->palette[i]), i < 15 ? ',' : '\n');
}

void dvd_list_streams(DvdTitle *title, const pgc_t *chain) {
    const vtsi_mat_t *set = title->title_set->vtsi_mat;
    title->outline.streams = title->streams;
    add_stream(title, (PlOutlineStream){.id = VIDEO_ID}, 0);

    for (int i = 0; i < DVD_MAX_AUDIO; i++) {
        audio_attr_t audio = set->vts_audio_attr[i];
        int control = chain->audio_control[i], first_id = FIRST_AUDIO_ID[audio.audio_format];
        if (!(control >> 15) || !first_id) continue;
        add_stream(title, (PlOutlineStream){.id = first_id + (control >> 8 & 7)},
                   audio.lang_type == HAS_LANGUAGE ? audio.lang_code : 0);
    }

    write_subtitle_setup(title, chain);
    /* A subtitle track has a stream for each way to show the picture, which here is always shown whole. */
    int place = set->vts_video_attr.display_aspect_ratio == WIDE_PICTURE ? 16 : 24;
    for (int i = 0; i < DVD_MAX_SUBTITLES; i++) {
        subp_attr_t subtitles = set->vts_subp_attr[i];
        uint32_t control = chain->subp_control[i];
        if (!(control >> 31)) continue;
        PlOutlineStream stream = {.id = DVD_FIRST_SUBTITLE_ID + (int)(control >> place & 0x1f),
                                  .is_forced = subtitles.code_extension == FORCED_CAPTIONS,
                                  .setup = title->subtitle_setup};
        add_stream(title, stream, subtitles.type == HAS_LANGUAGE ? subtitles.lang_code : 0);
    }
}
