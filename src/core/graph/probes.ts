/** Watching, dropping and blocking what passes a pad. */
import type { NodeEvent } from "../../../ffi/mod.ts";
import { MediaError } from "../../values/errors.ts";
import type { MediaEvent } from "./event.ts";
import * as internal from "../internal.ts";
import { fromNativeEvent, type NativeItemEvent } from "../native/native_event.ts";
import type { Pad } from "./pad.ts";
import { type Sample, toSample } from "../samples/sample.ts";
import { checkHandler, guarded, type Subscription, subscription } from "../object/signals.ts";

/**
 * "buffer" and "event" say what a probe sees. With "block", what it saw waits until the probe is removed. An "idle"
 * probe is called once nothing is passing the pad, and keeps it so until it is removed.
 */
export type ProbeType = "buffer" | "event" | "block" | "idle";

/** What is passing. An idle probe gets neither. */
export interface ProbeInfo {
  /** Borrowed. What is written to its `writable()` goes on in its place. */
  sample?: Sample;
  /** An event on its way downstream, or upstream. */
  event?: MediaEvent;
}

/** Returns "drop" to discard what it saw (but "caps" and "flush-stop" always pass), or "remove" to remove itself. */
export type Probe = (info: ProbeInfo) => "ok" | "drop" | "remove" | void;

const TYPES: readonly ProbeType[] = ["buffer", "event", "block", "idle"];
const [SEES_BUFFERS, SEES_EVENTS] = [1, 2];
const DROP = 1;

interface Entry {
  readonly probe: Probe;
  readonly sees: number;
  readonly blocks: boolean;
  readonly holds: boolean;
  awaitsIdle: boolean;
  remove(): void;
  /** Each is called when it is removed. */
  readonly unblockers: (() => void)[];
}

const probes = new WeakMap<Pad, Set<Entry>>();

/** The probes of a real pad, and of the ghost pads that stand for it. */
function entriesAt(pad: Pad | undefined): Entry[] {
  return pad ? [...probes.get(pad) ?? [], ...entriesAt(pad[internal.ghost])] : [];
}

function isInstalled(pad: Pad, entry: Entry): boolean {
  return entriesAt(pad).includes(entry);
}

export function addProbe(pad: Pad, types: readonly ProbeType[], probe: Probe): Subscription {
  if (!Array.isArray(types) || types.length === 0 || !types.every((type) => TYPES.includes(type))) {
    throw new MediaError("invalid-argument", `A probe's types must be an array of some of ${TYPES.join(", ")}`);
  }
  checkHandler(probe, "a probe");
  const [blocks, holds] = [types.includes("block"), types.includes("idle")];
  const named = (types.includes("buffer") ? SEES_BUFFERS : 0) | (types.includes("event") ? SEES_EVENTS : 0);
  const sees = named || (blocks && !holds ? SEES_BUFFERS | SEES_EVENTS : 0);
  const remove = () => {
    if (!probes.get(pad)!.delete(entry)) return;
    installProbes(pad[internal.inner]);
    for (const unblock of entry.unblockers) unblock();
  };
  const entry: Entry = { probe, sees, blocks, holds, awaitsIdle: holds, remove, unblockers: [] };
  probes.set(pad, (probes.get(pad) ?? new Set()).add(entry));
  installProbes(pad[internal.inner] ?? pad, true);
  return subscription(remove);
}

/** Tells a real pad's native side what its probes want, and calls those that wait for it to be idle if it is. */
export function installProbes(pad: Pad | undefined, evenIfNone = true): void {
  const entries = entriesAt(pad);
  if (!pad || (entries.length === 0 && !evenIfNone)) return;
  const native = pad[internal.native];
  native?.set("probes", entries.reduce((bits, { sees }) => bits | sees, 0));
  const held = Number(entries.some(({ holds }) => holds));
  if (native?.call<{ idle: boolean }>("hold", { held }).idle ?? true) becameIdle(pad);
}

export function becameIdle(pad: Pad): void {
  for (const entry of entriesAt(pad)) {
    if (!entry.awaitsIdle || !isInstalled(pad, entry)) continue;
    entry.awaitsIdle = false;
    if (guarded(() => entry.probe({})) === "remove") entry.remove();
  }
}

/** Returns "drop", or the probes that block it. */
function show(pad: Pad, info: ProbeInfo, upstream = false): "drop" | Entry[] {
  const blockers: Entry[] = [];
  for (const entry of entriesAt(pad)) {
    const wanted = entry.sees & (info.sample ? SEES_BUFFERS : SEES_EVENTS) && !(upstream && entry.blocks);
    if (!wanted || !isInstalled(pad, entry)) continue;
    const verdict = guarded(() => entry.probe(info));
    if (verdict === "drop") return verdict;
    if (verdict === "remove") entry.remove();
    else if (entry.blocks) blockers.push(entry);
  }
  // A handler may have taken the pad out from under a ghost, whose probe then no longer holds it.
  return blockers.filter((entry) => isInstalled(pad, entry));
}

/** Answers a streaming thread that has something for the pad's probes. */
export function runProbes(pad: Pad, request: NodeEvent): void {
  const buffer = request.takeBuffer();
  const sample = buffer && toSample(buffer);
  const event = sample ? undefined : fromNativeEvent(request.fields<{ event: NativeItemEvent }>().event);
  const outcome = show(pad, sample ? { sample } : { event });
  const written = outcome === "drop" ? undefined : sample?.[internal.written]?.share();
  sample?.[Symbol.dispose]();
  if (outcome === "drop") return request.reply(DROP);

  let waitingFor = outcome.length;
  const pass = () => {
    request.reply(0, written);
    written?.release();
  };
  if (waitingFor === 0) return pass();
  request.defer();
  for (const { unblockers } of outcome) unblockers.push(() => --waitingFor === 0 && pass());
}

/** Whether the pad's probes let an event go on upstream. */
export function passesUpstream(pad: Pad, event: MediaEvent): boolean {
  return show(pad, { event }, true) !== "drop";
}
