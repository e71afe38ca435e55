/** Choosing the pads by which two elements are linked. */
import { Caps } from "../../values/caps.ts";
import type { Bin } from "./bin.ts";
import type { Element } from "./element.ts";
import { GhostPad } from "./ghost_pad.ts";
import * as internal from "../internal.ts";
import { cannotLink, checkLink, type LinkRefusal } from "./negotiation.ts";
import type { Pad } from "./pad.ts";
import { directionOf, type PadDirection } from "./pad_template.ts";

/** @ignore The pads of a link. Where none is named, any that fits will do. */
export interface PadNames {
  /** The upstream element's pad, by its name or its template's. */
  src?: string;
  /** Likewise for the downstream element. */
  sink?: string;
}

/** How two elements are to be linked. */
export interface LinkOptions extends PadNames {
  /** Only these formats may pass. */
  caps?: Caps | string;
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
  const free = (direction === "src" ? element.srcPads : element.sinkPads).filter((pad) => !pad.isLinked);
  const templates = Object.entries(element[internal.declaration].pads ?? {})
    .filter(([name, template]) => template.presence === "request" && directionOf(name, template) === direction)
    // A template with no number in its name gives only one pad.
    .filter(([name]) => !element.getPad(name));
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

/** Of candidates that do not fit, the one whose refusal says most: that for the same kind of media. */
function nearest(sinks: readonly Candidate[], gives: Caps): Candidate {
  const kind = ({ structures }: Caps) => structures[0]?.name.split("/")[0];
  return sinks.find(({ caps }) => kind(caps) === kind(gives)) ?? sinks[0];
}

function ancestry(element: Element): Element[] {
  return element.parent ? [element, ...ancestry(element.parent)] : [element];
}

/** The innermost bin that holds both, however deep. */
function commonBin(a: Element, b: Element): Bin | undefined {
  const around = ancestry(b).slice(1);
  return ancestry(a).slice(1).find((bin) => around.includes(bin)) as Bin | undefined;
}

/** What was made for a stream's pad goes with that pad, so that the link can be made again in the next run. */
function whenRemoved(pad: Pad, cleanUp: () => void): void {
  const watch = pad.parent!.on("pad-removed", (removed) => {
    if (removed !== pad) return;
    watch();
    cleanUp();
  });
}

/** Where to look on for a free name, so that a bin with many ghost pads is not searched from the start for each. */
const ghostCounts = new WeakMap<Bin, number>();

/** Gives each bin between `pad` and `outermost` a ghost pad, for as long as `src` lasts, and returns the last. */
function ghostUpTo(outermost: Bin | undefined, pad: Pad, src: Pad): Pad {
  const bin = pad.parent?.parent;
  if (!outermost || !bin || bin === outermost) return pad;
  let count = ghostCounts.get(bin) ?? 0;
  while (bin.getPad(`ghost${count}`)) count++;
  ghostCounts.set(bin, count);
  const ghost = new GhostPad(`ghost${count}`, pad);
  bin.addPad(ghost);
  whenRemoved(src, () => {
    ghost.target = undefined;
    if (ghost.parent === bin) bin.removePad(ghost);
    ghostCounts.delete(bin);
  });
  return ghostUpTo(outermost, ghost, src);
}

let makeFilter: ((caps: Caps) => Element) | undefined;

/** The core declares no elements, so it is told how to make the one that a filtered link needs. */
export function setFilterMaker(make: (caps: Caps) => Element): void {
  makeFilter = make;
}

function linkFiltered(upstream: Element, downstream: Element, { src, sink, caps }: LinkOptions): Pad {
  const bin = commonBin(upstream, downstream);
  if (!bin) throw cannotLink(upstream, downstream, { code: "not-linked", reason: "they are not in one bin" });
  const filter = makeFilter!(Caps.from(caps!));
  bin.add(filter);
  try {
    const pad = linkElements(upstream, filter, { src });
    linkElements(filter, downstream, { sink });
    filter.syncStateWithParent();
    whenRemoved(pad, () => {
      filter.setState("null");
      filter.parent?.remove(filter);
    });
    return pad;
  } catch (error) {
    bin.remove(filter);
    throw error;
  }
}

/**
 * Links the first pair of pads that fits, and returns the src pad. Pads that were requested in vain are released.
 * Elements in different bins are linked by way of new ghost pads.
 */
export function linkElements(upstream: Element, downstream: Element, names: LinkOptions = {}): Pad {
  if (names.caps !== undefined) return linkFiltered(upstream, downstream, names);
  const bin = commonBin(upstream, downstream);
  const nested = ancestry(upstream).includes(downstream) || ancestry(downstream).includes(upstream);
  const sources = candidates(upstream, "src", names.src);
  const sinks = candidates(downstream, "sink", names.sink);
  let refusal = sources.length === 0 ? lacksPads(upstream, "src") : undefined;
  if (sinks.length === 0) refusal ??= lacksPads(downstream, "sink");

  for (const source of sinks.length ? sources : []) {
    const src = source.take();
    try {
      const gives = src.queryCaps();
      const likely = sinks.filter(({ caps }) => caps.canIntersect(gives));
      for (const candidate of likely.length ? likely : [nearest(sinks, gives)]) {
        const sink = candidate.take();
        const problem = checkLink(src, sink, bin !== undefined && !nested);
        if (!problem) {
          ghostUpTo(bin, src, src).link(ghostUpTo(bin, sink, src));
          return src;
        }
        refusal ??= problem;
        candidate.giveBack(sink);
      }
    } finally {
      if (!src.isLinked) source.giveBack(src);
    }
  }
  throw cannotLink(upstream, downstream, refusal!);
}
