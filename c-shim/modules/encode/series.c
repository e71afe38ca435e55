#include "modules/encode/series.h"

/* Containers round times to this. */
#define SLACK PL_MILLISECOND

/* Nothing is held back, so the group of pictures to come is taken to be as long and as large as the last. */
bool pl_series_is_due(PlSeries *self, const PlItem *key) {
    if (self->first_key == PL_NONE) return false;
    int64_t time = av_sat_add64(av_sat_sub64(key->pts, self->first_key), av_sat_sub64(key->pts, self->latest_key));
    int64_t bytes = 2 * self->bytes - self->bytes_at_key, max_time = self->max_time, max_bytes = self->max_bytes;
    return atomic_exchange(&self->cut_wanted, false) || (max_time && time > av_sat_add64(max_time, 2 * SLACK)) ||
           (max_bytes && bytes > max_bytes);
}

PlFlow pl_series_begin_file(PlSeries *self, PlNode *node, const PlItem *first, bool is_first_file) {
    /* Not its pts: the sound between the two times would be hidden. */
    self->offset = self->starts_at_zero && !is_first_file ? first->dts : 0;
    self->first_key = PL_NONE;
    self->bytes = 0;
    PlEvent *event = pl_event_new(node, "file-begins");
    pl_json_int(pl_event_json(event), "time", FFMAX(first->pts, 0));
    PlReply reply = {0};
    PlFlow flow = pl_event_request(event, NULL, &reply);
    return flow == PL_OK && !reply.answer ? PL_FAILED : flow;
}

void pl_series_place(PlSeries *self, PlItem *buffer, bool is_leading_key) {
    if (is_leading_key) {
        if (self->first_key == PL_NONE) self->first_key = buffer->pts;
        self->latest_key = buffer->pts;
        self->bytes_at_key = self->bytes;
    }
    self->bytes += buffer->packet ? buffer->packet->size : pl_item_memory(buffer);
    buffer->pts = av_sat_sub64(buffer->pts, self->offset);
    buffer->dts = av_sat_sub64(buffer->dts, self->offset);
}

void pl_series_end_file(PlNode *node, int64_t time) {
    PlEvent *event = pl_event_new(node, "file-ended");
    pl_json_int(pl_event_json(event), "time", FFMAX(time, 0));
    pl_event_post(event);
}
