#include "modules/sockets/wire.h"

#include "modules/packing/packing.h"

#include <libavutil/bswap.h>
#include <libavutil/crc.h>
#include <libavutil/intreadwrite.h>
#include <string.h>

enum { MAX_BUFFER_MIB = 256, MAX_TEXT_MIB = 4 };

const int pl_gdp_header_types[] = {PL_GDP_STREAM_START, PL_GDP_FORMAT, PL_GDP_SEGMENT, PL_GDP_TAGS};

unsigned pl_gdp_crc(const uint8_t *data, size_t size) {
    return av_bswap16((uint16_t)av_crc(av_crc_get_table(AV_CRC_16_CCITT), 0xffff, data, size)) ^ 0xffffU;
}

PlFlow pl_gdp_check_length(PlNode *node, int type, size_t length) {
    size_t most = type == PL_GDP_BUFFER ? MAX_BUFFER_MIB : MAX_TEXT_MIB;
    if (length <= most << 20) return PL_OK;
    return pl_fail(node, "limit", "a GDP packet of %zu bytes is over the limit of %zu MiB for %s", length, most,
                   type == PL_GDP_BUFFER ? "a buffer" : "caps or an event");
}

int pl_gdp_stream_header(const PlItem *buffer, const PlFormat *format) {
    if (!format || !format->caps || strcmp(format->caps, PL_GDP_CAPS) != 0) return -1;
    const uint8_t *data = buffer->packet->data;
    int64_t length = buffer->packet->size - PL_GDP_HEADER_SIZE;
    if (length < 0 || AV_RB32(data + PL_GDP_LENGTH) != length) return -1;
    for (int i = 0; i < PL_STREAM_HEADERS; i++) {
        if (AV_RB16(data + PL_GDP_TYPE) == pl_gdp_header_types[i]) return i;
    }
    return -1;
}

PlFlow pl_ask_for_text(PlNode *node, PlEvent *question, char *const *answer, char **text) {
    PlReply reply;
    PlFlow flow = pl_event_request(question, node->sink, &reply);
    if (flow == PL_OK && !reply.answer) flow = PL_FAILED;
    *text = flow == PL_OK ? pl_option_copy_text(node, answer) : NULL;
    return flow;
}

PlItem *pl_wire_bytes(PlItem *buffer, const PlFormat *format) {
    if (buffer->packet) return pl_item_ref(buffer);
    PlPacked packed = {0};
    bool fits = pl_pack(&packed, buffer, format) && packed.size <= INT_MAX;
    PlItem *bytes = fits ? pl_item_new_bytes((int)packed.size) : NULL;
    if (bytes && packed.size) memcpy(bytes->packet->data, packed.data, packed.size);
    if (bytes) pl_item_copy_times(bytes, buffer);
    pl_packed_free(&packed);
    return bytes;
}

/* Takes `buffer`, which nobody else holds. */
static PlItem *as_picture(PlItem *buffer, const PlVideoFormat *video) {
    PlPictureLayout layout = pl_packed_picture_layout(video->pixels, video->width, video->height);
    if (!layout.size || (size_t)buffer->packet->size < layout.size) {
        pl_item_unref(buffer);
        return NULL;
    }
    AVFrame *frame = buffer->frame = pl_must(av_frame_alloc());
    for (int i = 0; i < 4 && layout.strides[i]; i++) {
        int plane = video->v_first && i ? 3 - i : i;
        frame->data[plane] = buffer->packet->data + layout.offsets[i];
        frame->linesize[plane] = layout.strides[i];
    }
    frame->width = video->width;
    frame->height = video->height;
    frame->format = video->pixels;
    FFSWAP(AVBufferRef *, frame->buf[0], buffer->packet->buf);
    av_packet_free(&buffer->packet);
    return buffer;
}

PlFlow pl_wire_media(PlNode *node, PlItem **buffer, const PlFormat *format) {
    int size = (*buffer)->packet->size;
    bool is_video = format && format->media == PL_VIDEO;
    *buffer = is_video ? as_picture(*buffer, &format->video) : pl_item_as_format(*buffer, format);
    if (*buffer) return PL_OK;
    return pl_fail(node, "not-negotiated", "%d bytes came, which is not %s of the stream's caps", size,
                   is_video ? "a picture" : "a whole number of samples");
}

PlFlow pl_wire_push_format(PlNode *node, const char *fields) {
    AVDictionary *parsed = pl_fields_parse(fields);
    PlFormat *format = pl_format_from_fields(parsed);
    av_dict_free(&parsed);
    if (format) return pl_pad_push(node->src, pl_item_new_format(format));
    return pl_fail(node, "not-negotiated",
                   "the caps lack a field, or have a format or a size that Playline cannot carry (%.200s)", fields);
}
