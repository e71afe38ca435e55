/** GStreamer's muxers, as settings of libavformat's. */
import type { Fields } from "../../../ffi/mod.ts";
import { always, boolean, defineElement, int, internal, NativeElement, type Pad } from "../../core/kit.ts";
import { codecCapsText } from "../../values/codecs.ts";
import type { Values } from "./encoder.ts";
import { defineMuxer } from "./muxer.ts";
import { canRewrite } from "./neighbours.ts";

/** The caps of codecs, given by FFmpeg's names, and then any others. */
function holding(codecs: string, ...others: string[]): string {
  return [...codecs.split(" ").map(codecCapsText), ...others].join("; ");
}

const pcm = (formats: string) => `audio/x-raw, format={ ${formats.replaceAll(" ", ", ")} }, layout=interleaved`;
const LITTLE_ENDIAN_PCM = pcm("S16LE S24LE S32LE F32LE F64LE U8");

const STREAMABLE = boolean({ default: false, summary: "Never goes back to write a length or an index" });

const MP4_PROPERTIES = {
  faststart: boolean({ default: false, summary: "Puts the index first, by way of a temporary file" }),
  "fragment-duration": int({ default: 0, min: 0, max: 2000000, summary: "Milliseconds in each fragment; 0 for none" }),
  "movie-timescale": int({ default: 0, min: 0, summary: "Ticks a second for the whole movie; 0 chooses" }),
  "trak-timescale": int({ default: 0, min: 0, summary: "Ticks a second for video tracks; 0 chooses" }),
};

/** Where it cannot go back to its header, it writes fragments. */
function mp4Settings(values: Values<typeof MP4_PROPERTIES>, seekable: boolean): Fields {
  const scales = {
    movie_timescale: values["movie-timescale"] || 90000,
    video_track_timescale: values["trak-timescale"],
  };
  const fragment = values["fragment-duration"] || (seekable || values.faststart ? 0 : 1000);
  if (fragment) {
    return { ...scales, movflags: "+empty_moov+delay_moov+default_base_moof", frag_duration: fragment * 1000 };
  }
  return values.faststart ? { ...scales, movflags: "+faststart", staged: true } : scales;
}

const mp4mux = defineMuxer({
  name: "mp4mux",
  title: "MP4",
  format: "mp4",
  gives: "video/quicktime, variant=iso",
  takes: {
    "video_%u": holding("h264 hevc av1 vp9 mpeg4"),
    "audio_%u": holding("aac mp3 mp2 ac3 eac3 alac opus flac"),
    "subtitle_%u": holding("mov_text"),
  },
  properties: MP4_PROPERTIES,
  settings: mp4Settings,
});

const qtmux = defineMuxer({
  name: "qtmux",
  title: "QuickTime",
  format: "mov",
  gives: "video/quicktime, variant=apple",
  takes: {
    "video_%u": holding("h264 hevc mpeg4 h263 prores dvvideo mjpeg png", "video/x-raw, format=UYVY"),
    "audio_%u": holding(
      "aac mp3 ac3 alac amr_nb amr_wb pcm_alaw pcm_mulaw",
      pcm("S16LE S16BE S24LE S24BE S32LE S32BE S8 U8"),
    ),
    "subtitle_%u": holding("mov_text"),
  },
  properties: MP4_PROPERTIES,
  settings: mp4Settings,
});

const MATROSKA_PROPERTIES = { streamable: STREAMABLE };

function matroskaSettings({ streamable }: Values<typeof MATROSKA_PROPERTIES>, seekable: boolean): Fields {
  return { seekable: seekable && !streamable };
}

const matroskamux = defineMuxer({
  name: "matroskamux",
  title: "Matroska",
  format: "matroska",
  gives: "video/x-matroska",
  takes: {
    "video_%u": holding(
      "h264 hevc av1 vp8 vp9 theora mpeg1video mpeg2video mpeg4 h263 msmpeg4v2 msmpeg4v3 wmv1 wmv2 wmv3 vc1 prores " +
        "dvvideo ffv1 huffyuv mjpeg",
      "video/x-raw, format={ I420, YUY2, UYVY, NV12, Y42B, GRAY8 }",
    ),
    "audio_%u": holding(
      "aac mp1 mp2 mp3 ac3 eac3 dts truehd vorbis opus flac alac wavpack wmav1 wmav2 pcm_alaw pcm_mulaw",
      LITTLE_ENDIAN_PCM,
      pcm("S16BE S24BE S32BE"),
    ),
    "subtitle_%u": holding("subrip text ass webvtt dvd_subtitle dvb_subtitle hdmv_pgs_subtitle"),
  },
  properties: MATROSKA_PROPERTIES,
  settings: matroskaSettings,
});

/** For pads that are linked before their container is known. Matroska holds nearly everything. */
export const COMMON_STREAMS = {
  video: matroskamux.row.takes["video_%u"],
  audio: matroskamux.row.takes["audio_%u"],
  subtitle: holding("mov_text", matroskamux.row.takes["subtitle_%u"]),
};

const webmmux = defineMuxer({
  name: "webmmux",
  title: "WebM",
  format: "webm",
  gives: "video/webm",
  takes: { "video_%u": holding("vp8 vp9 av1"), "audio_%u": holding("vorbis opus"), "subtitle_%u": holding("webvtt") },
  properties: MATROSKA_PROPERTIES,
  settings: matroskaSettings,
});

const oggmux = defineMuxer({
  name: "oggmux",
  title: "Ogg",
  format: "ogg",
  gives: "application/ogg",
  takes: { "video_%u": holding("theora vp8"), "audio_%u": holding("vorbis opus flac speex") },
  properties: {},
  settings: () => ({ seekable: false, timed: true, page_duration: 500_000 }),
});

const avimux = defineMuxer({
  name: "avimux",
  title: "AVI",
  format: "avi",
  gives: "video/x-msvideo",
  takes: {
    "video_%u": holding(
      "h264 vp8 mpeg1video mpeg2video mpeg4 h263 msmpeg4v2 msmpeg4v3 wmv1 wmv2 dvvideo ffv1 huffyuv mjpeg png",
      "video/x-raw, format={ I420, YUY2, UYVY, GRAY8 }",
    ),
    "audio_%u": holding(
      "mp3 mp2 aac ac3 wmav1 wmav2 pcm_alaw pcm_mulaw adpcm_ms adpcm_ima_wav",
      pcm("S16LE S24LE S32LE U8"),
    ),
  },
  properties: {},
});

const flvmux = defineMuxer({
  name: "flvmux",
  title: "Flash video",
  format: "flv",
  gives: "video/x-flv",
  takes: {
    video: holding("h264 flv1"),
    audio: holding(
      "aac mp3 speex pcm_alaw pcm_mulaw",
      `${pcm("S16LE U8")}, rate={ 44100, 22050, 11025 }, channels=[ 1, 2 ]`,
    ),
  },
  properties: { streamable: STREAMABLE },
  settings: ({ streamable }, seekable) =>
    seekable && !streamable ? {} : { seekable: false, timed: true, flvflags: "no_duration_filesize" },
});

const mpegtsmux = defineMuxer({
  name: "mpegtsmux",
  title: "MPEG transport streams",
  format: "mpegts",
  gives: "video/mpegts, systemstream=true",
  takes: { "sink_%u": holding("h264 hevc mpeg1video mpeg2video mpeg4 aac mp2 mp3 ac3 eac3 dts opus dvb_subtitle") },
  properties: {
    "m2ts-mode": boolean({ default: false, summary: "Writes Blu-ray's packets of 192 bytes" }),
    bitrate: int({ default: 0, min: 0, summary: "Pads the stream to this many bit/s; 0 lets it vary" }),
  },
  settings: (values) => ({
    seekable: false,
    timed: true,
    max_delay: 700_000,
    mpegts_m2ts_mode: values["m2ts-mode"],
    muxrate: values.bitrate || undefined,
  }),
});

const aiffmux = defineMuxer({
  name: "aiffmux",
  title: "AIFF",
  format: "aiff",
  gives: "audio/x-aiff",
  takes: { sink: pcm("S16BE S24BE S32BE S8") },
  properties: {},
});

const id3v2mux = defineMuxer({
  name: "id3v2mux",
  title: "MP3 with its tags, as ID3v2",
  format: "mp3",
  gives: "application/x-id3",
  takes: { sink: holding("mp3") },
  properties: {},
});

class WavWriter extends NativeElement {
  override [internal.reconfigure](src: Pad): void {
    this.node?.set("seekable", canRewrite(src));
  }
}

const wavenc = defineElement({
  name: "wavenc",
  summary: "Writes WAV",
  klass: "Codec/Muxer/Audio",
  pads: { sink: always(`${LITTLE_ENDIAN_PCM}; audio/x-alaw; audio/x-mulaw`), src: always("audio/x-wav") },
  class: WavWriter,
  node: "wav-writer",
  module: "encode",
});

export const MUXERS = {
  aiffmux,
  avimux,
  flvmux,
  id3v2mux,
  matroskamux,
  mp4mux,
  mpegtsmux,
  oggmux,
  qtmux,
  wavenc,
  webmmux,
};
