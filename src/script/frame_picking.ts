/** The frames that show at even intervals, reached by seeking or by decoding on, whichever is less work. */
import {
  createElement,
  double,
  type Element,
  type ElementDeclaration,
  int,
  nanoseconds,
  sameCaps,
  type Sample,
} from "../core/kit.ts";
import { VIDEO_PADS } from "../elements/video/properties.ts";
import { toFraction } from "../values/native_format.ts";
import { toSeconds } from "../values/time.ts";
import type { Reading } from "./reading.ts";

const ENDLESS = Number.MAX_SAFE_INTEGER;
const LATEST = 2n ** 63n - 1n;
/** A frame may begin this many nanoseconds after a time, by rounding, and still be the one that is meant. */
const MARGIN = 2000n;
/** Emptying a decoder and filling it again takes about as long as this many frames do. */
const FRAMES_PER_SEEK = 8;
/** Seeking is given up once it has lost as much as one interval takes to decode; it can save up for this many. */
const MOST_INTERVALS_SAVED = 4;

const PICKER: ElementDeclaration = {
  name: "framepicker",
  summary: "Gives the frame that is showing at each of a series of times, from the next seek on",
  pads: VIDEO_PADS,
  properties: {
    origin: nanoseconds({ default: 0n, summary: "The time that the intervals count from" }),
    interval: double({ default: 1, summary: "In nanoseconds, with their fraction" }),
    first: int({ default: 0, max: ENDLESS, summary: "The number of intervals before the first time" }),
    last: int({ default: 0, max: ENDLESS, summary: "The number of intervals before the first time not wanted" }),
  },
  capsAcross: sameCaps,
  node: "frame-picker",
};

/** In nanoseconds. The interval keeps their fraction, or a series of 1/30 s would drift off its frames. */
export interface Series {
  readonly start: bigint;
  readonly end: bigint | undefined;
  readonly interval: number;
}

/** Only the frames that are picked pass through `filters`. */
export async function* pickFrames(reading: Reading, series: Series, filters: Element[]): AsyncIterable<Sample> {
  const { start, end, interval } = series;
  const count = end === undefined ? ENDLESS : Math.min(Math.ceil((Number(end - start) - 1) / interval), ENDLESS);
  const picker = createElement(PICKER, { origin: start, interval, last: count });
  const seconds = interval / 1e9;
  let seekCost = Infinity;
  const frames = await reading.decode({
    kind: "video",
    start,
    filters({ format }, { seekable }) {
      if (seekable) seekCost = FRAMES_PER_SEEK / (toFraction(format.frameRate)?.valueOf() || 25);
      if (seconds > seekCost) picker.set("last", Math.min(1, count));
      return [picker, ...filters];
    },
  });

  // Where the keyframes are shows only from where seeks land. This is the media that they have saved from decoding.
  let saved = seconds;
  let stopsShort = true;
  let hasFrames = yield* yieldAll(frames);
  for (let next = 1; hasFrames && picker.get("last") !== count; next++) {
    const position = start + BigInt(Math.round(next * interval));
    if (position > LATEST - MARGIN || await reading.endsBy(position)) return;
    const isAlone = saved > 0;
    picker.set({ first: next, last: isAlone ? next + 1 : count });
    const weigh = (keyframe = 0) => {
      const decoded = toSeconds(position) - keyframe + seekCost;
      saved = Math.min(saved + seconds - decoded, MOST_INTERVALS_SAVED * seconds);
    };
    // A stop spares the decoder what follows. But only the next frame tells of one that outlasts its own duration.
    if (isAlone && stopsShort) {
      stopsShort = reading.seek(position, position + MARGIN, weigh) && (yield* yieldAll(frames));
      if (stopsShort) continue;
    }
    hasFrames = reading.seek(position, undefined, weigh) && (yield* yieldAll(frames));
  }
}

/** Returns whether there were any. */
async function* yieldAll(frames: AsyncIterable<Sample>): AsyncGenerator<Sample, boolean> {
  let hasFrames = false;
  for await (const frame of frames) {
    hasFrames = true;
    yield frame;
  }
  return hasFrames;
}
