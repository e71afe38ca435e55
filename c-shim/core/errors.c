#include "core/node.h"

#include <errno.h>
#include <string.h>

static PlEvent *describe(PlNode *node, const char *type, const char *code, const char *format, va_list arguments) {
    AVBPrint message;
    av_bprint_init(&message, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_vbprintf(&message, format, arguments);
    PlEvent *event = pl_event_new(node, type);
    pl_json_text(pl_event_json(event), "code", code);
    pl_json_text(pl_event_json(event), "message", message.str);
    pl_json_text(pl_event_json(event), "debug", pl_log_take_complaint());
    av_bprint_finalize(&message, NULL);
    return event;
}

PlFlow pl_fail(PlNode *node, const char *code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    PlEvent *event = describe(node, "error", code, format, arguments);
    va_end(arguments);

    /* A failure to start is the result of pl_node_start, so that a state change can fail at once. */
    if (!node->started && pl_host_current() && !node->start_error) {
        node->start_error = pl_event_finish(event);
    } else {
        pl_event_post(event);
    }
    return PL_FAILED;
}

PlFlow pl_fail_not_linked(PlNode *node) {
    return pl_fail(node, "not-linked", "its data has nowhere to go: nothing is linked to take it");
}

void pl_warn(PlNode *node, const char *code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    pl_event_post_periodic(describe(node, "warning", code, format, arguments), 16);
    va_end(arguments);
}

void pl_post_loss(PlNode *node, const PlSegment *segment, const char *cause, int64_t from, int64_t until) {
    bool is_before = until < segment->start && strcmp(cause, "end") != 0;
    if (is_before || (segment->stop != PL_NONE && from >= segment->stop)) return;
    PlEvent *event = pl_event_new(node, "loss");
    pl_json_text(pl_event_json(event), "cause", cause);
    pl_json_int(pl_event_json(event), "from", FFMAX(FFMIN(from, until), 0));
    pl_json_int(pl_event_json(event), "until", FFMAX(until, 0));
    pl_json_text(pl_event_json(event), "debug", pl_log_take_complaint());
    pl_event_post_periodic(event, 256);
}

const char *pl_error_code(int error, const char *fallback) {
    switch (error) {
    case AVERROR(ENOENT):
    case AVERROR(ENOTDIR):
    case AVERROR_HTTP_NOT_FOUND:
        return "not-found";
    case AVERROR(EACCES):
    case AVERROR(EPERM):
    case AVERROR_HTTP_UNAUTHORIZED:
    case AVERROR_HTTP_FORBIDDEN:
        return "not-authorized";
    case AVERROR(EISDIR):
        return "is-a-directory";
    case AVERROR(ETIMEDOUT):
        return "timeout";
    case AVERROR(ENOSPC):
    case AVERROR(EDQUOT):
        return "no-space-left";
    case AVERROR(ENOMEM):
        return "limit";
    default:
        return fallback;
    }
}

PlFlow pl_fail_loop(PlNode *node) {
    return pl_fail(node, "failed", "its output is linked back to its input, with no queue between them");
}
