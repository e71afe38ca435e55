/** Choosing the pads by which two elements are linked. */
import { Caps } from "../values/caps.ts";
import type { Element } from "./element.ts";
import * as internal from "./internal.ts";
import { cannotLink, checkLink, type LinkRefusal } from "./negotiation.ts";
import type { Pad } from "./pad.ts";
import { directionOf, type PadDirection } from "./pad_template.ts";

/** The pads to use, by their names or their templates'. Where none is given, any that fits will do. */
export interface PadNames {
  src?: string;
  sink?: string;
}

/** A pad that exists, or one that could be requested. */
interface Candidate {
  readonly caps: Caps;
  take(): Pad;
  giveBack(pad: Pad): void;
}

function candidates(element: Element, direction: PadDirection, name: string | undefined): Candidate[] {
  const existing = (pad: Pad): Candidate => ({ caps: Caps.ANY, take: () => pad, giveBack() {} });
  const requested = (name: string, caps: Caps): Candidate => ({
    caps,
    take: () => element.requestPad(name),
    giveBack: (pad) => element.releaseRequestPad(pad),
  });
  if (name !== undefined) {
    const pad = element.getPad(name);
    return [pad ? existing(pad) : requested(name, Caps.ANY)];
  }
  const free = element.pads.filter((pad) => pad.direction === direction && !pad.isLinked);
  const templates = Object.entries(element[internal.declaration].pads ?? {})
    .filter(([name, template]) => template.presence === "request" && directionOf(name, template) === direction);
  return [...free.map(existing), ...templates.map(([name, template]) => requested(name, template.caps))];
}

function lacksPads(element: Element, direction: PadDirection): LinkRefusal {
  const comeLater = Object.entries(element[internal.declaration].pads ?? {})
    .some(([name, template]) => template.presence === "sometimes" && directionOf(name, template) === direction);
  const reason = comeLater
    ? `${element} makes its ${direction} pads once it has seen its streams, so link them from "pad-added"`
    : `${element} has no ${element.pads.some((pad) => pad.direction === direction) ? "free " : ""}${direction} pad`;
  return { code: "not-linked", reason };
}

/** Links the first pair of pads that fits, and returns the src pad. Pads that were requested in vain are released. */
export function linkElements(upstream: Element, downstream: Element, names: PadNames = {}): Pad {
  const sources = candidates(upstream, "src", names.src);
  const sinks = candidates(downstream, "sink", names.sink);
  let refusal = sources.length === 0 ? lacksPads(upstream, "src") : undefined;
  if (sinks.length === 0) refusal ??= lacksPads(downstream, "sink");

  for (const source of sinks.length ? sources : []) {
    const src = source.take();
    try {
      const gives = src.queryCaps();
      const likely = sinks.filter(({ caps }) => caps.canIntersect(gives));
      for (const candidate of likely.length ? likely : sinks.slice(0, 1)) {
        const sink = candidate.take();
        const problem = checkLink(src, sink);
        if (!problem) {
          src.link(sink);
          return src;
        }
        refusal ??= problem;
        candidate.giveBack(sink);
      }
    } finally {
      if (!src.peer) source.giveBack(src);
    }
  }
  throw cannotLink(upstream, downstream, refusal!);
}
