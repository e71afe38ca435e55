/** Running a launch line and keeping what comes out of it, here and in GStreamer. */
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { type Caps, parseLaunch, type Pipeline, type Sample } from "../../mod.ts";
import { runTool } from "../support/child.ts";
import { skipUnless } from "../support/skip.ts";

export const NEEDS_GSTREAMER = {
  skip: skipUnless(spawnSync("gst-launch-1.0", ["--version"]).status === 0, "gst-launch-1.0 is not installed"),
};

export interface Chunk {
  time: number;
  duration: number;
  caps: Caps;
  data: Uint8Array;
}

/** A line with a sink added, and the buffers that have reached it. */
export class Output implements AsyncDisposable {
  readonly pipeline: Pipeline;
  readonly chunks: Chunk[] = [];

  constructor(line: string, sinkProperties = "") {
    this.pipeline = parseLaunch(`${line} ! fakesink name=out signal-handoffs=true ${sinkProperties}`);
    this.pipeline.getByName("out")!.on("handoff", ({ time, duration, caps, data }: Sample) => {
      this.chunks.push({ time: time!, duration: duration!, caps, data: data.slice() });
    });
  }

  get bytes(): Uint8Array {
    const bytes = new Uint8Array(this.chunks.reduce((size, { data }) => size + data.length, 0));
    this.chunks.reduce((offset, { data }) => (bytes.set(data, offset), offset + data.length), 0);
    return bytes;
  }

  get floats(): Float32Array {
    return new Float32Array(this.bytes.buffer);
  }

  get shorts(): Int16Array {
    return new Int16Array(this.bytes.buffer);
  }

  async finish(): Promise<this> {
    await this.pipeline.play();
    await this.pipeline.finished();
    return this;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.pipeline.stop();
  }
}

/** Plays a line to its end. `prepare` runs before it starts. */
export async function run(line: string, prepare?: (pipeline: Pipeline) => unknown): Promise<Output> {
  await using output = new Output(line);
  await prepare?.(output.pipeline);
  return await output.finish();
}

export function fromGStreamer(line: string): Uint8Array {
  return runTool(["gst-launch-1.0", "-q", ...line.split(/\s+/), "!", "fdsink"]);
}

/** No byte may differ by more than `tolerance`. */
export async function assertAsGStreamer(line: string, tolerance = 0): Promise<void> {
  const [ours, theirs] = [(await run(line)).bytes, fromGStreamer(line)];
  assert.ok(theirs.length > 0, line);
  assert.equal(ours.length, theirs.length, `the length of ${line}`);
  const at = ours.findIndex((byte, index) => Math.abs(byte - theirs[index]) > tolerance);
  assert.equal(at, -1, `byte ${at} is ${ours[at]}, not ${theirs[at]}, in ${line}`);
}

export function floatCaps(rate = 8000, channels = 1): string {
  return `audio/x-raw,format=F32LE,rate=${rate},channels=${channels}`;
}

/** The start of a line that gives one value as float samples: 100 to a buffer, and 80 buffers a second. */
export function steady(value: number, buffers: number, properties = ""): string {
  return `audiotestsrc wave=square freq=0 volume=${value} samplesperbuffer=100 num-buffers=${buffers} ${properties} ! ${floatCaps()}`;
}

/** Runs of equal samples, as [value, length]. */
export function runsOf(samples: Iterable<number>): [number, number][] {
  const runs: [number, number][] = [];
  for (const sample of samples) {
    if (runs.at(-1)?.[0] === sample) runs.at(-1)![1]++;
    else runs.push([sample, 1]);
  }
  return runs;
}

export function rms(samples: Float32Array | Int16Array): number {
  return Math.sqrt([...samples].reduce((sum, sample) => sum + sample * sample, 0) / samples.length);
}

/** The amplitude of one frequency. */
export function amplitudeAt(samples: Float32Array | Int16Array, frequency: number, rate: number): number {
  let [real, imaginary] = [0, 0];
  samples.forEach((sample, index) => {
    real += sample * Math.cos(2 * Math.PI * frequency * index / rate);
    imaginary += sample * Math.sin(2 * Math.PI * frequency * index / rate);
  });
  return 2 * Math.hypot(real, imaginary) / samples.length;
}

export function assertNear(actual: number, expected: number, tolerance: number, what = "the value"): void {
  assert.ok(Math.abs(actual - expected) <= tolerance, `${what} is ${actual}, not within ${tolerance} of ${expected}`);
}
