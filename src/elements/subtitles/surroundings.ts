/** What a subtitle overlay must know of the pipeline around it. */
import { Bin, type Element, internal, type Pad, SourceElement } from "../../core/kit.ts";

export function outermost(element: Element): Element {
  return element.parent ? outermost(element.parent) : element;
}

function everythingIn(element: Element): readonly Element[] {
  return element instanceof Bin ? element.allElements : [element];
}

/** The sources, demuxers and parsers where the streams begin that reach `sink`. */
export function originsOf(sink: Pad): Element[] {
  const src = sink[internal.farPeer];
  const element = src?.parent;
  if (!element) return [];
  if (element instanceof SourceElement || element.sinkPads.length === 0) return [element];
  return element[internal.padsAcross](src).flatMap(originsOf);
}

/** Whether any sink waits for the clock. */
export function keepsTime(pipeline: Element): boolean {
  return everythingIn(pipeline).some((element) =>
    !(element instanceof Bin) && element.flags.includes("sink") && "sync" in element[internal.properties] &&
    element.get("sync")
  );
}

/** Whether a demuxer or a decoding bin has yet to show its streams. */
export function awaitsStreams(pipeline: Element): boolean {
  return everythingIn(pipeline).some((element) =>
    element.srcPads.length === 0 &&
    Object.values(element[internal.declaration].pads ?? {}).some(({ presence }) => presence === "sometimes")
  );
}
