/** Pictures that come from JavaScript, in no container. */
import { askLibrary } from "../../../ffi/mod.ts";
import { internal, VideoSample } from "../../core/kit.ts";
import type { AppSrc } from "../../elements/flow/app_src.ts";
import { capsToFields, type NativeFormat, toFrameRate } from "../../values/native_format.ts";
import { pixelFormat, VIDEO_FORMATS, videoFormatName } from "../../values/raw_formats.ts";
import { type Checked, checkOptions, describeValue, FRAME_RATE, invalid, oneOf, SIZE } from "../options.ts";
import { push, type Span } from "./input.ts";
import { defineSource, type Source } from "./media_input.ts";
import { checkMany, iterableInput, type RawKind } from "./raw.ts";
import type { Tape } from "./tape.ts";

/** What the frames of {@link rawVideo} hold, where they do not tell it themselves. */
export interface RawVideoFormat {
  /** In pixels. Only a `VideoSample` does without it. */
  width?: number;
  /** Likewise. */
  height?: number;
  /** Frames a second; by default 30. With this, a `VideoSample`'s own time does not count. */
  frameRate?: number;
  /** A GStreamer format name, for bytes. By default "RGBA". */
  format?: string;
}

/** One picture in memory of its own. Times are nanoseconds. */
export interface Picture {
  readonly data: Uint8Array | VideoSample;
  readonly format: NativeFormat;
  /** Of bytes. */
  readonly caps?: string;
  /** With none, it follows the picture before it. */
  readonly time?: bigint;
  readonly duration?: bigint;
}

const FORMAT = { ...SIZE, frameRate: FRAME_RATE, format: oneOf(VIDEO_FORMATS) };
const USUAL_FRAME_RATE = 30;
const BYTES_AHEAD = 32 << 20;

export const PICTURES: RawKind<Picture> = { chunks: "frames", formatOf: ({ format }) => format, feed };

/** One picture for each item, at any pace. Bytes are tightly packed. The time of the first is 0. */
export function rawVideo(
  frames:
    | Iterable<Uint8Array | Uint8ClampedArray | VideoSample>
    | AsyncIterable<Uint8Array | Uint8ClampedArray | VideoSample>,
  format: RawVideoFormat = {},
): Source {
  const told = checkOptions("rawVideo", format, FORMAT);
  checkMany("rawVideo", frames, "frames");
  if ((told.width === undefined) !== (told.height === undefined)) {
    throw invalid(`rawVideo takes "width" and "height" together, as in { width: 640, height: 360 }`);
  }
  return defineSource("rawVideo", (_call, keeps) => {
    return iterableInput("the given video", PICTURES, frames, keeps, (value) => toPicture(value, told));
  });
}

export function sampleFormat({ caps, width, height }: VideoSample): NativeFormat {
  const { pixels, frameRate, pixelAspect, matrix, range } = capsToFields(caps);
  return { media: "video", pixels, width, height, frameRate, pixelAspect, matrix, range };
}

export function toPicture(value: unknown, told: Checked<typeof FORMAT> = {}): Picture {
  const frameRate = String(toFrameRate(told.frameRate ?? USUAL_FRAME_RATE));
  const { width, height, format: name = "RGBA" } = told;
  if (value instanceof VideoSample) {
    if (width && (width !== value.width || height !== value.height)) {
      throw invalid(`The frames of rawVideo must be ${width}x${height}, not ${value.width}x${value.height}`);
    }
    const format = sampleFormat(value);
    if (told.frameRate || !format.frameRate || format.frameRate.startsWith("0/")) format.frameRate = frameRate;
    const { time, duration } = value[internal.buffer];
    return { data: value.keep(), format, ...!told.frameRate && { time, duration } };
  }
  if (!(value instanceof Uint8Array || value instanceof Uint8ClampedArray)) {
    const kinds = "Uint8Arrays, Uint8ClampedArrays or VideoSamples";
    throw invalid(`The frames of rawVideo must be ${kinds}, not ${describeValue(value)}`);
  }
  if (!width) {
    throw invalid(`rawVideo needs the size of its frames, as in rawVideo(frames, { width: 640, height: 360 })`);
  }
  return {
    data: new Uint8Array(value),
    format: { media: "video", pixels: pixelFormat(name), width, height, frameRate, pixelAspect: "1/1" },
    caps: `video/x-raw, format=${name}, width=${width}, height=${height}, framerate=${frameRate}`,
  };
}

function checkSize({ data, format: { pixels, width, height } }: Picture): void {
  const { size } = askLibrary<{ size: number }>("measure-picture", { pixels, width, height });
  const { length } = data as Uint8Array;
  const kind = `${width}x${height} ${videoFormatName(pixels!)}`;
  if (length !== size) throw invalid(`A frame of rawVideo must be ${size} bytes for ${kind}, not ${length}`);
}

interface Timed {
  readonly picture: Picture;
  readonly time: bigint;
  readonly duration: bigint;
}

/** A time that is missing, or that does not rise, is counted on from the last that did. */
async function* timed(tape: Tape<Picture>): AsyncGenerator<Timed> {
  let [first, base, counted, latest] = [undefined as bigint | undefined, 0n, 0n, -1n];
  for (let index = 0, picture; (picture = await tape.at(index)); index++) {
    const [frames, seconds] = picture.format.frameRate!.split("/").map(BigInt);
    const after = (count: bigint) => base + count * seconds * 1_000_000_000n / (frames || 1n);
    const own = picture.time === undefined ? -1n : picture.time - (first ??= picture.time);
    if (own > latest) [base, counted] = [own, 0n];
    latest = after(counted++);
    yield { picture, time: latest, duration: picture.duration ?? after(counted) - latest };
  }
}

async function feed(source: AppSrc, tape: Tape<Picture>, { start, stop }: Span, zero: bigint): Promise<void> {
  const release = ({ data }: Picture) => void (data instanceof VideoSample && !tape.keeps && data[Symbol.dispose]());
  let caps: string | undefined;
  async function send({ picture, time, duration }: Timed): Promise<boolean> {
    if (picture.caps) checkSize(picture);
    if (picture.caps && picture.caps !== caps) source.set("caps", caps = picture.caps);
    const from = time < zero ? zero : time;
    const timing = { time: from - zero, duration: time + duration > from ? time + duration - from : duration };
    return await push(source, picture.data, timing).finally(() => release(picture));
  }

  source.set("max-bytes", BYTES_AHEAD);
  /** The latest picture before the start, which is the one showing then unless a later one is. */
  let held: Timed | undefined;
  for await (const next of timed(tape)) {
    if (source.state === "null") return;
    if (held && next.time <= start) release(held.picture);
    else if (held && !await send(held)) return;
    held = next.time < start ? next : undefined;
    if (stop !== undefined && next.time >= stop) break;
    if (!held && !await send(next)) return;
  }
  if (held) await send(held);
  source.end();
}
