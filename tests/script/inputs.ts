/** One file as each kind of input, and what the script calls make of it. */
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { audioChunks, type AudioOptions, type FrameOptions, type MediaInput, videoFrames } from "../../mod.ts";
import { readFrameIndex } from "../support/media.ts";
import { Picture } from "../support/picture.ts";

export interface WatchedStream {
  stream: ReadableStream<Uint8Array>;
  /** How many bytes have been taken. */
  taken: number;
  cancelled: boolean;
}

/** Gives `bytes` in small chunks. `atEnd` may fail it, or leave it open, in place of closing it. */
export function watchedStream(
  bytes: Uint8Array,
  atEnd = (controller: ReadableStreamDefaultController) => controller.close(),
): WatchedStream {
  const watched: WatchedStream = {
    taken: 0,
    cancelled: false,
    stream: new ReadableStream({
      pull(controller) {
        if (watched.taken >= bytes.length) atEnd(controller);
        else controller.enqueue(new Uint8Array(bytes.subarray(watched.taken, watched.taken += 10_000)));
      },
      cancel: () => void (watched.cancelled = true),
    }, { highWaterMark: 0 }),
  };
  return watched;
}

export const INPUT_KINDS = {
  path: (path) => path,
  URL: (path) => pathToFileURL(path),
  bytes: (path) => readFileSync(path),
  Blob: (path) => new Blob([new Uint8Array(readFileSync(path))]),
  stream: (path) => watchedStream(readFileSync(path)).stream,
} satisfies Record<string, (path: string) => MediaInput>;

export async function pictures(input: MediaInput, options: FrameOptions = {}): Promise<Picture[]> {
  const all = [];
  for await (const { width, height, data } of videoFrames(input, { ...options, format: "RGB" })) {
    all.push(new Picture(width, height, data.slice()));
  }
  return all;
}

/** The index that each frame of an `indexedClip` shows. */
export async function indices(input: MediaInput, options?: FrameOptions): Promise<(number | undefined)[]> {
  return (await pictures(input, options)).map((picture) => readFrameIndex(picture));
}

/** All the interleaved samples. */
export async function samples(input: MediaInput, options?: AudioOptions): Promise<Float32Array> {
  const parts = [];
  for await (const chunk of audioChunks(input, options)) parts.push(chunk.data.slice());
  return new Float32Array(await new Blob(parts).arrayBuffer());
}

export function range(first: number, end: number, step = 1): number[] {
  return Array.from({ length: Math.ceil((end - first) / step) }, (_, index) => first + index * step);
}
