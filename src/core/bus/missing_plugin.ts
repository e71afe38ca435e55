/** The "missing-plugin" element message, with the fields that GStreamer gives it: `type`, `detail` and `name`. */
import { loadModule } from "../../../ffi/mod.ts";
import { Caps } from "../../values/caps.ts";
import { codecOf } from "../../values/codecs.ts";
import { MediaError } from "../../values/errors.ts";
import { Structure } from "../../values/structure.ts";
import { printable } from "../../values/text.ts";
import type { ElementDeclaration } from "../graph/declaration.ts";
import type { Element } from "../graph/element.ts";
import { type Message, nextSeqnum } from "./message.ts";

/** What can be absent. As in GStreamer, a demuxer counts as the decoder of its container. */
export type MissingKind = "element" | "decoder" | "encoder" | "urisource" | "urisink";

/** A message that any element can post. */
export type MissingPlugin = { readonly type: "element"; readonly structure: Structure };

/** The fields that tell one codec or container from another. All others describe one file. */
const TELLING_FIELD = /version$|^(systemstream|layer|variant|format|layout|profile|media|encoding-name)$/;

/** `detail` is an element's name, a URI scheme, or the caps of a codec or a container. */
export function missingPlugin(kind: MissingKind, detail: string | Caps): MissingPlugin {
  const fields = kind === "decoder" || kind === "encoder" ? codecFields(kind, detail) : namedFields(kind, detail);
  return { type: "element", structure: new Structure("missing-plugin", { type: kind, ...fields }) };
}

function codecFields(kind: MissingKind, detail: string | Caps): { detail: Caps; name: string } {
  const [given] = Caps.from(detail).structures;
  if (!given) throw new MediaError("invalid-argument", `A missing ${kind} needs caps that name a format`);
  const incidental = Object.keys(given.fields).filter((field) => !TELLING_FIELD.test(field));
  const caps = Caps.of(given.without(...incidental)).fixate();
  const [format] = caps.structures;
  return { detail: caps, name: `${codecOf(format)?.toUpperCase() ?? format.name} ${kind}` };
}

function namedFields(kind: MissingKind, detail: string | Caps): { detail: string; name: string } {
  const word = typeof detail === "string" ? printable(detail) : "";
  const isElement = kind === "element";
  if (!word) {
    throw new MediaError("invalid-argument", `A missing ${kind} needs ${isElement ? "its name" : "its scheme"}`);
  }
  if (isElement) return { detail: word, name: `Playline element ${word}` };
  return { detail: word.toLowerCase(), name: `${word.toUpperCase()} protocol ${kind.slice("uri".length)}` };
}

/** Loads the module that `declaration` needs, if any. If that is absent, `poster` says so before this throws. */
export function requireModule(poster: Element, { name, module }: ElementDeclaration, missing?: MissingPlugin): void {
  try {
    if (module) loadModule(module);
  } catch (error) {
    const isAbsent = error instanceof MediaError && error.code === "missing-plugin";
    if (isAbsent) poster.postMessage(missing ?? missingPlugin("element", name));
    throw error;
  }
}

const behindErrors = new WeakMap<object, readonly Message<"element">[]>();

/** Keeps what `source` lacked when it failed with `error`, for a catcher that has a bus to post it on. */
export function blameMissingPlugins(error: object, source: Element, missing: readonly MissingPlugin[]): void {
  behindErrors.set(error, missing.map((message) => Object.freeze({ ...message, source, seqnum: nextSeqnum() })));
}

/** What {@link blameMissingPlugins} has kept for `error`. */
export function missingBehind(error: unknown): readonly Message<"element">[] {
  return behindErrors.get(error as object) ?? [];
}
