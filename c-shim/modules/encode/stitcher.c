/* Makes one H.264 stream of several that follow one another, each from its own encoder. Their parameter sets have
 * different numbers, so all can stand in the header. Inputs are in the order of their pads, and have the same timeline.
 */
#include "modules/encode/reframer.h"
#include "nodes/flow/relay.h"

#include <libavcodec/defs.h>
#include <string.h>

enum { MOST_REORDERED = 16 };

typedef struct Piece {
    PlPad pad;
    PlReframer reframer; /* for its own thread */
    bool has_begun; /* likewise */
    PlFormat *format; /* under the lock, as is the rest */
    bool has_ended;
} Piece;

typedef struct Stitcher {
    PlNode node;
    PlInt origin; /* the timestamp of the first picture */
    PlInt copied, copy_start, copy_stop; /* the piece that is cut from a longer stream, and the times that it keeps */
    PlInt reordering; /* the most pictures that are decoded before one that is shown earlier */

    /* For the thread whose turn it is: the times of the pictures that have not yet been used for decoding. */
    int64_t times[MOST_REORDERED + 1];
    int count;
} Stitcher;

/* With the lock held. */
static bool has_turn(PlNode *node, const Piece *piece) {
    bool is_earlier = true;
    PL_EACH_SINK(pad, node) {
        const Piece *other = (Piece *)pad;
        is_earlier &= other != piece;
        if (!other->has_ended && (is_earlier || !other->format)) return false;
    }
    return true;
}

/* With the lock held. The copied piece's sets come first, since the header is named after the first. */
static PlFormat *merged_format(Stitcher *self, const PlFormat *any) {
    const Piece *copied = (Piece *)pl_node_find_pad(&self->node, false, (int)self->copied);
    const PlFormat *chief = copied && copied->format ? copied->format : any;
    AVBPrint sets;
    av_bprint_init(&sets, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprint_append_data(&sets, (char *)chief->codec->extradata, chief->codec->extradata_size);
    PL_EACH_SINK(pad, &self->node) {
        const AVCodecParameters *codec = ((Piece *)pad)->format ? ((Piece *)pad)->format->codec : NULL;
        if (codec && codec->extradata_size && !memmem(sets.str, sets.len, codec->extradata, codec->extradata_size))
            av_bprint_append_data(&sets, (char *)codec->extradata, codec->extradata_size);
    }
    PlFormat *format = pl_format_new_coded(chief->codec);
    format->video = chief->video;
    av_free(format->codec->extradata);
    format->codec->extradata = memcpy(pl_must(av_mallocz(sets.len + AV_INPUT_BUFFER_PADDING_SIZE)), sets.str, sets.len);
    format->codec->extradata_size = (int)sets.len;
    av_bprint_finalize(&sets, NULL);
    return format;
}

/* Each piece has its own delay, so decoding is timed anew: by the pictures' own times, in order and some steps late. */
static int64_t decoding_time(Stitcher *self, const PlItem *buffer) {
    int depth = (int)av_clip64(self->reordering, 0, MOST_REORDERED);
    for (; self->count < depth; self->count++)
        self->times[self->count] = buffer->pts - (depth - self->count) * FFMAX(buffer->duration, PL_MILLISECOND);
    int at = depth;
    for (; at > 0 && self->times[at - 1] > buffer->pts; at--)
        self->times[at] = self->times[at - 1];
    self->times[at] = buffer->pts;
    int64_t earliest = self->times[0];
    memmove(self->times, self->times + 1, depth * sizeof *self->times);
    return earliest;
}

static PlFlow end_piece(PlNode *node, Piece *piece) {
    pl_lock(node);
    bool is_last = !piece->has_ended;
    piece->has_ended = true;
    PL_EACH_SINK(pad, node) is_last &= ((Piece *)pad)->has_ended;
    pl_signal(node);
    pl_unlock(node);
    if (is_last) pl_pad_push(node->src, pl_item_new(PL_ITEM_EOS));
    return PL_EOS;
}

static void learn_format(PlNode *node, Piece *piece) {
    if (piece->format) return;
    pl_lock(node);
    piece->format = pl_format_ref(piece->reframer.output);
    pl_signal(node);
    pl_unlock(node);
}

static PlFlow pass(Stitcher *self, Piece *piece, PlItem *buffer) {
    PlNode *node = &self->node;
    pl_lock(node);
    while (!has_turn(node, piece) && !pl_pad_is_flushing(&piece->pad))
        pl_wait(node, PL_NONE);
    bool is_flushing = pl_pad_is_flushing(&piece->pad);
    PlFormat *format = is_flushing || node->src->format ? NULL : merged_format(self, piece->format);
    pl_unlock(node);
    if (is_flushing) return pl_discard(buffer, PL_FLUSHING);
    if (format) {
        PlSegment segment = PL_SEGMENT_INIT;
        segment.start = self->origin;
        pl_pad_push(node->src, pl_item_new_format(format));
        pl_pad_push(node->src, pl_item_new_segment(&segment, 0));
    }
    buffer->dts = decoding_time(self, buffer);
    return pl_pad_push(node->src, buffer);
}

static PlFlow receive(PlNode *node, PlPad *pad, PlItem *item) {
    Stitcher *self = (Stitcher *)node;
    Piece *piece = (Piece *)pad;
    if (item->type == PL_ITEM_FORMAT) pl_reframer_reset(&piece->reframer, item->format, PL_FRAMING_IN_BAND);
    if (item->type == PL_ITEM_EOS) end_piece(node, piece);
    if (item->type != PL_ITEM_BUFFER) return pl_discard(item, PL_OK);
    if (item->pts == PL_NONE)
        return pl_discard(item, pl_fail(node, "mux", "a picture has no time, so it cannot be cut"));
    bool is_copied = pad->id == self->copied, is_key = !(item->flags & PL_BUFFER_DELTA);
    bool is_late = is_copied && (piece->has_ended || item->pts >= self->copy_stop);
    piece->has_begun |= !is_copied || (is_key && item->pts >= self->copy_start);
    /* Even a piece that gives no picture gives its parameter sets, since the next part may need them. */
    if (!piece->reframer.output || (piece->has_begun && !is_late)) {
        int error = pl_reframer_run(&piece->reframer, &item);
        if (error < 0) return pl_fail(node, "mux", "a picture cannot be copied: %s", av_err2str(error));
        if (!item) return PL_OK;
        learn_format(node, piece);
    }
    if (is_late) return pl_discard(item, end_piece(node, piece));
    return piece->has_begun ? pass(self, piece, item) : pl_discard(item, PL_OK);
}

static void destroy_pad(PlNode *node, PlPad *pad) {
    (void)node;
    pl_reframer_reset(&((Piece *)pad)->reframer, NULL, PL_FRAMING_KEPT);
    pl_format_unref(&((Piece *)pad)->format);
}

static const PlOption options[] = {
    PL_OPTION("origin", INT, Stitcher, origin),         PL_OPTION("copied", INT, Stitcher, copied),
    PL_OPTION("copy-start", INT, Stitcher, copy_start), PL_OPTION("copy-stop", INT, Stitcher, copy_stop),
    PL_OPTION("reordering", INT, Stitcher, reordering), {0},
};

static const PlNodeClass stitcher = {
    .name = "stitcher",
    .size = sizeof(Stitcher),
    .pad_size = sizeof(Piece),
    .options = options,
    .accepts = PL_CODED,
    .receive = receive,
    .destroy_pad = destroy_pad,
};
PL_REGISTER_NODE(stitcher)
