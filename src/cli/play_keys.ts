/** The player's keys. They are the same in the terminal and in the window. */
import type { Message } from "../core/kit.ts";
import type { Structure } from "../values/structure.ts";
import { columns } from "./output.ts";
import type { Session } from "./play_session.ts";

/** What it gives, if anything, is shown for a moment. */
type Action = (session: Session) => string | void | Promise<string | void>;

interface Binding {
  readonly summary: string;
  /** By the character that a key types, or else by its name. */
  readonly keys: Readonly<Record<string, Action>>;
}

export const LOUDEST = 2;
const RATES = [0.25, 0.5, 0.75, 0.9, 1, 1.1, 1.25, 1.5, 2, 3, 4];

const seek = (seconds: number): Action => (session) => session.seekBy(seconds);
const togglePause: Action = (session) => void (session.paused = !session.paused);

const changeVolume = (percent: number): Action => ({ player }) => {
  player.volume = Math.min(LOUDEST, Math.max(0, Math.round(player.volume * 100 + percent) / 100));
};

const changeRate = (step: number): Action => (session) =>
  session.changeRate(RATES[RATES.indexOf(session.rate) + step] ?? session.rate);

const step = (frames: number): Action => async (session) => {
  if (!session.player.videoSize) return "no video";
  session.paused = true;
  await session.player.step(frames);
};

function describeTrack({ player }: Session, type: "audio" | "video" | "text", index: number): string {
  const stream = player.streamInfo.filter((stream) => stream.type === type)[index];
  const details = [stream?.language, stream?.tags.title].filter(Boolean).join(", ");
  return `${type === "text" ? "subtitles" : type} ${index + 1}/${player.get(`n-${type}`)} ${details}`.trimEnd();
}

const nextTrack = (type: "audio" | "video"): Action => (session) => {
  const { player } = session;
  if (player.get(`n-${type}`) === 0) return `no ${type}`;
  const index = (player.get(`current-${type}`) + 1) % player.get(`n-${type}`);
  player.set(`current-${type}`, index);
  return describeTrack(session, type, index);
};

/** Each track in turn, and then none. */
const nextSubtitles: Action = (session) => {
  const { player } = session;
  if (player.get("n-text") === 0) return "no subtitles";
  const flags = player.get("flags");
  const others = flags.filter((flag) => flag !== "text");
  const index = flags.includes("text") ? player.get("current-text") + 1 : 0;
  if (index === player.get("n-text")) {
    player.set("flags", others);
    return "subtitles off";
  }
  player.set({ "flags": [...others, "text"], "current-text": index });
  return describeTrack(session, "text", index);
};

const BINDINGS: readonly Binding[] = [
  { summary: "Pause, or go on", keys: { "Space": togglePause, "p": togglePause } },
  { summary: "Back or on by 5 seconds", keys: { "Left": seek(-5), "Right": seek(5) } },
  { summary: "Back or on by a minute", keys: { "Down": seek(-60), "Up": seek(60) } },
  { summary: "Back or on by a frame", keys: { ",": step(-1), ".": step(1) } },
  { summary: "Quieter", keys: { "9": changeVolume(-5), "-": changeVolume(-5) } },
  { summary: "Louder", keys: { "0": changeVolume(5), "+": changeVolume(5) } },
  { summary: "Mute", keys: { "m": ({ player }) => player.set("mute", !player.get("mute")) } },
  { summary: "Slower or faster", keys: { "[": changeRate(-1), "]": changeRate(1) } },
  { summary: "Normal speed", keys: { "Backspace": (session) => session.changeRate(1) } },
  {
    summary: "Next audio, video or subtitle track",
    keys: { "a": nextTrack("audio"), "v": nextTrack("video"), "s": nextSubtitles },
  },
  { summary: "Next file", keys: { "n": skip(1), ">": skip(1), "Enter": skip(1) } },
  { summary: "Previous file", keys: { "b": skip(-1), "<": skip(-1) } },
  { summary: "Full screen", keys: { "f": ({ player }) => player.set("fullscreen", !player.get("fullscreen")) } },
  { summary: "Leave full screen", keys: { "Escape": ({ player }) => player.set("fullscreen", false) } },
  { summary: "Quit", keys: { "q": (session) => session.quit() } },
];

function skip(step: 1 | -1): Action {
  return (session) => session.skip(step);
}

export const KEY_HELP: readonly string[] = columns([
  ...BINDINGS.map(({ keys, summary }) => [Object.keys(keys).join(" "), summary] as const),
  ["?", "Show these keys"],
]);

export function actionOf(key: string): Action | undefined {
  return BINDINGS.find(({ keys }) => Object.hasOwn(keys, key))?.keys[key];
}

// deno-lint-ignore no-control-regex
const TERMINAL_KEY = /\x1b(?:\[[0-?]*[ -/]*[@-~]?|O.|[^\x1b])?|./gsu;
const TERMINAL_NAMES = new Map([
  ...["Up", "Down", "Right", "Left"].flatMap((name, index): [string, string][] => [
    [`\x1b[${"ABCD"[index]}`, name],
    [`\x1bO${"ABCD"[index]}`, name],
  ]),
  ...Object.entries({ " ": "Space", "\n": "Enter", "\r": "Enter", "\x1b": "Escape" }),
  ...Object.entries({ "\x7f": "Backspace", "\b": "Backspace" }),
]);

/** The keys in what a terminal has sent. An escape sequence is one key, known or not. */
export function terminalKeys(typed: string): string[] {
  return (typed.match(TERMINAL_KEY) ?? []).map((key) => TERMINAL_NAMES.get(key) ?? key);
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

/** The key that was pressed in the video's window, if that is what an "element" message tells. */
export function windowKey({ structure }: Extract<Message, { type: "element" }>): string | undefined {
  if (structure.name !== "GstNavigationMessage") return undefined;
  const input = (structure.get("event") as { structure: Structure }).structure;
  const isShortcut = (input.get("state") as string[]).some((held) => held === "control-mask" || held === "mod1-mask");
  if (input.get("event") !== "key-press" || isShortcut) return undefined;
  const name = input.get("typed") as string;
  return X_NAMES.get(name) ?? name;
}
