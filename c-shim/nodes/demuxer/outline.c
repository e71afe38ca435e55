/* Adds to a container what its reader knows from elsewhere: see core/outline.h. */
#include "nodes/demuxer/demuxer.h"

#include <libavcodec/defs.h>

/* -1 if it is not listed. */
static int place_in(const PlOutline *outline, const AVStream *stream) {
    int place = outline->stream_count - 1;
    while (place >= 0 && outline->streams[place].id != stream->id)
        place--;
    return place;
}

static void complete_stream(AVStream *stream, const PlOutlineStream *listed) {
    AVCodecParameters *codec = stream->codecpar;
    if (listed->language[0]) av_dict_set(&stream->metadata, "language", listed->language, 0);
    if (listed->is_forced) stream->disposition |= AV_DISPOSITION_FORCED;
    if (!listed->setup || codec->extradata) return;
    codec->extradata_size = (int)strlen(listed->setup);
    codec->extradata = pl_must(av_mallocz(codec->extradata_size + AV_INPUT_BUFFER_PADDING_SIZE));
    memcpy(codec->extradata, listed->setup, codec->extradata_size);
}

static void add_chapters(AVFormatContext *context, const PlOutline *outline) {
    context->chapters = (AVChapter **)pl_must(av_calloc(outline->chapter_count, sizeof(AVChapter *)));
    for (int i = 0; i < outline->chapter_count; i++) {
        int64_t end = i + 1 < outline->chapter_count ? outline->chapters[i + 1] : outline->duration;
        AVChapter *chapter = context->chapters[context->nb_chapters++] = PL_NEW(AVChapter);
        *chapter = (AVChapter){.id = i,
                               .time_base = PL_TIME_BASE,
                               .start = outline->origin + outline->chapters[i],
                               .end = outline->origin + end};
    }
}

void demuxer_apply_outline(Demuxer *self) {
    const PlOutline *outline = self->reader->outline;
    AVFormatContext *context = self->context;
    if (!outline) return;
    av_dict_copy(&context->metadata, outline->tags, 0);
    if (outline->chapter_count && !context->chapters) add_chapters(context, outline);
    for (unsigned i = 0; i < context->nb_streams; i++) {
        int place = place_in(outline, context->streams[i]);
        if (place < 0) context->streams[i]->discard = AVDISCARD_ALL;
        if (place >= 0) complete_stream(context->streams[i], &outline->streams[place]);
    }
}

void demuxer_sort_streams(const Demuxer *self, AVStream **streams, unsigned count) {
    const PlOutline *outline = self->reader->outline;
    for (unsigned sorted = 1; outline && sorted < count; sorted++) {
        for (unsigned i = sorted; i > 0 && place_in(outline, streams[i]) < place_in(outline, streams[i - 1]); i--)
            FFSWAP(AVStream *, streams[i], streams[i - 1]);
    }
}
