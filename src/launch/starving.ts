/** What becomes of a branch whose stream the media lacks. */
import { type Element, internal, type Pad } from "../core/kit.ts";
import type { MediaError } from "../values/errors.ts";

/** These go on with their other inputs. Every other element waits for all that it has. */
const IMPATIENT = ["funnel", "input-selector"];

/** Whether a sink would wait without end for its first buffer, if `first` got nothing through `pad`. */
function stallsSink(first: Element, pad: Pad | undefined): boolean {
  const starved = new Map([[pad, first]]);
  for (const [entry, element] of starved) {
    if (element.flags.includes("sink")) {
      if (!("async" in element[internal.properties]) || element.get("async")) return true;
      continue;
    }
    // What comes after a demuxer or a decodebin is linked only once that has had data.
    if (Object.values(element[internal.declaration].pads ?? {}).some(({ presence }) => presence === "sometimes")) {
      return true;
    }
    const hasOthers = element.sinkPads.some((other) => other !== entry && other.isLinked);
    if (hasOthers && IMPATIENT.includes(element.factoryName ?? "")) continue;
    const across = entry ? element[internal.padsAcross](entry) : [];
    for (const { peer } of across.length > 0 ? across : element.srcPads) {
      if (peer?.parent) starved.set(peer, peer.parent);
    }
  }
  return false;
}

/**
 * Keeps the line from hanging on `downstream`, for which `upstream` has no stream. If the line cannot start without it,
 * that is the `error`. Otherwise the branch ends when the media does.
 */
export function settleStarved(
  upstream: Element,
  downstream: Element,
  sink: string | undefined,
  error: MediaError,
): void {
  const pad = downstream.sinkPads.find(({ isLinked, name }) => !isLinked && (sink ?? name) === name);
  if (!downstream.parent || (!pad && downstream.sinkPads.length > 0)) return;
  // Nothing waits for a live stream, and it may bring more pads later.
  const isLive = upstream.queryLatency()?.live;
  if (!isLive && stallsSink(downstream, pad)) return void upstream.postMessage({ type: "error", error });
  upstream.srcPads.find(({ isLinked }) => isLinked)?.addProbe(["event"], ({ event }) => {
    if (event?.type === "eos" && pad && !pad.isLinked) pad.sendEvent({ type: "eos" });
    return "ok";
  });
}
