import { SAMPLE_RATE } from "./sound.ts";

/**
 * One channel of noise, the same for the same seed. No stretch of it is like another and no sample is near zero, so
 * a lost, repeated or silenced sample shows. The values fit 16 bits exactly.
 */
export function noise(seconds: number, seed = 1): Float32Array {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  return new Float32Array(Math.round(seconds * SAMPLE_RATE)).map(() => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    const magnitude = (2048 + (state & 8191)) / 32768;
    return Math.imul(state, 0x85ebca6b) < 0 ? -magnitude : magnitude;
  });
}

/** A stretch of a recording that is a stretch of the source, sample for sample, times `gain`. */
export interface Run {
  heardAt: number;
  sourceAt: number;
  length: number;
  gain: number;
}

/** A place in the noise is known by the signs of this many samples, which no change of volume alters. */
const KEY_LENGTH = 32;
const TOLERANCE = 1e-4;

/**
 * Finds which parts of the noise `source` were heard, in order. Perfect playback gives one run of the source's whole
 * length; a pause gives two that meet in the source; a seek or a loss gives two that do not.
 */
export function align(heard: Float32Array, source: Float32Array): Run[] {
  const places = new Map<number, number>();
  for (let i = 0, key = 0; i < source.length; i++) {
    key = key << 1 | Number(source[i] > 0);
    if (i >= KEY_LENGTH - 1) places.set(key, i);
  }

  const runs: Run[] = [];
  for (let i = 0, key = 0, claimed = 0; i < heard.length; i++) {
    key = key << 1 | Number(heard[i] > 0);
    const place = i >= claimed && heard[i] !== 0 ? places.get(key) : undefined;
    if (place === undefined) continue;

    const gain = heard[i] / source[place], shift = place - i;
    const matches = (at: number) => Math.abs(heard[at] - gain * source[at + shift]) <= TOLERANCE * gain;
    let start = i, end = i;
    while (start > claimed && matches(start - 1)) start--;
    while (matches(end)) end++;
    if (end - start < KEY_LENGTH) continue;
    runs.push({ heardAt: start, sourceAt: start + shift, length: end - start, gain });
    claimed = end;
  }
  return runs;
}
