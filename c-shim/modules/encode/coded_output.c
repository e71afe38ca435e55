#include "modules/encode/coded_output.h"

#include "core/node.h"

#include <string.h>

const char *const pl_framing_names[] = {"kept", "in-band", "out-of-band", NULL};

/* The mark, and the start of a last block that is the 34 bytes of STREAMINFO. Decoders and reframers skip it. */
static const char FLAC_HEADER[] = "fLaC\x80\0\0\x22";

static PlFlow begin_packets(const PlCodedOutput *self, PlPad *src, PlFormat *format) {
    PlFlow flow = pl_pad_push(src, pl_item_new_format(pl_format_ref(format)));
    if (flow != PL_OK || !self->leads_with_header || !format->codec->extradata_size) return flow;
    int start = sizeof FLAC_HEADER - 1;
    PlItem *header = pl_must(pl_item_new_bytes(start + format->codec->extradata_size));
    memcpy(header->packet->data, FLAC_HEADER, start);
    memcpy(header->packet->data + start, format->codec->extradata, format->codec->extradata_size);
    return pl_pad_push(src, header);
}

static PlFlow begin_stream(PlCodedOutput *self, PlNode *node) {
    PlFormat *format = self->reframer.output;
    if (self->container) return pl_fail(node, "not-negotiated", "the format changed in the middle of its file");
    char *file = pl_option_copy_text(node, &self->file);
    bool is_file = file && *file;
    if (is_file) self->container = pl_container_new(node->src, file);
    av_free(file);
    if (!is_file) return begin_packets(self, node->src, format);
    return self->container ? pl_container_add_stream(self->container, format, self->tags) : PL_FAILED;
}

static int repeat_description(PlCodedOutput *self, PlItem *buffer) {
    int64_t interval = self->description_interval;
    if (!interval || buffer->flags & PL_BUFFER_DELTA) return 0;
    if (interval > 0 && buffer->pts != PL_NONE && buffer->pts < self->next_description) return 0;
    self->next_description = av_sat_add64(buffer->pts, interval * PL_SECOND);
    return pl_reframer_repeat_description(&self->reframer, buffer);
}

static PlFlow push_buffer(PlCodedOutput *self, PlNode *node, PlItem *buffer) {
    PlReframer *reframer = &self->reframer;
    bool is_first = !reframer->output;
    if (is_first) reframer->framing = (PlFraming)self->framing;
    int error = pl_reframer_run(reframer, &buffer);
    if (buffer) error = repeat_description(self, buffer);
    PlFlow flow = PL_OK;
    if (error < 0) flow = pl_fail(node, "not-negotiated", "its stream-format cannot be changed: %s", av_err2str(error));
    if (flow == PL_OK && buffer && is_first) flow = begin_stream(self, node);
    if (flow != PL_OK || !buffer) {
        pl_item_unref(buffer);
        return flow;
    }
    if (!self->container) return pl_pad_push(node->src, buffer);
    buffer->pts = pl_segment_running_time(&self->segment, buffer->pts);
    buffer->dts = PL_NONE;
    return pl_container_write(self->container, 0, buffer);
}

PlFlow pl_coded_output_push(PlCodedOutput *self, PlNode *node, PlItem *item) {
    PlItemType type = item->type;
    if (type == PL_ITEM_BUFFER) return push_buffer(self, node, item);
    if (type == PL_ITEM_TAGS) av_dict_copy(&self->tags, item->tags, 0);
    if (type == PL_ITEM_SEGMENT) self->segment = item->segment;
    if (type == PL_ITEM_SEGMENT) self->next_description = PL_NONE;
    if (type == PL_ITEM_FORMAT && !pl_format_equal(item->format, self->reframer.input)) {
        pl_reframer_reset(&self->reframer, item->format, PL_FRAMING_KEPT);
    }
    PlFlow flow = type == PL_ITEM_EOS && self->container ? pl_container_finish(self->container) : PL_OK;
    if ((type == PL_ITEM_EOS || type == PL_ITEM_FLUSH_STOP) && self->container) {
        pl_container_free(&self->container);
        pl_reframer_reset(&self->reframer, self->reframer.input, PL_FRAMING_KEPT);
    }
    bool passes = type != PL_ITEM_FORMAT && !(type == PL_ITEM_SEGMENT && self->container) && flow != PL_FAILED;
    if (passes) return pl_pad_push(node->src, item);
    pl_item_unref(item);
    return flow;
}

void pl_coded_output_clear(PlCodedOutput *self) {
    pl_reframer_reset(&self->reframer, NULL, PL_FRAMING_KEPT);
    pl_container_free(&self->container);
    av_dict_free(&self->tags);
}
