import { readFileSync } from "node:fs";
import { type Message, parseLaunch } from "../../mod.ts";
import { runTool } from "../support/child.ts";
import { ffmpeg } from "../support/media.ts";
import { tempPath } from "../support/temp.ts";

export const FRAMES = 12;
export const VIDEO = `videotestsrc num-buffers=${FRAMES} pattern=ball ! video/x-raw,width=64,height=48,framerate=25/1`;
export const SAMPLES = 20 * 1000;
export const AUDIO = "audiotestsrc num-buffers=20 samplesperbuffer=1000 ! audio/x-raw,rate=48000 ! audioconvert";

/** Plays a launch line to its end and gives its messages. An error or a warning is thrown. */
export async function run(line: string): Promise<Message[]> {
  const pipeline = parseLaunch(line);
  const messages: Message[] = [];
  try {
    pipeline.setState("playing");
    for await (const message of pipeline.bus) {
      if (message.type === "error" || message.type === "warning") throw message.error;
      if (message.type === "eos") break;
      messages.push(message);
    }
  } finally {
    await pipeline.stop();
  }
  return messages;
}

/** Runs `line ! filesink`, and then `rest`, and gives the file's path. */
export async function write(name: string, line: string, rest = ""): Promise<string> {
  const path = tempPath(name);
  await run(`${line} ! filesink location=${path} ${rest}`);
  return path;
}

/** What GStreamer writes for the same line. */
export function writtenByGStreamer(line: string): Uint8Array {
  const path = tempPath("reference");
  runTool(["gst-launch-1.0", "-q", ...`${line} ! filesink location=${path}`.split(" ")]);
  return readFileSync(path);
}

/** Each frame of a file's first video stream: its time in milliseconds from the first, and a hash of its pixels. */
export function pictures(path: string): { time: number; hash: string }[] {
  const args = "-map 0:v:0 -fps_mode passthrough -enc_time_base 1/1000 -f framecrc -".split(" ");
  const rows = new TextDecoder().decode(ffmpeg(["-xerror", "-i", path, ...args])).split("\n")
    .filter((row) => /^\d/.test(row)).map((row) => row.split(/,\s*/));
  return rows.map((row) => ({ time: Number(row[2]) - Number(rows[0][2]), hash: row[5] }));
}

/** The root of the mean square of the differences, over the length of `expected`. */
export function distance(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < expected.length; i++) sum += (actual[i] - expected[i]) ** 2;
  return Math.sqrt(sum / expected.length);
}
