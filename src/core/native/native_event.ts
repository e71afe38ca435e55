/** Events that travel downstream, between their native form and the application's. */
import { type Fields, formatFields } from "../../../ffi/mod.ts";
import { formatToCaps, type NativeFormat } from "../../values/native_format.ts";
import { Structure } from "../../values/structure.ts";
import { type TagList, toMetadata, toTagList } from "../../values/tags.ts";
import type { MediaEvent, SentEvent } from "../graph/event.ts";

/** An event as `pl_item_report` writes it. Times are nanoseconds. */
export interface NativeItemEvent {
  type: string;
  seqnum?: number;
  group?: number;
  format?: NativeFormat;
  tags?: Record<string, string>;
  text?: string;
  time?: number;
  duration?: number;
  inBytes?: boolean;
  start?: number;
  stop?: number;
  base?: number;
  rate?: number;
  appliedRate?: number;
}

/** An application's own events hold any values, so they stay here and only their seqnum travels. */
const customEvents = new Map<number, MediaEvent>();
const CUSTOM_EVENTS_KEPT = 1000;

export function fromNativeEvent(native: NativeItemEvent): MediaEvent {
  const { type, seqnum, rate, appliedRate } = native;
  const times = (...keys: ("time" | "duration" | "start" | "stop" | "base")[]) =>
    Object.fromEntries(keys.map((key) => [key, native[key] === undefined ? undefined : BigInt(native[key])]));
  switch (type) {
    case "stream-start":
      return { type, groupId: native.group };
    case "caps":
      return { type, caps: formatToCaps(native.format) };
    case "tag":
      return { type, tags: toTagList(native.tags!) };
    case "gap":
      return { type, ...times("time", "duration") };
    case "segment": {
      const format = native.inBytes ? "bytes" : "time";
      return { type, seqnum, format, rate, appliedRate, ...times("start", "stop", "time", "base") };
    }
    case "custom":
      return customEvents.get(seqnum!) ??
        { type: "custom-downstream", seqnum, structure: native.text ? Structure.parse(native.text) : undefined };
    default:
      return { type, seqnum };
  }
}

/** Those that only a source or a seek can make. */
const RESERVED = ["stream-start", "caps", "segment", "gap", "segment-done", "flush-start", "flush-stop"];

/** The fields of a pad's "inject" command, or `undefined` if an application cannot send such an event. */
export function toNativeEvent(event: SentEvent): Fields | undefined {
  const { type, seqnum } = event;
  if (RESERVED.includes(type)) return undefined;
  if (type === "eos") return { type, seqnum };
  if (type === "tag") return { type, seqnum, text: formatFields(toMetadata(event.tags as TagList ?? {})) };
  if (customEvents.size >= CUSTOM_EVENTS_KEPT) customEvents.delete(customEvents.keys().next().value!);
  customEvents.set(seqnum, event);
  return { type: "custom", seqnum, text: event.structure instanceof Structure ? `${event.structure}` : undefined };
}
