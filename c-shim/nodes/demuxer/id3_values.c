/* libavformat keeps only the first value of an ID3 tag. The rest are added after semicolons, as it does for Vorbis. */
#include "nodes/demuxer/demuxer.h"

#include <libavutil/avstring.h>
#include <libavutil/intreadwrite.h>

enum { LATIN_1, UTF_16, UTF_16_BE, UTF_8, BYTE_ORDER_MARK = 0xfeff };

/* Reads the value at `*at`, as UTF-8. The byte before `text` names the encoding. */
static void read_value(const uint8_t *text, int size, int *at, char *value) {
    int encoding = text[-1], width = encoding == UTF_16 || encoding == UTF_16_BE ? 2 : 1;
    bool is_little = encoding == UTF_16 && AV_RL16(text) == BYTE_ORDER_MARK;
    for (uint32_t high = 0; (*at += width) <= size;) {
        const uint8_t *unit = text + *at - width;
        uint32_t code = width == 1 ? *unit : is_little ? AV_RL16(unit) : AV_RB16(unit);
        if (!code) break;
        if (code >> 10 == 0x37) code = 0x10000 + (high << 10 | (code & 0x3ff));
        high = code & 0x3ff;
        uint8_t byte = 0;
        if (encoding == UTF_8) *value++ = (char)code;
        if (encoding != UTF_8 && code != BYTE_ORDER_MARK && code >> 10 != 0x36)
            PUT_UTF8(code, byte, *value++ = (char)byte;)
    }
    *value = 0;
}

/* libavformat's name for a frame. */
static const char *key_of(const char *id) {
    static const char *const keys[] = {"TPE1artist", "TPE2album_artist", "TPE3performer", "TCOMcomposer",
                                       "TCONgenre",  "TIT2title",        "TALBalbum",     "TPUBpublisher"};
    for (size_t i = 0; i < FF_ARRAY_ELEMS(keys); i++) {
        if (av_strstart(keys[i], id, NULL)) return keys[i] + 4;
    }
    return id;
}

void demuxer_add_id3_values(Demuxer *self) {
    const TextFrame *frames = self->id3_watch.texts;
    for (const TextFrame *frame = frames; frame < frames + self->id3_watch.text_count; frame++) {
        uint8_t data[TAG_WATCH_TEXT + 2] = {0};
        char name[2 * TAG_WATCH_TEXT], value[2 * TAG_WATCH_TEXT];
        if (!demuxer_read_exactly(self, frame->offset, data, frame->size) || data[0] > UTF_8) continue;
        int at = 0, size = frame->size - 1;
        bool is_named = strcmp(frame->id, "TXXX") == 0, is_repeat = false;
        if (is_named) read_value(data + 1, size, &at, name);
        const char *key = is_named ? name : key_of(frame->id);
        for (const TextFrame *earlier = frames; earlier < frame && !is_named; earlier++)
            is_repeat |= strcmp(earlier->id, frame->id) == 0;
        for (bool is_known = !is_repeat; at < size; is_known = false) {
            read_value(data + 1, size, &at, value);
            const char *known = pl_field_text(self->context->metadata, key);
            if (is_known || !known || !*value || strcmp(known, value) == 0) continue;
            av_dict_set(&self->context->metadata, key, av_asprintf("%s;%s", known, value), AV_DICT_DONT_STRDUP_VAL);
        }
    }
}
