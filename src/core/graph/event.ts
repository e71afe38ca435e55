/** Events: what is sent to an element, or seen passing a pad. */
import { MediaError } from "../../values/errors.ts";
import { type Time, toNanoseconds } from "../../values/time.ts";
import { nextSeqnum } from "../bus/message.ts";
import type { Format } from "./query.ts";

/** An event has a `type`, such as "seek" or "eos", and that type's fields. */
export interface MediaEvent {
  /** GStreamer's name for it. */
  readonly type: string;
  /** The fields of its type. */
  readonly [field: string]: unknown;
}

/** How a seek is made. */
export interface SeekOptions {
  /** "accurate", the default, lands on the frame showing at that time; "keyframe" on the keyframe before it. */
  mode?: "accurate" | "keyframe";
  /** Default true. Without a flush, what is queued plays out first. */
  flush?: boolean;
  /** End with "segment-done" in place of "eos". */
  segment?: boolean;
  /** Where to end. */
  stop?: Time;
  /** Another name for `stop`, as the script calls have it. */
  end?: Time;
  /** The speed of playback, from 1/1024 to 1024. */
  rate?: number;
}

/** An event on its way, which has been checked and numbered. */
export interface SentEvent extends MediaEvent {
  readonly seqnum: number;
}

/** A seek on its way. Positions are in `format`'s unit. */
export interface SeekEvent extends SentEvent, Required<Omit<SeekOptions, "stop" | "end">> {
  readonly type: "seek";
  readonly format: Format;
  readonly position: bigint;
  readonly stop: bigint | undefined;
}

const UPSTREAM = ["seek", "qos", "navigation", "latency", "step", "reconfigure", "select-streams", "custom-upstream"];
export const SEEK_OPTIONS: readonly (keyof SeekOptions)[] = ["mode", "flush", "segment", "stop", "end", "rate"];
export const SLOWEST = 1 / 1024;
export const FASTEST = 1024;

/** Whether it travels from the sinks to the sources. */
export function isUpstream(event: MediaEvent): boolean {
  return UPSTREAM.includes(event.type);
}

export function isSeek(event: SentEvent): event is SeekEvent {
  return event.type === "seek";
}

function invalid(message: string): never {
  throw new MediaError("invalid-argument", message);
}

function checkSeek(event: SentEvent): SeekEvent {
  const { mode = "accurate", flush = true, segment = false, rate = 1, format = "time" } = event;
  if (format !== "time" && format !== "bytes") invalid(`A seek's format must be "time" or "bytes", not ${format}`);
  if (mode !== "accurate" && mode !== "keyframe") {
    invalid(`A seek's mode must be "accurate" or "keyframe", not ${mode}`);
  }
  if (typeof flush !== "boolean" || typeof segment !== "boolean") {
    invalid("A seek's flush and segment must be booleans");
  }
  if (typeof rate !== "number" || !(rate >= SLOWEST && rate <= FASTEST)) {
    invalid(`A seek's rate must be a number from 1/${FASTEST} to ${FASTEST}, not ${rate}`);
  }
  const read = (value: unknown, what: string) =>
    toNanoseconds(format === "bytes" && Number.isInteger(value) ? BigInt(value as number) : value as Time, what);
  const position = read(event.position ?? event.start, "A seek's position");
  const [stop, end] = (["stop", "end"] as const).map((name) =>
    event[name] === undefined ? undefined : read(event[name], `A seek's ${name}`)
  );
  if (stop !== undefined && end !== undefined && stop !== end) invalid("A seek's stop and end are one thing: give one");
  if ((stop ?? end ?? position) < position) invalid("A seek's stop must not be before its position");
  return { type: "seek", seqnum: event.seqnum, format, position, stop: stop ?? end, mode, flush, segment, rate };
}

/** Checks an application's event, and numbers it unless it has a seqnum. */
export function prepareEvent(event: MediaEvent): SentEvent {
  if (typeof event?.type !== "string") invalid(`An event must have a type, as in { type: "eos" }`);
  const seqnum = event.seqnum ?? nextSeqnum();
  if (typeof seqnum !== "number" || seqnum !== seqnum >>> 0 || seqnum === 0) {
    invalid(`An event's seqnum must be a whole number from 1 to ${0xffff_ffff}`);
  }
  const sent = { ...event, seqnum };
  return isSeek(sent) ? checkSeek(sent) : sent;
}
