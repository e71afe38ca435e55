#include "modules/network/hls.h"

static int open_playlist(Demuxer *self, const char **url, AVDictionary **options) {
    hls_of(self)->playlists.variants = 0;
    int error = hls_load_playlist(self, &hls_of(self)->head, demuxer_read_bytes, self);
    self->offset = 0;
    if (error < 0) return error;

    hls_serve_parts(self);
    av_dict_set(options, "format_whitelist", "hls,mpegts,mov,aac,ac3,eac3,mp3,webvtt", 0);
    av_dict_set(options, "http_persistent", "0", 0); /* it would take a Part for a connection of its own */
    av_dict_set(options, "http_multiple", "1", 0); /* the next segment comes while this one is read */
    *url = "playlist.m3u8"; /* a real path could be mistaken for a URL with a query */
    if (!self->reader->http) return 0;
    av_dict_set(options, "extension_picky", "0", 0);
    av_dict_set(options, "allowed_extensions", "ALL", 0);
    *url = self->reader->name;
    return 0;
}

static int read_playlist(void *demuxer, uint8_t *data, int size) {
    Demuxer *self = demuxer;
    const Text *head = &hls_of(self)->head;
    if (self->offset >= head->size) return demuxer_read_bytes(self, data, size);
    return hls_read_text(head, &self->offset, data, size);
}

static void close_playlist(Demuxer *self) {
    av_free(hls_of(self)->head.bytes);
    hls_of(self)->head = (Text){0};
}

/* TypeScript answers with an index. A variant that could not be opened has no streams. */
static PlFlow ask_for_variant(Demuxer *self, int *index) {
    PlEvent *event = pl_event_new(&self->source.node, "variants");
    PlJson *json = pl_event_json(event);
    pl_json_open(json, "variants", '[');
    for (unsigned i = 0; i < self->context->nb_programs; i++) {
        const AVProgram *variant = self->context->programs[i];
        pl_json_open(json, NULL, '{');
        pl_json_int(json, "bitrate", pl_field_int(variant->metadata, "variant_bitrate", 0));
        pl_json_int(json, "streams", variant->nb_stream_indexes);
        pl_json_close(json, '}');
    }
    pl_json_close(json, ']');
    PlReply reply = {0};
    PlFlow flow = pl_event_request(event, NULL, &reply);
    pl_item_unref(reply.item);
    *index = reply.answer;
    return flow;
}

static int keep_one_variant(Demuxer *self) {
    AVFormatContext *context = self->context;
    Hls *hls = hls_of(self);
    if (context->nb_programs < 2) return 0;
    if (!hls->has_variant && ask_for_variant(self, &hls->variant) != PL_OK) return AVERROR_EXIT;
    hls->has_variant = true;
    const AVProgram *chosen = context->programs[av_clip(hls->variant, 0, (int)context->nb_programs - 1)];
    for (unsigned i = 0; i < context->nb_streams; i++)
        context->streams[i]->discard = AVDISCARD_ALL;
    for (unsigned i = 0; i < chosen->nb_stream_indexes; i++)
        context->streams[chosen->stream_index[i]]->discard = AVDISCARD_DEFAULT;
    return 0;
}

static bool is_on_demand(const Demuxer *self) {
    return self->timeline.duration != PL_NONE;
}

static bool needs_cutting(const Demuxer *self) {
    const Playlists *playlists = &hls_of(self)->playlists;
    return playlists->needs_cutting && !playlists->forbids_cutting;
}

static PlFlow reopen_cut(Demuxer *self, int64_t time) {
    Playlists *playlists = &hls_of(self)->playlists;
    playlists->cut_before = time;
    playlists->begin_at = INT64_MAX;
    playlists->cut_a_jump = false;
    PlFlow flow = demuxer_reopen(self, 0);
    playlists->cut_before = 0;
    if (flow == PL_OK && playlists->cut_a_jump && self->context->start_time != AV_NOPTS_VALUE) {
        int64_t first = av_rescale_q(self->context->start_time, AV_TIME_BASE_Q, PL_TIME_BASE);
        demuxer_restart_timeline(self, av_sat_sub64(playlists->begin_at, av_sat_sub64(first, self->timeline.origin)));
    }
    return flow;
}

static void wake_part(Demuxer *self) {
    PlReader *part = hls_of(self)->part;
    if (part) part->wake(part);
}

static const DemuxerInput hls_input = {
    .container = "hls",
    .state_size = sizeof(Hls),
    .is_manifest = true,
    .read = read_playlist,
    .can_seek = is_on_demand,
    .open = open_playlist,
    .choose_streams = keep_one_variant,
    .close = close_playlist,
    .seeks_by_reopening = needs_cutting,
    .reopen_at = reopen_cut,
    .wake = wake_part,
};

__attribute__((constructor)) static void register_hls(void) {
    demuxer_register_input(&hls_input);
}
