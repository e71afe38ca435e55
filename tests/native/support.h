/* Seeded choices, checks, and a strict reader of the JSON that the core writes. */
#ifndef TESTS_SUPPORT_H
#define TESTS_SUPPORT_H

#include "playline.h"

#include <stddef.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0]))) // NOLINT(bugprone-sizeof-expression)
#define SECOND INT64_C(1000000000)
#define NO_TIME INT64_MIN

/* Names what is being tried, for the report of a failure, and seeds the choices. */
void begin_case(const char *name, uint64_t seed);
_Noreturn void fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
#define CHECK(condition) ((condition) ? (void)0 : fail("%s:%d: %s", __FILE__, __LINE__, #condition))

/* From 0 up to, and without, `bound`. */
int below(int bound);
#define ONE_OF(array) ((array)[below(COUNT(array))])

typedef struct Bytes {
    size_t size;
    char data[32 << 10]; /* a NUL follows the last */
} Bytes;

Bytes bytes_of(const char *text);
/* Each leaves out what there is no room for. */
void append(Bytes *bytes, const void *data, size_t size);
void append_text(Bytes *bytes, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Changes, drops and repeats a few bytes, and puts in separators and extreme numbers. */
void damage(Bytes *bytes);
/* For binary formats: overwrites a few bytes, most often near the start or beside one that is not 0. */
void scramble(Bytes *bytes);

/* The file must fit. */
Bytes read_file(const char *path);
void write_file(const char *path, const Bytes *bytes);

/* Where the value at `json` ends. It fails the case if that is not well formed. */
const char *json_end(const char *json);
/* The value of an object's member, or NULL. */
const char *json_member(const char *object, const char *key);
/* 0 if there is no such member. */
int64_t json_int(const char *object, const char *key);
bool json_is(const char *object, const char *key, const char *text);
/* The value after `element` in an array, or the first if `element` is the array itself. NULL after the last. */
const char *json_next(const char *element);
/* The bytes that a string stands for. */
Bytes json_bytes(const char *string);

#endif
