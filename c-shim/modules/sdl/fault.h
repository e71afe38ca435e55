/* Why pictures cannot be shown, kept until there is a sink to say so. */
#ifndef PL_SDL_FAULT_H
#define PL_SDL_FAULT_H

#include "core/base.h"

#include <stdarg.h>
#include <stdio.h>

typedef enum PlFaultKind {
    PL_FAULT_NONE,
    PL_FAULT_NO_DISPLAY,
    PL_FAULT_DISPLAY_LOST,
    PL_FAULT_CLOSED, /* by the person watching */
    PL_FAULT_DESTROYED, /* by another program */
    PL_FAULT_NO_SUCH_WINDOW,
    PL_FAULT_DRAWING,
} PlFaultKind;

typedef struct PlFault {
    PlFaultKind kind;
    char message[256];
} PlFault;

/* Returns false, for the caller to return in turn. */
PL_PRINTF(3) static inline bool pl_fault(PlFault *fault, PlFaultKind kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault->message, sizeof fault->message, format, arguments);
    va_end(arguments);
    fault->kind = kind;
    return false;
}

#endif
