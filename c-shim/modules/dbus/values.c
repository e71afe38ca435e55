#include "modules/dbus/values.h"

#include <libavutil/eval.h>
#include <stdio.h>
#include <stdlib.h>

static void read_value(DBusMessageIter *from, PlJson *json) {
    DBusMessageIter inner;
    DBusBasicValue value = {0};
    if (dbus_message_iter_get_arg_type(from) == DBUS_TYPE_VARIANT) {
        dbus_message_iter_recurse(from, &inner);
        from = &inner;
    }
    int type = dbus_message_iter_get_arg_type(from);
    if (dbus_type_is_basic(type) && type != DBUS_TYPE_UNIX_FD) dbus_message_iter_get_basic(from, &value);
    if (type == DBUS_TYPE_STRING || type == DBUS_TYPE_OBJECT_PATH) pl_json_text(json, NULL, value.str);
    if (type == DBUS_TYPE_BOOLEAN) pl_json_bool(json, NULL, value.bool_val);
    if (type == DBUS_TYPE_DOUBLE) pl_json_double(json, NULL, value.dbl);
    if (type == DBUS_TYPE_INT32) pl_json_int(json, NULL, value.i32);
    if (type == DBUS_TYPE_INT64) pl_json_int(json, NULL, value.i64);
}

void pl_dbus_read(DBusMessage *message, PlJson *json) {
    DBusMessageIter from;
    pl_json_open(json, "values", '[');
    for (bool more = dbus_message_iter_init(message, &from); more; more = dbus_message_iter_next(&from))
        read_value(&from, json);
    pl_json_close(json, ']');
}

static bool write_basic(DBusMessageIter *to, int type, const char *text) {
    DBusBasicValue value = {.str = (char *)(dbus_validate_utf8(text, NULL) ? text : "")};
    if (type == DBUS_TYPE_BOOLEAN) value.bool_val = *text == 't';
    if (type == DBUS_TYPE_DOUBLE) value.dbl = av_strtod(text, NULL);
    if (type == DBUS_TYPE_INT64) value.i64 = strtoll(text, NULL, 10);
    return dbus_message_iter_append_basic(to, type, &value);
}

bool pl_dbus_write(DBusMessage *message, const AVDictionary *fields) {
    enum { DEEPEST = 8 };
    DBusMessageIter open[DEEPEST];
    dbus_message_iter_init_append(message, &open[0]);
    bool is_written = true;
    for (int index = 0, depth = 0; is_written; index++) {
        char key[16];
        snprintf(key, sizeof key, "%d", index);
        const char *token = pl_field_text(fields, key);
        if (!token) break;
        int type = (unsigned char)*token++;
        if (type == '.') {
            is_written = depth-- > 0 && dbus_message_iter_close_container(&open[depth], &open[depth + 1]);
        } else if (dbus_type_is_container(type)) {
            is_written = ++depth < DEEPEST &&
                         dbus_message_iter_open_container(&open[depth - 1], type, *token ? token : NULL, &open[depth]);
        } else {
            is_written = write_basic(&open[depth], type, token);
        }
    }
    return is_written;
}
