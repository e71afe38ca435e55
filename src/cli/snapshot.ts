/** `playline snapshot`: frames of a video, as picture files. */
import { statSync, writeFileSync } from "node:fs";
import type { EncodeOptions } from "../core/kit.ts";
import { type FrameOptions, probe, snapshot, videoFrames } from "../script/mod.ts";
import { MediaError } from "../values/errors.ts";
import { type Command, command, UsageError } from "./command.ts";
import { contactSheet, parseGrid } from "./contact_sheet.ts";
import { stdout } from "./output.ts";
import { parseTime } from "./time_option.ts";

/** Where a picture's number goes in its name. */
const NUMBER = /%(\d*)d/;
const TYPES: Readonly<Record<string, EncodeOptions["type"]>> = { png: "png", jpg: "jpeg", jpeg: "jpeg", webp: "webp" };

export const run: Command = command({
  name: "snapshot",
  operands: "FILE PICTURE",
  about: "Saves the frame that is showing at some time, upright and with square pixels.\n" +
    "PICTURE ends in .png, .jpg, .jpeg or .webp, or is - for standard output.\n" +
    "For several frames it has a place for their numbers, from 1: frame-%d.jpg or frame-%03d.jpg.",
  options: {
    at: { value: "TIME,…", summary: "Seconds, or [HOURS:]MINUTES:SECONDS; by default 0" },
    every: { value: "TIME", summary: "A frame at each multiple of this" },
    keyframes: { summary: "Every keyframe; with --at or --every, the last before each time" },
    sheet: { value: "COLUMNSxROWS", summary: "One picture of them all; by default spread over the video" },
    width: { value: "PIXELS", summary: "Of each frame; give one side to keep the aspect" },
    height: { value: "PIXELS", summary: "Give both to stretch the picture" },
    type: { value: "png|jpeg|webp", summary: "By default, what PICTURE's name says" },
    quality: { value: "1-100", summary: "For JPEG and WebP; by default 85" },
  },
}, async (given, operands) => {
  if (operands.length !== 2) throw new UsageError("snapshot needs a file to read, and a picture to write");
  const [file, picture] = operands;
  if (picture === "-" && stdout.isTerminal) throw new UsageError("standard output is a terminal: name a picture file");
  if (given.at && given.every) throw new UsageError("give --at or --every, not both");
  const save = (path: string, bytes: Uint8Array) => write(other(path, file), bytes);
  other(picture, file);
  const image = { type: chooseType(given.type, picture), quality: parseQuality(given.quality) };
  const size = { width: parseSide("width", given.width), height: parseSide("height", given.height) };
  const at = given.at?.split(",").map((time) => parseTime("at", time)!);
  const frames = { at, every: parseTime("every", given.every), keyframes: given.keyframes, ...size };

  if (given.sheet) save(picture, await snapshot(await contactSheet(file, parseGrid(given.sheet), frames), image));
  else if (!given.every && !given.keyframes && !(at && at.length > 1)) {
    save(picture, await snapshot(file, { at: at?.[0], ...size, ...image }));
  } else if (NUMBER.test(picture) || at?.length === 1) {
    await saveEach(file, frames, image, (number, bytes) => {
      save(picture.replace(NUMBER, (_, digits) => String(number).padStart(Number(digits), "0")), bytes);
    });
  } else throw new UsageError(`for several frames, ${picture} needs a place for their numbers, as in frame-%d.png`);
  return 0;
});

/** Each is encoded while the next is decoded. */
async function saveEach(
  file: string,
  options: FrameOptions,
  image: EncodeOptions,
  save: (number: number, bytes: Uint8Array) => void,
): Promise<void> {
  const height = options.height ?? (options.width ? undefined : await heightIfAnamorphic(file));
  let number = 0;
  let encoding: Promise<Uint8Array> | undefined;
  for await (const frame of videoFrames(file, { ...options, height })) {
    if (encoding) save(number, await encoding);
    encoding = frame.encode(image);
    // Its failure is met at the next frame.
    encoding.catch(() => {});
    number++;
  }
  if (encoding) save(number, await encoding);
}

/** Asking for a size makes the pixels square. */
async function heightIfAnamorphic(file: string): Promise<number | undefined> {
  const video = (await probe(file)).streams.find(({ type }) => type === "video");
  if (!video || (video.pixelAspectRatio ?? 1) === 1) return undefined;
  return (video.rotation ?? 0) % 180 === 0 ? video.height : video.width;
}

function parseQuality(text: string | undefined): number | undefined {
  if (text === undefined || /^([1-9]\d?|100)$/.test(text)) return text === undefined ? undefined : Number(text);
  throw new UsageError(`--quality takes a whole number from 1 to 100, not "${text}"`);
}

function parseSide(name: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new UsageError(`--${name} takes a whole number of pixels from 1 on, not "${text}"`);
}

function chooseType(given: string | undefined, picture: string): EncodeOptions["type"] {
  const name = (given ?? (picture === "-" ? "png" : picture.split(".").at(-1)!)).toLowerCase();
  if (Object.hasOwn(TYPES, name)) return TYPES[name];
  if (given) throw new UsageError(`--type takes png, jpeg or webp, not "${given}"`);
  throw new UsageError(`${picture} must end in .png, .jpg or .webp`);
}

/** Gives `picture`, unless writing it would destroy `file`. */
function other(picture: string, file: string): string {
  if (isSameFile(file, picture)) throw new UsageError(`${picture} is the file to be read: name another picture`);
  return picture;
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
