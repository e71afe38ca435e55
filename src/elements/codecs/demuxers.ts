import { askLibrary } from "../../../ffi/mod.ts";
import type { ElementDeclaration } from "../../core/declaration.ts";
import { always, sometimes } from "../../core/pad_template.ts";
import type { ElementFamily } from "../../core/registry.ts";
import { type Container, containerCaps, CONTAINERS } from "./containers.ts";
import { Demuxer } from "./demuxer.ts";

/** How much is kept of a stream that cannot be read twice, for containers that refer back. */
const SPOOL_SIZE = 512 * 2 ** 20;

function declareDemuxer({ demuxer, formats, caps, title, single }: Container): ElementDeclaration {
  const streamPads = { "video_%u": sometimes(), "audio_%u": sometimes(), "subtitle_%u": sometimes() };
  return {
    name: demuxer,
    summary: `Reads ${title}`,
    klass: "Codec/Demuxer",
    rank: 256,
    pads: { sink: always(caps), ...single ? { src: always() } : streamPads },
    class: Demuxer,
    node: "demuxer",
    options: { containers: formats.join(","), "spool-size": SPOOL_SIZE },
  };
}

export const DEMUXERS: readonly ElementDeclaration[] = CONTAINERS.map(declareDemuxer);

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
  names: () => [],
};
