/** The containers that GStreamer has a name for. Any other that FFmpeg reads is `application/x-av-NAME`. */
import { Caps } from "../../values/caps.ts";

export interface Container {
  /** The element that reads it. */
  readonly demuxer: string;
  /** libavformat's names for it. */
  readonly formats: readonly string[];
  /** The first is the one that it is found to be. */
  readonly caps: string;
  readonly title: string;
  /** It holds one stream, and its element has one "src" pad from the start. */
  readonly single?: boolean;
}

export const CONTAINERS: readonly Container[] = [
  { demuxer: "qtdemux", formats: ["mov"], caps: "video/quicktime", title: "MP4 and QuickTime" },
  { demuxer: "matroskademux", formats: ["matroska"], caps: "video/x-matroska; video/webm", title: "Matroska and WebM" },
  { demuxer: "oggdemux", formats: ["ogg"], caps: "application/ogg", title: "Ogg" },
  { demuxer: "avidemux", formats: ["avi"], caps: "video/x-msvideo", title: "AVI" },
  { demuxer: "flvdemux", formats: ["flv"], caps: "video/x-flv", title: "Flash video" },
  { demuxer: "asfdemux", formats: ["asf"], caps: "video/x-ms-asf", title: "Windows Media" },
  { demuxer: "tsdemux", formats: ["mpegts"], caps: "video/mpegts, systemstream=true", title: "MPEG transport streams" },
  { demuxer: "mpegpsdemux", formats: ["mpeg"], caps: "video/mpeg, systemstream=true", title: "MPEG program streams" },
  { demuxer: "hlsdemux", formats: ["hls"], caps: "application/x-hls", title: "HTTP Live Streaming" },
  { demuxer: "dashdemux", formats: ["dash"], caps: "application/dash+xml", title: "MPEG-DASH" },
  { demuxer: "mxfdemux", formats: ["mxf"], caps: "application/mxf", title: "MXF" },
  { demuxer: "rmdemux", formats: ["rm"], caps: "application/vnd.rn-realmedia", title: "RealMedia" },
  { demuxer: "ivfparse", formats: ["ivf"], caps: "video/x-ivf", title: "IVF", single: true },
  { demuxer: "wavparse", formats: ["wav"], caps: "audio/x-wav", title: "WAV", single: true },
  { demuxer: "aiffparse", formats: ["aiff"], caps: "audio/x-aiff", title: "AIFF", single: true },
  { demuxer: "auparse", formats: ["au"], caps: "audio/x-au", title: "Sun audio", single: true },
];

/** Streams that are their own container, and so have their codec's caps. */
const BARE_STREAMS: Readonly<Record<string, string>> = {
  mp3: "audio/mpeg, mpegversion=1",
  aac: "audio/mpeg, mpegversion=4",
  flac: "audio/x-flac",
  ac3: "audio/x-ac3",
  h264: "video/x-h264",
  hevc: "video/x-h265",
};

/** libavformat names a format with all its aliases, as in "matroska,webm". */
function firstName(format: string): string {
  return format.split(",")[0];
}

export function containerCaps(format: string): Caps {
  const name = firstName(format);
  const known = CONTAINERS.find(({ formats }) => formats.includes(name))?.caps ?? BARE_STREAMS[name];
  return Caps.parse(known?.split(";")[0] ?? `application/x-av-${name}`);
}

/** The name of the element that reads one of libavformat's formats. */
export function demuxerFor(format: string): string {
  const name = firstName(format);
  return CONTAINERS.find(({ formats }) => formats.includes(name))?.demuxer ?? `avdemux_${name}`;
}
