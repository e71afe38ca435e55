import assert from "node:assert/strict";
import { align, type Run } from "../support/noise.ts";
import { SAMPLE_RATE } from "../support/sound.ts";

/** A stretch of the source, as [first sample, one past the last]. */
export type Span = [number, number];

export const samplesIn = (seconds: number): number => Math.round(seconds * SAMPLE_RATE);

/**
 * Which stretches of the noise `source` were heard, in order. Two that meet in the source count as one even with
 * silence between them, as a pause or an underrun on a busy machine loses nothing.
 */
export function spansHeard(heard: Float32Array, source: Float32Array): Span[] {
  const spans: Span[] = [];
  for (const { sourceAt, length } of align(heard, source)) {
    const last = spans.at(-1);
    if (last?.[1] === sourceAt) last[1] += length;
    else spans.push([sourceAt, sourceAt + length]);
  }
  return spans;
}

/** How many samples lay between the end of one run and the start of the next. */
export function silenceBetween(first: Run, second: Run): number {
  return second.heardAt - first.heardAt - first.length;
}

/** The samples that are not digital silence: what is left is the same with or without an underrun. */
export function audible(samples: Float32Array): Float32Array {
  return samples.filter((sample) => sample !== 0);
}

/** Asserts that `expected` was heard, all of it and nothing else, allowing for silence and for rounding. */
export function assertHeard(heard: Float32Array, expected: Float32Array): void {
  const tolerance = 1e-4;
  let at = 0;
  expected.forEach((sample, index) => {
    if (Math.abs(sample) < tolerance && Math.abs(heard[at]) >= 2 * tolerance) return;
    while (heard[at] === 0 && Math.abs(sample) >= tolerance) at++;
    if (!(Math.abs(heard[at++] - sample) <= tolerance)) {
      assert.fail(`Sample ${index} of ${expected.length} is ${sample}, but ${heard[at - 1]} was heard`);
    }
  });
  assert.equal(audible(heard.subarray(at)).length, 0, "samples heard after the end");
}

/** The pitch of a steady tone in hertz, from its rising zero crossings. */
export function pitch(tone: Float32Array): number {
  const crossings = tone.filter((sample, i) => sample > 0 && tone[i - 1] <= 0).length;
  return crossings * SAMPLE_RATE / tone.length;
}

export function assertNear(actual: number, expected: number, tolerance: number, what: string): void {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${what} is ${actual}, not within ${tolerance} of ${expected}`);
}
