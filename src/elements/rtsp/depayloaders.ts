/** The elements that follow `rtspsrc` in tutorials' launch lines. Each is a demuxer that reads one stream of it. */
import { always, type ElementDeclaration } from "../../core/kit.ts";
import { Demuxer } from "../codecs/demuxer.ts";
import { demuxerNode } from "../codecs/demuxers.ts";

const PAYLOADS = [
  ["h264", "video", "H.264", "video/x-h264"],
  ["h265", "video", "H.265", "video/x-h265"],
  ["jpeg", "video", "JPEG", "image/jpeg"],
  ["mp4g", "audio", "AAC", "audio/mpeg, mpegversion=4"],
  ["opus", "audio", "Opus", "audio/x-opus"],
  ["pcma", "audio", "A-law", "audio/x-alaw"],
  ["pcmu", "audio", "mu-law", "audio/x-mulaw"],
] as const;

export const DEPAYLOADERS: readonly ElementDeclaration[] = PAYLOADS.map(([name, kind, title, caps]) => ({
  name: `rtp${name}depay`,
  summary: `Takes the ${title} ${kind} from an rtspsrc`,
  klass: "Codec/Demuxer/Depayloader",
  pads: { sink: always(), src: always(caps) },
  class: Demuxer,
  ...demuxerNode("rtsp"),
  module: "rtsp",
}));

/** The kind of stream that an element takes, if it is one of these. */
export function payloadKind(factoryName: string | undefined): "audio" | "video" | undefined {
  return PAYLOADS.find(([name]) => factoryName === `rtp${name}depay`)?.[1];
}
