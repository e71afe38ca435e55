import { formatFields } from "../../../ffi/mod.ts";
import { always, defineElement, refuse, sameCaps, string } from "../../core/kit.ts";
import { toMetadata } from "../../values/tags.ts";

/** A name, perhaps a type, and a value that is quoted or runs to the next comma. */
const TAG = /\s*([\w-]+)\s*=\s*(?:\(\w+\)\s*)?(?:"((?:[^"\\]|\\.)*)"\s*|((?:[^,"\\]|\\.)*))(?:,|$)/gsy;

/** Every value stays text, as it will be in the file: a title of "007" is no number. */
function parseTags(text: string): Record<string, string> {
  const list = text.replace(/^\s*taglist\s*,/, "").trimEnd();
  const matches = [...list.matchAll(TAG)];
  if (matches.map(([all]) => all).join("") !== list) refuse(`tags such as title="A song",artist=Someone`);
  const tags = new Map<string, string>();
  for (const [, name, quoted, bare] of matches) tags.set(name, (quoted ?? bare.trim()).replace(/\\(.)/gs, "$1"));
  return Object.fromEntries(tags);
}

const TEXT = string({
  summary: `GStreamer's names with their values, as in title="A song",artist=Someone,track-number=3`,
  toOption: (text) => text && formatFields(toMetadata(parseTags(text))),
});

export const taginject = defineElement({
  name: "taginject",
  summary: "Lays tags over those of a stream, for a muxer to write",
  klass: "Generic",
  pads: { sink: always(), src: always() },
  properties: {
    tags: {
      ...TEXT,
      check(input: unknown): string | undefined {
        const text = TEXT.check(input);
        parseTags(text ?? "");
        return text;
      },
    },
  },
  capsAcross: sameCaps,
  node: "tag-injector",
  module: "routing",
});
