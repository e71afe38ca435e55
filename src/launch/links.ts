/** The links of a launch line: through caps filters, and to pads that come only with the stream. */
import {
  cannotLink,
  directionOf,
  type Element,
  internal,
  linkElements,
  makeElement,
  type Pad,
  type PadDirection,
  type PadNames,
  type PadTemplate,
} from "../core/kit.ts";
import type { Caps } from "../values/caps.ts";
import { MediaError } from "../values/errors.ts";
import { printable } from "../values/text.ts";
import { linkAndChooseAgain, noteGuess } from "./guesses.ts";
import { settleStarved } from "./starving.ts";

export interface Connection {
  readonly upstream: Element;
  readonly downstream: Element;
  readonly pads: PadNames;
  readonly caps?: Caps;
  /** Every pad that fits is linked, not only the first. */
  readonly all: boolean;
}

/** Makes a link, or else waits for its src pad if that may yet come. Then it returns the element that is waiting. */
export function connect(connection: Connection): Element | undefined {
  const { upstream, downstream, pads, caps, all } = connection;
  if (!caps || all) return linkOrWait(connection) ? downstream : undefined;
  // The filter's far side need not wait, so a mismatch there is an error before anything runs.
  const filter = makeElement("capsfilter", { caps });
  upstream.parent?.add(filter);
  const waiting = connect({ upstream, downstream: filter, pads: { src: pads.src }, all });
  link({ upstream: filter, downstream, pads: { sink: pads.sink }, all }, undefined);
  return waiting;
}

function linkOrWait(connection: Connection): boolean {
  const { upstream, all } = connection;
  const mayWait = hasTemplate(upstream, "src", "sometimes");
  if (mayWait) checkSinkPad(connection);
  const refusal = refusalOf(() => link(connection, connection.pads.src));
  if (refusal && !mayWait) throw refusal;
  if (all && connection.pads.src === undefined) {
    for (const pad of upstream.srcPads) if (!pad.isLinked) refusalOf(() => link(connection, pad.name));
  }
  const waits = mayWait && (all || refusal !== undefined);
  if (waits) linkWhenAdded(connection);
  return waits;
}

/** Nobody should wait for a stream that has nowhere to go. */
function checkSinkPad({ upstream, downstream, pads: { sink } }: Connection): void {
  const isFree = (pad: Pad) => !pad.isLinked && (sink ?? pad.name) === pad.name;
  if (downstream.sinkPads.some(isFree) || hasTemplate(downstream, "sink", "request")) return;
  const reason = `${downstream} has no free sink pad${sink === undefined ? "" : ` "${printable(sink)}"`}`;
  throw cannotLink(upstream, downstream, { code: "not-linked", reason });
}

function hasTemplate(element: Element, direction: PadDirection, presence: PadTemplate["presence"]): boolean {
  return Object.entries(element[internal.declaration].pads ?? {})
    .some(([name, template]) => template.presence === presence && directionOf(name, template) === direction);
}

/** The links to each element whose upstream may still offer a pad in this run. */
const undecided = new WeakMap<Element, Set<Connection>>();

/** Stays for the element's life, since its pads go at the end of each run and come again with the next. */
function linkWhenAdded(connection: Connection): void {
  const { upstream, downstream, pads, caps, all } = connection;
  const rivals = undecided.get(downstream) ?? new Set();
  undecided.set(downstream, rivals.add(connection));
  const suits = (pad: Pad) => pad.direction === "src" && !pad.isLinked && (pads.src ?? pad.name) === pad.name;
  let linked: Pad | undefined;
  let refusal: MediaError | undefined;
  upstream.on("pad-added", (pad: Pad) => {
    if (!suits(pad) || (linked && !all)) return;
    refusal = refusalOf(() => link(connection, pad.name));
    if (!refusal) linked = pad;
  });
  upstream.on("pad-removed", (pad: Pad) => {
    refusal = undefined;
    rivals.add(connection);
    if (pad === linked) linked = undefined;
  });
  upstream.on("no-more-pads", () => {
    rivals.delete(connection);
    for (const pad of caps ? [] : upstream.srcPads) {
      if (linked || !suits(pad)) continue;
      refusal = refusalOf(() => linkAndChooseAgain(pad, downstream, () => link(connection, pad.name)));
      if (!refusal) linked = pad;
    }
    if (linked) return;
    const offered = upstream.srcPads.map(({ name }) => name).join(", ") || "none";
    const lack = pads.src === undefined ? "no stream is left for it" : `there is no pad "${pads.src}"`;
    const message = refusal?.message ?? `Cannot link ${upstream} to ${downstream}: ${lack} (its pads: ${offered})`;
    const error = new MediaError("not-linked", message, { source: upstream });
    upstream.postMessage({ type: "warning", error });
    // The application's own "no-more-pads" handler may yet feed the branch, or remove it.
    if (rivals.size === 0) upstream[internal.enqueue](() => settleStarved(upstream, downstream, pads.sink, error));
  });
}

function link({ upstream, downstream, pads, caps }: Connection, src: string | undefined): void {
  const pad = linkElements(upstream, downstream, { src, sink: pads.sink, caps });
  if (pads.sink === undefined) noteGuess(pad, downstream);
}

/** Why `action` could not be done, if it could not. */
function refusalOf(action: () => void): MediaError | undefined {
  try {
    action();
  } catch (error) {
    if (error instanceof MediaError) return error;
    throw error;
  }
}
