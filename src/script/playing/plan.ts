/** Makes a player of what `play()` is given. This and all that it takes are loaded by the first call, if not before. */
import { cwd } from "../../../ffi/mod.ts";
import "../../catalog/builtins.ts";
import { makeElement } from "../../core/kit.ts";
import { elementFor } from "../../devices/device.ts";
import { LONGEST_CROSSFADE } from "../../playback/output_properties.ts";
import { PlayBin } from "../../playback/play_bin.ts";
import { chosenDecoder } from "../../values/text_file.ts";
import { toSeconds } from "../../values/time.ts";
import { toUri } from "../../values/uri.ts";
import type { MediaInput } from "../inputs/media_input.ts";
import { lazily } from "../loading.ts";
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
import { Deck } from "./deck.ts";
import { type Plan, RATE } from "./handle.ts";
import type { Attendant } from "./insides.ts";
import { Lineup } from "./lineup.ts";
import { planWith, type PlayOptions } from "./play.ts";

const loadControls = lazily(() => import("./controls.ts"));
const loadMediaKeys = lazily(() => import("./media_keys.ts"));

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

planWith((inputs, options) => plan(inputs, checkOptions("play", options, OPTIONS)));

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
  const parts = { ...options, ...deck, player: makePlayer(options), lineup, signal };
  return {
    ...parts,
    attendants: loadAttendants(options),
    makeDeck: (tell) => new Deck(parts.player, lineup, parts, tell),
  };
}

function loadAttendants({ controls, mediaKeys }: Checked<typeof OPTIONS>): Promise<Attendant>[] {
  const attendants: Promise<Attendant>[] = [];
  if (controls) attendants.push(loadControls().then(({ Controls }) => (insides) => new Controls(insides)));
  if (mediaKeys) {
    const name = mediaKeys === true ? "Playline" : mediaKeys;
    attendants.push(loadMediaKeys().then(({ MediaKeys }) => (insides) => new MediaKeys(insides, name)));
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
