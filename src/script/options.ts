/** Checking a script call's options, before any media is opened. */
import type { Device } from "../devices/device.ts";
import { MediaError } from "../values/errors.ts";
import { didYouMean } from "../values/suggest.ts";
import { printable } from "../values/text.ts";
import { type Time, toNanoseconds } from "../values/time.ts";

/** Gives the option's value as the call uses it, or throws an error that begins with `subject`. */
export type Check<Value> = (value: unknown, subject: string) => Value;

/** What was given, once it is checked. */
export type Checked<Checks> = {
  readonly [Name in keyof Checks]?: Checks[Name] extends Check<infer Value> ? Value : never;
};

export function invalid(message: string): MediaError {
  return new MediaError("invalid-argument", message);
}

/** How an error shows a value that was refused. */
export function describeValue(value: unknown): string {
  if (typeof value === "string") return `"${printable(value)}"`;
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  const kind = value.constructor?.name ?? "Object";
  return `${/^[AEIO]/.test(kind) ? "an" : "a"} ${kind}`;
}

/** `takes` says which values pass `test`. */
export function taking<Value>(
  takes: string,
  test: (value: unknown) => boolean,
  hint = (_: unknown) => "",
): Check<Value> {
  return (value, subject) => {
    if (test(value)) return value as Value;
    throw invalid(`${subject} must be ${takes}, not ${describeValue(value)}${hint(value)}`);
  };
}

export function numberFrom(least: number, most: number): Check<number> {
  return taking(`a number from ${least} to ${most}`, (value) => {
    return typeof value === "number" && value >= least && value <= most;
  });
}

export function countUpTo(most: number): Check<number> {
  return taking(`a whole number from 1 to ${most}`, (value) => {
    return typeof value === "number" && Number.isInteger(value) && value >= 1 && value <= most;
  });
}

export function oneOf<Name extends string>(names: readonly Name[]): Check<Name> {
  return taking(
    `one of ${names.join(", ")}`,
    (value) => names.includes(value as Name),
    (value) => typeof value === "string" ? didYouMean(value, names) : "",
  );
}

/** Gives nanoseconds. */
export const TIME: Check<bigint> = (value, subject) => toNanoseconds(value as Time, subject);
/** Takes the labels that `toDecoder` does. */
export function encodingFor(toDecoder: (label: string) => unknown): Check<string> {
  return taking(`a TextDecoder label such as "windows-1251"`, (label) => {
    try {
      return typeof label === "string" && Boolean(toDecoder(label));
    } catch {
      return false;
    }
  });
}

export function isName(value: unknown): boolean {
  return typeof value === "string" && value !== "" && !value.includes("\0");
}

const DEVICES = { "Audio/Sink": "an audio output", "Audio/Source": "an audio input", "Video/Source": "a camera" };

export function deviceOf(kind: keyof typeof DEVICES): Check<string | Device> {
  return taking(`the name of ${DEVICES[kind]}, or its Device`, (device) => {
    const { deviceClass = "", createElement } = Object(device);
    return isName(device) ||
      (typeof createElement === "function" && kind.split("/").every((word) => deviceClass.includes(word)));
  });
}

const LONGEST_SIDE = 16384;

export const SIZE = { width: countUpTo(LONGEST_SIDE), height: countUpTo(LONGEST_SIDE) };
export const FRAME_RATE: Check<number> = numberFrom(0.001, 1000);
export const VOLUME: Check<number> = numberFrom(0, 10);
export const BOOLEAN: Check<boolean> = taking("true or false", (value) => typeof value === "boolean");
export const SIGNAL: Check<AbortSignal> = taking("an AbortSignal", (value) => {
  return typeof (value as AbortSignal | null)?.throwIfAborted === "function";
});

export function callback<Call>(): Check<Call> {
  return taking("a function", (value) => typeof value === "function");
}

/** The options of every call. */
export const CALL = { signal: SIGNAL, onWarning: callback<(warning: MediaError) => void>() };

/** The options of every call that reads a stretch of the media. */
export const STRETCH = { start: TIME, end: TIME, ...CALL };

/** An option that is `undefined` counts as not given. */
export function checkOptions<Checks extends Record<string, Check<unknown>>>(
  call: string,
  options: unknown,
  checks: Checks,
): Checked<Checks> {
  if (typeof options !== "object" || options === null || Array.isArray(options) || options instanceof AbortSignal) {
    throw invalid(`The options of ${call} must be an object such as { signal }, not ${describeValue(options)}`);
  }
  const names = Object.keys(checks);
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const hint = didYouMean(unknown, names) || ".";
    throw invalid(`${call} has no option ${describeValue(unknown)}${hint} It takes ${names.join(", ")}`);
  }
  const given = options as Record<string, unknown>;
  const checked: Record<string, unknown> = {};
  for (const name of names) {
    if (given[name] !== undefined) checked[name] = checks[name](given[name], `The option "${name}" of ${call}`);
  }
  const { start = 0n, end } = checked as Checked<typeof STRETCH>;
  if (end !== undefined && end < start) {
    const [from, to] = [given.start, given.end].map(describeValue);
    throw invalid(`The option "end" of ${call} must not be before "start", but ${to} is before ${from}`);
  }
  return checked as Checked<Checks>;
}
