/** What lies before and after a codec's element, which decides the form that its data takes. */
import { type Element, internal, type Pad } from "../../core/kit.ts";
import { Choice, type Structure } from "../../values/structure.ts";

/** Queues, tees, filters of caps and their kind. */
function passesDataOn(element: Element): boolean {
  const { capsAcross, klass = "" } = element[internal.declaration];
  return capsAcross ? !klass.startsWith("Codec") : klass.includes("Typefinder");
}

/** The pads at which data that passes `pad` is used, or was made. An end that is not linked is `undefined`. */
export function farEnds(pad: Pad): (Pad | undefined)[] {
  const peer = pad[internal.farPeer];
  if (!peer?.parent || !passesDataOn(peer.parent)) return [peer];
  const across = peer.parent[internal.padsAcross](peer);
  return across.length ? across.flatMap(farEnds) : [undefined];
}

/** Whether the element at one of `farEnds` is of a kind, in GStreamer's words. */
export function isKind(end: Pad | undefined, kind: RegExp): boolean {
  return kind.test(end?.parent?.[internal.declaration].klass ?? "");
}

/** Whether what leaves `src` goes only to what takes bytes of any kind. */
export function leadsToBytes(src: Pad): boolean {
  return farEnds(src).every((end) => end?.templateCaps.isAny && !isKind(end, /Payloader/));
}

/** Whether any of what leaves `src` is written to a file as it is. */
export function reachesFile(src: Pad): boolean {
  return farEnds(src).some((end) => isKind(end, /^Sink\/File/));
}

/** Whether what leaves `src` goes only to sinks that can go back and write over earlier bytes. */
export function canRewrite(src: Pad): boolean {
  const ends = farEnds(src);
  const files = ends.filter((end) => end?.parent?.factoryName !== "fakesink");
  return files.every((end) => isKind(end, /^Sink\/File/) && end!.parent!.querySeeking("bytes")?.seekable);
}

/** The elements that the data entering `sink` starts from; `undefined` stands for a link yet to be made. */
export function sourcesOf(sink: Pad, seen = new Set<Pad>()): (Element | undefined)[] {
  const peer = sink[internal.farPeer];
  if (!peer?.parent) return [undefined];
  if (seen.has(peer)) return [];
  seen.add(peer);
  const inputs = peer.parent[internal.padsAcross](peer);
  return inputs.length ? inputs.flatMap((input) => sourcesOf(input, seen)) : [peer.parent];
}

/** The values that a field of caps may have, the preferred one first. */
export function choicesOf(structure: Structure | undefined, field: string): readonly unknown[] {
  const value = structure?.get(field);
  return value instanceof Choice ? value.values : value === undefined ? [] : [value];
}

/** The node's option "framing" that gives one of the caps' stream formats. */
export function framingFor(streamFormat: unknown): string {
  if (streamFormat === undefined) return "kept";
  return streamFormat === "byte-stream" || streamFormat === "adts" ? "in-band" : "out-of-band";
}
