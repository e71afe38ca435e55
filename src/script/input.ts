/** What a script call reads from, and how that gets into a pipeline. */
import { cwd } from "../../ffi/mod.ts";
import type { Element } from "../core/kit.ts";
import { type AppSrc, mediaNames } from "../elements/flow/app_src.ts";
import { MediaError } from "../values/errors.ts";
import { displayName, toUri, uriScheme } from "../values/uri.ts";
import { describeValue, invalid } from "./options.ts";

/** A string is a URI if it starts with `scheme://`; any other string is a path, taken literally. */
export type MediaInput = string | URL | Uint8Array | Blob | ReadableStream<Uint8Array>;

/** A {@link MediaInput} that has been checked. */
export interface Input {
  readonly uri: string;
  /** What errors call it. */
  readonly name: string;
  /** Sets up the source that was made for `uri`. */
  attach?(source: Element): void;
  /** Nothing more will be read. */
  close?(): void;
}

const APP_URI = "appsrc://";
/** How much is handed to an appsrc at a time. */
const BLOCK_SIZE = 256 * 1024;

/** Nothing is read yet. A stream can be attached more than once only if it `repeats`. */
export function toInput(call: string, given: MediaInput, repeats = false): Input {
  // First, because Deno loads the classes below only when they are named.
  const uri = (typeof given === "string" && given !== "") || given instanceof URL ? toUri(given, cwd) : undefined;
  if (uri !== undefined && uriScheme(uri) !== "appsrc") return { uri, name: displayName(uri) };
  if (given instanceof Uint8Array) {
    return seekableInput("the given bytes", given.length, (start, end) => given.subarray(start, end));
  }
  if (given instanceof Blob) {
    // Bun's file for a pipe is a Blob that has no size.
    if (!Number.isFinite(given.size)) return new StreamInput(given.stream(), repeats);
    const name = (given as File).name ? displayName((given as File).name) : "the given Blob";
    return seekableInput(name, given.size, async (start, end) => {
      return new Uint8Array(await given.slice(start, end).arrayBuffer());
    });
  }
  if (given instanceof ReadableStream) {
    if (given.locked) throw invalid(`${call} cannot read this ReadableStream: another reader has locked it`);
    return new StreamInput(given, repeats);
  }
  throw invalid(`${call} takes a path, a URL, a Uint8Array, a Blob or a ReadableStream, not ${describeValue(given)}`);
}

function fail(source: AppSrc, cause: unknown): void {
  if (source.state === "null") return;
  const reason = cause instanceof Error ? cause.message : String(cause);
  const error = new MediaError("read", `Cannot read ${mediaNames.get(source)}: ${reason}`, { cause, source });
  source.postMessage({ type: "error", error });
}

/** Its push fails only when the pipeline has failed or stopped, which the call hears of by itself. */
function push(source: AppSrc, bytes: Uint8Array): Promise<boolean> {
  return source.push(bytes).then(() => true, () => false);
}

function seekableInput(
  name: string,
  size: number,
  read: (start: number, end: number) => Uint8Array | Promise<Uint8Array>,
): Input {
  function attach(source: AppSrc): void {
    mediaNames.set(source, name);
    source.set({ "stream-type": "random-access", size, "max-bytes": 0 });
    let offset = 0;
    source.on("seek-data", (wanted) => offset = wanted);
    source.on("need-data", async () => {
      const start = offset;
      try {
        const block = await read(start, Math.min(start + BLOCK_SIZE, size));
        if (offset !== start || source.state === "null") return;
        offset += block.length;
        if (block.length > 0) await push(source, block);
        else source.end();
      } catch (error) {
        fail(source, error);
      }
    });
  }
  return { uri: APP_URI, name, attach };
}

/** Reads only as fast as the pipeline asks, and holds no promise that would keep the process alive meanwhile. */
class StreamInput implements Input {
  readonly uri = APP_URI;
  readonly name = "the given stream";
  readonly #stream: ReadableStream<Uint8Array>;
  /** Every chunk so far, if it is to be read again. */
  readonly #kept: Promise<Uint8Array | undefined>[] | undefined;
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;

  constructor(stream: ReadableStream<Uint8Array>, repeats: boolean) {
    this.#stream = stream;
    this.#kept = repeats ? [] : undefined;
  }

  attach(source: AppSrc): void {
    mediaNames.set(source, this.name);
    source.set("max-bytes", 0);
    let taken = 0;
    let isFeeding = false;
    source.on("need-data", async () => {
      if (isFeeding) return;
      isFeeding = true;
      try {
        while (source.get("current-level-bytes") < BLOCK_SIZE) {
          const chunk = await (this.#kept ? this.#kept[taken++] ??= this.#read() : this.#read());
          if (!chunk) return source.end();
          if (source.state === "null" || !await push(source, chunk)) return;
        }
        isFeeding = false;
      } catch (error) {
        fail(source, error);
      }
    });
  }

  close(): void {
    // A stream that has failed refuses, with an error that has been reported.
    (this.#reader ?? this.#stream).cancel().catch(() => {});
    this.#reader?.releaseLock();
  }

  async #read(): Promise<Uint8Array | undefined> {
    const { done, value } = await (this.#reader ??= this.#stream.getReader()).read();
    if (done) return undefined;
    if (!(value instanceof Uint8Array)) throw new TypeError(`its chunks must be Uint8Arrays, not ${typeof value}`);
    // The stream may write its next chunk into the same memory.
    return this.#kept ? new Uint8Array(value) : value;
  }
}
