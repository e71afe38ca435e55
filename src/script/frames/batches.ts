/** The frames of `at` and of `every`, from a finder that takes only rising times and gives each frame once. */
import type { VideoSample } from "../../core/kit.ts";
import type { Reading } from "../reading.ts";
import { type FinderOptions, FrameFinder } from "./finder.ts";
import { eachFrame, endOf, listed } from "./wanted.ts";

/** The most bytes of frames that wait for their turn, because they were asked for after later ones. */
const MOST_HELD = 512 << 20;
/** The most times that are taken from an iterable at once. It may have no end. */
const LONGEST_BATCH = 4096;

/** In seconds. With no end, `end` is Infinity. */
export interface Stretch {
  readonly start: number;
  readonly end: number;
}

export function noFrames(reading: Reading): Error {
  return reading.fault("decode", "its video has no frame that can be decoded");
}

/** A loop may dispose of what it is lent, which must not spoil it for the next time that the same frame is due. */
function* lend(frame: VideoSample): Generator<VideoSample> {
  using lent = frame.keep();
  yield lent;
}

export async function* framesAt(
  reading: Reading,
  options: FinderOptions,
  times: Iterator<number>,
): AsyncGenerator<VideoSample> {
  let next = times.next();
  using finder = await FrameFinder.open(reading, options, next.value ?? 0);
  const mostHeld = reading.media.seekable ? MOST_HELD / finder.frameBytes : 0;
  while (!next.done) {
    const batch: number[] = [];
    for (let rises = true; !next.done && batch.length < LONGEST_BATCH; next = times.next()) {
      rises &&= next.value >= (batch.at(-1) ?? 0);
      if (!rises && batch.length >= mostHeld) break;
      batch.push(next.value);
    }
    if (yield* inOrder(finder, batch)) continue;
    throw noFrames(reading);
  }
}

/** Returns whether every time had a frame. */
async function* inOrder(finder: FrameFinder, times: number[]): AsyncGenerator<VideoSample, boolean> {
  const rising = [...times.keys()].sort((a, b) => times[a] - times[b]);
  const held = new Map<number, VideoSample>();
  let [answered, due] = [0, 0];
  try {
    for await (const { frame, until } of finder.pick(listed(rising.map((index) => times[index])))) {
      while (answered < times.length && times[rising[answered]] < until) held.set(rising[answered++], frame.keep());
      for (; held.has(due); held.delete(due++)) {
        using lent = held.get(due)!;
        yield lent;
      }
    }
  } finally {
    for (const frame of held.values()) frame[Symbol.dispose]();
  }
  return due === times.length;
}

export async function* framesEvery(
  reading: Reading,
  options: FinderOptions,
  { start, end }: Stretch,
  interval: number,
): AsyncGenerator<VideoSample> {
  const count = Math.ceil((end - start - 1e-9) / interval);
  const timeOf = (index: number) => start + index * interval;
  const indexFrom = (time: number) => {
    const about = Math.max(Math.ceil((time - start) / interval), 0);
    return timeOf(about) < time ? about + 1 : about > 0 && timeOf(about - 1) >= time ? about - 1 : about;
  };
  const next = (from: number) => indexFrom(from) < count ? Math.max(timeOf(indexFrom(from)), from) : undefined;
  using finder = await FrameFinder.open(reading, options, start);
  let index = 0;
  for await (const { frame, until } of finder.pick({ next, stopsAtEnd: true })) {
    for (; index < count && timeOf(index) < until; index++) {
      yield* lend(frame);
      reading.throwIfClosed();
    }
  }
}

export async function* keyframesOf(
  reading: Reading,
  options: FinderOptions,
  { start, end }: Stretch,
): AsyncGenerator<VideoSample> {
  using finder = await FrameFinder.open(reading, { ...options, keyframesOnly: true }, start);
  let latest: number | undefined;
  for await (const { frame } of finder.pick(eachFrame(start, end))) {
    if (frame.time !== latest && endOf(frame) > start) yield* lend(frame);
    latest = frame.time;
  }
}
