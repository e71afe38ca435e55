#include "modules/network/icy.h"

#include "core/node.h"

#include <string.h>

void pl_icy_restart(PlIcy *icy, int64_t interval) {
    icy->interval = FFMAX(interval, 0);
    icy->audio_seen = icy->block_seen = 0;
}

PlFlow pl_icy_push_tags(const PlIcy *icy, PlPad *src) {
    AVDictionary *tags = NULL;
    av_dict_copy(&tags, icy->tags, 0);
    return tags ? pl_pad_push(src, pl_item_new_tags(tags)) : PL_OK;
}

/* A block reads StreamTitle='…';StreamUrl='…'; and escapes nothing. Returns whether the title is new. */
static bool take_title(PlIcy *icy, char *text) {
    static const char key[] = "StreamTitle='";
    char *title = strstr(text, key);
    if (!title) return false;
    title += strlen(key);
    char *end = strstr(title, "';");
    if (!end) end = strrchr(title, '\'');
    if (end) *end = 0;
    const AVDictionaryEntry *current = av_dict_get(icy->tags, "title", NULL, 0);
    if (!*title || (current && strcmp(current->value, title) == 0)) return false;
    return av_dict_set(&icy->tags, "title", title, 0) >= 0;
}

static PlFlow push_audio(PlPad *src, const uint8_t *data, int size) {
    PlItem *audio = pl_item_new_bytes(size);
    if (!audio) return pl_fail(src->node, "limit", "there is no memory to hold it");
    memcpy(audio->packet->data, data, size);
    return pl_pad_push(src, audio);
}

PlFlow pl_icy_push(PlIcy *icy, PlPad *src, const uint8_t *data, int size) {
    PlFlow flow = PL_OK;
    for (int count = 0; size > 0 && flow == PL_OK; data += count, size -= count) {
        count = icy->interval ? (int)FFMIN(size, icy->interval - icy->audio_seen) : size;
        if (count > 0) {
            icy->audio_seen += count;
            flow = push_audio(src, data, count);
            continue;
        }
        if (icy->block_seen == 0) icy->block_size = 1 + 16 * data[0];
        count = FFMIN(size, icy->block_size - icy->block_seen);
        memcpy(icy->block + icy->block_seen, data, count);
        icy->block_seen += count;
        if (icy->block_seen < icy->block_size) continue;
        icy->block[icy->block_size] = 0;
        pl_icy_restart(icy, icy->interval);
        if (take_title(icy, icy->block + 1)) flow = pl_icy_push_tags(icy, src);
    }
    return flow;
}
