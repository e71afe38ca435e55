/* Makes buffers of no particular media, for trying out a pipeline. */
#include "core/source.h"
#include "nodes/flow/relay.h"

#include <libavutil/lfg.h>
#include <string.h>

enum { SIZE_EMPTY, SIZE_FIXED, SIZE_RANDOM };
static const char *const size_types[] = {"empty", "fixed", "random", NULL};

enum { FILL_NOTHING, FILL_ZERO, FILL_RANDOM, FILL_PATTERN, FILL_PATTERN_SPAN };
static const char *const fill_types[] = {"nothing", "zero", "random", "pattern", "pattern-span", NULL};

typedef struct FakeSource {
    PlSource source;
    PlInt size_type, size_min, size_max, fill_type;
    PlInt data_rate; /* bytes a second; 0 for no timestamps */
    atomic_bool sync, reports, in_bytes;

    AVLFG random;
    int64_t offset;
} FakeSource;

static int next_size(FakeSource *self) {
    int64_t least = self->size_min, most = self->size_max;
    if (self->size_type == SIZE_EMPTY) return 0;
    if (self->size_type == SIZE_FIXED || least >= most) return (int)most;
    return (int)(least + av_lfg_get(&self->random) % (most - least));
}

static void fill(FakeSource *self, uint8_t *data, int size) {
    int64_t type = self->fill_type;
    /* Also for "nothing": what the heap held before is nobody's business. */
    if (type == FILL_NOTHING || type == FILL_ZERO) {
        memset(data, 0, size);
        return;
    }
    int64_t first = type == FILL_PATTERN_SPAN ? self->offset : 0;
    for (int i = 0; i < size; i++)
        data[i] = (uint8_t)(type == FILL_RANDOM ? av_lfg_get(&self->random) : first + i);
}

static PlFlow produce(PlSource *source) {
    FakeSource *self = (FakeSource *)source;
    int size = next_size(self);
    PlItem *buffer = pl_item_new_bytes(size);
    if (!buffer) return pl_fail(&source->node, "limit", "there is no memory for a buffer of %d bytes", size);
    if (size) fill(self, buffer->packet->data, size);

    int rate = (int)self->data_rate;
    if (rate > 0) {
        buffer->pts = buffer->dts = pl_samples_to_time(self->offset, rate);
        buffer->duration = pl_samples_to_time(self->offset + size, rate) - buffer->pts;
    }
    self->offset += size;
    if (self->sync && rate > 0 && source->pushed &&
        pl_node_wait_until(&source->node, source->node.src, buffer->pts, NULL) != PL_OK) {
        pl_item_unref(buffer);
        return PL_FLUSHING;
    }
    if (self->reports) pl_show_passing(source->node.src, buffer);
    return pl_source_push(source, source->node.src, buffer);
}

static PlFlow begin(PlSource *source) {
    FakeSource *self = (FakeSource *)source;
    source->segment.in_bytes = self->in_bytes && !self->data_rate;
    return PL_OK;
}

static void init(PlNode *node) {
    static const PlSourceClass class = {.begin = begin, .produce = produce};
    FakeSource *self = (FakeSource *)node;
    self->source.class = &class;
    av_lfg_init(&self->random, (unsigned)pl_now());
}

static const PlOption options[] = {
    PL_CHOICE("sizetype", size_types, FakeSource, size_type),
    PL_OPTION("sizemin", INT, FakeSource, size_min),
    PL_OPTION("sizemax", INT, FakeSource, size_max),
    PL_CHOICE("filltype", fill_types, FakeSource, fill_type),
    PL_OPTION("datarate", INT, FakeSource, data_rate),
    PL_OPTION("sync", BOOL, FakeSource, sync),
    PL_OPTION("reports", BOOL, FakeSource, reports),
    PL_OPTION("in-bytes", BOOL, FakeSource, in_bytes),
    {0},
};

static const PlNodeClass fake_source = {
    .name = "fake-source",
    .size = sizeof(FakeSource),
    .base = &pl_source_base,
    .options = options,
    .init = init,
};
PL_REGISTER_NODE(fake_source)
