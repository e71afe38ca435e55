#include "core/reader.h"

#include "core/node.h"

#include <stdio.h>

PlFlow pl_reader_fail(PlReader *reader, PlNode *node, int error) {
    if (error == AVERROR_EXIT || node->stopped) return PL_FLUSHING;
    const PlFault *fault = reader->fault;
    if (fault && fault->code) return pl_fail(reader->node, fault->code, "%s", fault->text);
    return pl_fail(node, pl_error_code(error, "read"), "reading failed: %s", av_err2str(error));
}

int pl_fault_set(PlFault *fault, int error, const char *code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault->text, sizeof fault->text, format, arguments);
    va_end(arguments);
    fault->code = code;
    return error;
}
