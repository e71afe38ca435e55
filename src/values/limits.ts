/** The limits on raw formats. They are those of c-shim/core/limits.h. */
import type { Caps } from "./caps.ts";
import { Range, type Structure } from "./structure.ts";

const MAX_SIDE = 16384;
const MAX_PIXELS = MAX_SIDE * MAX_SIDE / 2;
const MAX_CHANNELS = 64;

/** Why `caps` are past a limit, if every format that they allow is. */
export function excessOf({ structures }: Caps): string | undefined {
  return structures.length > 0 && structures.every(excessIn) ? excessIn(structures[0]) : undefined;
}

function excessIn(format: Structure): string | undefined {
  if (format.name === "audio/x-raw") {
    const channels = least(format.get("channels"));
    if (channels > MAX_CHANNELS) return `the caps ask for ${channels} channels, and the limit is ${MAX_CHANNELS}`;
  } else if (format.name === "video/x-raw") {
    const [width, height] = [least(format.get("width")), least(format.get("height"))];
    if (Math.max(width, height) <= MAX_SIDE && width * height <= MAX_PIXELS) return undefined;
    return `the caps ask for a picture of ${width}x${height}, ` +
      `and the limit is ${MAX_SIDE} a side, or ${MAX_SIDE}x${MAX_PIXELS / MAX_SIDE} in all`;
  }
}

function least(value: unknown): number {
  const bound = value instanceof Range ? value.min : value;
  return typeof bound === "number" ? bound : 1;
}
