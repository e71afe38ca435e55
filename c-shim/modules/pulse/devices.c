/* "pulse-devices": posts the server's outputs and inputs as a "devices" event, at the start and after every change.
 * The event has "devices", a list of {name, description, output, monitor, default}. With no server, it is empty. */
#include "modules/pulse/connection.h"

#include <string.h>

typedef struct Device {
    char *name, *description;
    bool is_output, is_monitor;
} Device;

/* The server answers in order, so a survey is complete when the last of its questions is. */
enum { DEFAULTS, OUTPUTS, INPUTS, QUESTIONS };

typedef struct PulseDevices {
    PlNode node;
    PlPulseClient client;

    /* The connection's thread. */
    uint64_t changes_seen;
    pa_operation *survey[QUESTIONS];
    char *default_output, *default_input;
    Device *devices;
    int count;
    char *posted; /* the latest list, as JSON */
} PulseDevices;

static char *copy(const char *text) {
    return pl_must(av_strdup(text ? text : ""));
}

static void add_device(PulseDevices *self, const char *name, const char *description, bool is_output, bool is_monitor) {
    Device device = {copy(name), copy(description), is_output, is_monitor};
    pl_must(av_dynarray2_add((void **)&self->devices, &self->count, sizeof device, (const uint8_t *)&device));
}

static void on_defaults(pa_context *context, const pa_server_info *info, void *argument) {
    (void)context;
    PulseDevices *self = argument;
    if (!info) return;
    self->default_output = copy(info->default_sink_name);
    self->default_input = copy(info->default_source_name);
}

static void on_output(pa_context *context, const pa_sink_info *info, int is_end, void *self) {
    (void)context;
    if (!is_end) add_device(self, info->name, info->description, true, false);
}

static void on_input(pa_context *context, const pa_source_info *info, int is_end, void *self) {
    (void)context;
    if (!is_end) add_device(self, info->name, info->description, false, info->monitor_of_sink != PA_INVALID_INDEX);
}

static void clear_survey(PulseDevices *self) {
    for (int i = 0; i < QUESTIONS; i++)
        pl_pulse_cancel(&self->survey[i]);
    for (int i = 0; i < self->count; i++) {
        av_free(self->devices[i].name);
        av_free(self->devices[i].description);
    }
    av_freep((void *)&self->devices);
    self->count = 0;
    av_freep((void *)&self->default_output);
    av_freep((void *)&self->default_input);
}

static void write_list(const PulseDevices *self, PlJson *json) {
    pl_json_open(json, "devices", '[');
    for (int i = 0; i < self->count; i++) {
        const Device *device = &self->devices[i];
        const char *default_name = device->is_output ? self->default_output : self->default_input;
        pl_json_open(json, NULL, '{');
        pl_json_text(json, "name", device->name);
        pl_json_text(json, "description", device->description);
        pl_json_bool(json, "output", device->is_output);
        pl_json_bool(json, "monitor", device->is_monitor);
        pl_json_bool(json, "default", default_name && strcmp(default_name, device->name) == 0);
        pl_json_close(json, '}');
    }
    pl_json_close(json, ']');
}

/* The server also reports changes of volume and state, which leave the list as it was. */
static void post_if_changed(PulseDevices *self) {
    PlJson json;
    pl_json_begin(&json);
    write_list(self, &json);
    char *list = pl_json_finish(&json);
    if (!self->posted || strcmp(list, self->posted) != 0) {
        PlEvent *event = pl_event_new(&self->node, "devices");
        write_list(self, pl_event_json(event));
        pl_event_post_periodic(event, 1);
    }
    av_free(self->posted);
    self->posted = list;
}

static int64_t serve(PlNode *node, pa_context *context) {
    PulseDevices *self = (PulseDevices *)node;
    if (pl_pulse_has_ended(&self->survey[INPUTS])) {
        post_if_changed(self);
        clear_survey(self);
    }
    if (self->survey[INPUTS] || !pl_pulse_has_changed(&self->client, PL_PULSE_DEVICES, &self->changes_seen)) {
        return PL_NONE;
    }
    self->survey[DEFAULTS] = pa_context_get_server_info(context, on_defaults, self);
    self->survey[OUTPUTS] = pa_context_get_sink_info_list(context, on_output, self);
    self->survey[INPUTS] = pa_context_get_source_info_list(context, on_input, self);
    return PL_NONE;
}

static void lost(PlNode *node, const char *message) {
    PulseDevices *self = (PulseDevices *)node;
    pl_warn(node, "no-audio-output", "%s", message);
    clear_survey(self);
    post_if_changed(self);
}

static void close_client(PlNode *node) {
    clear_survey((PulseDevices *)node);
}

static const PlPulseClientClass client_class = {.serve = serve, .lost = lost, .close = close_client};

static void run(PlNode *node) {
    pl_pulse_attend(&((PulseDevices *)node)->client, node, &client_class);
}

static void destroy(PlNode *node) {
    av_free(((PulseDevices *)node)->posted);
}

static const PlOption options[] = {
    PL_OPTION("server", FIXED_TEXT, PulseDevices, client.server),
    PL_OPTION("client-name", FIXED_TEXT, PulseDevices, client.name),
    {0},
};

static const PlNodeClass pulse_devices = {
    .name = "pulse-devices",
    .size = sizeof(PulseDevices),
    .options = options,
    .run = run,
    .destroy = destroy,
};
PL_REGISTER_NODE(pulse_devices)
