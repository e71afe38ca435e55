/** Makes one warning of each place where media was lost, however many elements notice it. */
import { MediaError } from "../../values/errors.ts";

/** What `pl_post_loss` writes. Times are nanoseconds. */
export interface Loss {
  /** "damage", "end" or "connection" from a demuxer, and from a decoder the name of its codec. */
  readonly cause: string;
  readonly from: number;
  readonly until: number;
  readonly debug?: string;
}

/** Streams lie up to this far apart in a file, so each meets the same damage at a time of its own. */
const SAME_PLACE = 1e9;
const MOST_PLACES_KEPT = 1000;

/** By the node that reads the media, which lasts for one run. */
const told = new WeakMap<object, Loss[]>();

/** Whether nothing has been told yet of this place in what `reader` reads. */
export function isNewLoss(reader: object, loss: Loss): boolean {
  const places = told.get(reader) ?? [];
  const isKnown = places.some(({ cause, from, until }) =>
    loss.cause === "end"
      ? cause === "end"
      : loss.cause !== "connection" && loss.from < until + SAME_PLACE && from < loss.until + SAME_PLACE
  );
  if (!isKnown) told.set(reader, [...places.slice(-MOST_PLACES_KEPT), loss]);
  return !isKnown;
}

export function lossWarning(subject: string, { cause, from, until }: Loss, debug: string | undefined): MediaError {
  const [start, end] = [from, until].map((time) => `${(time / 1e9).toFixed(2)} s`);
  const isLong = until - from > 1e8;
  const [code, reason] = cause === "end"
    ? ["demux", `it is cut short, and ends at ${start}${isLong ? ` of ${end}` : ""}`]
    : cause === "damage"
    ? ["demux", `a damaged part of it was skipped ${isLong ? `from ${start} to ${end}` : `at ${start}`}`]
    : cause === "connection"
    ? ["network", `the connection was lost at ${start}, and is being made again`]
    : ["decode", `its ${cause} stream is damaged at ${start}`];
  return new MediaError(code, `${subject}: ${reason}`, { debug, time: from / 1e9 });
}
