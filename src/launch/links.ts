/** The links of a launch line: through caps filters, and to pads that come only with the stream. */
import type { Element } from "../core/element.ts";
import * as internal from "../core/internal.ts";
import { linkElements, type PadNames } from "../core/linking.ts";
import type { Pad } from "../core/pad.ts";
import { directionOf, type PadDirection, type PadTemplate } from "../core/pad_template.ts";
import { makeElement } from "../core/registry.ts";
import type { Caps } from "../values/caps.ts";
import { MediaError } from "../values/errors.ts";

export interface Connection {
  readonly upstream: Element;
  readonly downstream: Element;
  readonly pads: PadNames;
  readonly caps: Caps | undefined;
  /** Every pad that fits is linked, not only the first. */
  readonly all: boolean;
}

/** Makes a link, or else waits for its src pad if that may yet come. Returns whether it waits. */
export function connect(connection: Connection): boolean {
  const { upstream, downstream, all } = connection;
  const canTake = downstream.sinkPads.some((pad) => !pad.isLinked) || hasTemplate(downstream, "sink", "request");
  const mayWait = canTake && hasTemplate(upstream, "src", "sometimes");
  const refusal = attempt(connection, connection.pads.src);
  if (refusal && !mayWait) throw refusal;
  if (all && connection.pads.src === undefined) {
    for (const pad of upstream.srcPads) if (!pad.isLinked) attempt(connection, pad.name);
  }
  const waits = mayWait && (all || refusal !== undefined);
  if (waits) linkWhenAdded(connection);
  return waits;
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
function attempt(connection: Connection, src: string | undefined): MediaError | undefined {
  const { upstream, downstream, pads: { sink }, caps } = connection;
  try {
    if (caps) linkFiltered(upstream, downstream, { src, sink }, caps);
    else linkElements(upstream, downstream, { src, sink });
  } catch (error) {
    if (error instanceof MediaError) return error;
    throw error;
  }
}

/** The filter lasts as long as the link into it. */
function linkFiltered(upstream: Element, downstream: Element, { src, sink }: PadNames, caps: Caps): void {
  const filter = makeElement("capsfilter", { caps });
  const discard = () => {
    filter.setState("null");
    filter.parent?.remove(filter);
  };
  try {
    upstream.parent?.add(filter);
    const pad = linkElements(upstream, filter, { src });
    linkElements(filter, downstream, { sink });
    if (upstream.state !== "null") filter.syncStateWithParent();
    const watch = upstream.on("pad-removed", (removed: Pad) => {
      if (removed !== pad) return;
      watch();
      discard();
    });
  } catch (error) {
    discard();
    throw error;
  }
}
