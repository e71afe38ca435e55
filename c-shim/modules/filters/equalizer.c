/* A graphic equalizer of libavfilter's biquads, with GStreamer's bands: a shelf at each end, and peaks between.
 * A change of gain is a command to the running filter, which keeps its state and so makes no click. */
#include "core/negotiate.h"
#include "modules/filters/graph.h"

#include <libavutil/bprint.h>
#include <math.h>

enum { MOST_BANDS = 10, LOWEST_HZ = 20, HIGHEST_HZ = 20000 };

typedef struct Equalizer {
    PlNode node;
    PlInt bands;
    PlDouble gains[MOST_BANDS]; /* in decibels */

    /* The streaming thread. */
    PlGraph graph; /* closed until a gain is not 0 */
    double applied[MOST_BANDS];
} Equalizer;

static const char *filter_of(const Equalizer *self, int band) {
    return band == 0 ? "lowshelf" : band == self->bands - 1 ? "highshelf" : "equalizer";
}

static PlFlow open_graph(Equalizer *self, PlFormat *format) {
    AVBPrint text;
    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    double rate = format->audio.rate, step = pow((double)HIGHEST_HZ / LOWEST_HZ, 1 / (double)self->bands);
    for (int band = 0; band < self->bands; band++) {
        double low = LOWEST_HZ * pow(step, band), width = low * (step - 1), centre = low + width / 2;
        if (centre >= rate / 2) break;
        double q = sin(2 * M_PI * centre / rate) / (2 * tan(M_PI * fmin(width / rate, 0.45)));
        av_bprintf(&text, "%s@%d=f=%f:t=q:w=%f:g=0:r=f64,", filter_of(self, band), band, centre, fmax(q, 0.001));
    }
    memset(self->applied, 0, sizeof self->applied);
    av_bprintf(&text, "aformat=sample_fmts=%s", av_get_sample_fmt_name(pl_audio_frame_format(&format->audio)));
    PlFlow flow = pl_graph_open(&self->graph, &self->node, text.str, format);
    av_bprint_finalize(&text, NULL);
    return flow;
}

static void apply_gains(Equalizer *self) {
    for (int band = 0; band < self->bands; band++) {
        double gain = self->gains[band];
        if (gain == self->applied[band]) continue;
        char name[32], value[32];
        snprintf(name, sizeof name, "%s@%d", filter_of(self, band), band);
        snprintf(value, sizeof value, "%f", self->applied[band] = gain);
        /* A band above half the rate has no filter to hear this. */
        avfilter_graph_send_command(self->graph.filters, name, "g", value, NULL, 0, 0);
    }
}

static bool is_flat(const Equalizer *self) {
    for (int band = 0; band < self->bands; band++) {
        if (self->gains[band] != 0) return false;
    }
    return true;
}

/* Borrows `buffer`. Biquads hold nothing back, so one comes out for each that goes in. */
static PlFlow filter(Equalizer *self, PlPad *sink, const PlItem *buffer) {
    if (!sink->format->audio.samples->native) return pl_fail_negotiation(sink, sink->format);
    if (!self->graph.filters && open_graph(self, sink->format) != PL_OK) return PL_FAILED;
    apply_gains(self);
    PlItem *output = NULL;
    PlFormat *format = NULL;
    int error = pl_graph_send(&self->graph, buffer, NULL);
    if (error >= 0) error = pl_graph_receive(&self->graph, &output, &format);
    if (error == AVERROR(EAGAIN)) return PL_OK;
    if (error < 0) return pl_fail(&self->node, "convert", "filtering failed: %s", av_err2str(error));
    pl_format_unref(&format);
    pl_item_copy_times(output, buffer);
    output->flags = buffer->flags;
    return pl_pad_push(self->node.src, output);
}

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    Equalizer *self = (Equalizer *)node;
    if (item->type == PL_ITEM_FORMAT || item->type == PL_ITEM_FLUSH_STOP) pl_graph_close(&self->graph);
    if (item->type != PL_ITEM_BUFFER || (!self->graph.filters && is_flat(self))) return pl_pad_push(node->src, item);
    PlFlow flow = filter(self, sink, item);
    pl_item_unref(item);
    return flow;
}

static void destroy(PlNode *node) {
    pl_graph_close(&((Equalizer *)node)->graph);
}

#define BAND(number) PL_OPTION("band" #number, DOUBLE, Equalizer, gains[number])

static const PlOption options[] = {
    PL_OPTION("bands", INT, Equalizer, bands),
    BAND(0),
    BAND(1),
    BAND(2),
    BAND(3),
    BAND(4),
    BAND(5),
    BAND(6),
    BAND(7),
    BAND(8),
    BAND(9),
    {0},
};

static const PlNodeClass equalizer = {
    .name = "equalizer",
    .size = sizeof(Equalizer),
    .options = options,
    .accepts = PL_AUDIO,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(equalizer)
