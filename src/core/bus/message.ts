/** What elements tell their bins, and pipelines their applications. */
import type { MediaError } from "../../values/errors.ts";
import type { Structure } from "../../values/structure.ts";
import type { TagList } from "../../values/tags.ts";
import type { Clock } from "../state/clock.ts";
import type { MediaObject } from "../object/object.ts";
import type { State } from "../state/state.ts";
import type { Untyped } from "../object/traits.ts";

type NoFields = Record<never, never>;

/** @ignore The fields of each type of message. Times are nanoseconds. */
export interface MessageFields {
  "eos": NoFields;
  "error": { readonly error: MediaError };
  "warning": { readonly error: MediaError };
  "info": { readonly error: MediaError };
  "state-changed": { readonly oldState: State; readonly newState: State; readonly pending: State | undefined };
  "async-start": NoFields;
  "async-done": NoFields;
  "stream-start": { readonly groupId: number | undefined };
  "tag": { readonly tags: TagList };
  "buffering": { readonly percent: number; readonly mode?: "stream" | "live" };
  "duration-changed": NoFields;
  "segment-start": { readonly position: bigint };
  "segment-done": { readonly position: bigint };
  "new-clock": { readonly clock: Clock };
  "clock-provide": { readonly clock: Clock };
  "clock-lost": { readonly clock: Clock };
  "need-context": { readonly contextType: string };
  "have-context": { readonly context: Structure };
  "reset-time": NoFields;
  "latency": NoFields;
  "qos": { readonly time?: bigint; readonly jitter: bigint; readonly processed: number; readonly dropped: number };
  "element": { readonly structure: Structure };
  "application": { readonly structure: Structure };
}

/** The types of message that Playline posts. Later releases may add more. */
export type MessageType = keyof MessageFields;

export const MESSAGE_TYPES: readonly string[] = Object.keys(
  {
    "eos": true,
    "error": true,
    "warning": true,
    "info": true,
    "state-changed": true,
    "async-start": true,
    "async-done": true,
    "stream-start": true,
    "tag": true,
    "buffering": true,
    "duration-changed": true,
    "segment-start": true,
    "segment-done": true,
    "new-clock": true,
    "clock-provide": true,
    "clock-lost": true,
    "need-context": true,
    "have-context": true,
    "reset-time": true,
    "latency": true,
    "qos": true,
    "element": true,
    "application": true,
  } satisfies Record<MessageType, true>,
);

/** @ignore What every message has. Any field can be read without narrowing, and is then untyped. */
export interface MessageBase<Type extends string = string> {
  /** What happened. */
  readonly type: Type;
  /** Who posted it. */
  readonly source: MediaObject;
  /** Shared with the event that led to it, such as a seek; otherwise new. */
  readonly seqnum: number;
  readonly [field: string]: Untyped;
}

/** A union on `type`. `Message<"tag">` is one member of it, and `Message<"mine">` a type of the application's own. */
export type Message<Type extends string = MessageType> = Type extends MessageType
  ? MessageBase<Type> & MessageFields[Type]
  : string extends Type ? Message
  : Type extends "message" ? Message
  : MessageBase<Type>;

/** A message as it is posted. Its source and its seqnum are filled in if they are absent. */
export interface MessageInit {
  /** One of {@link MessageType}, or the application's own. */
  type: string;
  /** The fields of its type. */
  [field: string]: unknown;
}

let latestSeqnum = 0;

/** A number for a message or an event. It is never 0, and fits the native core's 32 bits. */
export function nextSeqnum(): number {
  return latestSeqnum = latestSeqnum % 0xffff_ffff + 1;
}
