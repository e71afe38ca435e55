/** What the ffmpeg commands find in a file that was written. */
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readTool } from "../support/child.ts";
import { decodeFrames, ffprobe, readFrameIndex } from "../support/media.ts";

export const quiet = { onWarning() {} };

export function range(first: number, end: number): number[] {
  return Array.from({ length: end - first }, (_, index) => first + index);
}

/** Which frames of an `indexedClip` it shows. */
export function indices(path: string): (number | undefined)[] {
  return decodeFrames(path).map((picture) => readFrameIndex(picture));
}

export function streamOf(path: string, type: string) {
  return ffprobe(path).streams.find(({ codec_type }) => codec_type === type)!;
}

export function durationOf(path: string): number {
  return Number(ffprobe(path).format.duration);
}

export function packets(path: string, stream = "v"): { time: number; size: number; flags: string }[] {
  const asked = `-v error -of json -select_streams ${stream} -show_entries packet=pts_time,size,flags`;
  const found = JSON.parse(readTool(["ffprobe", ...asked.split(" "), path])).packets;
  return found.map(({ pts_time, size, flags }) => ({ time: Number(pts_time), size: Number(size), flags }));
}

export function pictureTimes(path: string): number[] {
  return packets(path).map(({ time }) => time).sort((a, b) => a - b);
}

export function chaptersOf(path: string): [string, number, number][] {
  const { chapters } = JSON.parse(readTool(["ffprobe", ..."-v error -of json -show_chapters".split(" "), path]));
  return chapters.map(({ tags, start_time, end_time }) => [tags?.title, Number(start_time), Number(end_time)]);
}

/** All that ffmpeg says while it decodes the file, with `options` for its output. */
export function ffmpegLog(path: string, level = "warning", ...options: string[]): string {
  const args = ["-nostdin", "-hide_banner", "-v", level, "-i", path, ...options, "-f", "null", "-"];
  return spawnSync("ffmpeg", args, { encoding: "utf8" }).stderr;
}

export function assertNear(actual: number, wanted: number, margin: number, what = "the value"): void {
  assert.ok(Math.abs(actual - wanted) <= margin, `${what} is ${actual}, not within ${margin} of ${wanted}`);
}

/** Such as "video h264 copied". */
export function fates({ streams }: { streams: { type: string; codec: string; action: string }[] }): string[] {
  return streams.map(({ type, codec, action }) => `${type} ${codec} ${action}`);
}

export function collector(): { stream: WritableStream<Uint8Array>; bytes(): Uint8Array; isClosed(): boolean } {
  const chunks: Uint8Array[] = [];
  let isClosed = false;
  const stream = new WritableStream({ write: (chunk) => void chunks.push(chunk), close: () => void (isClosed = true) });
  return { stream, bytes: () => new Uint8Array(chunks.flatMap((chunk) => [...chunk])), isClosed: () => isClosed };
}
