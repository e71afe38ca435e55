/* RTSP, through libavformat. The source node only holds the settings, and offers a reader that has no bytes. The
 * demuxer that takes the offer makes the connections, on its own thread, and its streams outlast each of them. */
#ifndef PL_MODULES_RTSP_RTSP_H
#define PL_MODULES_RTSP_RTSP_H

#include "nodes/demuxer/demuxer.h"

typedef struct RtspSource {
    PlSource source;
    char *url; /* with the password */
    char *transports, *media; /* as libavformat's "rtsp_transport" and "allowed_media_types" */
    PlInt latency; /* milliseconds */
    PlInt timeout; /* microseconds */
    PlInt retries;
    PlReader reader;
} RtspSource;

/* Cameras may send their keyframes this far apart. */
#define RTSP_LONGEST_GROUP (20 * PL_SECOND)

/* One stream's timestamps, as positions. */
typedef struct RtspTrack {
    int64_t shift;
    int64_t latest; /* PL_NONE until it has had a packet on this connection */
    int64_t waited; /* the input's, when that packet came */
    bool has_keyframe;
} RtspTrack;

/* The demuxer's thread. */
typedef struct Rtsp {
    Demuxer *demuxer;
    const RtspSource *settings;
    AVFormatContext *connection; /* NULL between two */
    int64_t deadline; /* of what libavformat is doing */
    bool is_closing;
    int failures; /* in a row */

    /* keyframes.c; each may be NULL */
    AVPacket *keyframe, *following;

    /* times.c */
    int lead; /* the stream whose keyframe each connection begins with */
    bool has_begun, has_shift; /* on this connection */
    int64_t begun_at; /* the position of that keyframe */
    int64_t reached; /* the furthest position */
    int64_t waited; /* all the time that has been spent waiting for the server */
    int64_t waited_at_latest, waited_at_join;
    RtspTrack tracks[DEMUXER_MAX_STREAMS];
} Rtsp;

/* source.c. NULL if another kind of node offers it. */
const RtspSource *rtsp_source_of(const PlReader *reader);

/* connection.c. Each int is 0 or an AVERROR. */
/* Leaves `connection` playing, with the formats of its streams known, or else NULL. */
int rtsp_connect(Rtsp *self);
int rtsp_read(Rtsp *self, AVPacket *packet);
/* A server that has ended its streams still answers. One that has gone away does not. */
bool rtsp_still_answers(Rtsp *self);
void rtsp_disconnect(Rtsp *self);
/* Makes `error` the demuxer's fault, in plain words, and returns it. */
int rtsp_fail(Rtsp *self, int error);

/* keyframes.c. As rtsp_read, or AVERROR(EAGAIN) while it holds a packet back. */
int rtsp_read_whole(Rtsp *self, AVPacket *packet);

/* times.c */
void rtsp_restart_times(Rtsp *self);
/* Gives a packet its position. False if it is to be dropped, as nothing can be decoded from it. */
bool rtsp_place(Rtsp *self, AVPacket *packet);

#endif
