/* The mixer's thread. */
#include "modules/mixer/mixer.h"

#include "core/negotiate.h"

/* How long a live mixer that has yet to choose its format waits, after its first input, for the others. */
static const int64_t FIRST_WAIT = 20 * PL_MILLISECOND;

/* ---- Time ---- */

int64_t pl_mixer_unit_time(const PlMixer *mixer, int64_t unit) {
    return unit ? av_rescale(unit, PL_SECOND * mixer->rate.den, mixer->rate.num) : 0;
}

int64_t pl_mixer_input_time(const PlMixer *mixer, const PlMixerInput *input, int64_t pts) {
    int64_t running_time = pl_segment_running_time(&input->segment, pts);
    return av_sat_sub64(pl_segment_pts_at(&mixer->segment, running_time), mixer->origin);
}

/* These two count in units from the start of the next output. */
static int64_t pts_after(const PlMixer *mixer, int units) {
    return av_sat_add64(mixer->origin, pl_mixer_unit_time(mixer, mixer->count + units));
}

static int64_t running_time_after(const PlMixer *mixer, int units) {
    return pl_segment_running_time(&mixer->segment, pts_after(mixer, units));
}

int64_t pl_mixer_stream_time(const PlMixer *mixer) {
    return pl_segment_stream_time(&mixer->segment, pts_after(mixer, 0));
}

/* With the lock held. The running time of the earliest buffer that is next in a queue, or PL_NONE. */
static int64_t earliest_queued(PlMixer *mixer) {
    int64_t earliest = PL_NONE;
    PL_EACH_INPUT(PlMixerInput, input, mixer) {
        const PlItem *next = pl_mixer_peek(input);
        if (!next) continue;
        int64_t time = FFMAX(pl_segment_running_time(&input->segment, next->pts), 0);
        if (earliest == PL_NONE || time < earliest) earliest = time;
    }
    return earliest;
}

/* ---- Output ---- */

PlFlow pl_mixer_set_format(PlMixer *mixer, PlFormat *format, AVRational rate, int step) {
    if (!mixer->rate.num || av_cmp_q(rate, mixer->rate)) {
        mixer->origin = pts_after(mixer, 0);
        mixer->count = 0;
        PL_EACH_INPUT(PlMixerInput, input, mixer) mixer->class->reset(input);
    }
    mixer->rate = rate;
    mixer->step = step;
    int64_t duration = av_rescale(step, PL_SECOND * rate.den, rate.num);
    if (atomic_exchange(&mixer->output_duration, duration) != duration) {
        pl_event_post_periodic(pl_event_new(&mixer->node, "inputs-changed"), 1);
    }
    return pl_pad_push(mixer->node.src, pl_item_new_format(format));
}

static PlFlow push_event(PlMixer *mixer, PlItemType type, uint32_t seqnum) {
    PlItem *event = pl_item_new(type);
    event->seqnum = seqnum;
    if (type == PL_ITEM_STREAM_START) event->group = pl_next_id();
    return pl_pad_push(mixer->node.src, event);
}

static PlFlow negotiate(PlMixer *mixer) {
    pl_allowed_changed(mixer->node.src);
    mixer->inputs_changed = false;
    return mixer->class->negotiate(mixer);
}

/* Goes on at `running_time` in the segment that a seek has brought, if there is one. */
static PlFlow push_segment(PlMixer *mixer, int64_t running_time) {
    if (mixer->has_next_segment) mixer->segment = mixer->next_segment;
    mixer->has_next_segment = mixer->segment_done = false;
    int64_t pts = pl_segment_pts_at(&mixer->segment, running_time);
    mixer->origin = av_sat_sub64(pts, pl_mixer_unit_time(mixer, mixer->count));
    mixer->position = pl_mixer_stream_time(mixer);
    return pl_pad_push(mixer->node.src, pl_item_new_segment(&mixer->segment, mixer->seqnum));
}

static PlFlow begin(PlMixer *mixer) {
    PlNode *node = &mixer->node;
    int64_t start = 0;
    if (!mixer->seqnum && mixer->start_selection != PL_START_AT_ZERO) {
        pl_lock(node);
        start = mixer->start_selection == PL_START_AT_SET ? mixer->start_time : -1;
        if (start < 0) start = earliest_queued(mixer);
        if (start < 0) start = FFMAX(pl_node_running_time(node), 0);
        pl_unlock(node);
    }
    mixer->running = true;
    if (!node->src->sticky[PL_ITEM_STREAM_START]) push_event(mixer, PL_ITEM_STREAM_START, 0);
    PlFlow flow = negotiate(mixer);
    return flow == PL_FAILED ? flow : push_segment(mixer, start);
}

static PlFlow restart(PlMixer *mixer, uint32_t generation) {
    mixer->running = mixer->segment_done = false;
    mixer->origin = mixer->count = 0;
    PL_EACH_INPUT(PlMixerInput, input, mixer) mixer->class->reset(input);
    return push_event(mixer, PL_ITEM_FLUSH_STOP, generation);
}

static PlFlow finish(PlMixer *mixer) {
    bool goes_on = false;
    PL_EACH_INPUT(PlMixerInput, input, mixer) goes_on |= input->segment_done;
    if (!goes_on) return PL_EOS;
    mixer->segment_done = true;
    return push_event(mixer, PL_ITEM_SEGMENT_DONE, mixer->seqnum);
}

static PlFlow produce(PlMixer *mixer, bool ended) {
    int64_t now = running_time_after(mixer, 0);
    bool segment_is_due = mixer->segment_done || now >= mixer->next_segment.base - PL_MILLISECOND;
    if (mixer->has_next_segment && segment_is_due) return push_segment(mixer, FFMAX(now, mixer->next_segment.base));
    if (mixer->inputs_changed || pl_allowed_changed(mixer->node.src)) return negotiate(mixer);

    PlItem *output = NULL;
    int units = 0;
    pl_controls_sync(&mixer->node, pl_mixer_stream_time(mixer));
    PlFlow flow = mixer->class->mix(mixer, ended, &output, &units);
    if (flow != PL_OK) return flow;
    if (!units) return finish(mixer);
    output->pts = pts_after(mixer, 0);
    output->duration = av_sat_sub64(pts_after(mixer, units), output->pts);
    output->flags = mixer->count ? 0 : PL_BUFFER_DISCONT;
    mixer->count += units;
    mixer->position = pl_mixer_stream_time(mixer);
    return pl_pad_push(mixer->node.src, output);
}

/* ---- Input ---- */

/* The output takes its position and speed from the first input that answers a seek. */
static void note_segment(PlMixer *mixer, PlMixerInput *input, const PlItem *event) {
    input->segment = event->segment;
    input->seqnum = event->seqnum;
    input->ended = input->segment_done = false;
    if (event->seqnum != mixer->seek || event->seqnum == mixer->seqnum) return;
    PlSegment segment = event->segment;
    /* An output may lie across the join of two segments, and must not be cut there. */
    bool stops = segment.stop != PL_NONE && !mixer->segment_seek;
    segment.stop = stops ? av_sat_add64(segment.time, av_sat_sub64(segment.stop, segment.start)) : PL_NONE;
    segment.start = segment.time;
    mixer->next_segment = segment;
    mixer->has_next_segment = true;
    mixer->seqnum = event->seqnum;
}

static PlFlow take(PlMixer *mixer, PlMixerInput *input, PlItem *item, bool stale) {
    switch (item->type) {
    case PL_ITEM_FORMAT:
        pl_format_unref(&input->format);
        input->format = pl_format_ref(item->format);
        mixer->inputs_changed = true;
        break;
    case PL_ITEM_TAGS:
        break; /* they tell of one input, not of the mix */
    case PL_ITEM_FLUSH_STOP:
        mixer->class->reset(input);
        input->segment = PL_SEGMENT_INIT;
        input->ended = input->segment_done = false;
        break;
    case PL_ITEM_STREAM_START:
        input->ended = input->segment_done = false;
        break;
    default:
        if (stale) break;
        if (item->type == PL_ITEM_CUSTOM) return pl_pad_push(mixer->node.src, item);
        if (item->type == PL_ITEM_SEGMENT) note_segment(mixer, input, item);
        if (item->type == PL_ITEM_EOS || item->type == PL_ITEM_SEGMENT_DONE) {
            input->ended = true;
            input->segment_done = item->type == PL_ITEM_SEGMENT_DONE;
        }
        input->active |= item->type == PL_ITEM_BUFFER;
        if (mixer->running) return mixer->class->take(mixer, input, item);
    }
    pl_item_unref(item);
    return PL_OK;
}

/* ---- Choosing what to do, with the lock held ---- */

typedef struct Step {
    enum { WAIT, TAKE, RESTART, BEGIN, PRODUCE } action;
    PlMixerInput *input; /* TAKE */
    bool ended; /* PRODUCE */
    int64_t deadline; /* WAIT */
} Step;

static bool is_live(const PlMixer *mixer) {
    return mixer->upstream_latency >= 0;
}

/* Until it runs, the mixer takes only the events ahead of each input's first buffer. */
static bool wants(PlMixer *mixer, PlMixerInput *input) {
    if (mixer->running) return mixer->class->wants(mixer, input);
    const PlItem *next = pl_mixer_peek(input);
    return !next || !pl_item_is_data(next);
}

static bool has_ended(const PlMixer *mixer, const PlMixerInput *input) {
    /* Once one input has begun the next segment, the others are about to. */
    return input->ended && !input->flush && !(input->segment_done && input->seqnum != mixer->seqnum);
}

/* The running time after which late inputs are left out, or PL_NONE. */
static int64_t due_time(PlMixer *mixer) {
    if (!is_live(mixer) || !mixer->node.playing) return PL_NONE;
    int64_t time = mixer->running ? running_time_after(mixer, mixer->step) : earliest_queued(mixer);
    if (time == PL_NONE && !mixer->force_live) return PL_NONE;
    if (!mixer->running) time = av_sat_add64(FFMAX(time, 0), FIRST_WAIT);
    return av_sat_add64(time, av_sat_add64(mixer->upstream_latency, mixer->latency));
}

static Step output_step(PlMixer *mixer) {
    int ready = 0, ended = 0, awaited = 0;
    PL_EACH_INPUT(PlMixerInput, input, mixer) {
        if (!input->flush && !wants(mixer, input)) {
            ready++;
        } else if (has_ended(mixer, input)) {
            ended++;
        } else if (input->active || !(mixer->running && is_live(mixer) && mixer->ignores_inactive)) {
            awaited++;
        }
    }
    Step go = {mixer->running ? PRODUCE : BEGIN, .ended = ended && !ready && !awaited && !mixer->force_live};
    if (mixer->segment_done && !mixer->has_next_segment) {
        bool resumes = false;
        PL_EACH_INPUT(PlMixerInput, input, mixer) resumes |= input->segment_done;
        if (resumes) return (Step){WAIT, .deadline = PL_NONE};
    }
    if (go.ended || (ready && !awaited)) return go;

    int64_t due = due_time(mixer);
    if (due == PL_NONE) return (Step){WAIT, .deadline = PL_NONE};
    if (pl_node_running_time(&mixer->node) >= due) return go;
    return (Step){WAIT, .deadline = pl_clock_deadline(mixer->node.clock, av_sat_add64(mixer->node.base_time, due))};
}

static void retire_removed_inputs(PlMixer *mixer) {
    for (PlPad *pad = mixer->node.removed_pads; pad; pad = pad->next_removed) {
        if (pad->is_src || ((PlMixerInput *)pad)->retired) continue;
        pl_mixer_empty(mixer, (PlMixerInput *)pad);
        mixer->inputs_changed = true;
    }
    pl_node_free_removed_pads(&mixer->node, false);
}

/* The first input from `pad` on that has something to be taken, or NULL. */
static PlMixerInput *next_to_take(PlMixer *mixer, PlPad *pad, bool halted) {
    for (; pad; pad = pl_node_next_pad(&mixer->node, pad, false)) {
        PlMixerInput *input = (PlMixerInput *)pad;
        if (pl_mixer_peek(input) && (input->flush || (!halted && wants(mixer, input)))) return input;
    }
    return NULL;
}

/* It looks on from the input that it `took` from last, so that one round over many inputs serves them all. */
static Step next_step(PlMixer *mixer, PlMixerInput *took) {
    PlPad *resumed = took && !took->pad.removed ? &took->pad : NULL;
    retire_removed_inputs(mixer);
    bool halted = mixer->flush || mixer->flow != PL_OK, flushing = false;
    PlMixerInput *next = next_to_take(mixer, resumed, halted);
    if (!next) next = next_to_take(mixer, pl_node_next_pad(&mixer->node, NULL, false), halted);
    if (next) return (Step){TAKE, .input = next};
    PL_EACH_INPUT(PlMixerInput, input, mixer) flushing |= input->flush != 0;
    if (mixer->flush && !flushing) return (Step){.action = RESTART};
    return halted ? (Step){WAIT, .deadline = PL_NONE} : output_step(mixer);
}

/* ---- The loop ---- */

/* Lets go of the lock while it works. */
static PlFlow perform(PlMixer *mixer, Step step) {
    PlNode *node = &mixer->node;
    PlItem *item = step.action == TAKE ? pl_mixer_pop(step.input) : NULL;
    bool stale = item && step.input->flush;
    uint32_t flush = mixer->flush;
    if (stale && item->type == PL_ITEM_FLUSH_STOP && item->seqnum == step.input->flush) step.input->flush = 0;
    if (step.action == RESTART) mixer->flush = 0;
    pl_unlock(node);
    if (item) pl_give_turn(&step.input->pad);

    PlFlow flow = item                     ? take(mixer, step.input, item, stale)
                  : step.action == RESTART ? restart(mixer, flush)
                  : step.action == BEGIN   ? begin(mixer)
                                           : produce(mixer, step.ended);
    if (flow == PL_EOS) push_event(mixer, PL_ITEM_EOS, mixer->seqnum);
    if (flow == PL_NOT_LINKED) flow = pl_fail_not_linked(node);
    pl_lock(node);
    return flow;
}

void pl_mixer_run(PlNode *node) {
    PlMixer *mixer = (PlMixer *)node;
    pl_lock(node);
    for (Step step = {0}; !node->stopped;) {
        step = next_step(mixer, step.input);
        if (step.action == WAIT) {
            pl_wait(node, step.deadline);
            continue;
        }
        PlFlow flow = perform(mixer, step);
        if (flow == PL_OK || flow == PL_FLUSHING || mixer->flush) continue;
        mixer->flow = flow;
        PL_EACH_SINK(pad, node) pl_give_turn(pad);
    }
    pl_unlock(node);
}
