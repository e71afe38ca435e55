import type { Abortable, Sample, VideoSample } from "../../core/kit.ts";
import { type Time, toSeconds } from "../../values/time.ts";
import { partOf } from "../inputs/combine.ts";
import { type MediaInput, toInput } from "../inputs/media_input.ts";
import { lazily } from "../loading.ts";
import { keepingUp } from "./keeping_up.ts";
import { iterate } from "../loop.ts";
import { BOOLEAN, type Checked, checkOptions, describeValue, invalid, STRETCH, TIME } from "../options.ts";
import type { Reading } from "../reading.ts";
import type { Warnable } from "../warnings.ts";
import "./encode.ts";
import { PICTURE, pictureFilters } from "./picture.ts";

const loadBatches = lazily(() => import("./batches.ts"));

/** The options of {@link videoFrames}. */
export interface FrameOptions extends Abortable, Warnable {
  /** The first frame is the one showing at this time. */
  start?: Time;
  /** Frames that begin at this time or later are left out. */
  end?: Time;
  /** The frame showing at each multiple of this interval, counted from `start`. */
  every?: Time;
  /** The frame showing at each of these times, in the order given. Past the end, that is the last frame. */
  at?: Iterable<Time>;
  /** Keyframes only; with `at` or `every`, the last one at or before each time. */
  keyframes?: boolean;
  /** A GStreamer format name ("RGBA", "RGB", "GRAY8", "I420", …). Default: as decoded, uncopied. */
  format?: string;
  /** Give one of the two sides to keep the display aspect. */
  width?: number;
  /** Give both sides to stretch the picture to that size. */
  height?: number;
}

const OPTIONS = {
  ...STRETCH,
  every(value: unknown, subject: string): number {
    if (TIME(value, subject) === 0n) throw invalid(`${subject} must be a time above zero, not ${describeValue(value)}`);
    return typeof value === "number" ? value : toSeconds(value as bigint);
  },
  at(value: unknown, subject: string): Iterator<number> {
    if (typeof value !== "object" || !value || !(Symbol.iterator in value)) {
      throw invalid(`${subject} must be a list of times, such as [1, 2.5], not ${describeValue(value)}`);
    }
    const times = toTimes(value as Iterable<unknown>, subject.replace(/^The/, "Each time in the"));
    // Any other iterable may have no end.
    return Array.isArray(value) || ArrayBuffer.isView(value) || value instanceof Set ? [...times].values() : times;
  },
  keyframes: BOOLEAN,
  ...PICTURE,
};

function* toTimes(values: Iterable<unknown>, subject: string): Generator<number> {
  for (const value of values) yield toSeconds(TIME(value, subject));
}

/** Upright frames, as fast as they are taken. Each is borrowed: see {@link Sample}. */
export function videoFrames(input: MediaInput, options: FrameOptions = {}): AsyncIterableIterator<VideoSample> {
  const checked = checkOptions("videoFrames", options, OPTIONS);
  const rival = checked.at && (["every", "start", "end"] as const).find((name) => checked[name] !== undefined);
  if (rival) throw invalid(`videoFrames takes "at" or "${rival}", not both: "at" names every time that is wanted`);
  const picks = checked.at || checked.every !== undefined || checked.keyframes;
  const source = partOf(toInput("videoFrames", input), "video");
  // Only a camera's frames may be left out, so a file is spared the extra step for each.
  const mayDrop = !checked.at && !/^(?:file|appsrc):/.test(source.uri);
  return iterate(source, checked, (reading) => {
    const frames = (picks ? someFrames : allFrames)(reading, checked);
    return (mayDrop ? keepingUp(frames, () => reading.isLive) : frames) as AsyncIterable<VideoSample>;
  });
}

async function* someFrames(reading: Reading, options: Checked<typeof OPTIONS>): AsyncIterable<Sample> {
  const { framesAt, framesEvery, keyframesOf } = await loadBatches();
  const { at, every, start = 0n, end } = options;
  const stretch = { start: toSeconds(start), end: end === undefined ? Infinity : toSeconds(end) };
  reading.throwIfClosed();
  if (at) yield* framesAt(reading, options, at);
  else if (every) yield* framesEvery(reading, options, stretch, every);
  else yield* keyframesOf(reading, options, stretch);
}

async function* allFrames(reading: Reading, options: Checked<typeof OPTIONS>): AsyncIterable<Sample> {
  const { start = 0n, end } = options;
  const filters = () => pictureFilters(options);
  const frames = await reading.decode({ kind: "video", start, stop: end, filters, hurries: true });
  if (start === end) return;
  for await (const frame of frames) {
    if (start === 0n || !isLeftOver(frame, start, end, reading.duration)) yield frame;
    reading.goOn();
  }
}

/** From past the end, a decoder gives the last frame, for a player to show. It makes that last until `start`. */
function isLeftOver({ time = 0, duration = 0 }: Sample, start: bigint, end?: bigint, length?: bigint): boolean {
  const endsByStart = duration > 0 && time + duration <= toSeconds(start) + 1e-9;
  // It does the same to a frame that is held for longer than from `start` to `end`.
  return endsByStart && (end === undefined || length === undefined || start >= length);
}
