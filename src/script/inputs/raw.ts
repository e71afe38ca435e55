/** Samples and pictures that come from JavaScript, in no container. */
import type { MediaDescription } from "../../elements/codecs/media_description.ts";
import { type AppSrc, mediaNames } from "../../elements/flow/app_src.ts";
import { MediaError } from "../../values/errors.ts";
import type { NativeFormat } from "../../values/native_format.ts";
import { describeValue, invalid } from "../options.ts";
import { fail, type Input, newAppUri, type RawMedia, readFault, type Span } from "./input.ts";
import { iteratorSupply, type Supply, Tape } from "./tape.ts";

export type Many<Item> = Iterable<Item> | AsyncIterable<Item>;

/** What differs between sound and pictures. */
export interface RawKind<Chunk> {
  /** What an error calls its chunks. */
  readonly chunks: string;
  formatOf(first: Chunk): NativeFormat;
  /** Pushes `span` of the tape, with timestamps that count from `zero`, and ends the stream. */
  feed(source: AppSrc, tape: Tape<Chunk>, span: Span, zero: bigint): Promise<void>;
}

/** A supply is opened anew for each reading if it can be read "again" or is "live", and otherwise only once. */
type Readings = "again" | "live" | { keeps: boolean };

export function checkMany(call: string, values: unknown, what: string): void {
  const isMany = typeof values === "object" && values !== null && !ArrayBuffer.isView(values) &&
    (Symbol.iterator in values || Symbol.asyncIterator in values);
  if (!isMany) {
    throw invalid(`${call} takes an array, a stream or another iterable of ${what}, not ${describeValue(values)}`);
  }
}

/** The input for a script's own iterable. */
export function iterableInput<Chunk>(
  name: string,
  kind: RawKind<Chunk>,
  values: Many<unknown>,
  keeps: boolean,
  toChunk: (value: unknown) => Chunk,
): Input {
  function open(): Supply<Chunk> {
    const supply = iteratorSupply(values);
    async function read(): Promise<Chunk | undefined> {
      const next = await supply.read().catch((error) => Promise.reject(readFault(name, error)));
      return next && toChunk(next.value);
    }
    return { read, close: supply.close };
  }
  return rawInput(name, kind, open, Array.isArray(values) ? "again" : { keeps });
}

export function rawInput<Chunk>(
  name: string,
  kind: RawKind<Chunk>,
  open: () => Supply<Chunk>,
  readings: Readings,
): Input {
  const once = typeof readings === "object" ? new Tape(open(), readings.keeps) : undefined;
  const tapes = new Set(once ? [once] : []);
  let described: Tape<Chunk> | undefined;

  function nextTape(): Tape<Chunk> {
    const tape = once ?? described ?? new Tape(open(), false);
    described = undefined;
    tapes.add(tape);
    return tape;
  }

  const raw: RawMedia = {
    async describe() {
      const first = await (described = nextTape()).at(0);
      if (!first) throw new MediaError("empty", `Cannot read ${name}: it has no ${kind.chunks}`);
      return describeRaw(kind.formatOf(first));
    },
    attach(source, span, zero) {
      const tape = nextTape();
      mediaNames.set(source, name);
      // A live supply keeps its own backlog, from which it can drop the oldest.
      source.set({ format: "time", "max-buffers": readings === "live" ? 2 : 0 });
      const starting = source.on("need-data", () => {
        starting();
        kind.feed(source, tape, span, zero).catch((error) => fail(source, error)).finally(() => {
          if (tape !== once && tapes.delete(tape)) tape.close();
        });
      });
    },
  };
  const close = () => tapes.forEach((tape) => tape.close());
  return { uri: newAppUri(), name, raw, close, ...once && { forget: () => void (once.keeps = false) } };
}

export function describeRaw(format: NativeFormat): MediaDescription {
  const kind = format.media === "audio" ? "audio" : "video";
  const stream = { index: 0, codec: "raw", kind, isDefault: true, isForced: false, format, tags: {} } as const;
  return { container: "", seekable: false, tags: {}, chapters: [], streams: [stream] };
}
