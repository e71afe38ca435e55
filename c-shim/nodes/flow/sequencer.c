/* Joins the files of a playlist. Each file is a part, with up to one input for each lane: audio, video and text. All
 * the lanes of a part share one offset in running time, so they cannot drift apart however many parts there are.
 *
 * A src pad's id is its lane, and a sink pad's is its part's number times LANES plus its lane. Inputs push from their
 * own threads. Each lane has a thread too, for what no input is there to push: a part that lacks it, and the end. */
#include "nodes/flow/relay.h"

enum { AUDIO, VIDEO, TEXT, LANES };

/* All that follows is under the node's lock, unless it says otherwise. */
typedef struct Part Part;

typedef struct Input {
    PlPad pad;
    Part *part; /* NULL once that is dropped */
    PlSegment segment; /* as it leaves */
    int64_t reached; /* a running time, or PL_NONE */
    bool ended;
    bool missed_events; /* for its own thread */
} Input;

struct Part {
    Part *previous, *next;
    int number;
    Input *inputs[LANES];
    int64_t duration; /* as its file states it, or PL_NONE */
    int64_t offset, end; /* running times, known once it is entered and settled */
    int64_t skew; /* moves its running times, so that they run on where the rate has changed with no seek */
    int64_t overlap; /* how long before the end of the part before it this one is to begin */
    uint32_t opening_seqnum; /* of the seek that confined it to a stretch, which leaves the rate to the sequencer */
    uint32_t end_seqnum;
    bool open; /* it has all its inputs */
    bool interrupts; /* once it is open, the part before it ends wherever that has got to */
    bool entered, settled, announced;
    bool is_last, is_ending;
};

typedef struct Lane {
    PlPad pad;
    Part *part;
    uint32_t flush; /* one that is yet to be ended downstream */
    bool busy, contended; /* a thread has the turn; another waits for it */
    bool introduced, drained, ended; /* what has been pushed of the part */
    int started; /* for the thread that has the turn: the part whose stream-start was pushed last */
} Lane;

typedef struct Sequencer {
    PlNode node;
    PlInt notice; /* how long before a part's end the next is asked for */
    PlInt longest_overhang; /* pictures that outlast the sound by no more are cut short, so that it has no hole */
    PlInt lead; /* an overlap begins no sooner than this from now, since the sinks have what comes before */
    Part *first;
    Lane *lanes[LANES];
    double rate; /* of the latest seek, which later parts keep */
    uint32_t seqnum; /* of that seek */
    bool pinned; /* no lane may move on */
} Sequencer;

/* ---- Moving on, with the lock held ---- */

static bool has_ended(const Part *part, int lane) {
    return !part->inputs[lane] || part->inputs[lane]->ended;
}

static int64_t reached(const Part *part, int lane) {
    return part->inputs[lane] ? part->inputs[lane]->reached : PL_NONE;
}

/* The running time at which the input's part should end, or PL_NONE. */
static int64_t expected_end(const Input *input) {
    int64_t stop = input->segment.stop, duration = input->part->duration;
    if (stop == PL_NONE || (duration != PL_NONE && duration < stop)) stop = duration;
    return pl_segment_running_time(&input->segment, stop);
}

static void post(Sequencer *self, const char *type, const Part *part) {
    PlEvent *event = pl_event_new(&self->node, type);
    pl_json_int(pl_event_json(event), "part", part->number);
    pl_json_int(pl_event_json(event), "offset", part->offset);
    pl_event_post(event);
}

static void announce_end(Sequencer *self, Part *part) {
    if (!part->announced) post(self, "ending", part);
    part->announced = true;
}

/* Sound that ends where it was expected to does not wait for the pictures, whose queue is much the shorter. */
static void settle(Sequencer *self, Part *part) {
    if (part->settled || !part->entered || !has_ended(part, AUDIO)) return;
    int64_t sound = reached(part, AUDIO);
    bool has_sound = sound > part->offset;
    int64_t expected = has_sound ? expected_end(part->inputs[AUDIO]) : PL_NONE;
    bool is_punctual = expected != PL_NONE && FFABS(expected - sound) <= self->longest_overhang;
    if (!is_punctual && !has_ended(part, VIDEO)) return;

    int64_t longest = FFMAX3(part->offset, sound, reached(part, VIDEO));
    part->end = has_sound && longest - sound <= self->longest_overhang ? sound : longest;
    part->settled = true;
    announce_end(self, part);
}

static void end_lanes(Part *part) {
    for (int id = 0; id < LANES; id++)
        if (part->inputs[id]) part->inputs[id]->ended = true;
}

/* The sinks' lead builds up from the start of a run, as in the crossfader. */
static int64_t offset_of(Sequencer *self, const Part *part) {
    if (!part->previous || !part->overlap) return part->previous ? part->previous->end : 0;
    int64_t now = pl_node_running_time(&self->node), end = part->previous->end;
    int64_t soonest = now + (part->interrupts ? self->lead : FFMIN(self->lead, now + self->lead / 3));
    return FFMIN(FFMAX3(end - part->overlap, soonest, part->previous->offset + self->lead / 3), end);
}

static void move_lane(Lane *lane, Part *part) {
    lane->part = part;
    lane->introduced = lane->drained = lane->ended = false;
}

static void move_on(Sequencer *self) {
    for (Part *part = self->first; part && part->open && !self->pinned; part = part->next) {
        const Part *previous = part->previous;
        if (previous && !previous->settled) break;
        if (!part->entered) {
            part->offset = offset_of(self, part);
            part->entered = true;
            post(self, "entered", part);
        }
        if (part->next && part->next->open && part->next->interrupts) end_lanes(part);
        settle(self, part);
        for (int id = 0; id < LANES; id++) {
            Lane *lane = self->lanes[id];
            if (lane && (!lane->part || (lane->part == previous && has_ended(previous, id)))) move_lane(lane, part);
        }
    }
    pl_signal(&self->node);
}

/* ---- Taking turns at a lane ---- */

/* What a thread may do in its turn, as it was when the turn began. */
typedef struct Turn {
    Lane *lane;
    int part;
    uint32_t flush, seqnum;
    bool introduces;
    PlSegment segment;
} Turn;

/* With the lock held. */
static Turn take_turn(Lane *lane, const PlSegment *segment) {
    const Sequencer *self = (Sequencer *)lane->pad.node;
    Turn turn = {lane, lane->part->number, lane->flush, self->seqnum, !lane->introduced, *segment};
    lane->busy = lane->introduced = true;
    lane->flush = 0;
    return turn;
}

/* With the lock held. */
static void end_turn(Lane *lane) {
    if (lane->contended) pl_signal(lane->pad.node);
    lane->busy = lane->contended = false;
}

static void push_event(Lane *lane, PlItemType type, uint32_t seqnum) {
    PlItem *event = pl_item_new(type);
    event->seqnum = seqnum;
    if (type == PL_ITEM_STREAM_START) event->group = (uint32_t)lane->started;
    pl_pad_push(&lane->pad, event);
}

static void begin_stream(const Turn *turn) {
    Lane *lane = turn->lane;
    if (turn->flush) push_event(lane, PL_ITEM_FLUSH_STOP, turn->flush);
    if (lane->started == turn->part) return;
    lane->started = turn->part;
    push_event(lane, PL_ITEM_STREAM_START, 0);
}

/* ---- Inputs ---- */

/* Takes `item`. */
static PlFlow forward(const Turn *turn, PlItem *item) {
    if (item->type == PL_ITEM_STREAM_START || item->type == PL_ITEM_FLUSH_STOP) return pl_discard(item, PL_OK);
    if (item->type == PL_ITEM_SEGMENT) {
        item = pl_item_own(item);
        item->segment = turn->segment;
        /* The next part's subtitles come early, and must not pass for older than the pictures of this one. */
        if (turn->lane->pad.id == TEXT && !item->seqnum) item->seqnum = turn->seqnum;
    }
    return pl_pad_push(&turn->lane->pad, item);
}

static PlFlow introduce(const Turn *turn, const Input *input) {
    begin_stream(turn);
    for (int type = 0; type < PL_ITEM_EOS; type++) {
        PlItem *item = input->pad.sticky[type];
        if (!item || item == turn->lane->pad.sticky[type]) continue;
        if (forward(turn, pl_item_ref(item)) == PL_FAILED) return PL_FAILED;
    }
    return PL_OK;
}

/* With the lock held. Returns NULL if the input is flushed first. */
static Lane *wait_for_lane(Sequencer *self, Input *input) {
    for (; !pl_pad_is_flushing(&input->pad); pl_wait(&self->node, PL_NONE)) {
        Lane *lane = self->lanes[input->pad.id % LANES];
        if (!lane || !input->part || lane->part != input->part) continue;
        if (!lane->busy) return lane;
        lane->contended = true;
    }
    return NULL;
}

/* With the lock held. Returns whether the item is to go on. */
static bool note(Sequencer *self, Input *input, const PlItem *item) {
    Part *part = input->part;
    const PlItem *segment = input->pad.sticky[PL_ITEM_SEGMENT];
    bool is_text = input->pad.id % LANES == TEXT;
    input->segment = input->pad.segment;
    input->segment.base = av_sat_add64(input->segment.base, part->offset + part->skew);
    if (!segment || !segment->seqnum || segment->seqnum == part->opening_seqnum) input->segment.rate *= self->rate;
    if (segment && segment->seqnum && !is_text) self->seqnum = segment->seqnum;
    if (item->type == PL_ITEM_SEGMENT && !is_text) part->announced = false;
    if (item->type == PL_ITEM_EOS) {
        if (!is_text) part->end_seqnum = item->seqnum;
        return false;
    }
    if (!pl_takes_time(item) || item->pts == PL_NONE) return true;
    const Part *next = part->next;
    bool is_overtaken = input->pad.id % LANES != AUDIO && next && next->entered && next->offset < part->end &&
                        pl_segment_running_time(&input->segment, item->pts) >= next->offset;
    if (is_overtaken) return !(input->ended = true);
    if (is_text) return !part->settled || pl_segment_running_time(&input->segment, item->pts) < part->end;

    int64_t end = pl_item_end(item), expected = expected_end(input);
    if (input->segment.stop != PL_NONE) end = FFMIN(end, input->segment.stop);
    input->reached = FFMAX(input->reached, pl_segment_running_time(&input->segment, end));
    if (expected != PL_NONE && input->reached >= expected - self->notice) announce_end(self, part);
    return true;
}

static PlFlow receive(PlNode *node, PlPad *pad, PlItem *item) {
    Sequencer *self = (Sequencer *)node;
    Input *input = (Input *)pad;
    pl_lock(node);
    Lane *lane = wait_for_lane(self, input);
    bool passes = lane && note(self, input, item), is_end = item->type == PL_ITEM_EOS;
    Turn turn = lane ? take_turn(lane, &input->segment) : (Turn){0};
    pl_unlock(node);
    if (!lane) {
        input->missed_events = true;
        return pl_discard(item, PL_FLUSHING);
    }

    /* Another track has been linked to the input. */
    if (item->type == PL_ITEM_STREAM_START) lane->started = 0;
    bool introduces = turn.introduces || input->missed_events || !lane->started;
    input->missed_events = false;
    PlFlow flow = introduces ? introduce(&turn, input) : PL_OK;
    passes &= flow == PL_OK && !(introduces && pl_describes_stream(item));
    flow = passes ? forward(&turn, item) : pl_discard(item, flow);

    pl_lock(node);
    end_turn(lane);
    if ((is_end || input->ended) && !pl_pad_is_flushing(pad)) {
        input->ended = true;
        move_on(self);
    }
    pl_unlock(node);
    return flow;
}

static void flush(PlNode *node, PlPad *pad, PlFlush *flush) {
    Sequencer *self = (Sequencer *)node;
    Input *input = (Input *)pad;
    Part *part = input->part; /* only this thread changes the parts and their inputs */
    if (!part || part != self->first) return;
    for (int id = 0; id < LANES; id++) {
        Lane *lane = self->lanes[id];
        if (!lane || (part->inputs[id] && part->inputs[id] != input)) continue;
        pl_pad_flush(&lane->pad, flush);
        pl_lock(node);
        move_lane(lane, part);
        lane->flush = flush->generation;
        input->ended = false;
        input->reached = PL_NONE;
        part->offset = part->skew = 0;
        part->settled = part->announced = part->is_last = part->is_ending = false;
        pl_unlock(node);
    }
}

/* ---- A lane's own thread ---- */

typedef enum Duty { DUTY_NONE, DUTY_FILL, DUTY_DRAIN, DUTY_END } Duty;

/* With the lock held. */
static Duty next_duty(const Sequencer *self, const Lane *lane) {
    const Part *part = lane->part;
    if (self->pinned || !part || !has_ended(part, lane->pad.id)) return DUTY_NONE;
    if (!lane->introduced && !part->inputs[lane->pad.id]) return DUTY_FILL;
    if (part->is_last) return lane->ended ? DUTY_NONE : DUTY_END;
    if (lane->drained) return DUTY_NONE;
    /* Pictures wait for subtitles until they are told that there are no more. */
    if (lane->pad.id == TEXT) return DUTY_DRAIN;
    /* Whether more follows is asked only while playing, and a sink that has had nothing must preroll all the same. */
    return self->node.playing ? DUTY_NONE : DUTY_DRAIN;
}

static void perform(Duty duty, const Turn *turn, uint32_t end_seqnum) {
    begin_stream(turn);
    if (duty == DUTY_DRAIN) push_event(turn->lane, PL_ITEM_SEGMENT_DONE, 0);
    if (duty == DUTY_END) push_event(turn->lane, PL_ITEM_EOS, end_seqnum);
    if (duty != DUTY_FILL) return;
    pl_pad_push(&turn->lane->pad, pl_item_new_segment(&turn->segment, 0));
    pl_pad_push(&turn->lane->pad, pl_item_new_gap(0, PL_NONE));
}

static void attend(PlNode *node, void *argument) {
    Sequencer *self = (Sequencer *)node;
    Lane *lane = argument;
    pl_lock(node);
    while (!node->stopped && !lane->pad.removed) {
        Duty duty = next_duty(self, lane);
        if (duty == DUTY_NONE || lane->busy) {
            lane->contended |= duty != DUTY_NONE;
            pl_wait(node, PL_NONE);
            continue;
        }
        Part *part = lane->part;
        lane->drained = true;
        lane->ended = duty == DUTY_END;
        part->is_ending |= lane->ended && lane->pad.id != TEXT;
        uint32_t end_seqnum = part->end_seqnum;
        Turn turn =
            take_turn(lane, &(PlSegment){.stop = PL_NONE, .base = part->offset, .rate = self->rate, .applied_rate = 1});
        pl_unlock(node);
        perform(duty, &turn, end_seqnum);
        pl_lock(node);
        end_turn(lane);
    }
    pl_unlock(node);
}

/* ---- What TypeScript asks ---- */

static Part *find_part(const Sequencer *self, int64_t number) {
    Part *part = self->first;
    while (part && part->number != number)
        part = part->next;
    return part;
}

/* Adds the part if it is new, and sets any of the facts that are given. Tells whether its end has gone out. */
static void describe(PlNode *node, const AVDictionary *fields, PlJson *result) {
    Sequencer *self = (Sequencer *)node;
    int number = (int)pl_field_int(fields, "part", 0);
    pl_lock(node);
    Part *part = find_part(self, number);
    if (!part) {
        part = PL_NEW(Part);
        *part = (Part){.number = number, .duration = PL_NONE};
        Part **end = &self->first;
        for (; *end; end = &(*end)->next)
            part->previous = *end;
        *end = part;
    }
    part->duration = pl_field_int(fields, "duration", part->duration);
    part->opening_seqnum = (uint32_t)pl_field_int(fields, "opening", part->opening_seqnum);
    part->overlap = pl_field_int(fields, "overlap", part->overlap);
    part->interrupts = pl_field_int(fields, "interrupts", part->interrupts);
    part->open = pl_field_int(fields, "open", part->open);
    part->is_last = part->is_ending || pl_field_int(fields, "last", part->is_last);
    pl_json_int(result, "ending", part->is_ending);
    move_on(self);
    pl_unlock(node);
}

/* Forgets the first part, whose lanes then go on to the next, or the last, whose lanes go back. */
static void drop(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)result;
    Sequencer *self = (Sequencer *)node;
    pl_lock(node);
    Part *part = find_part(self, pl_field_int(fields, "part", 0));
    for (int id = 0; part && id < LANES; id++) {
        Lane *lane = self->lanes[id];
        if (part->inputs[id]) part->inputs[id]->part = NULL;
        if (lane && lane->part == part) move_lane(lane, part->previous ? part->previous : part->next);
    }
    if (part) *(part->previous ? &part->previous->next : &self->first) = part->next;
    if (part && part->next) part->next->previous = part->previous;
    av_free(part);
    pl_node_free_removed_pads(node, false);
    move_on(self);
    pl_unlock(node);
}

/* Sets "pinned" and "rate", and tells the latest part that has been entered. */
static void pin(PlNode *node, const AVDictionary *fields, PlJson *result) {
    Sequencer *self = (Sequencer *)node;
    pl_lock(node);
    self->pinned = pl_field_int(fields, "pinned", 0);
    self->rate = pl_field_double(fields, "rate", self->rate);
    move_on(self);
    int entered = 0;
    for (const Part *part = self->first; part && part->entered; part = part->next)
        entered = part->number;
    pl_json_int(result, "entered", entered);
    pl_unlock(node);
}

/* Changes the rate from where the latest part has got to, for media that cannot seek. */
static void shift_rate(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)result;
    Sequencer *self = (Sequencer *)node;
    pl_lock(node);
    double rate = pl_field_double(fields, "rate", self->rate);
    for (Part *part = self->first; part; part = part->next) {
        int64_t passed = FFMAX(reached(part, part->inputs[AUDIO] ? AUDIO : VIDEO), part->offset) - part->offset;
        if (!part->entered || part->settled) continue;
        part->skew = passed - pl_scale_time(passed - part->skew, self->rate / rate);
        for (int id = 0; id < LANES; id++)
            if (part->inputs[id] && self->lanes[id] && self->lanes[id]->part == part)
                self->lanes[id]->introduced = false;
    }
    self->rate = rate;
    pl_unlock(node);
}

static void set_pad(PlNode *node, PlPad *pad, bool is_added) {
    Sequencer *self = (Sequencer *)node;
    int id = pad->id % LANES;
    pl_lock(node);
    Part *part = pad->is_src ? self->first : find_part(self, pad->id / LANES);
    if (pad->is_src) {
        self->lanes[id] = is_added ? (Lane *)pad : NULL;
        ((Lane *)pad)->part = is_added && part && part->entered ? part : NULL;
    } else if (part) {
        Input *input = (Input *)pad;
        part->inputs[id] = is_added ? input : NULL;
        input->part = is_added ? part : NULL;
        input->reached = PL_NONE;
        if (self->lanes[id] && self->lanes[id]->part == part) move_lane(self->lanes[id], part);
    }
    move_on(self);
    pl_unlock(node);
}

static void pad_added(PlNode *node, PlPad *pad) {
    set_pad(node, pad, true);
    if (pad->is_src) pl_node_spawn(node, attend, pad);
}

static void pad_removed(PlNode *node, PlPad *pad) {
    set_pad(node, pad, false);
}

static void init(PlNode *node) {
    ((Sequencer *)node)->rate = 1;
}

static void destroy(PlNode *node) {
    for (Part *part = ((Sequencer *)node)->first, *next = NULL; part; part = next) {
        next = part->next;
        av_free(part);
    }
}

static const PlOption options[] = {
    PL_OPTION("notice", INT, Sequencer, notice),
    PL_OPTION("longest-overhang", INT, Sequencer, longest_overhang),
    PL_OPTION("lead", INT, Sequencer, lead),
    {0},
};

static const PlNodeClass sequencer = {
    .name = "sequencer",
    .size = sizeof(Sequencer),
    .pad_size = FFMAX(sizeof(Input), sizeof(Lane)),
    .options = options,
    .commands =
        (const PlCommand[]){{"describe", describe}, {"drop", drop}, {"pin", pin}, {"shift-rate", shift_rate}, {0}},
    .init = init,
    .pad_added = pad_added,
    .pad_removed = pad_removed,
    .flush = flush,
    .receive = receive,
    .destroy = destroy,
};
PL_REGISTER_NODE(sequencer)
