/** Plays media as fast as it comes, and keeps what reaches the sinks. */
import { writeFileSync } from "node:fs";
import { type AudioSample, type Element, ElementFactory, type Message, PlayBin, type VideoSample } from "../../mod.ts";
import type { MediaError, MediaEvent, SeekOptions } from "../../mod.ts";
import { readFrameIndex } from "../support/media.ts";
import { Picture } from "../support/picture.ts";
import { tempPath } from "../support/temp.ts";

export interface Frame {
  time: number;
  width: number;
  height: number;
  /** What a frame of `indexedClip` shows. */
  index: number | undefined;
}

export interface Chunk {
  time: number;
  rate: number;
  channels: number;
  /** The first channel. */
  samples: Float32Array;
}

function indexOf({ width, height, planes: [luma] }: VideoSample): number | undefined {
  const rows = [height >> 2, 3 * height >> 2];
  const grey = new Uint8Array(width * 2 * 3).map((_, i) =>
    luma.data[rows[Math.floor(i / 3 / width)] * luma.stride + Math.floor(i / 3) % width]
  );
  return readFrameIndex(new Picture(width, 2, grey), { x: 0, y: 0, width, height: 2 });
}

export class Recording implements AsyncDisposable {
  readonly player: PlayBin;
  frames: Frame[] = [];
  chunks: Chunk[] = [];
  /** Those that reach the audio sink, each with the count of samples before it. */
  readonly audioEvents: { event: MediaEvent; after: number }[] = [];
  readonly messages: Message[] = [];

  /** `source` holds properties for the source element. */
  constructor(uri: string, source: Record<string, unknown> = {}) {
    const sink = (): Element => ElementFactory.make("fakesink", { "signal-handoffs": true });
    const [audio, video] = [sink(), sink()];
    video.on("handoff", (frame: VideoSample) => {
      this.frames.push({ time: frame.time!, width: frame.width, height: frame.height, index: indexOf(frame) });
    });
    audio.on("handoff", (chunk: AudioSample) => {
      const { time, rate, channels } = chunk;
      this.chunks.push({
        time: time!,
        rate,
        channels,
        samples: chunk.toFloat32().filter((_, i) => i % channels === 0),
      });
    });
    audio.getPad("sink")!.addProbe(["event"], ({ event }) => {
      this.audioEvents.push({ event: event!, after: this.sampleCount });
    });
    this.player = new PlayBin({ uri, "audio-sink": audio, "video-sink": video });
    this.player.on("source-setup", (element: Element) => element.set(source));
    this.player.bus.on("message", (message) => this.messages.push(message));
  }

  get sampleCount(): number {
    return this.chunks.reduce((count, { samples }) => count + samples.length, 0);
  }

  get samples(): Float32Array {
    const all = new Float32Array(this.sampleCount);
    this.chunks.reduce((at, { samples }) => (all.set(samples, at), at + samples.length), 0);
    return all;
  }

  get warnings(): string[] {
    return this.posted("warning").map(({ error }) => error.message);
  }

  posted(type: string): Message[] {
    return this.messages.filter((message) => message.type === type);
  }

  async playToEnd(): Promise<this> {
    await this.player.play();
    await this.player.finished();
    return this;
  }

  /** Pauses at `position`, and forgets the frames and samples so far. */
  async seek(position: number, options?: SeekOptions): Promise<this> {
    await this.player.pause();
    await this.player.seek(position, options);
    this.frames = [];
    this.chunks = [];
    return this;
  }

  async playFrom(position: number, options?: SeekOptions): Promise<this> {
    return (await this.seek(position, options)).playToEnd();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.player[Symbol.asyncDispose]();
  }
}

export function record(uri: string, source?: Record<string, unknown>): Promise<Recording> {
  return new Recording(uri, source).playToEnd();
}

/** The error that playing `uri` ends in. */
export async function failureOf(uri: string, source?: Record<string, unknown>): Promise<MediaError> {
  await using recording = new Recording(uri, source);
  return await recording.playToEnd().then(
    () => Promise.reject(new Error(`${uri} played to its end`)),
    (error) => error,
  );
}

export function assertNear(actual: number | undefined, expected: number, tolerance: number, what: string): void {
  if (Math.abs(actual! - expected) <= tolerance) return;
  throw new Error(`${what} is ${actual}, not within ${tolerance} of ${expected}`);
}

/** The root of the mean square of the difference, over the length of `a`. */
export function difference(a: Float32Array, b: Float32Array): number {
  return Math.sqrt(a.reduce((sum, sample, i) => sum + (sample - b[i]) ** 2, 0) / a.length);
}

export function range(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, i) => from + i);
}

/** Writes a temporary file, and returns its path. */
export function fileOf(name: string, ...parts: Uint8Array[]): string {
  const path = tempPath(name);
  writeFileSync(path, Buffer.concat(parts));
  return path;
}
