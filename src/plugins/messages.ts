/** Making and reading "missing-plugin" messages. */
import { applicationName } from "../../ffi/mod.ts";
import { Element, type Message, missingBehind, type MissingKind, missingPlugin, nextSeqnum } from "../core/kit.ts";
import { Caps } from "../values/caps.ts";
import { MediaError } from "../values/errors.ts";
import { Structure } from "../values/structure.ts";
import { printable } from "../values/text.ts";

const KINDS: readonly unknown[] = ["element", "decoder", "encoder", "urisource", "urisink"] satisfies MissingKind[];

/**
 * A message that says what `source` lacks, for `source.postMessage` or {@link installerDetail}. `detail` is an
 * element's name, the caps of a decoder or an encoder, or the scheme of a URI source or sink.
 */
export function missingPluginMessage(source: Element, kind: MissingKind, detail: string | Caps): Message<"element"> {
  if (!(source instanceof Element) || !KINDS.includes(kind)) {
    const expected = `the element that posts it, and one of the kinds ${KINDS.join(", ")}`;
    throw new MediaError("invalid-argument", `A missing-plugin message needs ${expected}`);
  }
  return Object.freeze({ ...missingPlugin(kind, detail), source, seqnum: nextSeqnum() });
}

/** Whether this is the element message that says that a plugin is absent. */
export function isMissingPluginMessage(message: Message): boolean {
  const structure: unknown = message?.type === "element" && message.structure;
  return structure instanceof Structure && structure.name === "missing-plugin";
}

/** What is absent, for people to read: "VVC decoder", "RTSP protocol source". */
export function missingPluginDescription(message: Message): string {
  const { kind, detail, name } = read(message);
  return printable(String(name ?? missingPlugin(kind, detail).structure.get("name")));
}

/** What an installer takes, in GStreamer's format: `gstreamer|1.0|APPLICATION|DESCRIPTION|ID`. */
export function installerDetail(message: Message): string {
  const { kind, detail } = read(message);
  // An application may have made the structure itself, with the caps of a whole stream.
  const id = `${kind}-${missingPlugin(kind, detail).structure.get("detail")}`;
  const fields = ["gstreamer", "1.0", applicationName(), missingPluginDescription(message), id];
  return fields.map((field) => printable(field).replaceAll("|", "#")).join("|");
}

/** The messages behind an error of `parseLaunch` or `parseBin`, which have no bus yet to post them on. */
export function missingPluginsOf(error: unknown): readonly Message<"element">[] {
  return missingBehind(error);
}

function read(message: Message): { kind: MissingKind; detail: string | Caps; name: unknown } {
  const { type, detail, name } = isMissingPluginMessage(message) ? message.structure.fields : {} as Structure["fields"];
  if (!KINDS.includes(type) || !(typeof detail === "string" || detail instanceof Caps)) {
    throw new MediaError("invalid-argument", "This is no missing-plugin message: ask isMissingPluginMessage first");
  }
  return { kind: type as MissingKind, detail, name };
}
