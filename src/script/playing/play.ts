import type { Abortable } from "../../core/kit.ts";
import type { Device } from "../../devices/device.ts";
import type { MediaError } from "../../values/errors.ts";
import type { Time } from "../../values/time.ts";
import type { MediaInput } from "../inputs/media_input.ts";
import { lazily } from "../loading.ts";
import type { Warnable } from "../warnings.ts";
import { Handle, type Plan } from "./handle.ts";
import type { Playback } from "./playback.ts";

const loadPlan = lazily(() => import("./plan.ts"));

/** The options of {@link play}. With a list, each applies to every item. */
export interface PlayOptions extends Abortable, Warnable {
  /** Where to begin. */
  start?: Time;
  /** Where to end. */
  end?: Time;
  /** From 0 to 10; 1 is 100%. */
  volume?: number;
  /** The speed, from 1/1024 to 1024. The pitch stays as it is. */
  rate?: number;
  /** `true` repeats until aborted; a number is how many times to play. No gap either way. */
  loop?: boolean | number;
  /** `false` opens no window, and decodes no video. */
  video?: boolean;
  /** `false` makes no sound, and decodes no audio. */
  audio?: boolean;
  /** A subtitle file to show over the video. */
  subtitles?: string | URL;
  /** The code page of subtitles and lists that are not Unicode, as a `TextDecoder` label. By default "windows-1252". */
  subtitleEncoding?: string;
  /** Where the sound goes: the sound server's name for an output, or a device from a `DeviceMonitor`. */
  device?: string | Device;
  /** Loads, shows the first picture, and waits for `resume()`. */
  paused?: boolean;
  /** Plays the list in a new random order in each round. */
  shuffle?: boolean;
  /** How long each item's sound overlaps the next one's, at equal power: at most half of either, and 600 s. */
  crossfade?: Time;
  /** Applies ReplayGain or R128 tags, as far as that does not clip. `true` is "track". */
  normalize?: boolean | "track" | "album";
  /** Has the window fill the screen. */
  fullscreen?: boolean;
  /** Gives the window the keys of `playline play`, a seek bar and messages. Closing it then stops the playback. */
  controls?: boolean;
  /** Lets the desktop's media keys steer it (MPRIS). A string is the name under which it shows there. */
  mediaKeys?: boolean | string;
  /** With this, an item that cannot be played is told of and left out. Otherwise the call rejects. */
  onError?(error: MediaError, input: MediaInput): void;
  /** Called ten times a second, with the seconds of the item that is playing. If it throws, the call rejects. */
  onProgress?(position: number, duration: number | undefined): void;
}

type Planner = (inputs: readonly MediaInput[], options: PlayOptions) => Plan;

let plan: Planner | undefined;

export function planWith(planner: Planner): void {
  plan = planner;
}

/**
 * Plays in a window and on the speakers. Resolves once the last sample has been heard. A list plays without gaps. It
 * never throws: a wrong argument rejects.
 */
export function play(input: MediaInput | readonly MediaInput[], options: PlayOptions = {}): Playback {
  const inputs = Array.isArray(input) ? [...input] : [input];
  return new Handle(() => plan?.(inputs, options) ?? loadPlan().then(() => plan!(inputs, options)));
}
