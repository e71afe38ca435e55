#include "modules/ass/painter.h"

#include <libswscale/swscale.h>
#include <stdlib.h>
#include <string.h>

/* Font sizes are those for a picture of this height. */
enum { NOMINAL_HEIGHT = 480 };

/* ---- Text ---- */

static void close_track(Painter *painter) {
    if (painter->track) ass_free_track(painter->track);
    painter->track = NULL;
    av_buffer_unref(&painter->header);
}

static void empty_track(Painter *painter) {
    ass_flush_events(painter->track);
    painter->load = pl_next_id();
}

/* A library of libass's cannot forget fonts while it has a renderer, so another file's take a new one. */
static void use_fonts(Painter *painter, const AVBufferRef *fonts) {
    if ((fonts ? fonts->data : NULL) == (painter->fonts ? painter->fonts->data : NULL)) return;
    pl_typesetter_close(&painter->typesetter);
    if (av_buffer_replace(&painter->fonts, fonts) < 0) pl_must(NULL);
    for (const PlFont *font = fonts ? (PlFont *)(void *)fonts->data : NULL; font && font->data; font++)
        ass_add_font(pl_typesetter_library(&painter->typesetter), "attachment", (char *)font->data, font->size);
}

static void open_track(Painter *painter, const Cue *cue) {
    close_track(painter);
    use_fonts(painter, cue->fonts);
    ASS_Library *library = pl_typesetter_library(&painter->typesetter);
    ass_set_extract_fonts(library, 1);
    painter->header = pl_must(av_buffer_ref(cue->header));
    painter->track = pl_must(ass_new_track(library));
    ass_process_codec_private(painter->track, (char *)cue->header->data, (int)cue->header->size - 1);
    /* Packets have these columns, whatever the header says of the file that they came from. */
    free(painter->track->event_format);
    painter->track->event_format = pl_must(strdup("Layer,Start,End,Style,Name,MarginL,MarginR,MarginV,Effect,Text"));
    ass_set_check_readorder(painter->track, 0);
    empty_track(painter);
}

static void restyle(ASS_Track *track, const char *font) {
    double scale = (double)track->PlayResY / NOMINAL_HEIGHT;
    for (int i = 0; i < track->n_styles; i++) {
        ASS_Style *style = &track->styles[i];
        pl_style_set_font(style, font, scale, track->PlayResY);
        style->BorderStyle = 1;
        style->Outline = style->FontSize / 16;
        style->OutlineColour = 0;
    }
    track->ScaledBorderAndShadow = track->Kerning = 1;
}

static void load(Painter *painter, Cue *cue) {
    int64_t start = cue->start / PL_MILLISECOND, end = cue->end / PL_MILLISECOND + 1;
    for (unsigned i = 0; i < cue->content.num_rects; i++) {
        char *event = cue->content.rects[i]->ass;
        if (event) ass_process_chunk(painter->track, event, (int)strlen(event), start, end - start);
    }
    cue->loaded_in = painter->load;
}

/* Events stay in the track while they show, because libass then keeps them where it has put them. */
static void drop_other_events(Painter *painter, Cue *const *cues, int count, int64_t time) {
    ASS_Track *track = painter->track;
    int wanted = 0, kept = 0;
    for (int i = 0; i < count; i++)
        wanted += cues[i]->loaded_in == painter->load ? (int)cues[i]->content.num_rects : 0;
    for (int i = 0; i < track->n_events; i++) {
        const ASS_Event *event = &track->events[i];
        if (event->Start + event->Duration - 1 <= time / PL_MILLISECOND) {
            ass_free_event(track, i);
        } else {
            track->events[kept++] = *event;
        }
    }
    track->n_events = kept;
    /* After a seek, or a cue that was cut short. */
    if (kept != wanted || wanted == 0) empty_track(painter);
}

const ASS_Image *painter_typeset(Painter *painter, Cue *const *cues, int count, const char *font,
                                 const PlVideoFormat *video, int64_t time) {
    const Cue *latest = cues[count - 1];
    if (!latest->header) return NULL;
    if (!painter->header || painter->header->data != latest->header->data) open_track(painter, latest);
    if (!latest->has_own_styles) restyle(painter->track, font);
    drop_other_events(painter, cues, count, time);
    for (int i = 0; i < count; i++) {
        if (cues[i]->loaded_in != painter->load) load(painter, cues[i]);
    }
    return pl_typesetter_render(&painter->typesetter, painter->track, video, time);
}

/* ---- Bitmaps ---- */

/* NULL if there is no memory. */
static AVFrame *new_rgba(int width, int height) {
    AVFrame *frame = pl_must(av_frame_alloc());
    frame->format = AV_PIX_FMT_RGBA;
    frame->width = width;
    frame->height = height;
    if (av_frame_get_buffer(frame, 0) < 0) av_frame_free(&frame);
    return frame;
}

static AVFrame *scale_bitmap(Painter *painter, const AVSubtitleRect *bitmap, int width, int height) {
    /* The colour of what cannot be seen would bleed into the edges. */
    uint32_t palette[AVPALETTE_COUNT] = {0};
    memcpy(palette, bitmap->data[1], av_clip(bitmap->nb_colors, 0, AVPALETTE_COUNT) * sizeof *palette);
    for (int i = 0; i < AVPALETTE_COUNT; i++)
        palette[i] = palette[i] >> 24 ? palette[i] : 0;

    painter->scaler = sws_getCachedContext(painter->scaler, bitmap->w, bitmap->h, AV_PIX_FMT_PAL8, width, height,
                                           AV_PIX_FMT_RGBA, SWS_BILINEAR | SWS_FULL_CHR_H_INT, NULL, NULL, NULL);
    AVFrame *scaled = painter->scaler ? new_rgba(width, height) : NULL;
    const uint8_t *planes[4] = {bitmap->data[0], (const uint8_t *)palette};
    if (scaled) sws_scale(painter->scaler, planes, bitmap->linesize, 0, bitmap->h, scaled->data, scaled->linesize);
    return scaled;
}

void painter_draw_bitmaps(Painter *painter, Cue *cue, AVFrame *frame, const PlVideoFormat *video) {
    if (cue->header) return;
    unsigned count = cue->content.num_rects;
    int canvas_width = cue->canvas_width > 0 ? cue->canvas_width : video->width;
    int canvas_height = cue->canvas_height > 0 ? cue->canvas_height : video->height;
    for (unsigned i = 0; i < count; i++) {
        const AVSubtitleRect *bitmap = cue->content.rects[i];
        canvas_width = FFMAX(canvas_width, bitmap->x + bitmap->w);
        canvas_height = FFMAX(canvas_height, bitmap->y + bitmap->h);
    }
    if (!cue->scaled) cue->scaled = (AVFrame **)pl_must(av_calloc(count, sizeof(AVFrame *)));

    for (unsigned i = 0; i < count; i++) {
        const AVSubtitleRect *bitmap = cue->content.rects[i];
        if (bitmap->w <= 0 || bitmap->h <= 0 || !bitmap->data[0] || !bitmap->data[1]) continue;
        PlBitmap place = {.x = (int)av_rescale(bitmap->x, video->width, canvas_width),
                          .y = (int)av_rescale(bitmap->y, video->height, canvas_height),
                          .width = (int)av_rescale_rnd(bitmap->w, video->width, canvas_width, AV_ROUND_UP),
                          .height = (int)av_rescale_rnd(bitmap->h, video->height, canvas_height, AV_ROUND_UP)};
        AVFrame **scaled = &cue->scaled[i];
        if (*scaled && ((*scaled)->width != place.width || (*scaled)->height != place.height)) av_frame_free(scaled);
        if (!*scaled) *scaled = scale_bitmap(painter, bitmap, place.width, place.height);
        if (!*scaled) continue;
        place.data = (*scaled)->data[0];
        place.stride = (*scaled)->linesize[0];
        pl_blend_rgba(frame, video, &place);
    }
}

void painter_close(Painter *painter) {
    av_buffer_unref(&painter->fonts);
    close_track(painter);
    pl_typesetter_close(&painter->typesetter);
    sws_freeContext(painter->scaler);
}
