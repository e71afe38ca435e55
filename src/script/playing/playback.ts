import type { Subscription } from "../../core/kit.ts";
import type { TagList } from "../../values/tags.ts";
import type { Time } from "../../values/time.ts";
import type { MediaInput } from "../inputs/media_input.ts";

/** What a {@link Playback} is playing. */
export interface PlayingItem {
  /** Counts the inputs in the order in which they were given and added. The entries of a list share its index. */
  readonly index: number;
  /** As it was given. */
  readonly input: MediaInput;
  /** Its tags so far. */
  readonly tags: TagList;
}

/**
 * A promise that resolves at the end or on `stop()`, and steers what is playing. Its members work before anything has
 * loaded, and from any handler. Once it is over they do nothing. Only this promise tells of a failure to play.
 */
export interface Playback extends Promise<void>, AsyncDisposable {
  /** It is "loading" at the start, and after a jump to another item. An abort is "stopped". */
  readonly state: "loading" | "playing" | "paused" | "ended" | "stopped" | "failed";
  /** What is being heard, or was heard last. */
  readonly item: PlayingItem | undefined;
  /** Seconds within the item. Once it is over, how far that was heard. */
  readonly position: number | undefined;
  /** The item's length in seconds, if that is known. */
  readonly duration: number | undefined;
  /** From 0 to 10; 1 is 100%. */
  volume: number;
  /** Silences it without changing the volume. */
  muted: boolean;
  /** The speed. In an item that cannot seek, a change is heard after about half a second. */
  rate: number;
  /** Resolves once it is paused. */
  pause(): Promise<void>;
  /** Resolves once it is playing. */
  resume(): Promise<void>;
  /** Goes to a position in the item. Rejects, and plays on, if that cannot seek. */
  seek(position: Time): Promise<void>;
  /** Moves the volume evenly. Resolves when it has arrived, or has been set by something else. */
  fade(volume: number, duration: Time): Promise<void>;
  /** Goes to the next item, or after the last one ends the playback. */
  next(): Promise<void>;
  /** Goes to the item before, or from the first one to its start. */
  previous(): Promise<void>;
  /** Adds to the end of the list. */
  add(...inputs: MediaInput[]): void;
  /** Resolves `true` as the item passes this position, or `false` if it is over first. */
  reached(position: Time): Promise<boolean>;
  /** Resolves once all has been freed. */
  stop(): Promise<void>;
  /** "item" comes as an item begins, and "tags" when its title or artist changes, as a station's does. */
  on(event: "item" | "tags", handler: (item: PlayingItem) => void): Subscription;
  /** Comes with each change of `state`. */
  on(event: "state", handler: (state: Playback["state"]) => void): Subscription;
  /** Comes as a subtitle shows. Its times are seconds within the item. */
  on(event: "cue", handler: (cue: { text: string; start: number; end: number }) => void): Subscription;
}
