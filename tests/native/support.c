#include "support.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Its header comes with gcc, but not with clang-tidy. */
void __sanitizer_set_death_callback(void (*callback)(void));

static char case_name[128];
static uint64_t state;

static void name_case(void) {
    fprintf(stderr, "FAILED  %s\n", case_name);
}

void begin_case(const char *name, uint64_t seed) {
    if (!*case_name) __sanitizer_set_death_callback(name_case);
    snprintf(case_name, sizeof case_name, "%s; to try it again: scripts/sanitize %" PRIu64 " 1 %s", name, seed, name);
    state = seed * UINT64_C(0x9e3779b97f4a7c15);
}

void fail(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    name_case();
    _exit(1);
}

int below(int bound) {
    state = state * UINT64_C(6364136223846793005) + 1;
    return (int)((state >> 33) % (uint64_t)bound);
}

/* ---- Bytes ---- */

static void insert(Bytes *bytes, size_t at, const void *data, size_t size) {
    if (bytes->size + size >= sizeof bytes->data) return;
    memmove(bytes->data + at + size, bytes->data + at, bytes->size - at);
    memmove(bytes->data + at, data, size);
    bytes->size += size;
    bytes->data[bytes->size] = 0;
}

void append(Bytes *bytes, const void *data, size_t size) {
    insert(bytes, bytes->size, data, size);
}

void append_text(Bytes *bytes, const char *format, ...) {
    char text[sizeof bytes->data];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    append(bytes, text, strlen(text));
}

Bytes bytes_of(const char *text) {
    Bytes bytes = {0};
    append(&bytes, text, strlen(text));
    return bytes;
}

static void cut(Bytes *bytes, size_t at, size_t size) {
    memmove(bytes->data + at, bytes->data + at + size, bytes->size - at - size + 1);
    bytes->size -= size;
}

static void replace_number(Bytes *bytes, size_t at) {
    static const char *const numbers[] = {"0",
                                          "1",
                                          "-1",
                                          "65",
                                          "16385",
                                          "2147483647",
                                          "-2147483648",
                                          "4294967296",
                                          "9223372036854775807",
                                          "-9223372036854775807",
                                          "99999999999999999999",
                                          "1e308",
                                          "nan",
                                          "inf"};
    at += strcspn(bytes->data + at, "0123456789");
    cut(bytes, at, strspn(bytes->data + at, "0123456789"));
    const char *number = ONE_OF(numbers);
    insert(bytes, at, number, strlen(number));
}

void damage(Bytes *bytes) {
    static const char separators[] = "\\;=|./:'\" \r\n";
    for (int left = 1 + below(3); left > 0 && bytes->size; left--) {
        size_t at = below((int)bytes->size), length = 1 + below((int)(bytes->size - at));
        int way = below(8);
        if (way == 0) bytes->data[at] = (char)below(256);
        if (way == 1) cut(bytes, at, below(2) ? 1 : length);
        if (way == 2) insert(bytes, at, &separators[below(sizeof separators - 1)], 1);
        for (int copies = way == 3 ? below(80) : 0; copies > 0; copies--)
            insert(bytes, at, bytes->data + at, length % 8);
        if (way > 3) replace_number(bytes, at);
    }
}

void scramble(Bytes *bytes) {
    static const uint8_t extremes[] = {0, 1, 0x7f, 0x80, 0xff};
    for (int left = 1 + below(6); left > 0; left--) {
        size_t at = below(1 + below((int)bytes->size));
        while (at + 1 < bytes->size && !bytes->data[at] && below(4000))
            at++;
        size_t length = below(2) ? 1 : 1 + below(4);
        if (length > at) length = at + 1;
        memset(bytes->data + at + 1 - length, below(2) ? ONE_OF(extremes) : below(256), length);
    }
}

Bytes read_file(const char *path) {
    Bytes bytes = {0};
    FILE *file = fopen(path, "rb");
    CHECK(file);
    bytes.size = fread(bytes.data, 1, sizeof bytes.data - 1, file);
    CHECK(feof(file) && fclose(file) == 0);
    return bytes;
}

void write_file(const char *path, const Bytes *bytes) {
    FILE *file = fopen(path, "wb");
    CHECK(file && fwrite(bytes->data, 1, bytes->size, file) == bytes->size && fclose(file) == 0);
}

/* ---- JSON ---- */

/* The length of the character at `text`, which must be UTF-8 in its shortest form, and no surrogate. */
static int character_length(const uint8_t *text) {
    if (*text < 0x80) return 1;
    CHECK(*text >= 0xc2 && *text <= 0xf4);
    CHECK(text[1] >= (*text == 0xe0 ? 0xa0 : *text == 0xf0 ? 0x90 : 0x80));
    CHECK(text[1] <= (*text == 0xed ? 0x9f : *text == 0xf4 ? 0x8f : 0xbf));
    int length = *text < 0xe0 ? 2 : *text < 0xf0 ? 3 : 4;
    for (int i = 2; i < length; i++)
        CHECK((text[i] & 0xc0) == 0x80);
    return length;
}

/* `bytes` may be NULL. The core writes no escape but \uXXXX. */
static const char *read_string(const char *at, Bytes *bytes) {
    CHECK(*at == '"');
    for (at++; *at != '"';) {
        CHECK((uint8_t)*at >= ' ');
        if (*at == '\\') {
            CHECK(at[1] == 'u' && strspn(at + 2, "0123456789abcdef") >= 4);
            if (bytes) append(bytes, &(uint8_t){strtol((char[]){at[4], at[5], 0}, NULL, 16)}, 1);
            at += 6;
        } else {
            int length = character_length((const uint8_t *)at);
            if (bytes) append(bytes, at, length);
            at += length;
        }
    }
    return at + 1;
}

Bytes json_bytes(const char *string) {
    Bytes bytes = {0};
    read_string(string, &bytes);
    return bytes;
}

static const char *after_key(const char *member) {
    const char *colon = read_string(member, NULL);
    CHECK(*colon == ':');
    return colon + 1;
}

const char *json_end(const char *at) {
    CHECK(at);
    if (*at == '"') return read_string(at, NULL);
    if (*at == '{' || *at == '[') {
        char closer = *at == '{' ? '}' : ']';
        if (at[1] == closer) return at + 2;
        do
            at = json_end(closer == '}' ? after_key(at + 1) : at + 1);
        while (*at == ',');
        CHECK(*at == closer);
        return at + 1;
    }
    if (strncmp(at, "true", 4) == 0 || strncmp(at, "null", 4) == 0) return at + 4;
    if (strncmp(at, "false", 5) == 0) return at + 5;
    CHECK(strspn(at + (*at == '-'), "0123456789") > 0);
    return at + strspn(at, "0123456789+-.e");
}

const char *json_member(const char *object, const char *key) {
    CHECK(object && *object == '{');
    for (const char *at = object; *at != '}' && at[1] != '}'; at = json_end(after_key(at + 1))) {
        if (strncmp(at + 2, key, strlen(key)) == 0 && at[2 + strlen(key)] == '"') return after_key(at + 1);
    }
    return NULL;
}

int64_t json_int(const char *object, const char *key) {
    const char *value = json_member(object, key);
    return value ? strtoll(value, NULL, 10) : 0;
}

bool json_is(const char *object, const char *key, const char *text) {
    const char *value = json_member(object, key);
    return value && *value == '"' && strncmp(value + 1, text, strlen(text)) == 0 && value[1 + strlen(text)] == '"';
}

const char *json_next(const char *element) {
    const char *before = *element == '[' ? element : json_end(element);
    return *before == ']' || before[1] == ']' ? NULL : before + 1;
}
