/* The two text forms that cross the ABI: JSON goes up, and fields come down. */
#ifndef PL_CORE_JSON_H
#define PL_CORE_JSON_H

#include "core/base.h"

#include <libavutil/bprint.h>
#include <libavutil/dict.h>

/* Must not be moved once begun. */
typedef struct PlJson {
    AVBPrint text;
    bool needs_comma;
} PlJson;

/* Opens the outermost object. */
PL_API void pl_json_begin(PlJson *json);
/* Closes it and returns the text, for the caller to av_free. */
PL_API char *pl_json_finish(PlJson *json);

/* `key` is NULL inside an array. `bracket` is one of { [ to open, and } ] to close. */
PL_API void pl_json_open(PlJson *json, const char *key, char bracket);
PL_API void pl_json_close(PlJson *json, char bracket);

/* PL_NONE and NULL leave the key out. */
PL_API void pl_json_int(PlJson *json, const char *key, int64_t value);
PL_API void pl_json_double(PlJson *json, const char *key, double value);
PL_API void pl_json_bool(PlJson *json, const char *key, bool value);
PL_API void pl_json_ratio(PlJson *json, const char *key, AVRational value);
/* A byte that is not UTF-8 is written as a lone surrogate, U+DC00 plus its value, so TypeScript can recover it. */
PL_API void pl_json_text(PlJson *json, const char *key, const char *value);
PL_API void pl_json_dictionary(PlJson *json, const char *key, const AVDictionary *value);

/* The caller frees the result with av_dict_free. */
PL_API AVDictionary *pl_fields_parse(const char *text);
PL_API const char *pl_field_text(const AVDictionary *fields, const char *key);
PL_API int64_t pl_field_int(const AVDictionary *fields, const char *key, int64_t fallback);
PL_API double pl_field_double(const AVDictionary *fields, const char *key, double fallback);
PL_API AVRational pl_field_ratio(const AVDictionary *fields, const char *key, AVRational fallback);

#endif
