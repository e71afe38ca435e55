/** What `playline convert` and `playline record` share: the options for the output, and the progress on a terminal. */
import process from "node:process";
import { terminalColumns } from "../../ffi/mod.ts";
import type { Converted, ConvertOptions } from "../script/converting/conversion.ts";
import { convert } from "../script/converting/convert.ts";
import type { MediaInput } from "../script/inputs/media_input.ts";
import { MediaError } from "../values/errors.ts";
import { formatClock } from "../values/time.ts";
import { type Given, UsageError } from "./command.ts";
import { stderr, stdout } from "./output.ts";
import { parseTime } from "./time_option.ts";

export const WRITING_OPTIONS = {
  "end": { value: "TIME", summary: "End here: seconds, or as in 1:30 or 1:02:03.5" },
  "container": { value: "NAME", summary: "Such as mp4; by default, what OUTPUT's name says" },
  "overwrite": { short: "y", summary: "Replace OUTPUT if it exists" },
  "video-codec": { value: "NAME", summary: "h264, hevc, vp9, av1, an encoder of FFmpeg's, or copy" },
  "width": { value: "PIXELS", summary: "Give one side to keep the aspect" },
  "height": { value: "PIXELS", summary: "Give both to stretch the picture" },
  "frame-rate": { value: "RATE", summary: "Frames a second" },
  "quality": { value: "LEVEL", summary: "Of the video, from 1 to 100" },
  "video-bitrate": { value: "BITS", summary: "A second, such as 2.5M" },
  "video-filter": { value: "GRAPH", summary: "FFmpeg's filters, such as hflip" },
  "audio-codec": { value: "NAME", summary: "aac, opus, mp3, flac, an encoder of FFmpeg's, or copy" },
  "rate": { value: "HERTZ", summary: "Samples a second" },
  "channels": { value: "COUNT", summary: "Such as 1 for mono" },
  "audio-bitrate": { value: "BITS", summary: "A second, such as 128k" },
  "audio-filter": { value: "GRAPH", summary: "FFmpeg's filters, such as atempo=1.5" },
  "loudness": { value: "LUFS", summary: "The loudness to reach, such as -16" },
  "no-video": { summary: "Leave the picture out" },
  "no-audio": { summary: "Leave the sound out" },
  "title": { value: "TEXT", summary: "The title to write" },
} as const;

const MULTIPLES: Readonly<Record<string, number>> = { "": 1, k: 1e3, m: 1e6 };
const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const INTERRUPTED = 130;
const WIDEST_BAR = 40;

export function parseNumber(name: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const [, digits, unit] = /^(-?\d+\.?\d*)([km]?)$/i.exec(text) ?? [];
  if (digits === undefined) throw new UsageError(`--${name} takes a number, not "${text}"`);
  return Number(digits) * MULTIPLES[unit.toLowerCase()];
}

export function toConvertOptions(given: Given<typeof WRITING_OPTIONS>): ConvertOptions {
  const number = (name: keyof typeof given) => parseNumber(name, given[name] as string | undefined);
  function stream<Wishes extends object>(kind: "video" | "audio", wishes: Wishes): Wishes | false {
    if (!given[`no-${kind}`]) return wishes;
    if (Object.values(wishes).every((wish) => wish === undefined)) return false;
    throw new UsageError(`--no-${kind} leaves nothing for the other options of the ${kind} to change`);
  }
  return {
    end: parseTime("end", given.end),
    container: given.container,
    overwrite: given.overwrite,
    tags: { title: given.title },
    video: stream("video", {
      codec: given["video-codec"],
      width: number("width"),
      height: number("height"),
      frameRate: number("frame-rate"),
      quality: number("quality"),
      bitrate: number("video-bitrate"),
      filter: given["video-filter"],
    }),
    audio: stream("audio", {
      codec: given["audio-codec"],
      rate: number("rate"),
      channels: number("channels"),
      bitrate: number("audio-bitrate"),
      filter: given["audio-filter"],
      loudness: number("loudness"),
    }),
  };
}

function progressLine(position: number, duration: number | undefined, elapsed: number, isRecording: boolean): string {
  if (!duration) return `${isRecording ? "● " : ""}${formatClock(position)}  Ctrl-C finishes the file`;
  const done = Math.min(position / duration, 1);
  const left = done > 0 ? `  ${formatClock(Math.ceil(elapsed / done - elapsed))} left` : "";
  const text = ` ${String(Math.floor(100 * done)).padStart(3)}%  ${formatClock(position)} of ${
    formatClock(duration)
  }${left}`;
  const width = Math.max(0, Math.min(WIDEST_BAR, (terminalColumns(2) ?? 80) - 42));
  return "█".repeat(Math.round(done * width)).padEnd(width, "░") + text;
}

function summary(output: string, { duration, size, streams }: Converted): string {
  const amount = size < 1e6 ? `${Math.ceil(size / 1e3)} kB` : `${(size / 1e6).toFixed(1)} MB`;
  const fates = streams.map(({ type, codec, action }) => `${codec} ${type} ${action}`);
  return `${output}: ${formatClock(duration)}, ${amount}; ${fates.join(", ")}`;
}

/** A signal finishes what has no end of its own, and gives up anything else. A second one always gives up. */
export async function write(
  input: MediaInput | MediaInput[],
  output: string,
  options: ConvertOptions,
  isRecording: boolean,
): Promise<number> {
  if (output === "-" && stdout.isTerminal) throw new UsageError("standard output is a terminal: name a file");
  const giveUp = new AbortController();
  let [began, finishes] = [0, isRecording];
  const conversion = convert(input, output === "-" ? standardOutput() : output, {
    ...options,
    signal: giveUp.signal,
    onWarning: ({ message }) => stderr.line(`playline: ${message}`),
    onProgress(position, duration) {
      if (!began) finishes ||= duration === undefined;
      began ||= performance.now();
      stderr.status(progressLine(position, duration, (performance.now() - began) / 1000, isRecording));
    },
  });
  function interrupt(): void {
    if (finishes) conversion.stop().catch(() => {});
    else giveUp.abort();
    finishes = false;
  }
  for (const signal of ENDING_SIGNALS) process.on(signal, interrupt);
  try {
    const converted = await conversion;
    if (stderr.isTerminal) stderr.line(summary(output, converted));
    return 0;
  } catch (error) {
    if (giveUp.signal.aborted) return INTERRUPTED;
    if (!(error instanceof MediaError)) throw error;
    const message = error.message.replace(`Set "overwrite"`, "Add --overwrite");
    throw error.code === "invalid-argument" ? new UsageError(message) : new MediaError(error.code, message);
  } finally {
    stderr.clearStatus();
    for (const signal of ENDING_SIGNALS) process.off(signal, interrupt);
  }
}

function standardOutput(): WritableStream<Uint8Array> {
  process.stdout.on("error", () => {});
  return new WritableStream({
    write: (bytes) =>
      new Promise((resolve, reject) => process.stdout.write(bytes, (error) => error ? reject(error) : resolve())),
  });
}
