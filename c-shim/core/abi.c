/* The functions of playline.h that act on nodes, pads and items: each finds its objects and passes the call on. */
#include "core/handles.h"
#include "core/negotiate.h"
#include "core/source.h"

#include <dlfcn.h>
#include <string.h>

static const PlOption pad_options[] = {
    PL_OPTION("probes", INT, PlPad, probes),
    PL_OPTION("checks-format", BOOL, PlPad, checks_format),
    {0},
};

static PlNode *find_node(PlHandle handle) {
    return pl_handle_find(handle, PL_HANDLE_NODE);
}
static PlPad *find_pad(PlHandle handle) {
    return pl_handle_find(handle, PL_HANDLE_PAD);
}
static PlItem *find_item(PlHandle handle) {
    return pl_handle_find(handle, PL_HANDLE_ITEM);
}

static PlSource *find_source(PlHandle handle) {
    PlNode *node = find_node(handle);
    return node && node->kind->base == &pl_source_base ? (PlSource *)node : NULL;
}

const char *pl_load_module(const char *path) {
    return dlopen(path, RTLD_NOW | RTLD_LOCAL) ? NULL : dlerror();
}

PlHandle pl_node_new(const char *kind) {
    PlNode *node = pl_node_create(kind);
    return node ? node->handle : 0;
}

PlHandle pl_pad_new(PlHandle handle, bool is_src, int32_t id) {
    PlNode *node = find_node(handle);
    PlPad *pad = node ? pl_node_add_pad(node, is_src, id) : NULL;
    return pad ? pad->handle : 0;
}

typedef struct Setting {
    const PlOption *option; /* NULL if there is none */
    PlNode *node;
    PlPad *pad;
    void *owner;
} Setting;

static Setting find_setting(PlHandle object, const char *name) {
    PlPad *pad = find_pad(object);
    PlNode *node = pad ? pad->node : find_node(object);
    if (!node) return (Setting){0};
    const PlNodeClass *kind = node->kind;
    const PlOption *option = pl_option_find(pad ? kind->pad_options : kind->options, name);
    if (!option) option = pl_option_find(pad ? pad_options : kind->base ? kind->base->options : NULL, name);
    return (Setting){option, node, pad, pad ? (void *)pad : (void *)node};
}

const char *pl_set(PlHandle object, const char *name, const char *value) {
    Setting setting = find_setting(object, name);
    if (setting.pad && strcmp(name, "allowed") == 0) {
        pl_allowed_set(setting.pad, value);
        return NULL;
    }
    if (!setting.option) return "there is no such option";
    PlNode *node = setting.node;
    const char *refusal = pl_option_set(setting.option, node, setting.owner, value);
    if (refusal || !node->started) return refusal;
    if (node->class.option_changed) node->class.option_changed(node, setting.pad, name);
    if (setting.pad) {
        pl_node_wake_for(setting.pad);
    } else {
        pl_node_wake(node);
    }
    return NULL;
}

const char *pl_get(PlHandle object, const char *name) {
    Setting setting = find_setting(object, name);
    if (!setting.option) return NULL;
    if (setting.node->class.before_get) setting.node->class.before_get(setting.node, setting.pad);
    PlJson json;
    pl_json_begin(&json);
    pl_option_write(setting.option, setting.node, setting.owner, &json);
    return pl_return_text(pl_json_finish(&json));
}

static const PlCommand *find_command(const PlNodeClass *kind, const char *name) {
    for (; kind; kind = kind->base) {
        for (const PlCommand *command = kind->commands; command && command->name; command++) {
            if (strcmp(command->name, name) == 0) return command;
        }
    }
    return NULL;
}

/* The commands that every node or pad has. Returns false if `name` is none of them. */
static bool run_common_command(PlHandle object, const char *name, const AVDictionary *fields, PlJson *result) {
    PlPad *pad = find_pad(object);
    if (pad && strcmp(name, "hold") == 0) {
        pl_json_bool(result, "idle", pl_pad_hold(pad, pl_field_int(fields, "held", 1)));
        return true;
    }
    if (pad && strcmp(name, "inject") == 0) {
        pl_json_bool(result, "taken", pl_pad_inject(pad, fields));
        return true;
    }
    const char *option = strcmp(name, "control") == 0 ? pl_field_text(fields, "option") : NULL;
    Setting setting = option ? find_setting(object, option) : (Setting){0};
    if (setting.option) pl_control_bind(setting.node, setting.option, setting.owner, fields);
    return setting.option != NULL;
}

const char *pl_call(PlHandle object, const char *name, const char *text) {
    PlNode *node = find_node(object);
    const PlCommand *command = node ? find_command(node->kind, name) : NULL;
    AVDictionary *fields = pl_fields_parse(text);
    PlJson result;
    pl_json_begin(&result);
    if (command) command->run(node, fields, &result);
    bool known = command || run_common_command(object, name, fields, &result);
    av_dict_free(&fields);
    const char *json = pl_return_text(pl_json_finish(&result));
    return known ? json : NULL;
}

void pl_link(PlHandle src_handle, PlHandle sink_handle, bool awaited) {
    PlPad *src = find_pad(src_handle), *sink = find_pad(sink_handle);
    if (src && src->is_src && !src->node->stopped) pl_pad_link(src, sink && !sink->is_src ? sink : NULL, awaited);
}

const char *pl_node_start(PlHandle handle) {
    PlNode *node = find_node(handle);
    return !node || pl_node_begin(node) ? NULL : node->start_error;
}

static PlClock *clock_of(PlHandle provider) {
    PlNode *node = find_node(provider);
    return node ? node->provided_clock : NULL;
}

void pl_node_play(PlHandle handle, PlHandle clock, int64_t base_time, int64_t latency) {
    PlNode *node = find_node(handle);
    if (node) pl_node_set_playing(node, clock_of(clock), base_time, latency);
}

void pl_node_pause(PlHandle handle) {
    PlNode *node = find_node(handle);
    if (node) pl_node_set_paused(node);
}

const char *pl_node_flush(PlHandle handle, uint32_t generation) {
    PlSource *source = find_source(handle);
    PlJson json;
    pl_json_begin(&json);
    pl_json_open(&json, "sinks", '[');
    if (source && generation) pl_source_flush(source, &(PlFlush){generation, &json});
    pl_json_close(&json, ']');
    return pl_return_text(pl_json_finish(&json));
}

void pl_node_seek(PlHandle handle, uint32_t generation, uint32_t flags, double rate, int64_t start, int64_t stop) {
    PlSource *source = find_source(handle);
    if (source) pl_source_request_seek(source, &(PlSeek){generation, flags, rate > 0 ? rate : 1, start, stop});
}

int64_t pl_node_position(PlHandle handle) {
    PlNode *node = find_node(handle);
    return node && node->class.position ? node->class.position(node) : PL_NONE;
}

int64_t pl_clock_time(PlHandle node) {
    return pl_clock_now(clock_of(node));
}

void pl_release(PlHandle object) {
    pl_item_unref(pl_handle_take(object, PL_HANDLE_ITEM));
    PlPad *pad = pl_handle_take(object, PL_HANDLE_PAD);
    if (pad) {
        pl_node_remove_pad(pad);
        pl_pad_unref(pad);
    }
    PlNode *node = pl_handle_take(object, PL_HANDLE_NODE);
    if (node) {
        pl_node_stop(node);
        pl_node_unref(node);
    }
}

bool pl_item_layout(PlHandle handle, PlItemLayout *layout) {
    PlItem *item = find_item(handle);
    if (!item) return false;
    layout->time = item->pts;
    layout->duration = item->duration;
    layout->format = item->format ? item->format->id : 0;
    layout->flags = item->flags;
    pl_item_describe(item, item->format, layout);
    return true;
}

const char *pl_item_format(PlHandle handle) {
    PlItem *item = find_item(handle);
    PlJson json;
    pl_json_begin(&json);
    if (item) pl_format_write(item->format, &json, "format");
    return pl_return_text(pl_json_finish(&json));
}

static PlHandle hand_over(PlItem *item) {
    return item ? pl_handle_add(pl_host_current(), PL_HANDLE_ITEM, item) : 0;
}

PlHandle pl_item_share(PlHandle handle, bool writable) {
    PlItem *item = find_item(handle);
    if (!item) return 0;
    bool exclusive =
        item->references == 1 && (item->frame ? av_frame_is_writable(item->frame)
                                              : item->packet->buf && av_buffer_is_writable(item->packet->buf));
    return hand_over(writable && !exclusive ? pl_item_own_bytes(pl_item_ref(item)) : pl_item_ref(item));
}

PlHandle pl_item_from(const char *text, const uint8_t *data, uint32_t size, int64_t time, int64_t duration) {
    AVDictionary *fields = pl_fields_parse(text);
    PlFormat *format = pl_format_from_fields(fields);
    av_dict_free(&fields);
    PlItem *item = format && size <= INT_MAX ? pl_item_new_bytes((int)size) : NULL;
    if (!item) {
        pl_format_unref(&format);
        return 0;
    }
    if (size) memcpy(item->packet->data, data, size);
    item->format = format;
    item->pts = time;
    item->duration = duration;
    return hand_over(pl_item_as_format(item, format));
}
