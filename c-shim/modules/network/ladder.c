/* Sorts a manifest's renditions into lanes. TypeScript is asked once for each lane in what order its renditions are
 * preferred, and what speed each takes, so no change of rendition waits for JavaScript. */
#include "modules/network/adaptive.h"

#include <stdlib.h>

enum { MAX_LANES = 128 };

static bool is_same_track(const Manifest *manifest, const Rendition *a, const Rendition *b) {
    if (a->kind != b->kind) return false;
    if (manifest->document) return a->set == b->set;
    if (a == b || a->kind == AVMEDIA_TYPE_VIDEO) return true;
    return b->url && !text_equals(a->group, b->group) && text_equals(a->name, b->name);
}

static PlEvent *describe(const Lane *lane) {
    PlEvent *event = pl_event_new(adaptive_node(lane->owner), "variants");
    PlJson *json = pl_event_json(event);
    pl_json_bool(json, "leads", lane == lane->owner->lanes[0]);
    pl_json_open(json, "variants", '[');
    for (int i = 0; i < lane->rung_count; i++) {
        const Rendition *rendition = lane->rungs[i].rendition;
        pl_json_open(json, NULL, '{');
        pl_json_int(json, "bitrate", rendition->bitrate);
        pl_json_int(json, "height", rendition->height);
        pl_json_text(json, "codecs", rendition->codecs);
        pl_json_bool(json, "hasSoundApart", rendition->audio_group);
        pl_json_close(json, '}');
    }
    pl_json_close(json, ']');
    return event;
}

/* The answer is the demuxer's "ladder": for each rung, the index of its rendition and its two speeds. */
static int ask_for_order(Lane *lane) {
    Demuxer *demuxer = lane->owner->demuxer;
    if (pl_event_request(describe(lane), NULL, NULL) != PL_OK) return AVERROR_EXIT;
    char *ladder = pl_option_copy_text(&demuxer->source.node, &demuxer->ladder), *at = ladder;
    Rung *rungs = pl_must(av_calloc(lane->rung_count, sizeof *rungs));
    int count = 0;
    for (; at && *at && count < lane->rung_count; count++) {
        rungs[count].rendition = lane->rungs[av_clip64(strtoll(at, &at, 10), 0, lane->rung_count - 1)].rendition;
        rungs[count].to_enter = strtoll(at, &at, 10);
        rungs[count].to_stay = strtoll(at, &at, 10);
    }
    if (count == lane->rung_count) FFSWAP(Rung *, rungs, lane->rungs);
    av_free(rungs);
    av_free(ladder);
    return 0;
}

static int add_lane(Adaptive *self, Rendition *first) {
    Manifest *manifest = &self->manifest;
    if (self->lane_count == MAX_LANES) {
        return pl_fault_set(&manifest->fault, AVERROR(E2BIG), "limit", "it has more than the limit of %d tracks",
                            MAX_LANES);
    }
    if (!self->lanes) self->lanes = (Lane **)pl_must(av_calloc(MAX_LANES, sizeof(Lane *)));
    Lane *lane = self->lanes[self->lane_count++] = PL_NEW(Lane);
    lane->owner = self;
    lane->kind = first->kind;
    lane->time = lane->target = lane->went_back_from = PL_NONE;
    lane->rungs = pl_must(av_calloc(manifest->count, sizeof(Rung)));
    lane->rungs[lane->rung_count++].rendition = first;
    for (int i = 0; i < manifest->count; i++) {
        Rendition *other = manifest->renditions[i];
        if (other != first && is_same_track(manifest, first, other)) lane->rungs[lane->rung_count++].rendition = other;
    }
    return lane->rung_count > 1 ? ask_for_order(lane) : 0;
}

int ladder_add_lead(Adaptive *self) {
    Rendition *lead = NULL;
    for (int i = 0; i < self->manifest.count; i++) {
        Rendition *rendition = self->manifest.renditions[i];
        bool is_sound = rendition->kind == AVMEDIA_TYPE_AUDIO && self->manifest.document;
        if (rendition->kind == AVMEDIA_TYPE_VIDEO ? !lead || lead->kind != rendition->kind : !lead && is_sound)
            lead = rendition;
    }
    if (lead) return add_lane(self, lead);
    return pl_fault_set(&self->manifest.fault, AVERROR_INVALIDDATA, "no-streams", "it names no audio or video");
}

static bool has_lane(const Adaptive *self, const Rendition *rendition) {
    for (int i = 0; i < self->lane_count; i++) {
        for (const Rung *rung = self->lanes[i]->rungs; rung < self->lanes[i]->rungs + self->lanes[i]->rung_count;
             rung++) {
            if (rung->rendition == rendition) return true;
        }
    }
    return false;
}

static bool goes_with(const Rendition *rendition, const Rendition *variant) {
    const char *group = rendition->kind == AVMEDIA_TYPE_AUDIO ? variant->audio_group : variant->text_group;
    return rendition->url && group && text_equals(group, rendition->group) &&
           !text_equals(rendition->url, variant->url);
}

int ladder_add_others(Adaptive *self) {
    /* The sound stays the same whichever variant plays, so it is that of the best. */
    const Rung *best = self->lanes[0]->rungs;
    while (best->died_at && best < self->lanes[0]->rungs + self->lanes[0]->rung)
        best++;
    int error = 0;
    for (int i = 0; i < self->manifest.count && error == 0; i++) {
        Rendition *rendition = self->manifest.renditions[i];
        bool is_offered = self->manifest.document || goes_with(rendition, best->rendition);
        if (is_offered && !has_lane(self, rendition)) error = add_lane(self, rendition);
    }
    return error;
}

int ladder_choose(const Lane *lane) {
    int chosen = -1;
    for (int i = 0; i < lane->rung_count; i++) {
        const Rung *rung = &lane->rungs[i];
        if (rung->died_at) continue;
        if (rung->to_stay < 0) return chosen < 0 ? i : chosen;
        chosen = i;
        if (!lane->speed || lane->speed >= (i < lane->rung ? rung->to_enter : rung->to_stay)) break;
    }
    return chosen;
}

bool ladder_has_substitute(const Lane *lane) {
    /* The film must not stand still for its subtitles. */
    bool has_one = lane->kind == AVMEDIA_TYPE_SUBTITLE;
    for (int i = 0; i < lane->rung_count; i++)
        has_one |= i != lane->rung && !lane->rungs[i].died_at;
    return has_one;
}
