/** `avmux_NAME` writes libavformat's format of that name. */
import { askLibrary } from "../../../ffi/mod.ts";
import type { ElementFamily } from "../../core/kit.ts";
import { Caps } from "../../values/caps.ts";
import { codecCaps, type StreamKind } from "../../values/codecs.ts";
import { containerCaps } from "./containers.ts";
import { defineMuxer } from "./muxer.ts";
import { COMMON_STREAMS } from "./muxers.ts";

let titles: ReadonlyMap<string, string> | undefined;
let takes: Readonly<Record<string, string>> | undefined;

function muxerTitles(): ReadonlyMap<string, string> {
  return titles ??= new Map(
    Object.entries(askLibrary<{ muxers: Record<string, string> }>("list-formats").muxers ?? {}),
  );
}

/** libavformat cannot list what a format holds, so the pads take all that can be encoded, and the header refuses. */
function padCaps(): Record<string, string> {
  const { encoders = [] } = askLibrary<{ encoders: { codec: string; kind: StreamKind }[] }>("list-encoders");
  return Object.fromEntries((["video", "audio", "subtitle"] as const).map((kind) => {
    const coded = encoders.filter((encoder) => encoder.kind === kind).map(({ codec }) => codecCaps(codec, kind));
    const others = coded.filter(({ name }) => !name.endsWith("/x-raw")).map((structure) => `${Caps.of(structure)}`);
    return [`${kind}_%u`, [COMMON_STREAMS[kind], ...new Set(others)].join("; ")];
  }));
}

export const AV_MUXERS: ElementFamily = {
  prefix: "avmux_",
  find(name) {
    const format = name.slice(this.prefix.length);
    const title = muxerTitles().get(format);
    if (title === undefined) return undefined;
    takes ??= padCaps();
    return defineMuxer({ name, title, format, gives: `${containerCaps(format)}`, takes, properties: {} });
  },
  names() {
    return Array.from(muxerTitles().keys(), (format) => `${this.prefix}${format}`);
  },
};
