import { MediaError } from "../../src/values/errors.ts";
import type { Core } from "../runtime/backend.ts";
import { runtime, sleep } from "../runtime/runtime.ts";
import type { Shim } from "../runtime/symbols.ts";
import { reportUncaught } from "../runtime/system.ts";

/** One entry of the native event queue. */
export interface NativeEvent {
  type: string;
  /** The handle of the node that posted it. */
  source: number;
  /** Set if a streaming thread waits for `pl_reply`. */
  request?: number;
  /** A handle that the listener now owns. */
  item?: number;
  [field: string]: unknown;
}

/** Milliseconds for a ring that has begun to get through the part of the runtime that teardown frees. */
const RING_GRACE = 5;

let listener: ((event: NativeEvent) => void) | undefined;
let connected: Shim | undefined;
let holders = 0;
let releaseProcess: (() => void) | undefined;

/** Sets the one function that receives native events. What it throws is reported as an uncaught error. */
export function onEvents(dispatch: (event: NativeEvent) => void): void {
  listener = dispatch;
}

/** Keeps the process alive until the returned function is called. Calling that again does nothing. */
export function keepAlive(): () => void {
  if (holders++ === 0) releaseProcess = runtime().holdProcess();
  let held = true;
  return () => {
    if (!held) return;
    held = false;
    if (--holders === 0) releaseProcess?.();
  };
}

/** Takes one batch only: what comes meanwhile rings again, so that a busy pipeline cannot starve timers and I/O. */
function drain(core: Shim): void {
  try {
    const events: NativeEvent[] = JSON.parse(core.pl_take_events() ?? "[]");
    for (const event of events) {
      try {
        listener?.(event);
      } catch (error) {
        reportUncaught(error);
      }
    }
  } finally {
    core.pl_arm();
  }
}

/** Dispatches what has been posted, without waiting for the ring. Not for a handler of an event to call. */
export function takeEventsNow(): void {
  if (connected) drain(connected);
}

/** A ring into a callback that the runtime has freed would crash the process on its way out. */
function muteForTeardown(core: Shim): void {
  let ending = false;
  runtime().beforeTeardown((certain) => {
    ending ||= certain;
    if (core.pl_mute(true)) sleep(RING_GRACE);
    if (!ending) setTimeout(() => core.pl_mute(ending));
  });
}

/** Starts the flow of events from a core that has just been loaded. */
export function connect(core: Core): void {
  // Draining in a microtask keeps the application's handlers off the stack of a native callback.
  if (!runtime().connect(core, () => queueMicrotask(() => drain(core.functions)))) {
    throw new MediaError("resource", "Cannot start Playline's event thread: the process may start no more threads");
  }
  connected = core.functions;
  if (!runtime().inWorker()) muteForTeardown(core.functions);
}
