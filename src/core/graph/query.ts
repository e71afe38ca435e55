/** The questions that can be put to an element, and their answers. */
import type { Caps } from "../../values/caps.ts";
import { MediaError } from "../../values/errors.ts";
import { Fraction } from "../../values/structure.ts";

/** A unit of position: nanoseconds, bytes, frames or samples, or millionths of the whole. */
export type Format = "time" | "bytes" | "default" | "percent";

/** Whether and where a stream can be sought. */
export interface SeekingInfo {
  /** Whether a seek can work. */
  seekable: boolean;
  /** The lowest position. */
  start: bigint;
  /** The highest, if it is known. */
  end: bigint | undefined;
}

/** The part of a stream that is being played. */
export interface SegmentInfo {
  /** The speed of playback. */
  rate: number;
  /** Where it began, in nanoseconds. */
  start: bigint;
  /** Where it will end, if that is known. */
  stop: bigint | undefined;
}

/** How late a live stream's buffers are by the time they arrive. */
export interface LatencyInfo {
  /** Whether there is a live source upstream. */
  live: boolean;
  /** In nanoseconds. */
  min: bigint;
}

/** The answer to each type of query. */
export interface Answers {
  position: bigint;
  duration: bigint;
  seeking: SeekingInfo;
  segment: SegmentInfo;
  latency: LatencyInfo;
  convert: bigint;
  /** The media's URI, as errors name it. */
  uri: string;
}

export type Query =
  | { readonly type: "position" | "duration" | "seeking"; readonly format: Format }
  | { readonly type: "convert"; readonly value: bigint; readonly from: Format; readonly to: Format }
  | { readonly type: "segment" | "latency" | "uri" };

export type Answer = Answers[keyof Answers] | undefined;

/** The greatest of the answers that there are. */
export function greatest(answers: readonly Answer[]): bigint | undefined {
  const known = answers.filter((answer) => typeof answer === "bigint");
  return known.length ? known.reduce((most, answer) => answer > most ? answer : most) : undefined;
}

/** Branches that meet are as late as the latest live one. */
export function combineLatencies(answers: readonly Answer[]): LatencyInfo | undefined {
  const known = answers.filter((answer) => answer !== undefined) as LatencyInfo[];
  const live = known.filter((answer) => answer.live);
  return known.length ? { live: live.length > 0, min: greatest(live.map(({ min }) => min)) ?? 0n } : undefined;
}

const FORMATS: readonly Format[] = ["time", "bytes", "default", "percent"];

export function checkFormat(format: Format): Format {
  if (FORMATS.includes(format)) return format;
  throw new MediaError("invalid-argument", `"${String(format)}" is not one of the formats ${FORMATS.join(", ")}`);
}

/** Converts between time and the frames or samples of a raw stream, and for audio its bytes. */
export function convertByCaps(
  caps: Caps | undefined,
  { value, from, to }: Query & { type: "convert" },
): bigint | undefined {
  const { rate, framerate, channels, format } = caps?.structures[0]?.fields ?? {};
  const frames = typeof rate === "number" ? new Fraction(rate) : framerate;
  if (!(frames instanceof Fraction) || frames.numerator === 0) return from === to ? value : undefined;
  const frameSize = typeof channels === "number" ? channels * parseInt(String(format).slice(1)) / 8 : NaN;
  // How many of each unit there are in `frames.denominator` seconds.
  const counts: Partial<Record<Format, bigint>> = {
    time: BigInt(frames.denominator) * 1_000_000_000n,
    default: BigInt(frames.numerator),
    bytes: frameSize ? BigInt(frames.numerator * frameSize) : undefined,
  };
  return counts[from] && counts[to] && (value * counts[to] + counts[from] / 2n) / counts[from];
}
