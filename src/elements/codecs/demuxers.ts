import { askLibrary } from "../../../ffi/mod.ts";
import { always, type ElementDeclaration, type ElementFamily, sometimes } from "../../core/kit.ts";
import { type Container, containerCaps, CONTAINERS } from "./containers.ts";
import { Demuxer } from "./demuxer.ts";

/** The node that reads some of libavformat's formats, which are named with commas between them. */
export function demuxerNode(containers: string): Pick<ElementDeclaration, "node" | "options"> {
  return { node: "demuxer", options: { containers } };
}

function declareDemuxer({ demuxer, formats, caps, title, single }: Container): ElementDeclaration {
  const streamPads = { "video_%u": sometimes(), "audio_%u": sometimes(), "subtitle_%u": sometimes() };
  return {
    name: demuxer,
    summary: `Reads ${title}`,
    klass: "Codec/Demuxer",
    rank: 256,
    pads: { sink: always(caps), ...single ? { src: always() } : streamPads },
    class: Demuxer,
    ...demuxerNode(formats.join(",")),
  };
}

/** libavformat reads a tag as part of the stream that it is on, so these read the stream too. */
const TAGGED = { formats: ["mp3", "aac", "flac", "ac3", "wv", "ape", "tta", "mpc", "mpc8"], single: true };
const TAG_READERS: readonly Container[] = [
  { ...TAGGED, demuxer: "id3demux", caps: "application/x-id3; audio/mpeg", title: "audio that has ID3 tags" },
  { ...TAGGED, demuxer: "apedemux", caps: "application/x-apetag; audio/mpeg", title: "audio that has APE tags" },
];

export const DEMUXERS: readonly ElementDeclaration[] = [...CONTAINERS, ...TAG_READERS].map(declareDemuxer);

/** `avdemux_NAME` reads libavformat's format of that name. */
export const AV_DEMUXERS: ElementFamily = {
  prefix: "avdemux_",
  find(demuxer) {
    const name = demuxer.slice(this.prefix.length);
    const { description: title } = askLibrary<{ description: string }>("find-demuxer", { name });
    return title
      ? declareDemuxer({ demuxer, formats: [name], caps: containerCaps(name).toString(), title })
      : undefined;
  },
  names() {
    const { demuxers = [] } = askLibrary<{ demuxers: string[] }>("list-formats");
    return demuxers.map((names) => `${this.prefix}${names.split(",")[0]}`);
  },
};
