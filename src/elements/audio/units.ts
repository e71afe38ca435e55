import type { Format } from "../../core/kit.ts";
import type { Caps } from "../../values/caps.ts";

/** Converts a position in raw audio between nanoseconds, samples and bytes, to the nearest sample. */
export function convertAudio(caps: Caps | undefined, value: bigint, from: Format, to: Format): bigint | undefined {
  if (from === to) return value;
  const structure = caps?.structures[0];
  if (!structure || from === "percent" || to === "percent") return undefined;
  const rate = BigInt(structure.get("rate") as number);
  const bits = Number(/\d+/.exec(structure.get("format") as string));
  const size = BigInt(bits / 8 * (structure.get("channels") as number));
  const second = 1_000_000_000n;
  const samples = from === "time" ? (value * rate + second / 2n) / second : from === "bytes" ? value / size : value;
  return to === "time" ? (samples * second + rate / 2n) / rate : to === "bytes" ? samples * size : samples;
}
