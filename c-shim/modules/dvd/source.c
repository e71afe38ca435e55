/* A title of a DVD, as an MPEG program stream. */
#include "core/source.h"
#include "modules/disc/disc.h"
#include "modules/dvd/title.h"

typedef struct DvdSource {
    PlSource source;
    char *device;
    PlInt number;
    PlInt duration, size; /* -1 until the disc is open */
    PlInt offset; /* of the next byte to push */

    DvdTitle title;
    PlReader reader;
} DvdSource;

static int read_title(PlReader *reader, int64_t offset, uint8_t *data, int size, const AVIOInterruptCB *interrupt) {
    (void)interrupt;
    return dvd_read(&((DvdSource *)reader->node)->title, offset, data, size);
}

static int64_t title_size(PlReader *reader) {
    return ((DvdSource *)reader->node)->size;
}

static bool open_disc(PlNode *node, const char *path, bool is_drive) {
    (void)is_drive;
    return dvd_open_disc(&((DvdSource *)node)->title, path);
}

static PlFlow open_title(PlSource *source) {
    static const PlDiscKind kind = {"video DVD", "an .iso file or a VIDEO_TS folder", open_disc};
    DvdSource *self = (DvdSource *)source;
    PlNode *node = &source->node;
    PlFlow flow = pl_disc_open(node, &kind, self->device);
    if (flow == PL_OK) flow = dvd_choose_title(&self->title, node, self->number);
    if (flow != PL_OK) return flow;
    self->duration = self->title.outline.duration;
    self->size = self->title.sector_count * DVD_SECTOR_SIZE;
    self->reader = (PlReader){.node = node,
                              .random_access = true,
                              .outline = &self->title.outline,
                              .fault = &self->title.fault,
                              .read = read_title,
                              .size = title_size};
    return PL_OK;
}

static PlFlow begin(PlSource *source) {
    source->segment.in_bytes = true;
    return source->num_buffers < 0 ? pl_disc_offer(&((DvdSource *)source)->reader) : PL_OK;
}

static PlFlow produce(PlSource *source) {
    DvdSource *self = (DvdSource *)source;
    int64_t end = source->segment.stop == PL_NONE ? self->size : FFMIN(source->segment.stop, self->size);
    if (self->offset >= end) return PL_EOS;
    int size = (int)FFMIN(end - self->offset, DVD_SECTOR_SIZE - self->offset % DVD_SECTOR_SIZE);
    PlItem *block = pl_must(pl_item_new_bytes(size));
    int result = dvd_read(&self->title, self->offset, block->packet->data, size);
    if (result < 0) {
        pl_item_unref(block);
        return pl_reader_fail(&self->reader, &source->node, result);
    }
    self->offset += size;
    return pl_source_push(source, source->node.src, block);
}

static PlFlow seek(PlSource *source, const PlSeek *seek) {
    ((DvdSource *)source)->offset = seek->start;
    source->segment.in_bytes = true;
    return PL_OK;
}

static void init(PlNode *node) {
    static const PlSourceClass class = {.open = open_title, .begin = begin, .produce = produce, .seek = seek};
    DvdSource *self = (DvdSource *)node;
    self->source.class = &class;
    self->duration = self->size = -1;
}

static void destroy(PlNode *node) {
    dvd_close(&((DvdSource *)node)->title);
}

static const PlOption options[] = {
    PL_OPTION("device", FIXED_TEXT, DvdSource, device), PL_OPTION("title", INT, DvdSource, number),
    PL_OPTION("duration", INT, DvdSource, duration),    PL_OPTION("size", INT, DvdSource, size),
    PL_OPTION("offset", INT, DvdSource, offset),        {0},
};

static const PlNodeClass dvd_source = {
    .name = "dvd-source",
    .size = sizeof(DvdSource),
    .base = &pl_source_base,
    .options = options,
    .init = init,
    .destroy = destroy,
};
PL_REGISTER_NODE(dvd_source)
