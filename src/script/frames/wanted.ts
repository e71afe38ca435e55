/** What is asked of a way of finding frames, and what it gives. Times are seconds. */
import type { VideoSample } from "../../core/kit.ts";

/** Neither timestamps nor intervals are exact, so a frame counts as showing from this long before its time. */
export const MARGIN = 1e-6;

/** Rising times. */
export interface Wanted {
  /** The first that is not before `from`. It may be asked the same again. */
  next(from: number): number | undefined;
  /** Times past the last frame's end get nothing, where otherwise they get that frame. */
  readonly stopsAtEnd?: boolean;
}

export interface Shown {
  /** Borrowed. */
  readonly frame: VideoSample;
  /** It answers the times before this that no earlier frame has answered. */
  readonly until: number;
}

export interface Picker {
  pick(wanted: Wanted): AsyncIterable<Shown>;
}

/** `times` are sorted. */
export function listed(times: readonly number[]): Wanted {
  return {
    next(from) {
      let [low, high] = [0, times.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if (times[middle] < from) low = middle + 1;
        else high = middle;
      }
      return times[low];
    },
  };
}

/** Each frame once, from the one showing at `start` to the last that begins before `end`. */
export function eachFrame(start: number, end: number): Wanted {
  return {
    stopsAtEnd: true,
    next: (from) => Math.max(from, start) + 2 * MARGIN < end ? Math.max(from, start) : undefined,
  };
}

/** Where a frame that nothing follows stops showing. */
export function endOf({ time = 0, duration }: { time?: number; duration?: number }): number {
  return duration ? time + duration - MARGIN : time + MARGIN;
}

/** The position to seek to for the frame that is showing at `time`. */
export function positionOf(time: number): bigint {
  return BigInt(Math.round(Math.min(Math.max(time + MARGIN, 0), 2 ** 32) * 1e9)) * BigInt(time > 0);
}
