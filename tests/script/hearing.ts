import assert from "node:assert/strict";
import { startDesktop } from "../support/desktop.ts";
import { trimSilence } from "../support/sound.ts";

export const desktop = (await startDesktop()).apply();

/** What sounded during `action`. */
export async function hear(action: () => Promise<unknown>): Promise<Float32Array> {
  await using recorder = await desktop.sound.record();
  await action();
  return trimSilence(await recorder.waitForSilence(0.05));
}

/** What was heard is these, one after the other, with nothing between. */
export function assertSamples(heard: ArrayLike<number>, ...parts: ArrayLike<number>[]): void {
  const wanted = parts.flatMap((part) => Array.from(part));
  assert.equal(heard.length, wanted.length);
  assert.equal(wanted.findIndex((sample, index) => Math.abs(sample - heard[index]) > 1e-3), -1);
}

export function between({ samples }: { samples: Float32Array }, start: number, end: number): Float32Array {
  return samples.subarray(Math.round(start * 48_000), Math.round(end * 48_000));
}
