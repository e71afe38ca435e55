import { cwd } from "../../ffi/mod.ts";
import "../catalog/builtins.ts";
import { type Abortable, FASTEST, makeElement, SLOWEST } from "../core/kit.ts";
import type { Device } from "../devices/device.ts";
import { PlayBin } from "../playback/play_bin.ts";
import { chosenDecoder } from "../values/text_file.ts";
import type { Time } from "../values/time.ts";
import { toUri } from "../values/uri.ts";
import { type Input, type MediaInput, toInput } from "./input.ts";
import { BOOLEAN, type Checked, checkOptions, encodingFor, invalid, numberFrom, STRETCH, taking } from "./options.ts";
import { reportWarnings } from "./warnings.ts";

/** The options of {@link play}. With a list, each applies to every item. */
export interface PlayOptions extends Abortable {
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
  /** The code page of subtitles that are not Unicode, as a `TextDecoder` label. By default "windows-1252". */
  subtitleEncoding?: string;
  /** Where the sound goes: the sound server's name for an output, or a device from a `DeviceMonitor`. */
  device?: string | Device;
  /** Called ten times a second, with the seconds of the item that is playing. If it throws, the call rejects. */
  onProgress?(position: number, duration: number | undefined): void;
}

type Given<Name extends keyof PlayOptions> = NonNullable<PlayOptions[Name]>;

const PROGRESS_MILLISECONDS = 100;

const OPTIONS = {
  ...STRETCH,
  volume: numberFrom(0, 10),
  rate: numberFrom(SLOWEST, FASTEST),
  loop: taking<Given<"loop">>("true, false or a whole number of 1 or more", (loop) => {
    return typeof loop === "boolean" || (typeof loop === "number" && loop >= 1 && Math.floor(loop) === loop);
  }),
  video: BOOLEAN,
  audio: BOOLEAN,
  subtitles: taking<Given<"subtitles">>("a path or a URL", (file) => isName(file) || file instanceof URL),
  subtitleEncoding: encodingFor(chosenDecoder),
  device: taking<Given<"device">>("the name of an audio output, or its Device", (device) => {
    const { deviceClass = "", createElement } = Object(device);
    return isName(device) || (typeof createElement === "function" && /Audio.*Sink|Sink.*Audio/.test(deviceClass));
  }),
  onProgress: taking<Given<"onProgress">>("a function", (handler) => typeof handler === "function"),
};

function isName(value: unknown): boolean {
  return typeof value === "string" && value !== "" && !value.includes("\0");
}

/** Plays in a window and on the speakers. Resolves once the last sample has been heard. A list plays without gaps. */
export async function play(input: MediaInput | readonly MediaInput[], options: PlayOptions = {}): Promise<void> {
  const checked = checkOptions("play", options, OPTIONS);
  const { loop = false, signal } = checked;
  if (checked.audio === false && checked.video === false) {
    throw invalid(`The options "audio" and "video" of play must not both be false`);
  }
  const rounds = loop === true ? Infinity : loop || 1;
  const inputs = toInputs(Array.isArray(input) ? input : [input], rounds > 1);
  try {
    signal?.throwIfAborted();
    if (inputs.length > 0) await playAll(repeat(inputs, rounds), checked);
  } finally {
    for (const each of new Set(inputs)) each.close?.();
  }
}

/** A stream that is in the list twice is read once. */
function toInputs(list: readonly MediaInput[], loops: boolean): Input[] {
  const inputs = new Map<MediaInput, Input>();
  for (const given of list) inputs.set(given, toInput("play", given, loops || inputs.has(given)));
  return list.map((given) => inputs.get(given)!);
}

function* repeat(inputs: readonly Input[], rounds: number): Iterator<Input, undefined> {
  for (let round = 0; round < rounds; round++) yield* inputs;
}

async function playAll(inputs: Iterator<Input, undefined>, options: Checked<typeof OPTIONS>): Promise<void> {
  const { subtitles, onProgress, signal } = options;
  const suburi = subtitles && toUri(subtitles, cwd);
  await using player = makePlayer(options);
  let queued: Input | undefined;
  const queueNext = () => {
    const next = inputs.next().value;
    if (next) player.set({ suburi, uri: (queued = next).uri });
    return next !== undefined;
  };
  player.on("source-setup", (source) => queued?.attach?.(source));
  player.on("about-to-finish", () => void queueNext());

  const reasons: unknown[] = [];
  const giveUp = (reason: unknown) => {
    reasons.push(reason);
    player.setState("null");
  };
  const abort = () => giveUp(signal!.reason);
  signal?.addEventListener("abort", abort);
  const timer = onProgress && setInterval(() => {
    const { position, duration } = player;
    try {
      if (position !== undefined) onProgress(position, duration);
    } catch (error) {
      giveUp(error);
    }
  }, PROGRESS_MILLISECONDS);
  try {
    while (reasons.length === 0 && queueNext()) {
      player.setState("ready");
      await player.play();
      await player.finished();
    }
    if (reasons.length > 0) throw reasons[0];
  } finally {
    if (timer) clearInterval(timer);
    signal?.removeEventListener("abort", abort);
  }
}

function makePlayer(options: Checked<typeof OPTIONS>): PlayBin {
  const { start = 0n, end, rate = 1, volume = 1, video, audio, device, subtitleEncoding } = options;
  const player = new PlayBin({ volume, "subtitle-encoding": subtitleEncoding });
  reportWarnings(player);
  if (video === false) player.setVideoSink(null);
  if (audio === false) player.setAudioSink(null);
  else if (device) {
    player.setAudioSink(typeof device === "string" ? makeElement("pulsesink", { device }) : device.createElement());
  }
  player.set({ "uri-start": start, "uri-end": end ?? -1n, "start-rate": rate });
  return player;
}
