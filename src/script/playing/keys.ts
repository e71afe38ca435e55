/** A player's keys. They are the same in the window and in the command's terminal. */
import { MediaError } from "../../values/errors.ts";
import type { Structure } from "../../values/structure.ts";
import type { Insides } from "./insides.ts";

/** What it gives, if anything, is shown for a moment. */
type Action = (insides: Insides) => string | void | Promise<string | void>;

interface Binding {
  readonly summary: string;
  /** By the character that a key types, or else by its name. */
  readonly keys: Readonly<Record<string, Action>>;
}

export const LOUDEST = 2;
const RATES = [0.25, 0.5, 0.75, 0.9, 1, 1.1, 1.25, 1.5, 2, 3, 4];

const seek = (seconds: number): Action => ({ playback }) => {
  return playback.seek(Math.max(0, (playback.position ?? 0) + seconds));
};

const togglePause: Action = ({ playback, wantsPause }) => wantsPause() ? playback.resume() : playback.pause();
const next: Action = ({ playback }) => playback.next();
const previous: Action = ({ playback }) => playback.previous();

const changeVolume = (percent: number): Action => ({ playback }) => {
  const loudest = Math.max(LOUDEST, playback.volume);
  playback.volume = Math.min(loudest, Math.max(0, Math.round(playback.volume * 100 + percent) / 100));
};

const slower: Action = ({ playback }) => {
  playback.rate = RATES.findLast((rate) => rate < playback.rate) ?? playback.rate;
};

const faster: Action = ({ playback }) => {
  playback.rate = RATES.find((rate) => rate > playback.rate) ?? playback.rate;
};

const step = (frames: number): Action => async ({ playback, player }) => {
  if (!player.videoSize) return "no video";
  await Promise.all([playback.pause(), player.step(frames)]);
};

function describeTrack({ player }: Insides, type: "audio" | "video" | "text", index: number): string {
  const stream = player.streamInfo.filter((stream) => stream.type === type)[index];
  const details = [stream?.language, stream?.tags.title].filter(Boolean).join(", ");
  return `${type === "text" ? "subtitles" : type} ${index + 1}/${player.get(`n-${type}`)} ${details}`.trimEnd();
}

const nextTrack = (type: "audio" | "video"): Action => (insides) => {
  const { player } = insides;
  if (player.get(`n-${type}`) === 0) return `no ${type}`;
  const index = (player.get(`current-${type}`) + 1) % player.get(`n-${type}`);
  player.set(`current-${type}`, index);
  return describeTrack(insides, type, index);
};

/** Each track in turn, and then none. */
const nextSubtitles: Action = (insides) => {
  const { player } = insides;
  if (player.get("n-text") === 0) return "no subtitles";
  const flags = player.get("flags");
  const others = flags.filter((flag) => flag !== "text");
  const index = flags.includes("text") ? player.get("current-text") + 1 : 0;
  if (index === player.get("n-text")) {
    player.set("flags", others);
    return "subtitles off";
  }
  player.set({ "flags": [...others, "text"], "current-text": index });
  return describeTrack(insides, "text", index);
};

const BINDINGS: readonly Binding[] = [
  { summary: "Pause, or go on", keys: { "Space": togglePause, "p": togglePause } },
  { summary: "Back or on by 5 seconds", keys: { "Left": seek(-5), "Right": seek(5) } },
  { summary: "Back or on by a minute", keys: { "Down": seek(-60), "Up": seek(60) } },
  { summary: "Back or on by a frame", keys: { ",": step(-1), ".": step(1) } },
  { summary: "Quieter", keys: { "9": changeVolume(-5), "-": changeVolume(-5) } },
  { summary: "Louder", keys: { "0": changeVolume(5), "+": changeVolume(5) } },
  { summary: "Mute", keys: { "m": ({ playback }) => void (playback.muted = !playback.muted) } },
  { summary: "Slower or faster", keys: { "[": slower, "]": faster } },
  { summary: "Normal speed", keys: { "Backspace": ({ playback }) => void (playback.rate = 1) } },
  {
    summary: "Next audio, video or subtitle track",
    keys: { "a": nextTrack("audio"), "v": nextTrack("video"), "s": nextSubtitles },
  },
  { summary: "Next file", keys: { "n": next, ">": next, "Enter": next } },
  { summary: "Previous file", keys: { "b": previous, "<": previous } },
  { summary: "Full screen", keys: { "f": ({ player }) => player.set("fullscreen", !player.get("fullscreen")) } },
  { summary: "Leave full screen", keys: { "Escape": ({ player }) => player.set("fullscreen", false) } },
  { summary: "Quit", keys: { "q": ({ playback }) => playback.stop() } },
];

/** The keys that do a thing, and what that is. "?" is for whoever shows these. */
export const KEY_HELP: readonly (readonly [string, string])[] = [
  ...BINDINGS.map(({ keys, summary }) => [Object.keys(keys).join(" "), summary] as const),
  ["?", "Show these keys"],
];

/** Does what a key does, and has what came of it told. */
export function press(key: string, insides: Insides): Promise<void> {
  return attempt(BINDINGS.find(({ keys }) => Object.hasOwn(keys, key))?.keys[key] ?? (() => {}), insides);
}

export async function attempt(action: Action, insides: Insides): Promise<void> {
  try {
    const notice = await action(insides);
    if (notice) insides.notify(notice);
  } catch (error) {
    if (!(error instanceof MediaError)) throw error;
    if (error.code === "not-seekable") insides.notify("cannot seek here");
    // A key that came between two files has nothing to act on.
    else if (error.code !== "wrong-state") insides.notify(error.message);
  }
}

const X_NAMES = new Map(Object.entries({
  space: "Space",
  Return: "Enter",
  KP_Enter: "Enter",
  BackSpace: "Backspace",
  comma: ",",
  period: ".",
  minus: "-",
  KP_Subtract: "-",
  plus: "+",
  KP_Add: "+",
  bracketleft: "[",
  bracketright: "]",
  less: "<",
  greater: ">",
  question: "?",
}));

/** The key that a window's navigation event says was pressed, unless that is part of a shortcut. */
export function windowKey(input: Structure): string | undefined {
  const isShortcut = (input.get("state") as string[] | undefined)?.some((held) => /^(control|mod1)-mask$/.test(held));
  if (input.get("event") !== "key-press" || isShortcut) return undefined;
  const name = (input.get("typed") ?? input.get("key")) as string;
  return X_NAMES.get(name) ?? name;
}
