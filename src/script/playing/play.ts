import { cwd } from "../../../ffi/mod.ts";
import "../../catalog/builtins.ts";
import { type Abortable, makeElement } from "../../core/kit.ts";
import { type Device, elementFor } from "../../devices/device.ts";
import { LONGEST_CROSSFADE } from "../../playback/output_properties.ts";
import { PlayBin } from "../../playback/play_bin.ts";
import type { MediaError } from "../../values/errors.ts";
import { chosenDecoder } from "../../values/text_file.ts";
import { type Time, toSeconds } from "../../values/time.ts";
import { toUri } from "../../values/uri.ts";
import type { MediaInput } from "../inputs/media_input.ts";
import {
  BOOLEAN,
  callback,
  type Check,
  type Checked,
  checkOptions,
  deviceOf,
  encodingFor,
  invalid,
  isName,
  STRETCH,
  taking,
  TIME,
  VOLUME,
} from "../options.ts";
import type { Warnable } from "../warnings.ts";
import { Handle, type Plan, RATE } from "./handle.ts";
import type { Attendant } from "./insides.ts";
import { Lineup } from "./lineup.ts";
import type { Playback } from "./playback.ts";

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

type Given<Name extends keyof PlayOptions> = NonNullable<PlayOptions[Name]>;

const CROSSFADE: Check<bigint> = (value, subject) => {
  const time = TIME(value, subject);
  if (time <= LONGEST_CROSSFADE) return time;
  throw invalid(`${subject} must be at most ${toSeconds(LONGEST_CROSSFADE)} s, not ${toSeconds(time)}`);
};

const OPTIONS = {
  ...STRETCH,
  volume: VOLUME,
  rate: RATE,
  loop: taking<Given<"loop">>("true, false or a whole number of 1 or more", (loop) => {
    return typeof loop === "boolean" || (typeof loop === "number" && loop >= 1 && Math.floor(loop) === loop);
  }),
  video: BOOLEAN,
  audio: BOOLEAN,
  subtitles: taking<Given<"subtitles">>("a path or a URL", (file) => isName(file) || file instanceof URL),
  subtitleEncoding: encodingFor(chosenDecoder),
  device: deviceOf("Audio/Sink"),
  paused: BOOLEAN,
  shuffle: BOOLEAN,
  normalize: taking<Given<"normalize">>(`true, false, "track" or "album"`, (mode) => {
    return typeof mode === "boolean" || mode === "track" || mode === "album";
  }),
  fullscreen: BOOLEAN,
  crossfade: CROSSFADE,
  controls: BOOLEAN,
  mediaKeys: taking<Given<"mediaKeys">>("true, false or a name", (name) => typeof name === "boolean" || isName(name)),
  onError: callback<Given<"onError">>(),
  onProgress: callback<Given<"onProgress">>(),
};

/**
 * Plays in a window and on the speakers. Resolves once the last sample has been heard. A list plays without gaps. It
 * never throws: a wrong argument rejects.
 */
export function play(input: MediaInput | readonly MediaInput[], options: PlayOptions = {}): Playback {
  return new Handle(() => plan(Array.isArray(input) ? input : [input], checkOptions("play", options, OPTIONS)));
}

function plan(inputs: readonly MediaInput[], options: Checked<typeof OPTIONS>): Plan {
  const { start = 0n, end, loop = false, shuffle = false, paused = false, subtitles, signal } = options;
  if (options.audio === false && options.video === false) {
    throw invalid(`The options "audio" and "video" of play must not both be false`);
  }
  const lineup = new Lineup({
    rounds: loop === true ? Infinity : loop || 1,
    shuffle,
    encoding: options.subtitleEncoding,
  });
  lineup.add(inputs);
  const suburi = subtitles ? toUri(subtitles, cwd) : undefined;
  const deck = { span: { start, stop: end }, suburi, paused, repeatsForever: loop === true };
  return { ...options, ...deck, player: makePlayer(options), lineup, signal, attendants: loadAttendants(options) };
}

function loadAttendants({ controls, mediaKeys }: Checked<typeof OPTIONS>): Promise<Attendant>[] {
  const attendants: Promise<Attendant>[] = [];
  if (controls) attendants.push(import("./controls.ts").then(({ Controls }) => (insides) => new Controls(insides)));
  if (mediaKeys) {
    const name = mediaKeys === true ? "Playline" : mediaKeys;
    attendants.push(import("./media_keys.ts").then(({ MediaKeys }) => (insides) => new MediaKeys(insides, name)));
  }
  return attendants;
}

function makePlayer(options: Checked<typeof OPTIONS>): PlayBin {
  const { rate = 1, volume = 1, fullscreen = false, video, audio, device, subtitleEncoding, normalize } = options;
  const player = new PlayBin({ volume, fullscreen, "start-rate": rate, "subtitle-encoding": subtitleEncoding });
  if (options.crossfade) player.set("crossfade", options.crossfade);
  if (normalize) player.set("audio-filter", makeElement("rgvolume", { "album-mode": normalize === "album" }));
  if (video === false) player.setVideoSink(null);
  if (audio === false) player.setAudioSink(null);
  else if (device) player.setAudioSink(elementFor(device, "pulsesink"));
  return player;
}
