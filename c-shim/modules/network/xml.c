#include "modules/network/xml.h"

#include <libavutil/avstring.h>
#include <libavutil/common.h>
#include <stdlib.h>
#include <string.h>

#define BLANK " \t\r\n"

enum { MAX_DEPTH = 32, MAX_ATTRIBUTES = 128, MAX_NODES = 1 << 20 };

typedef struct Parser {
    const char *at;
    int nodes; /* elements and attributes */
} Parser;

/* The character that the entity at `*text` stands for, which it moves past. A lone "&" is taken for itself. */
static uint32_t take_entity(const char **text) {
    static const char *const names[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&apos;"};
    for (size_t i = 0; i < FF_ARRAY_ELEMS(names); i++) {
        if (av_strstart(*text, names[i], text)) return "&<>\"'"[i];
    }
    const char *digits = NULL;
    char *end = NULL;
    long code = av_strstart(*text, "&#x", &digits)  ? strtol(digits, &end, 16)
                : av_strstart(*text, "&#", &digits) ? strtol(digits, &end, 10)
                                                    : 0;
    bool is_valid = code > 0 && code <= 0x10ffff && *end == ';';
    *text = is_valid ? end + 1 : *text + 1;
    return is_valid ? (uint32_t)code : '&';
}

/* No entity is shorter than the bytes that it stands for. */
static char *unescape(const char *text, size_t length) {
    char *plain = pl_must(av_strndup(text, length)), *out = plain;
    for (const char *at = plain; *at;) {
        uint8_t byte = 0;
        if (*at == '&') {
            uint32_t code = take_entity(&at);
            PUT_UTF8(code, byte, *out++ = (char)byte;)
        } else {
            *out++ = *at++;
        }
    }
    *out = 0;
    return plain;
}

static bool skip_past(Parser *self, const char *mark) {
    const char *found = strstr(self->at, mark);
    if (found) self->at = found + strlen(mark);
    return found;
}

static void keep_text(Xml *element, const char *text, const char *end, bool is_escaped) {
    text += strspn(text, BLANK);
    while (end > text && av_isspace(end[-1]))
        end--;
    if (end <= text || !element || element->text) return;
    element->text = is_escaped ? unescape(text, end - text) : pl_must(av_strndup(text, end - text));
}

/* Moves to the next tag that opens or closes an element. */
static bool read_to_tag(Parser *self, Xml *element) {
    for (;;) {
        const char *text = self->at;
        self->at += strcspn(text, "<");
        keep_text(element, text, self->at, true);
        if (!*self->at || (self->at[1] != '!' && self->at[1] != '?')) return *self->at;
        bool is_data = av_strstart(self->at, "<![CDATA[", &text);
        if (!skip_past(self, is_data ? "]]>" : av_strstart(self->at, "<!--", NULL) ? "-->" : ">")) return false;
        if (is_data) keep_text(element, text, self->at - strlen("]]>"), false);
    }
}

static char *take_name(Parser *self) {
    const char *name = self->at;
    self->at += strcspn(name, BLANK "=/>");
    const char *colon = memchr(name, ':', self->at - name);
    if (colon) name = colon + 1;
    return pl_must(av_strndup(name, self->at - name));
}

static bool read_attributes(Parser *self, Xml *element) {
    for (int count = 0; !strchr("/>", *(self->at += strspn(self->at, BLANK))); count++) {
        char *name = take_name(self);
        const char *quote = self->at + strspn(self->at, BLANK "=");
        const char *end = *quote == '"' || *quote == '\'' ? strchr(quote + 1, *quote) : NULL;
        if (end) av_dict_set(&element->attributes, name, unescape(quote + 1, end - quote - 1), AV_DICT_DONT_STRDUP_VAL);
        av_free(name);
        if (!end || count == MAX_ATTRIBUTES || ++self->nodes > MAX_NODES) return false;
        self->at = end + 1;
    }
    return true;
}

/* From its "<" to the end of its closing tag. */
static bool read_element(Parser *self, Xml **place, int depth) {
    if (depth > MAX_DEPTH || ++self->nodes > MAX_NODES) return false;
    Xml *element = *place = PL_NEW(Xml);
    self->at++;
    element->name = take_name(self);
    if (!read_attributes(self, element)) return false;
    bool is_empty = *self->at == '/';
    if (!skip_past(self, ">")) return false;
    for (Xml **child = &element->first; !is_empty; child = &(*child)->next) {
        if (!read_to_tag(self, element)) return false;
        if (self->at[1] == '/') return skip_past(self, ">");
        if (!read_element(self, child, depth + 1)) return false;
    }
    return true;
}

Xml *xml_parse(const char *text) {
    Parser parser = {.at = text};
    Xml *root = NULL;
    if (read_to_tag(&parser, NULL) && read_element(&parser, &root, 0)) return root;
    xml_free(root);
    return NULL;
}

void xml_free(Xml *element) {
    while (element) {
        Xml *next = element->next;
        xml_free(element->first);
        av_dict_free(&element->attributes);
        av_free(element->name);
        av_free(element->text);
        av_free(element);
        element = next;
    }
}

static const Xml *first_named(const Xml *element, const char *name) {
    while (element && strcmp(element->name, name) != 0)
        element = element->next;
    return element;
}

const Xml *xml_child(const Xml *parent, const char *name) {
    return parent ? first_named(parent->first, name) : NULL;
}

const Xml *xml_next(const Xml *element) {
    return element ? first_named(element->next, element->name) : NULL;
}

const char *xml_get(const Xml *element, const char *attribute) {
    const AVDictionaryEntry *entry =
        element ? av_dict_get(element->attributes, attribute, NULL, AV_DICT_MATCH_CASE) : NULL;
    return entry ? entry->value : NULL;
}
