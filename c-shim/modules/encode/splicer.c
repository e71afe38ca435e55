#include "modules/encode/splicer.h"

/* A lane is filled in steps of this while the part goes on. */
static const int64_t FILL_STEP = PL_SECOND;
/* Sound that outlasts copied pictures by no more than this is its encoder's padding. */
static const int64_t PADDING = 60 * PL_MILLISECOND;

#define EACH_LANE(lane, self) \
    for (Lane * (lane) = NULL; ((lane) = (Lane *)pl_node_next_pad(&(self)->node, (PlPad *)(lane), true));)

static bool is_sparse(const Input *input) {
    const PlFormat *format = input->pad.format;
    return format && format->codec && format->codec->codec_type == AVMEDIA_TYPE_SUBTITLE;
}

/* ---- The part, with the lock held ---- */

static bool have_inputs_ended(Splicer *self) {
    EACH_LANE(lane, self) {
        if (lane->input && !lane->input->has_ended) return false;
    }
    return true;
}

static int64_t frontier(Splicer *self) {
    int64_t furthest = self->offset, pictures = PL_NONE;
    EACH_LANE(lane, self) {
        const Input *input = lane->input;
        if (!input || input->is_still) continue;
        furthest = FFMAX(furthest, input->reached);
        if (input->first_keyframe != PL_NONE) pictures = input->reached;
    }
    if (pictures != PL_NONE && furthest - pictures <= PADDING) furthest = pictures;
    return self->end == PL_NONE ? furthest : FFMIN(furthest, self->end);
}

static void end_input(Splicer *self, Input *input) {
    input->has_ended = true;
    bool sets_end = input->leads && self->ends_with_leader;
    if (sets_end && (self->end == PL_NONE || input->reached < self->end))
        self->end = FFMAX(input->reached, self->offset);
    pl_signal(&self->node);
}

static void stop_here(Splicer *self) {
    if (!self->is_stopping || (!self->has_data && self->offset == 0)) return;
    self->is_open = self->is_last = true;
    EACH_LANE(lane, self) {
        if (lane->input) lane->input->has_ended = true;
    }
    pl_signal(&self->node);
}

/* How far a lane is to be filled now, or PL_NONE. */
static int64_t filling_due(Splicer *self, const Lane *lane) {
    const Input *input = lane->input;
    if (!lane->filling || (input && !input->has_ended)) return PL_NONE;
    bool is_audio = lane->filling->media == PL_AUDIO;
    if (input && input->has_begun && !input->is_still && !(is_audio && self->joins)) return PL_NONE;
    if (input && !input->has_begun && !self->joins) return PL_NONE;
    int64_t from = FFMAX(lane->reached, is_audio ? 0 : self->offset), until = frontier(self);
    if (!have_inputs_ended(self)) until -= (until - from) % FILL_STEP;
    return until > from ? until : PL_NONE;
}

static bool is_done(Splicer *self, const Lane *lane) {
    bool may_be_filled = lane->filling && (self->joins || !lane->input || lane->input->is_still);
    bool has_ended = may_be_filled || !lane->input ? have_inputs_ended(self) : lane->input->has_ended;
    return has_ended && !lane->busy && filling_due(self, lane) == PL_NONE;
}

static void close_part_if_done(Splicer *self) {
    if (!self->is_open || self->is_last) return;
    EACH_LANE(lane, self) {
        if (!is_done(self, lane)) return;
    }
    self->offset = frontier(self);
    self->is_open = false;
    EACH_LANE(lane, self) {
        lane->input = NULL;
    }
    pl_event_post(pl_event_new(&self->node, "part-ended"));
}

/* ---- A lane's own thread ---- */

static void begin_lane(Lane *lane) {
    PlItem *start = pl_item_new(PL_ITEM_STREAM_START);
    start->group = lane->pad.node->handle;
    PlSegment segment = PL_SEGMENT_INIT;
    segment.ends_with_buffer = true;
    pl_pad_push(&lane->pad, start);
    pl_pad_push(&lane->pad, pl_item_new_segment(&segment, 0));
    pl_pad_push(&lane->pad, pl_item_new_tags(pl_fields_parse(lane->tags ? lane->tags : "")));
}

static void attend(PlNode *node, void *argument) {
    Splicer *self = (Splicer *)node;
    Lane *lane = argument;
    begin_lane(lane);
    pl_lock(node);
    lane->busy = false;
    pl_signal(node);
    while (!node->stopped && !lane->has_ended) {
        close_part_if_done(self);
        int64_t from = FFMAX(lane->reached, self->offset);
        int64_t until = self->is_open && !lane->busy ? filling_due(self, lane) : PL_NONE;
        lane->has_ended = self->is_open && self->is_last && is_done(self, lane);
        if (until == PL_NONE && !lane->has_ended) {
            pl_wait(node, PL_NONE);
            continue;
        }
        bool is_still = lane->input && lane->input->is_still;
        lane->busy = true;
        lane->reached = FFMAX(lane->reached, until);
        pl_unlock(node);
        if (!is_still) {
            pl_item_unref(lane->still);
            lane->still = NULL;
        }
        if (until != PL_NONE)
            splicer_fill(lane, from, until);
        else
            pl_pad_push(&lane->pad, pl_item_new(PL_ITEM_EOS));
        pl_lock(node);
        lane->busy = false;
        pl_signal(node);
    }
    pl_unlock(node);
}

/* ---- Inputs ---- */

/* With the lock held. */
static int64_t time_of(Splicer *self, const Input *input, const PlItem *buffer) {
    int64_t time = pl_segment_running_time(&input->pad.segment, buffer->pts != PL_NONE ? buffer->pts : buffer->dts);
    if (time == PL_NONE) return FFMAX(input->reached, self->offset);
    if (self->origin == PL_NONE && !is_sparse(input)) self->origin = av_sat_add64(time, self->skip);
    return av_sat_add64(self->offset, self->origin == PL_NONE ? time : av_sat_sub64(time, self->origin));
}

/* With the lock held. */
static bool is_ahead_of_leader(Splicer *self, const Input *input, const PlItem *buffer) {
    if (!input->follows || buffer->type != PL_ITEM_BUFFER) return false;
    int64_t end = av_sat_add64(time_of(self, input, buffer), is_sparse(input) ? 0 : FFMAX(buffer->duration, 0));
    EACH_LANE(lane, self) {
        const Input *leader = lane->input;
        if (leader && leader->leads && !leader->has_ended && leader->reached < end) return true;
    }
    return false;
}

/* With the lock held. NULL if the input is not wanted any more. */
static Lane *wait_for_lane(Splicer *self, const Input *input, const PlItem *item) {
    for (; !pl_pad_is_flushing(&input->pad) && !input->has_ended; pl_wait(&self->node, PL_NONE)) {
        Lane *lane = (Lane *)pl_node_find_pad(&self->node, true, (int)input->lane);
        if (lane && lane->input == input && !lane->busy && !is_ahead_of_leader(self, input, item)) return lane;
    }
    return NULL;
}

/* With the lock held. Takes `buffer`. */
static Output take_buffer(Splicer *self, Lane *lane, Input *input, PlItem *buffer) {
    Output output = splicer_place(self, lane, input, buffer, time_of(self, input, buffer));
    if (output.buffer && !is_sparse(input)) {
        input->reached = FFMAX(input->reached, pl_item_end(output.buffer));
        if (output.buffer->pts == PL_NONE) input->reached = FFMAX(input->reached, output.buffer->dts);
        if (!input->is_still) lane->reached = FFMAX(lane->reached, input->reached);
        self->position = FFMAX(self->position, lane->reached);
        input->has_begun = self->has_data = true;
    }
    if (input->has_ended) end_input(self, input);
    stop_here(self);
    return output;
}

static PlFlow put_out(Lane *lane, const Input *input, Output output) {
    PlItem *buffer = output.buffer;
    if (input->is_still) {
        pl_item_unref(lane->still);
        lane->still = buffer;
        return PL_OK;
    }
    PlFlow flow = output.fill_until == PL_NONE ? PL_OK : splicer_fill(lane, PL_NONE, output.fill_until);
    if (buffer->frame) lane->samples += buffer->frame->nb_samples;
    return flow == PL_OK ? pl_pad_push(&lane->pad, buffer) : pl_discard(buffer, flow);
}

/* With the lock held. The lanes' threads sleep through ordinary buffers. */
static bool concerns_others(Splicer *self, const Input *input) {
    EACH_LANE(lane, self) {
        if (!lane->input || lane->input->has_ended || (lane->input->follows && input->leads)) return true;
    }
    return false;
}

static PlFlow receive(PlNode *node, PlPad *pad, PlItem *item) {
    Splicer *self = (Splicer *)node;
    Input *input = (Input *)pad;
    PlItemType type = item->type;
    if (type != PL_ITEM_BUFFER && type != PL_ITEM_FORMAT && type != PL_ITEM_EOS) return pl_discard(item, PL_OK);
    pl_lock(node);
    Lane *lane = wait_for_lane(self, input, item);
    Output output = {PL_NONE, NULL};
    if (lane && type == PL_ITEM_BUFFER) output = take_buffer(self, lane, input, pl_item_ref(item));
    if (lane && type == PL_ITEM_EOS) end_input(self, input);
    /* Whatever comes later has been made to fit the first format. */
    bool pushes = output.buffer || (lane && type == PL_ITEM_FORMAT && !lane->pad.format);
    if (pushes) lane->busy = true;
    bool has_ended = input->has_ended;
    pl_unlock(node);

    PlFlow flow = PL_OK;
    if (pushes) {
        flow = output.buffer ? put_out(lane, input, output) : pl_pad_push(&lane->pad, pl_item_ref(item));
        pl_lock(node);
        lane->busy = false;
        if (concerns_others(self, input)) pl_signal(node);
        pl_unlock(node);
    }
    if (flow == PL_OK && type == PL_ITEM_BUFFER) flow = has_ended ? PL_EOS : lane ? PL_OK : PL_FLUSHING;
    return pl_discard(item, flow);
}

/* ---- What TypeScript asks ---- */

/* Takes "length", "skip" and "last". */
static void open_part(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)result;
    Splicer *self = (Splicer *)node;
    int64_t length = pl_field_int(fields, "length", PL_NONE);
    pl_lock(node);
    if (!self->is_open) {
        self->is_open = true;
        self->is_last = pl_field_int(fields, "last", 0);
        self->end = length == PL_NONE ? length : av_sat_add64(self->offset, length);
        self->skip = pl_field_int(fields, "skip", 0);
        self->origin = self->floats ? PL_NONE : 0;
        PL_EACH_SINK(pad, node) {
            Lane *lane = (Lane *)pl_node_find_pad(node, true, (int)((Input *)pad)->lane);
            if (lane) lane->input = (Input *)pad;
        }
        pl_node_free_removed_pads(node, false);
    }
    pl_signal(node);
    pl_unlock(node);
}

/* Tells whether there is anything to end. If not, the end comes with the first buffer. */
static void stop_soon(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)fields;
    Splicer *self = (Splicer *)node;
    pl_lock(node);
    self->is_stopping = true;
    stop_here(self);
    pl_json_bool(result, "hasData", self->has_data);
    pl_unlock(node);
}

static void pad_added(PlNode *node, PlPad *pad) {
    pl_lock(node);
    if (pad->is_src) {
        ((Lane *)pad)->busy = true;
        ((Lane *)pad)->reached = PL_NONE;
    } else {
        ((Input *)pad)->reached = ((Input *)pad)->first_keyframe = PL_NONE;
    }
    pl_unlock(node);
}

static void pad_removed(PlNode *node, PlPad *pad) {
    pl_lock(node);
    EACH_LANE(lane, (Splicer *)node) {
        if ((PlPad *)lane->input == pad) lane->input = NULL;
    }
    pl_unlock(node);
}

static PlFlow start(PlNode *node) {
    PlFlow flow = PL_OK;
    EACH_LANE(lane, (Splicer *)node) {
        AVDictionary *fields = pl_fields_parse(lane->blank ? lane->blank : "");
        lane->filling = fields ? pl_format_from_fields(fields) : NULL;
        av_dict_free(&fields);
        if (flow == PL_OK) flow = pl_node_spawn(node, attend, lane);
    }
    return flow;
}

static int64_t position(PlNode *node) {
    return ((Splicer *)node)->position;
}

static void destroy_pad(PlNode *node, PlPad *pad) {
    (void)node;
    if (!pad->is_src) return;
    Lane *lane = (Lane *)pad;
    pl_format_unref(&lane->filling);
    pl_item_unref(lane->still);
    pl_item_unref(lane->black);
    av_free(lane->tags);
    av_free(lane->blank);
}

/* A lane's two texts, before the start. */
static void describe_lane(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)result;
    Lane *lane = (Lane *)pl_node_find_pad(node, true, (int)pl_field_int(fields, "lane", 0));
    if (!lane || node->started || lane->tags) return;
    lane->tags = av_strdup(pl_field_text(fields, "tags"));
    lane->blank = av_strdup(pl_field_text(fields, "blank"));
}

/* An input's role, before its part is opened. */
static void describe_input(PlNode *node, const AVDictionary *fields, PlJson *result) {
    (void)result;
    Input *input = (Input *)pl_node_find_pad(node, false, (int)pl_field_int(fields, "input", 0));
    if (!input) return;
    input->lane = pl_field_int(fields, "lane", 0);
    input->leads = pl_field_int(fields, "leads", 0);
    input->follows = pl_field_int(fields, "follows", 0);
    input->is_still = pl_field_int(fields, "isStill", 0);
    input->is_cut = pl_field_int(fields, "isCut", 0);
}

static const PlOption options[] = {
    PL_OPTION("joins", BOOL, Splicer, joins),
    PL_OPTION("floats", BOOL, Splicer, floats),
    PL_OPTION("ends-with-leader", BOOL, Splicer, ends_with_leader),
    {0},
};

static const PlCommand commands[] = {
    {"lane", describe_lane}, {"input", describe_input}, {"open", open_part}, {"stop", stop_soon}, {0}};

static const PlNodeClass splicer = {
    .name = "splicer",
    .size = sizeof(Splicer),
    .pad_size = FFMAX(sizeof(Input), sizeof(Lane)),
    .options = options,
    .commands = commands,
    .accepts = PL_CODED | PL_AUDIO | PL_VIDEO,
    .start = start,
    .pad_added = pad_added,
    .pad_removed = pad_removed,
    .position = position,
    .receive = receive,
    .destroy_pad = destroy_pad,
};
PL_REGISTER_NODE(splicer)
