import { join } from "node:path";
import process from "node:process";
import { readTool, runTool } from "./child.ts";
import { noise } from "./noise.ts";
import { type Box, Picture } from "./picture.ts";
import { skipUnless } from "./skip.ts";
import { SAMPLE_RATE } from "./sound.ts";
import { tempPath } from "./temp.ts";

/** Command-line arguments. A string is split at white space, so paths and titles go in an array. */
export type Arguments = string | string[];

function words(args: Arguments): string[] {
  return typeof args === "string" ? args.split(/\s+/).filter(Boolean) : args;
}

/** Runs the ffmpeg command and returns its standard output. */
export function ffmpeg(args: Arguments, input?: Uint8Array): Uint8Array {
  return runTool(["ffmpeg", "-nostdin", "-v", "error", ...words(args)], { input });
}

/** Makes a temporary file and returns its path: `generate("tone.mp3", "-f lavfi -i sine=d=1")`. */
export function generate(name: string, args: Arguments, input?: Uint8Array): string {
  const path = tempPath(name);
  ffmpeg([...words(args), path], input);
  return path;
}

/** Every frame of a file as the ffmpeg command decodes it. `options` are output options, such as "-frames:v 1". */
export function decodeFrames(path: string, options: Arguments = []): Picture[] {
  const output = words("-fps_mode passthrough -pix_fmt rgb24 -c:v ppm -f image2pipe -");
  const bytes = ffmpeg(["-i", path, ...words(options), ...output]);
  const frames: Picture[] = [];
  for (let at = 0; at < bytes.length;) {
    const [header, width, height] = /^P6\n(\d+) (\d+)\n255\n/.exec(
      String.fromCharCode(...bytes.subarray(at, at + 32)),
    )!;
    const start = at + header.length;
    at = start + Number(width) * Number(height) * 3;
    frames.push(new Picture(Number(width), Number(height), bytes.subarray(start, at)));
  }
  return frames;
}

/** A file's interleaved samples as the ffmpeg command decodes them. `options` may convert: "-ar 48000 -ac 1". */
export function decodeSamples(path: string, options: Arguments = []): Float32Array {
  return new Float32Array(ffmpeg(["-i", path, ...words(options), "-f", "f32le", "-"]).buffer);
}

/** What ffprobe says of a file's container and streams. */
export function ffprobe(path: string): { format: Record<string, unknown>; streams: Record<string, unknown>[] } {
  return JSON.parse(readTool(["ffprobe", ...words("-v error -of json -show_format -show_streams"), path]));
}

export interface NoiseOptions {
  /** The extension chooses the container. Only a lossless codec keeps the noise fit for `align`. */
  name?: string;
  seconds?: number;
  seed?: number;
  /** More output options for ffmpeg. */
  options?: Arguments;
}

/** A 48 kHz stereo file with the same `noise` on both channels, and one channel of its samples. */
export function noiseFile(
  { name = "noise.wav", seconds = 1, seed = 1, options = [] }: NoiseOptions = {},
): { path: string; samples: Float32Array } {
  const samples = noise(seconds, seed);
  const stereo = new Int16Array(2 * samples.length).map((_, i) => samples[i >> 1] * 32768);
  const input = words(`-f s16le -ar ${SAMPLE_RATE} -ac 2 -i -`);
  return { path: generate(name, [...input, ...words(options)], new Uint8Array(stereo.buffer)), samples };
}

export interface ClipOptions extends NoiseOptions {
  fps?: number;
  width?: number;
  height?: number;
  /** Adds `noise` as the sound: lossless in ".mkv", in the container's usual codec otherwise. */
  sound?: boolean;
}

const INDEX_BITS = 16;
const DARK = 64, LIGHT = 224;

/**
 * A clip whose every frame shows its own index, for `readFrameIndex`: a row of light and dark bars for the bits,
 * above their negative. Nothing in it is black. It has a keyframe every second. `samples` is empty without sound.
 */
export function indexedClip(clip: ClipOptions = {}): { path: string; frames: number; samples: Float32Array } {
  const { name = "indexed.mkv", seconds = 2, fps = 25, width = 320, height = 240, seed, options = [] } = clip;
  const frames = Math.round(seconds * fps);
  const cells = new Uint8Array(frames * 2 * INDEX_BITS).map((_, i) => {
    const row = Math.floor(i / INDEX_BITS), index = row >> 1, bit = index >> (i % INDEX_BITS) & 1;
    return bit === row % 2 ? DARK : LIGHT;
  });
  const sound = clip.sound ? noiseFile({ seconds, seed }) : undefined;
  const path = generate(name, [
    ...words(`-f rawvideo -pix_fmt gray -s ${INDEX_BITS}x2 -framerate ${fps} -i -`),
    ...(sound ? ["-i", sound.path] : []),
    ...words(`-vf scale=${width}:${height}:flags=neighbor,setsar=1 -pix_fmt yuv420p -g ${Math.ceil(fps)}`),
    ...(name.endsWith(".mkv") ? ["-c:a", "flac"] : []),
    ...(name.endsWith(".webm") ? words("-deadline realtime -cpu-used 8") : []),
    ...words(options),
  ], cells);
  return { path, frames, samples: sound?.samples ?? new Float32Array() };
}

/**
 * The index that a frame of `indexedClip` shows, at any scale, or undefined if there is no such frame.
 * The frame is taken to fill `box`, by default all of the picture that is not black.
 */
export function readFrameIndex(picture: Picture, box: Box | undefined = picture.litBox()): number | undefined {
  if (!box) return undefined;
  let index = 0;
  for (let bit = 0; bit < INDEX_BITS; bit++) {
    const x = box.x + box.width * (bit + 0.5) / INDEX_BITS;
    const green = (y: number) => picture.pixel(x, box.y + box.height * y)[1];
    const contrast = green(0.25) - green(0.75);
    if (Math.abs(contrast) < (LIGHT - DARK) / 2) return undefined;
    if (contrast > 0) index |= 1 << bit;
  }
  return index;
}

/** The `skip` option of a test that needs the folder of real media files that PLAYLINE_CORPUS names. */
export function skipWithoutCorpus(): string | false {
  return skipUnless(process.env.PLAYLINE_CORPUS, "PLAYLINE_CORPUS does not name a folder of sample media");
}

/** The path of a file of the corpus, or of its folder. */
export function corpusPath(name = ""): string {
  const folder = process.env.PLAYLINE_CORPUS;
  if (!folder) throw new Error("There is no corpus: give this test { skip: skipWithoutCorpus() }");
  return join(folder, name);
}
