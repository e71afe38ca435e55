/* Scales the loudness of raw audio. */
#include "media/loudness.h"

typedef struct Gain {
    PlNode node;
    PlLoudness loudness;
} Gain;

static PlFlow receive(PlNode *node, PlPad *sink, PlItem *item) {
    return pl_loudness_pass(&((Gain *)node)->loudness, sink, item);
}

static const PlOption options[] = {
    PL_OPTION("volume", DOUBLE, Gain, loudness.volume),
    PL_OPTION("mute", BOOL, Gain, loudness.mute),
    {0},
};

static const PlNodeClass gain = {
    .name = "gain",
    .size = sizeof(Gain),
    .options = options,
    .accepts = PL_AUDIO,
    .receive = receive,
};
PL_REGISTER_NODE(gain)
