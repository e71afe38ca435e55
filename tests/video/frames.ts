/** Runs launch lines, here and in GStreamer, and collects the video that comes out. */
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { parseLaunch, type Pipeline, type VideoSample } from "../../mod.ts";
import { VIDEO_FORMATS } from "../../src/values/raw_formats.ts";
import { runTool } from "../support/child.ts";
import { Picture } from "../support/picture.ts";
import { skipUnless } from "../support/skip.ts";
import { tempFolder } from "../support/temp.ts";

export interface Frame {
  data: Uint8Array;
  width: number;
  height: number;
  time: number | undefined;
  duration: number | undefined;
  caps: string;
}

export const NEEDS_GSTREAMER = {
  skip: skipUnless(spawnSync("gst-launch-1.0", ["--version"]).status === 0, "GStreamer is not installed"),
};

/** `line` with a sink that copies each frame into `frames`. The stream waits while `onFrame` runs. */
export function capture(line: string, onFrame?: (count: number) => void): { pipeline: Pipeline; frames: Frame[] } {
  const pipeline = parseLaunch(`${line} ! fakesink name=out signal-handoffs=true`);
  const frames: Frame[] = [];
  pipeline.getByName("out")!.on("handoff", (sample: VideoSample) => {
    const { data, width, height, time, duration, caps } = sample;
    frames.push({ data: data.slice(), width, height, time, duration, caps: caps.toString() });
    onFrame?.(frames.length);
  });
  return { pipeline, frames };
}

/** Every frame of `line`. */
export async function framesOf(line: string, onFrame?: (pipeline: Pipeline, count: number) => void): Promise<Frame[]> {
  const captured = capture(line, (count) => onFrame?.(captured.pipeline, count));
  await using pipeline = captured.pipeline;
  await pipeline.play();
  await pipeline.finished();
  return captured.frames;
}

/** The frames of `line`, end to end. */
export async function bytesOf(line: string): Promise<Uint8Array> {
  return new Uint8Array(await new Blob((await framesOf(line)).map(({ data }) => data as BlobPart)).arrayBuffer());
}

/** Fails with the lines whose bytes are not GStreamer's. It pads rows to four bytes: choose widths that need none. */
export async function assertLikeGStreamer(lines: readonly string[]): Promise<void> {
  const folder = tempFolder();
  const chains = lines.map((line, i) => `${line} ! filesink location=${folder}/${i}`);
  runTool(["gst-launch-1.0", "-q", ...chains.join(" ").split(/ +/)]);
  const differing: string[] = [];
  for (const [i, line] of lines.entries()) {
    const expected = readFileSync(`${folder}/${i}`);
    if (expected.length === 0 || !expected.equals(await bytesOf(line))) differing.push(line);
  }
  assert.deepEqual(differing, []);
}

/** The frames of `line`, converted to RGB. */
export async function picturesOf(line: string): Promise<Picture[]> {
  const frames = await framesOf(`${line} ! videoconvert ! video/x-raw,format=RGB`);
  return frames.map(({ width, height, data }) => new Picture(width, height, data));
}

/** A test source and its caps. `settings` may begin with the name of a pattern. */
export function source(settings: string, format: string, width: number, height: number, frames = 1): string {
  const caps = `video/x-raw,width=${width},height=${height},format=${format}`;
  return `videotestsrc num-buffers=${frames} pattern=${settings} ! ${caps}`;
}

/** Every format that has a name of GStreamer's. */
export const FORMATS: readonly string[] = VIDEO_FORMATS;
