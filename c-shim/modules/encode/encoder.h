/* Every audio and video encoder, through libavcodec. Segments that follow one another are encoded as one. */
#ifndef PL_ENCODE_ENCODER_H
#define PL_ENCODE_ENCODER_H

#include "core/compat.h"
#include "core/node.h"
#include "media/resampler.h"
#include "media/scaler.h"
#include "modules/encode/coded_output.h"

#include <libavutil/audio_fifo.h>

/* More than any codec holds back. */
enum { ENCODER_PICTURES_REMEMBERED = 512 };

/* Codecs count in frames, so a picture's true times are kept beside the tick that stands for them. */
typedef struct PictureTimes {
    int64_t tick, pts, duration;
} PictureTimes;

typedef struct Encoder {
    PlNode node;
    char *names; /* libavcodec's, with commas; the first that it has is used */
    char *settings; /* libavcodec's options, as fields */
    atomic_bool settings_changed;
    atomic_bool snapshot; /* the stream ends after one picture */
    atomic_bool prerolls_early; /* a sink is not to wait for what the codec holds back */
    atomic_bool is_strict; /* a setting that the codec lacks is an error */
    atomic_bool suits_browsers; /* pictures are cropped to an even size, and their colours are all named */
    PlCodedOutput output;

    /* The streaming thread. */
    const AVCodec *codec;
    AVCodecContext *context; /* from the first buffer of each format on */
    PlFormat *input;
    PlSegment segment; /* of the output */
    bool has_input, has_output, has_ended; /* since the last flush */

    PlScaler scaler;
    PlVideoFormat video; /* as the codec takes it */
    bool is_suited; /* the input needs no more than cropping */
    PictureTimes times[ENCODER_PICTURES_REMEMBERED];
    int64_t pictures;

    PlResampler resampler;
    AVAudioFifo *samples;
    int64_t next_sample; /* the timestamp of the first in `samples` */
} Encoder;

/* encoder.c. Takes `frame`, which is NULL at the end. */
PlFlow encoder_send(Encoder *self, AVFrame *frame);
PlFlow encoder_fail(Encoder *self, int error);

/* video.c and audio.c. Those that configure fill in a context that is not yet open; those that encode take `buffer`. */
void encoder_configure_video(Encoder *self, const PlItem *first);
PlFlow encoder_encode_video(Encoder *self, PlItem *buffer);
void encoder_time_video(const Encoder *self, PlItem *coded);

int encoder_configure_audio(Encoder *self);
PlFlow encoder_encode_audio(Encoder *self, PlItem *buffer);
PlFlow encoder_finish_audio(Encoder *self);
void encoder_time_audio(const Encoder *self, PlItem *coded);

#endif
