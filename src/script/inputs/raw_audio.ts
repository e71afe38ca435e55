/** Samples that come from JavaScript, in no container. */
import { AudioSample } from "../../core/kit.ts";
import { type AppSrc, mediaNames } from "../../elements/flow/app_src.ts";
import { MediaError } from "../../values/errors.ts";
import { AUDIO_FORMATS } from "../../values/raw_formats.ts";
import { sampleSize, WholeSamples } from "../../values/whole_samples.ts";
import { type Checked, checkOptions, countUpTo, describeValue, invalid, oneOf } from "../options.ts";
import { push, type Span } from "./input.ts";
import { defineSource, type Source } from "./media_input.ts";
import { checkMany, iterableInput, type RawKind } from "./raw.ts";
import type { Tape } from "./tape.ts";

/** What the chunks of {@link rawAudio} hold, where they do not tell it themselves. */
export interface RawAudioFormat {
  /** Samples a second. Only an `AudioSample` does without it. */
  rate?: number;
  /** By default 1. */
  channels?: number;
  /** A GStreamer format name, for bytes. By default "S16LE". */
  format?: string;
}

/** Interleaved samples in memory of their own. */
export interface Chunk {
  readonly bytes: Uint8Array;
  readonly format: string;
  readonly rate: number;
  readonly channels: number;
  /** The seconds that are missing before it. */
  readonly lost?: number;
}

const FORMAT = { rate: countUpTo(768_000), channels: countUpTo(64), format: oneOf(AUDIO_FORMATS) };
const LONGEST_BUFFER_SECONDS = 0.1;
/** An appsrc asks for more when it is half empty, so this lasts through four seconds of blocked JavaScript. */
const SECONDS_AHEAD = 8;

export const SAMPLES: RawKind<Chunk> = {
  chunks: "samples",
  formatOf: ({ format, rate, channels }) => ({ media: "audio", samples: format, rate, channels }),
  feed,
};

/** Interleaved samples, in chunks of any size and at any pace. A chunk of bytes may end in the middle of a sample. */
export function rawAudio(
  chunks:
    | Iterable<Uint8Array | Int16Array | Float32Array | AudioSample>
    | AsyncIterable<Uint8Array | Int16Array | Float32Array | AudioSample>,
  format: RawAudioFormat = {},
): Source {
  const told = checkOptions("rawAudio", format, FORMAT);
  checkMany("rawAudio", chunks, "chunks");
  return defineSource("rawAudio", (_call, keeps) => {
    return iterableInput("the given audio", SAMPLES, chunks, keeps, (value) => toChunk(value, told));
  });
}

export function toChunk(value: unknown, told: Checked<typeof FORMAT> = {}): Chunk {
  if (value instanceof AudioSample && value.caps.structures[0].get("layout") !== "non-interleaved") {
    const { data, caps, rate, channels } = value;
    return { bytes: data.slice(), format: String(caps.structures[0].get("format")), rate, channels };
  }
  const format = value instanceof Int16Array
    ? "S16LE"
    : value instanceof Float32Array
    ? "F32LE"
    : told.format ?? "S16LE";
  if (!(value instanceof Uint8Array || value instanceof Int16Array || value instanceof Float32Array)) {
    const kinds = "Uint8Arrays, Int16Arrays, Float32Arrays or interleaved AudioSamples";
    throw invalid(`The chunks of rawAudio must be ${kinds}, not ${describeValue(value)}`);
  }
  const { rate, channels = 1 } = told;
  if (!rate) throw invalid(`rawAudio needs the "rate" of its samples, as in rawAudio(chunks, { rate: 24_000 })`);
  return { bytes: new Uint8Array(value.buffer, value.byteOffset, value.byteLength).slice(), format, rate, channels };
}

async function feed(source: AppSrc, tape: Tape<Chunk>, { start, stop }: Span, zero: bigint): Promise<void> {
  const whole = new WholeSamples();
  let caps: string | undefined;
  /** The nanoseconds before the chunk. */
  let time = 0;
  for (let index = 0, chunk; (chunk = await tape.at(index)) && source.state !== "null"; index++) {
    const { format, rate, channels, lost = 0 } = chunk;
    const size = sampleSize(format, channels);
    const wanted = `audio/x-raw, format=${format}, rate=${rate}, channels=${channels}, layout=interleaved`;
    if (wanted !== caps) source.set({ caps: caps = wanted, "max-bytes": SECONDS_AHEAD * rate * size });

    if (lost) {
      const message = `${lost.toFixed(1)} s of ${
        mediaNames.get(source)
      }'s sound were dropped: they were not read in time`;
      source.postMessage({ type: "warning", error: new MediaError("limit", message, { source }) });
    }
    time += lost * 1e9;
    const bytes = whole.take(chunk.bytes, size);
    const count = bytes.length / size;
    const indexAt = (position: bigint) => Math.max(0, Math.round((Number(position) - time) * rate / 1e9));
    const end = stop === undefined ? Infinity : indexAt(stop);
    const step = Math.ceil(rate * LONGEST_BUFFER_SECONDS);
    for (let first = indexAt(start); first < Math.min(count, end); first += step) {
      const piece = bytes.subarray(first * size, Math.min(first + step, end) * size);
      const timestamp = BigInt(Math.max(0, Math.round(time + first * 1e9 / rate - Number(zero))));
      if (!await push(source, piece, { time: timestamp })) return;
    }
    if (end <= count) break;
    time += count * 1e9 / rate;
  }
  source.end();
}
