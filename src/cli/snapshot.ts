/** `playline snapshot`: one frame of a video, as a picture file. */
import { statSync, writeFileSync } from "node:fs";
import { snapshot, type SnapshotOptions } from "../script/snapshot.ts";
import { MediaError } from "../values/errors.ts";
import { type Command, command, UsageError } from "./command.ts";
import { stdout } from "./output.ts";
import { parseTime } from "./time_option.ts";

export const run: Command = command({
  name: "snapshot",
  operands: "FILE PICTURE",
  about: "Saves the frame that is showing at some time, upright and with square pixels.\n" +
    "PICTURE ends in .png, .jpg or .jpeg, or is - for standard output.",
  options: {
    at: { value: "TIME", summary: "Seconds, or [HOURS:]MINUTES:SECONDS; by default 0" },
    width: { value: "PIXELS", summary: "Give one side to keep the aspect" },
    height: { value: "PIXELS", summary: "Give both to stretch the picture" },
    type: { value: "png|jpeg", summary: "By default, what PICTURE's name says" },
  },
}, async ({ at, width, height, type }, operands) => {
  if (operands.length !== 2) throw new UsageError("snapshot needs a file to read, and a picture to write");
  const [file, picture] = operands;
  if (picture === "-" && stdout.isTerminal) throw new UsageError("standard output is a terminal: name a picture file");
  if (isSameFile(file, picture)) throw new UsageError(`${picture} is the file to be read: name another picture`);
  const bytes = await snapshot(file, {
    at: parseTime("at", at),
    width: parseSide("width", width),
    height: parseSide("height", height),
    type: chooseType(type, picture),
  });
  write(picture, bytes);
  return 0;
});

function parseSide(name: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new UsageError(`--${name} takes a whole number of pixels from 1 on, not "${text}"`);
}

function chooseType(given: string | undefined, picture: string): SnapshotOptions["type"] {
  const name = (given ?? (picture === "-" ? "png" : picture.split(".").at(-1)!)).toLowerCase();
  if (name === "png") return "png";
  if (name === "jpg" || name === "jpeg") return "jpeg";
  throw new UsageError(given ? `--type takes png or jpeg, not "${given}"` : `${picture} must end in .png or .jpg`);
}

function isSameFile(...paths: [string, string]): boolean {
  try {
    const [first, second] = paths.map((path) => statSync(path));
    return first.dev === second.dev && first.ino === second.ino;
  } catch {
    return false;
  }
}

function write(picture: string, bytes: Uint8Array): void {
  try {
    writeFileSync(picture === "-" ? 1 : picture, bytes);
  } catch (cause) {
    if ((cause as { code?: string }).code === "EPIPE") return;
    throw new MediaError("write", `Cannot write ${picture}: ${(cause as Error).message}`, { cause });
  }
}
