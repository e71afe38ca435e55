/** Samples that come from JavaScript, in no container. */
import { AudioSample } from "../../core/kit.ts";
import type { MediaDescription } from "../../elements/codecs/media_description.ts";
import { type AppSrc, mediaNames } from "../../elements/flow/app_src.ts";
import { MediaError } from "../../values/errors.ts";
import { AUDIO_FORMATS } from "../../values/raw_formats.ts";
import { sampleSize, WholeSamples } from "../../values/whole_samples.ts";
import { type Checked, checkOptions, countUpTo, describeValue, invalid, oneOf } from "../options.ts";
import { fail, type Input, newAppUri, push, type RawAudio, readFault, type Span } from "./input.ts";
import { defineSource, type Source } from "./media_input.ts";
import { iteratorSupply, type Supply, Tape } from "./tape.ts";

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

const NAME = "the given audio";
const FORMAT = { rate: countUpTo(768_000), channels: countUpTo(64), format: oneOf(AUDIO_FORMATS) };
const LONGEST_BUFFER_SECONDS = 0.1;
/** An appsrc asks for more when it is half empty, so this lasts through four seconds of blocked JavaScript. */
const SECONDS_AHEAD = 8;

/** Interleaved samples, in chunks of any size and at any pace. A chunk of bytes may end in the middle of a sample. */
export function rawAudio(
  chunks:
    | Iterable<Uint8Array | Int16Array | Float32Array | AudioSample>
    | AsyncIterable<Uint8Array | Int16Array | Float32Array | AudioSample>,
  format: RawAudioFormat = {},
): Source {
  const told = checkOptions("rawAudio", format, FORMAT);
  const isMany = typeof chunks === "object" && chunks !== null && !ArrayBuffer.isView(chunks) &&
    (Symbol.iterator in chunks || Symbol.asyncIterator in chunks);
  if (!isMany) {
    throw invalid(`rawAudio takes an array, a stream or another iterable of chunks, not ${describeValue(chunks)}`);
  }

  function open(): Supply<Chunk> {
    const supply = iteratorSupply(chunks);
    async function read(): Promise<Chunk | undefined> {
      const next = await supply.read().catch((error) => Promise.reject(readFault(NAME, error)));
      return next && toChunk(next.value, told);
    }
    return { read, close: supply.close };
  }
  return defineSource("rawAudio", (_call, keeps) => rawInput(NAME, open, Array.isArray(chunks) ? "again" : { keeps }));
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

/** A supply is opened anew for each reading if it can be read "again" or is "live", and otherwise only once. */
export function rawInput(
  name: string,
  open: () => Supply<Chunk>,
  reading: "again" | "live" | { keeps: boolean },
): Input {
  const once = typeof reading === "object" ? new Tape(open(), reading.keeps) : undefined;
  const tapes = new Set(once ? [once] : []);
  let described: Tape<Chunk> | undefined;

  function nextTape(): Tape<Chunk> {
    const tape = once ?? described ?? new Tape(open(), false);
    described = undefined;
    tapes.add(tape);
    return tape;
  }

  const raw: RawAudio = {
    describe: async () => describe(await (described = nextTape()).at(0) ?? refuseEmpty(name)),
    attach(source, span, zero) {
      const tape = nextTape();
      mediaNames.set(source, name);
      // A live supply keeps its own backlog, from which it can drop the oldest.
      source.set({ format: "time", "max-buffers": reading === "live" ? 2 : 0 });
      const starting = source.on("need-data", () => {
        starting();
        feed(source, tape, span, zero).catch((error) => fail(source, error)).finally(() => {
          if (tape !== once && tapes.delete(tape)) tape.close();
        });
      });
    },
  };
  const close = () => tapes.forEach((tape) => tape.close());
  return { uri: newAppUri(), name, raw, close, ...once && { forget: () => void (once.keeps = false) } };
}

function refuseEmpty(name: string): never {
  throw new MediaError("empty", `Cannot read ${name}: it has no samples`);
}

function describe({ format: samples, rate, channels }: Chunk): MediaDescription {
  const format = { media: "audio", samples, rate, channels } as const;
  const stream = { index: 0, codec: "raw", kind: "audio", isDefault: true, isForced: false, format, tags: {} } as const;
  return { container: "", seekable: false, tags: {}, chapters: [], streams: [stream] };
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
