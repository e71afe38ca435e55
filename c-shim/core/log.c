/* FFmpeg's log, which reaches the terminal only when a user asks for it. */
#include "core/limits.h"

#include <libavformat/avformat.h>
#include <libavutil/log.h>
#include <stdio.h>
#include <string.h>

static atomic_int shown_level = AV_LOG_QUIET;
static _Thread_local char complaint[256], first_complaint[256];
static _Thread_local int64_t damage;

static void take_line(void *context, int level, const char *format, va_list arguments) {
    if (level > AV_LOG_ERROR && level > shown_level) return;
    char line[sizeof complaint];
    vsnprintf(line, sizeof line, format, arguments);
    line[strcspn(line, "\n")] = 0;
    if (level <= AV_LOG_ERROR && !complaint[0]) memcpy(first_complaint, line, sizeof first_complaint);
    if (level <= AV_LOG_ERROR) memcpy(complaint, line, sizeof complaint);
    if (level <= AV_LOG_ERROR) pl_note_refusal(context, line);
    bool is_container = level <= AV_LOG_ERROR && context && *(const AVClass **)context == avformat_get_class();
    if (is_container && ((AVFormatContext *)context)->pb) damage = avio_tell(((AVFormatContext *)context)->pb);
    if (level > shown_level || !line[0]) return;

    for (char *at = line; *at; at++) {
        if ((unsigned char)*at < ' ' || (unsigned char)*at > '~') *at = '?';
    }
    const AVClass *class = context ? *(const AVClass **)context : NULL;
    fprintf(stderr, "ffmpeg %s: %s\n", class && class->item_name ? class->item_name(context) : "", line);
}

void pl_log_capture(void) {
    av_log_set_callback(take_line);
}

const char *pl_log_take_complaint(void) {
    static _Thread_local char taken[sizeof complaint];
    memcpy(taken, complaint, sizeof taken);
    complaint[0] = 0;
    return taken[0] ? taken : NULL;
}

const char *pl_log_take_first_complaint(void) {
    return pl_log_take_complaint() ? first_complaint : NULL;
}

void pl_log_take_damage(int64_t *position) {
    if (damage) *position = damage;
    damage = 0;
}

static void show(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)node, (void)result;
    shown_level = (int)pl_field_int(fields, "level", AV_LOG_QUIET);
}

static const PlNodeClass ffmpeg_log = {
    .name = "ffmpeg-log",
    .size = sizeof(PlNode),
    .commands = (const PlCommand[]){{"show", show}, {0}},
};
PL_REGISTER_NODE(ffmpeg_log)
