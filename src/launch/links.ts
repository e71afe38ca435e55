/** The links of a launch line: through caps filters, and to pads that come only with the stream. */
import type { Element } from "../core/element.ts";
import * as internal from "../core/internal.ts";
import { linkElements, type PadNames } from "../core/linking.ts";
import { cannotLink } from "../core/negotiation.ts";
import type { Pad } from "../core/pad.ts";
import { directionOf, type PadDirection, type PadTemplate } from "../core/pad_template.ts";
import { makeElement } from "../core/registry.ts";
import type { Caps } from "../values/caps.ts";
import { MediaError } from "../values/errors.ts";
import { printable } from "../values/text.ts";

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
  linkElements(filter, downstream, { sink: pads.sink });
  return waiting;
}

function linkOrWait(connection: Connection): boolean {
  const { upstream, all } = connection;
  const mayWait = hasTemplate(upstream, "src", "sometimes");
  if (mayWait) checkSinkPad(connection);
  const refusal = attempt(connection, connection.pads.src);
  if (refusal && !mayWait) throw refusal;
  if (all && connection.pads.src === undefined) {
    for (const pad of upstream.srcPads) if (!pad.isLinked) attempt(connection, pad.name);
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

/** Stays for the element's life, since its pads go at the end of each run and come again with the next. */
function linkWhenAdded(connection: Connection): void {
  const { upstream, downstream, pads, all } = connection;
  let linked: Pad | undefined;
  let refusal: MediaError | undefined;
  upstream.on("pad-added", (pad: Pad) => {
    if (pad.direction !== "src" || pad.isLinked || (linked && !all) || (pads.src ?? pad.name) !== pad.name) return;
    refusal = attempt(connection, pad.name);
    if (!refusal) linked = pad;
  });
  upstream.on("pad-removed", (pad: Pad) => {
    refusal = undefined;
    if (pad === linked) linked = undefined;
  });
  upstream.on("no-more-pads", () => {
    if (linked) return;
    const offered = upstream.srcPads.map(({ name }) => name).join(", ") || "none";
    const lack = pads.src === undefined ? "no stream is left for it" : `there is no pad "${pads.src}"`;
    const message = refusal?.message ?? `Cannot link ${upstream} to ${downstream}: ${lack} (its pads: ${offered})`;
    upstream.postMessage({ type: "warning", error: new MediaError("not-linked", message, { source: upstream }) });
  });
}

/** Links once, and gives the reason if that cannot be done. */
function attempt({ upstream, downstream, pads, caps }: Connection, src: string | undefined): MediaError | undefined {
  try {
    linkElements(upstream, downstream, { src, sink: pads.sink, caps });
  } catch (error) {
    if (error instanceof MediaError) return error;
    throw error;
  }
}
