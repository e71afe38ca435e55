/**
 * Which formats a link can carry. A pad's caps depend on those across its element, and so on along the chain. Elements
 * that can choose their output are told the result ahead of time, so no streaming thread has to ask.
 */
import { Caps } from "../../values/caps.ts";
import { MediaError } from "../../values/errors.ts";
import { excessOf } from "../../values/limits.ts";
import type { Element } from "./element.ts";
import * as internal from "../internal.ts";
import type { MediaObject } from "../object/object.ts";
import type { Pad } from "./pad.ts";

/** How many elements a query of caps looks through, so that long chains link in linear time. */
const HORIZON = 32;

/** The caps of an element's pad, given what the pads across the element are linked to. */
export function capsThrough(element: Element, pad: Pad, depth: number): Caps {
  const own = element[internal.acceptedCaps](pad);
  const { capsAcross } = element[internal.declaration];
  if (!capsAcross) {
    return pad.direction === "src" && pad.caps && !element[internal.declaration].negotiates ? pad.caps : own;
  }
  if (depth >= HORIZON) return own;

  const beyond = element[internal.padsAcross](pad).flatMap((across) => {
    const peer = across[internal.farPeer];
    const theirs = peer?.parent?.[internal.padCaps](peer, depth + 1) ?? Caps.ANY;
    return capsAcross(theirs.intersect(element[internal.acceptedCaps](across)), pad.direction);
  });
  if (beyond.length === 0) return own;
  // What enters must suit every way out; what leaves may have come by any way in.
  return beyond.reduce((all, caps) => pad.direction === "sink" ? all.intersect(caps) : all.union(caps)).intersect(own);
}

/** What may leave a src pad, in the order that its peer prefers. */
export function allowedCaps(src: Pad): Caps {
  return (src[internal.farPeer]?.queryCaps() ?? Caps.ANY).intersect(src.parent![internal.acceptedCaps](src));
}

/** What lies downstream of `src` has changed: tells each element upstream whose choices that may affect. */
export function reconfigureUpstream(src: Pad, depth = 0): void {
  const element = src.parent;
  if (!element || !src[internal.native] || depth >= HORIZON) return;
  element[internal.reconfigure](src);
  if (!element[internal.declaration].capsAcross) return;
  for (const sink of element[internal.padsAcross](src)) {
    const peer = sink[internal.farPeer];
    if (peer) reconfigureUpstream(peer, depth + 1);
  }
}

/** Why a link cannot be made. */
export interface LinkRefusal {
  readonly code: "not-linked" | "not-negotiated" | "limit";
  readonly reason: string;
}

/** With `willGhost`, the caller sees to it that the two come to be in one bin. */
export function checkLink(src: Pad, sink: Pad, willGhost = false): LinkRefusal | undefined {
  const refusal = (reason: string): LinkRefusal => ({ code: "not-linked", reason });
  if (src.direction !== "src" || sink.direction !== "sink") return refusal("a link goes from a src pad to a sink pad");
  for (const pad of [src, sink]) {
    if (pad.isLinked) return refusal(`${pad} is linked already, to ${pad.peer ?? pad[internal.ghost]}`);
  }
  if (!willGhost && src.parent?.parent !== sink.parent?.parent) return refusal("they are not in the same bin");
  if (closesCircle(src[internal.inner], sink[internal.inner])) return refusal("the data would go round in a circle");
  const [gives, takes] = [src.queryCaps(), sink.queryCaps()];
  const excess = excessOf(takes);
  if (excess) return { code: "limit", reason: excess };
  if (!gives.canIntersect(takes)) return { code: "not-negotiated", reason: mismatch(src, gives, sink, takes) };
}

/** Whether a link between these real pads would lead data back to where it has been. */
export function closesCircle(src: Pad | undefined, sink: Pad | undefined): boolean {
  if (!src || !sink) return false;
  // Either walk can tell. Taking turns, they cost what the shorter does, so a chain links quickly from either end.
  const upstream = padsBeyond(src);
  for (const pad of padsBeyond(sink)) {
    if (pad === src) return true;
    const { done, value } = upstream.next();
    if (done || value === sink) return !done;
  }
  return false;
}

/** The pads across the element of `start`, then those across the elements that they are linked to, and so on. */
function* padsBeyond(start: Pad): Generator<Pad, void> {
  const entered = new Set([start]);
  for (const pad of entered) {
    for (const across of pad.parent?.[internal.padsAcross](pad) ?? []) {
      yield across;
      const peer = across[internal.farPeer];
      if (peer) entered.add(peer);
    }
  }
}

export function mismatch(src: Pad, gives: Caps, sink: Pad, takes: Caps): string {
  return `${src} gives ${brief(gives)}, ${sink} takes ${brief(takes)}`;
}

/** Caps for a person to read: without types, long lists or codec data. */
export function brief(caps: Caps): string {
  if (caps.isEmpty) return "nothing that suits its other links";
  if (caps.isAny) return "anything";
  return Caps.of(...caps.structures.map((structure) => structure.without("codec_data"))).toString()
    .replace(/=\(\w+\)/g, "=").replace(/\{ ((?:[^,{}]+, ){8})[^{}]*\}/g, "{ $1… }");
}

export function cannotLink(src: MediaObject, sink: MediaObject, { code, reason }: LinkRefusal): MediaError {
  return new MediaError(code, `Cannot link ${src} to ${sink}: ${reason}`, { source: src });
}
