/* The arguments of D-Bus messages, as they cross to and from TypeScript. */
#ifndef PL_DBUS_VALUES_H
#define PL_DBUS_VALUES_H

#include "core/json.h"

#include <dbus/dbus.h>

/* Writes "values", an array of the arguments. Variants are opened, and other containers left out. */
void pl_dbus_read(DBusMessage *message, PlJson *json);

/* Appends the fields "0", "1" and so on. Each begins with D-Bus's code for a type. A value follows the codes s, o, b, d
 * and x. The codes a, v and e open a container, the first two with the signature of its content, and "." closes it.
 * libdbus aborts unless they agree with the signatures. Returns false if there is no memory. */
bool pl_dbus_write(DBusMessage *message, const AVDictionary *fields);

#endif
