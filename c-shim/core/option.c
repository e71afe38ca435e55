#include "core/node.h"

#include <stdlib.h>
#include <string.h>

static void *field_of(const PlOption *option, void *owner) {
    return (char *)owner + option->offset;
}

static bool is_text(const PlOption *option) {
    return option->type == PL_OPTION_TEXT || option->type == PL_OPTION_FIXED_TEXT;
}

const PlOption *pl_option_find(const PlOption *table, const char *name) {
    for (; table && table->name; table++) {
        if (strcmp(table->name, name) == 0) return table;
    }
    return NULL;
}

static const char *set_text(const PlOption *option, PlNode *node, char **field, const char *value) {
    if (option->type == PL_OPTION_FIXED_TEXT && node->started) return "it cannot change once the node has started";
    char *copy = value ? pl_must(av_strdup(value)) : NULL;
    pl_lock(node);
    av_free(*field);
    *field = copy;
    pl_unlock(node);
    return NULL;
}

static const char *set_choice(const PlOption *option, PlInt *field, const char *value) {
    for (int i = 0; option->choices[i]; i++) {
        if (strcmp(option->choices[i], value) != 0) continue;
        *field = i;
        return NULL;
    }
    return "it is not one of the choices";
}

const char *pl_option_set(const PlOption *option, PlNode *node, void *owner, const char *value) {
    void *field = field_of(option, owner);
    if (is_text(option)) return set_text(option, node, field, value);
    if (!value) return "it needs a value";
    if (option->type == PL_OPTION_CHOICE) return set_choice(option, field, value);
    if (option->type == PL_OPTION_BOOL) *(atomic_bool *)field = strcmp(value, "true") == 0;
    if (option->type == PL_OPTION_INT) *(PlInt *)field = strtoll(value, NULL, 10);
    if (option->type == PL_OPTION_DOUBLE) *(PlDouble *)field = strtod(value, NULL);
    return NULL;
}

void pl_option_write(const PlOption *option, PlNode *node, void *owner, PlJson *json) {
    void *field = field_of(option, owner);
    if (option->type == PL_OPTION_BOOL) pl_json_bool(json, "value", *(atomic_bool *)field);
    if (option->type == PL_OPTION_INT) pl_json_int(json, "value", *(PlInt *)field);
    if (option->type == PL_OPTION_DOUBLE) pl_json_double(json, "value", *(PlDouble *)field);
    if (option->type == PL_OPTION_CHOICE) pl_json_text(json, "value", option->choices[*(PlInt *)field]);
    if (!is_text(option)) return;
    pl_lock(node);
    pl_json_text(json, "value", *(char **)field);
    pl_unlock(node);
}

char *pl_option_copy_text(PlNode *node, char *const *text) {
    pl_lock(node);
    char *copy = *text ? pl_must(av_strdup(*text)) : NULL;
    pl_unlock(node);
    return copy;
}

void pl_options_free(const PlOption *table, void *owner) {
    for (; table && table->name; table++) {
        if (is_text(table)) av_freep(field_of(table, owner));
    }
}
