/** The caps of each codec, by FFmpeg's name for it. */
import { Structure } from "./structure.ts";

/** FFmpeg's word for what a stream carries. */
export type StreamKind = "audio" | "video" | "subtitle" | "data" | "attachment";

const CODEC_CAPS: Readonly<Record<string, string>> = {
  h264: "video/x-h264",
  hevc: "video/x-h265",
  av1: "video/x-av1",
  vp8: "video/x-vp8",
  vp9: "video/x-vp9",
  theora: "video/x-theora",
  h263: "video/x-h263",
  flv1: "video/x-flash-video",
  mpeg1video: "video/mpeg, mpegversion=1, systemstream=false",
  mpeg2video: "video/mpeg, mpegversion=2, systemstream=false",
  mpeg4: "video/mpeg, mpegversion=4, systemstream=false",
  msmpeg4v2: "video/x-msmpeg, msmpegversion=42",
  msmpeg4v3: "video/x-msmpeg, msmpegversion=43",
  wmv1: "video/x-wmv, wmvversion=1",
  wmv2: "video/x-wmv, wmvversion=2",
  wmv3: "video/x-wmv, wmvversion=3, format=WMV3",
  vc1: "video/x-wmv, wmvversion=3, format=WVC1",
  prores: "video/x-prores",
  dvvideo: "video/x-dv, systemstream=false",
  ffv1: "video/x-ffv, ffvversion=1",
  huffyuv: "video/x-huffyuv",
  mjpeg: "image/jpeg",
  png: "image/png",
  gif: "image/gif",
  bmp: "image/bmp",
  webp: "image/webp",
  tiff: "image/tiff",

  aac: "audio/mpeg, mpegversion=4",
  mp1: "audio/mpeg, mpegversion=1, layer=1",
  mp2: "audio/mpeg, mpegversion=1, layer=2",
  mp3: "audio/mpeg, mpegversion=1, layer=3",
  ac3: "audio/x-ac3",
  eac3: "audio/x-eac3",
  dts: "audio/x-dts",
  truehd: "audio/x-true-hd",
  vorbis: "audio/x-vorbis",
  opus: "audio/x-opus",
  speex: "audio/x-speex",
  flac: "audio/x-flac",
  alac: "audio/x-alac",
  wavpack: "audio/x-wavpack",
  amr_nb: "audio/AMR",
  amr_wb: "audio/AMR-WB",
  wmav1: "audio/x-wma, wmaversion=1",
  wmav2: "audio/x-wma, wmaversion=2",
  wmapro: "audio/x-wma, wmaversion=3",
  wmalossless: "audio/x-wma, wmaversion=4",
  pcm_alaw: "audio/x-alaw",
  pcm_mulaw: "audio/x-mulaw",
  adpcm_ms: "audio/x-adpcm, layout=microsoft",
  adpcm_ima_wav: "audio/x-adpcm, layout=dvi",

  subrip: "text/x-raw, format=pango-markup",
  text: "text/x-raw, format=utf8",
  webvtt: "application/x-subtitle-vtt",
  ass: "application/x-ass",
  mov_text: "text/x-av-mov_text",
  dvd_subtitle: "subpicture/x-dvd",
  dvb_subtitle: "subpicture/x-dvb",
  hdmv_pgs_subtitle: "subpicture/x-pgs",
  xsub: "subpicture/x-xsub",
};

const GENERIC = /^\w+\/x-av-(\w+)$/;

/** The caps of a codec that GStreamer has a name for, as text. */
export function codecCapsText(codec: string): string {
  return CODEC_CAPS[codec];
}

/** A codec that GStreamer has no name for is `audio/x-av-NAME`, and likewise for video and text. */
export function codecCaps(codec: string, kind: StreamKind | undefined): Structure {
  if (Object.hasOwn(CODEC_CAPS, codec)) return Structure.parse(CODEC_CAPS[codec]);
  const group = kind === "audio" || kind === "video" ? kind : kind === "subtitle" ? "text" : "application";
  return new Structure(`${group}/x-av-${codec.replace(/\W/g, "_")}`);
}

/** FFmpeg's name for the codec that `structure` describes, if it describes one. */
export function codecOf(structure: Structure): string | undefined {
  for (const [codec, caps] of Object.entries(CODEC_CAPS)) {
    if (caps !== structure.name && !caps.startsWith(`${structure.name},`)) continue;
    const fields = Object.entries(Structure.parse(caps).fields);
    if (fields.every(([key, value]) => (structure.get(key) ?? (key === "systemstream" ? false : null)) === value)) {
      return codec;
    }
  }
  return GENERIC.exec(structure.name)?.[1];
}

/** The caps field "stream-format", for the codecs whose packets are framed in two ways. */
export function streamFormat(codec: string, codecData: Uint8Array | undefined): string | undefined {
  if (codec === "aac") return codecData ? "raw" : "adts";
  if (codec !== "h264" && codec !== "hevc") return undefined;
  const hasStartCode = !codecData || codecData[0] === 0 && codecData[1] === 0 && codecData[2] <= 1;
  return hasStartCode ? "byte-stream" : codec === "h264" ? "avc" : "hvc1";
}
