/** Carrying queries and events upstream. Both loop past elements that only pass them on, which spares the stack. */
import type { Element } from "./element.ts";
import type { SentEvent } from "./event.ts";
import * as internal from "../internal.ts";
import type { Pad } from "./pad.ts";
import { passesUpstream } from "./probes.ts";
import { type Answer, combineLatencies, type Query } from "./query.ts";

/** The sink pads that lead to the src pad `via`, or with none given, all of them. */
export function waysIn(element: Element, via: Pad | undefined): readonly Pad[] {
  return via ? element[internal.padsAcross](via) : element.sinkPads;
}

/** The one sink pad behind `src`, if its element does not act on the call itself. */
function straightOn(src: Pad | undefined, call: "query" | "event"): Pad | undefined {
  const pads = src?.parent && !src.parent[internal.actsOn](call) ? waysIn(src.parent, src) : [];
  return pads.length === 1 ? pads[0] : undefined;
}

function askPeer(sink: Pad, query: Query): Answer {
  let src = sink[internal.farPeer];
  for (let next; (next = straightOn(src, "query"));) src = next[internal.farPeer];
  return src?.parent?.[internal.answer](query, src);
}

/** The first answer that comes by any of these pads, or for latency, all of them together. */
export function askUpstream(sinks: readonly Pad[], query: Query): Answer {
  if (query.type === "latency") return combineLatencies(sinks.map((sink) => askPeer(sink, query)));
  for (const sink of sinks) {
    const answer = askPeer(sink, query);
    if (answer !== undefined) return answer;
  }
}

/** Sends an event from a real pad. One that a probe drops counts as taken. */
export function sendUpstream(from: Pad, event: SentEvent): boolean {
  for (let pad: Pad | undefined = from; pad;) {
    if (!passesUpstream(pad, event)) return true;
    const next: Pad | undefined = pad.direction === "sink" ? pad[internal.farPeer] : straightOn(pad, "event");
    if (!next && pad.direction === "src") return pad.parent?.[internal.takeEvent](event, pad) ?? false;
    pad = next;
  }
  return false;
}
