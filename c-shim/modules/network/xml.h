/* As much of XML as a DASH manifest uses. It knows no entities but the standard ones, and so opens nothing. */
#ifndef PL_NETWORK_XML_H
#define PL_NETWORK_XML_H

#include "core/base.h"

#include <libavutil/dict.h>

typedef struct Xml {
    char *name; /* without its prefix */
    char *text; /* the first within it that is not blank, trimmed; or NULL */
    AVDictionary *attributes;
    struct Xml *first, *next; /* its first child, and its next sibling */
} Xml;

/* The root, or NULL if the text is malformed, too deep or has too many elements. */
Xml *xml_parse(const char *text);
/* Accepts NULL. */
void xml_free(Xml *element);

/* These accept NULL, and return NULL if there is none. */
const Xml *xml_child(const Xml *parent, const char *name);
/* The next sibling of the same name. */
const Xml *xml_next(const Xml *element);
const char *xml_get(const Xml *element, const char *attribute);

#define XML_EACH(child, parent, name) for (const Xml *child = xml_child(parent, name); child; child = xml_next(child))

#endif
