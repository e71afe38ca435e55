#include "modules/pulse/sample_spec.h"

static const struct {
    enum AVChannel channel;
    pa_channel_position_t position;
} POSITIONS[] = {
    {AV_CHAN_FRONT_LEFT, PA_CHANNEL_POSITION_FRONT_LEFT},
    {AV_CHAN_FRONT_RIGHT, PA_CHANNEL_POSITION_FRONT_RIGHT},
    {AV_CHAN_FRONT_CENTER, PA_CHANNEL_POSITION_FRONT_CENTER},
    {AV_CHAN_LOW_FREQUENCY, PA_CHANNEL_POSITION_LFE},
    {AV_CHAN_BACK_LEFT, PA_CHANNEL_POSITION_REAR_LEFT},
    {AV_CHAN_BACK_RIGHT, PA_CHANNEL_POSITION_REAR_RIGHT},
    {AV_CHAN_FRONT_LEFT_OF_CENTER, PA_CHANNEL_POSITION_FRONT_LEFT_OF_CENTER},
    {AV_CHAN_FRONT_RIGHT_OF_CENTER, PA_CHANNEL_POSITION_FRONT_RIGHT_OF_CENTER},
    {AV_CHAN_BACK_CENTER, PA_CHANNEL_POSITION_REAR_CENTER},
    {AV_CHAN_SIDE_LEFT, PA_CHANNEL_POSITION_SIDE_LEFT},
    {AV_CHAN_SIDE_RIGHT, PA_CHANNEL_POSITION_SIDE_RIGHT},
    {AV_CHAN_TOP_CENTER, PA_CHANNEL_POSITION_TOP_CENTER},
    {AV_CHAN_TOP_FRONT_LEFT, PA_CHANNEL_POSITION_TOP_FRONT_LEFT},
    {AV_CHAN_TOP_FRONT_CENTER, PA_CHANNEL_POSITION_TOP_FRONT_CENTER},
    {AV_CHAN_TOP_FRONT_RIGHT, PA_CHANNEL_POSITION_TOP_FRONT_RIGHT},
    {AV_CHAN_TOP_BACK_LEFT, PA_CHANNEL_POSITION_TOP_REAR_LEFT},
    {AV_CHAN_TOP_BACK_CENTER, PA_CHANNEL_POSITION_TOP_REAR_CENTER},
    {AV_CHAN_TOP_BACK_RIGHT, PA_CHANNEL_POSITION_TOP_REAR_RIGHT},
    {AV_CHAN_STEREO_LEFT, PA_CHANNEL_POSITION_FRONT_LEFT},
    {AV_CHAN_STEREO_RIGHT, PA_CHANNEL_POSITION_FRONT_RIGHT},
};

/* The most that every server takes. */
enum { MAX_RATE = 192000 };

static pa_sample_format_t sample_format(enum AVSampleFormat format) {
    switch (format) {
    case AV_SAMPLE_FMT_U8:
        return PA_SAMPLE_U8;
    case AV_SAMPLE_FMT_S16:
        return PA_SAMPLE_S16NE;
    case AV_SAMPLE_FMT_S32:
        return PA_SAMPLE_S32NE;
    case AV_SAMPLE_FMT_FLT:
        return PA_SAMPLE_FLOAT32NE;
    default:
        return PA_SAMPLE_INVALID;
    }
}

PlAudioFormat pl_pulse_nearest_format(const PlAudioFormat *audio) {
    enum AVSampleFormat samples = audio->samples->nearest;
    if (sample_format(samples) == PA_SAMPLE_INVALID) samples = AV_SAMPLE_FMT_FLT;

    PlAudioFormat nearest = {
        .samples = pl_sample_format_of(samples), .rate = FFMIN(audio->rate, MAX_RATE), .layout = audio->layout};
    if (audio->layout.nb_channels > (int)PA_CHANNELS_MAX) nearest.layout = (AVChannelLayout)AV_CHANNEL_LAYOUT_STEREO;
    return nearest;
}

pa_sample_spec pl_pulse_sample_spec(const PlAudioFormat *audio) {
    return (pa_sample_spec){
        .format = sample_format(audio->samples->nearest), .rate = audio->rate, .channels = audio->layout.nb_channels};
}

pa_channel_map pl_pulse_channel_map(const PlAudioFormat *audio) {
    pa_channel_map map;
    int channels = audio->layout.nb_channels;
    if (channels == 1) return *pa_channel_map_init_mono(&map);

    pa_channel_map_init_extend(&map, channels, PA_CHANNEL_MAP_WAVEEX);
    if (audio->layout.order != AV_CHANNEL_ORDER_NATIVE) return map;

    for (int i = 0; i < channels; i++) {
        enum AVChannel channel = av_channel_layout_channel_from_index(&audio->layout, i);
        map.map[i] = PA_CHANNEL_POSITION_AUX0 + i;
        for (size_t known = 0; known < FF_ARRAY_ELEMS(POSITIONS); known++) {
            if (POSITIONS[known].channel == channel) map.map[i] = POSITIONS[known].position;
        }
    }
    return map;
}
