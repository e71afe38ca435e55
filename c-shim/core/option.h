/* The settings and commands that a kind of node offers TypeScript. Defaults and ranges are in the element's
 * declaration, which sets every option before the start. */
#ifndef PL_CORE_OPTION_H
#define PL_CORE_OPTION_H

#include "core/json.h"

typedef enum PlOptionType {
    PL_OPTION_BOOL, /* atomic_bool */
    PL_OPTION_INT, /* PlInt */
    PL_OPTION_DOUBLE, /* PlDouble */
    PL_OPTION_CHOICE, /* PlInt: an index into `choices` */
    PL_OPTION_TEXT, /* char *, under the node's lock; may be NULL */
    PL_OPTION_FIXED_TEXT, /* char *, refused once started, so it needs no lock; may be NULL */
} PlOptionType;

/* Tables of these end with {0}. An option that only the node writes serves as a statistic. */
typedef struct PlOption {
    const char *name;
    PlOptionType type;
    size_t offset; /* in the node's or the pad's structure */
    const char *const *choices; /* ends with NULL */
} PlOption;

#define PL_OPTION(name, type, structure, field) \
    { name, PL_OPTION_##type, offsetof(structure, field), NULL }
#define PL_CHOICE(name, choices, structure, field) \
    { name, PL_OPTION_CHOICE, offsetof(structure, field), choices }

/* JavaScript thread, with no lock held, so it must not wait. Tables end with {0}. */
typedef struct PlCommand {
    const char *name;
    void (*run)(PlNode *node, const AVDictionary *fields, PlJson *result);
} PlCommand;

/* A copy of a PL_OPTION_TEXT, or NULL, for the caller to av_free. Takes the node's lock. */
PL_API char *pl_option_copy_text(PlNode *node, char *const *text);

/* Within the core. `table` may be NULL. */
const PlOption *pl_option_find(const PlOption *table, const char *name);
const char *pl_option_set(const PlOption *option, PlNode *node, void *owner, const char *value);
void pl_option_write(const PlOption *option, PlNode *node, void *owner, PlJson *json);
void pl_options_free(const PlOption *table, void *owner);

#endif
