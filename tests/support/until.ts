import { setTimeout as sleep } from "node:timers/promises";

/** Long enough for a loaded machine. Only a failing test ever waits this long. */
export const DEADLINE_MS = 30_000;

type Unmet = false | null | undefined;

/**
 * Polls `probe` until it gives something other than false, null or undefined, and returns that.
 * `what` completes "Timed out waiting for …"; as a function it can tell what was last seen.
 */
export async function until<T>(
  probe: () => T | Unmet | Promise<T | Unmet>,
  what: string | (() => string),
  deadlineMs = DEADLINE_MS,
): Promise<T> {
  const end = performance.now() + deadlineMs;
  while (true) {
    const late = performance.now() > end;
    const result = await probe();
    if (result !== false && result !== null && result !== undefined) return result;
    if (late) {
      throw new Error(`Timed out after ${deadlineMs} ms waiting for ${typeof what === "string" ? what : what()}`);
    }
    await sleep(15);
  }
}

/** Keeps JavaScript from running for a while, without taking a core from the threads under test. */
export function blockJavaScript(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}
