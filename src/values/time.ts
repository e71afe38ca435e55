import { MediaError } from "./errors.ts";

/** A position or a length: a `number` is seconds, a `bigint` is nanoseconds. */
export type Time = number | bigint;

const SECOND = 1_000_000_000n;
const LONGEST = 2n ** 63n - 1n;

/** Converts a caller's time, or throws "invalid-argument" naming it as `what`. */
export function toNanoseconds(time: Time, what: string): bigint {
  const invalid = (rule: string, found: string) =>
    new MediaError("invalid-argument", `${what} must ${rule}, not ${found}`);
  if (typeof time !== "number" && typeof time !== "bigint") {
    throw invalid("be seconds (a number) or nanoseconds (a bigint)", time === null ? "null" : typeof time);
  }
  if (time < 0 || (typeof time === "number" && !Number.isFinite(time))) {
    throw invalid("be a finite time of zero or more", String(time));
  }
  const nanoseconds = typeof time === "bigint"
    ? time
    : BigInt(Math.trunc(time)) * SECOND + BigInt(Math.round(time % 1 * 1e9));
  if (nanoseconds > LONGEST) throw invalid(`be at most ${LONGEST / SECOND} seconds`, String(time));
  return nanoseconds;
}

/** Nanoseconds as seconds. */
export function toSeconds(nanoseconds: bigint): number {
  return Number(nanoseconds) / 1e9;
}

/** Whole seconds as a player shows them: "1:02" or "1:02:03". */
export function formatClock(seconds: number): string {
  const whole = Number.isFinite(seconds) ? Math.max(0, Math.floor(seconds)) : 0;
  const hours = Math.floor(whole / 3600);
  const minutes = Math.floor(whole / 60) % 60;
  const twoDigits = (count: number) => String(count).padStart(2, "0");
  return `${hours > 0 ? `${hours}:${twoDigits(minutes)}` : minutes}:${twoDigits(whole % 60)}`;
}
