#include "core/json.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The length of the well-formed multi-byte UTF-8 sequence at `text`, or 0. */
static int sequence_length(const uint8_t *text) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    int length = text[0] >= 0xf8 ? 0 : text[0] >= 0xf0 ? 4 : text[0] >= 0xe0 ? 3 : text[0] >= 0xc0 ? 2 : 0;
    if (!length) return 0;
    uint32_t code = text[0] & (0x7fU >> length);
    for (int i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80) return 0;
        code = code << 6 | (text[i] & 0x3f);
    }
    bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < least[length] || code > 0x10ffff || surrogate ? 0 : length;
}

static void write_string(AVBPrint *out, const char *value) {
    av_bprint_chars(out, '"', 1);
    for (const uint8_t *at = (const uint8_t *)value; *at;) {
        int plain = 0;
        while (at[plain] >= 0x20 && at[plain] < 0x80 && at[plain] != '"' && at[plain] != '\\')
            plain++;
        if (!plain) plain = sequence_length(at);
        if (plain) {
            av_bprint_append_data(out, (const char *)at, plain);
            at += plain;
        } else {
            av_bprintf(out, "\\u%04x", *at >= 0x80 ? 0xdc00 + *at : *at);
            at++;
        }
    }
    av_bprint_chars(out, '"', 1);
}

static void begin_value(PlJson *json, const char *key) {
    if (json->needs_comma) av_bprint_chars(&json->text, ',', 1);
    json->needs_comma = true;
    if (!key) return;
    write_string(&json->text, key);
    av_bprint_chars(&json->text, ':', 1);
}

void pl_json_begin(PlJson *json) {
    av_bprint_init(&json->text, 0, AV_BPRINT_SIZE_UNLIMITED);
    json->needs_comma = false;
    pl_json_open(json, NULL, '{');
}

char *pl_json_finish(PlJson *json) {
    pl_json_close(json, '}');
    char *text = NULL;
    if (av_bprint_is_complete(&json->text)) av_bprint_finalize(&json->text, &text);
    return pl_must(text);
}

void pl_json_open(PlJson *json, const char *key, char bracket) {
    begin_value(json, key);
    av_bprint_chars(&json->text, bracket, 1);
    json->needs_comma = false;
}

void pl_json_close(PlJson *json, char bracket) {
    av_bprint_chars(&json->text, bracket, 1);
    json->needs_comma = true;
}

void pl_json_int(PlJson *json, const char *key, int64_t value) {
    if (value == PL_NONE) return;
    begin_value(json, key);
    av_bprintf(&json->text, "%" PRId64, value);
}

void pl_json_double(PlJson *json, const char *key, double value) {
    begin_value(json, key);
    if (isnan(value)) {
        av_bprintf(&json->text, "null");
    } else if (isinf(value)) {
        av_bprintf(&json->text, value < 0 ? "-1e999" : "1e999");
    } else {
        av_bprintf(&json->text, "%.17g", value);
    }
}

void pl_json_bool(PlJson *json, const char *key, bool value) {
    begin_value(json, key);
    av_bprintf(&json->text, value ? "true" : "false");
}

void pl_json_ratio(PlJson *json, const char *key, AVRational value) {
    begin_value(json, key);
    av_bprintf(&json->text, "\"%d/%d\"", value.num, value.den);
}

void pl_json_text(PlJson *json, const char *key, const char *value) {
    if (!value) return;
    begin_value(json, key);
    write_string(&json->text, value);
}

void pl_json_dictionary(PlJson *json, const char *key, const AVDictionary *value) {
    pl_json_open(json, key, '{');
    for (const AVDictionaryEntry *entry = NULL; (entry = av_dict_get(value, "", entry, AV_DICT_IGNORE_SUFFIX));) {
        pl_json_text(json, entry->key, entry->value);
    }
    pl_json_close(json, '}');
}

/* Unescapes in place up to the first unescaped `end`, and returns what follows that. */
static char *cut_token(char *text, char end) {
    char *out = text;
    while (*text && *text != end) {
        if (*text == '\\' && text[1]) text++;
        *out++ = *text++;
    }
    char *rest = *text ? text + 1 : text;
    *out = 0;
    return rest;
}

/* av_dict_parse_string would trim spaces, read quotes and refuse empty values. */
AVDictionary *pl_fields_parse(const char *text) {
    AVDictionary *fields = NULL;
    char *copy = pl_must(av_strdup(text ? text : ""));
    for (char *key = copy; *key;) {
        char *value = cut_token(key, '=');
        char *next = cut_token(value, ';');
        av_dict_set(&fields, key, value, AV_DICT_MATCH_CASE);
        key = next;
    }
    av_free(copy);
    return fields;
}

const char *pl_field_text(const AVDictionary *fields, const char *key) {
    const AVDictionaryEntry *entry = av_dict_get(fields, key, NULL, AV_DICT_MATCH_CASE);
    return entry ? entry->value : NULL;
}

int64_t pl_field_int(const AVDictionary *fields, const char *key, int64_t fallback) {
    const char *text = pl_field_text(fields, key);
    return text ? strtoll(text, NULL, 10) : fallback;
}

double pl_field_double(const AVDictionary *fields, const char *key, double fallback) {
    const char *text = pl_field_text(fields, key);
    return text ? strtod(text, NULL) : fallback;
}

AVRational pl_field_ratio(const AVDictionary *fields, const char *key, AVRational fallback) {
    const char *text = pl_field_text(fields, key);
    if (!text) return fallback;
    char *slash = NULL;
    int numerator = (int)av_clip64(strtoll(text, &slash, 10), -INT_MAX, INT_MAX);
    int denominator = *slash == '/' ? (int)av_clip64(strtoll(slash + 1, NULL, 10), -INT_MAX, INT_MAX) : 1;
    return denominator > 0 ? (AVRational){numerator, denominator} : fallback;
}
