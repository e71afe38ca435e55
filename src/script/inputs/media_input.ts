/** Everything that a script call takes as its input. */
import { cwd } from "../../../ffi/mod.ts";
import type { Time } from "../../values/time.ts";
import { displayName, toUri, uriScheme } from "../../values/uri.ts";
import { checkOptions, describeValue, invalid, TIME } from "../options.ts";
import { seekableInput, streamInput } from "./bytes.ts";
import { type Input, narrowed } from "./input.ts";
import { requestInput, responseInput } from "./web.ts";

/** A string is a URI if it starts with `scheme://`; any other string is a path, taken literally. */
export type MediaInput = string | URL | Uint8Array | Blob | ReadableStream<Uint8Array> | Request | Response | Source;

/** Media that is no file. Making one opens nothing. */
export interface Source {
  /** The name of the function that made it. */
  readonly kind: string;
}

type Opener = (call: string, keeps: boolean) => Input;

const openers = new WeakMap<object, Opener>();

export function defineSource(kind: string, open: Opener): Source {
  const source = Object.freeze({ kind });
  openers.set(source, open);
  return source;
}

/** Nothing is read yet. What can be read only once is attached again only if it `keeps` what it has read. */
export function toInput(call: string, given: MediaInput, keeps = false): Input {
  // First, because Deno loads the classes below only when they are named.
  const uri = (typeof given === "string" && given !== "") || given instanceof URL ? toUri(given, cwd) : undefined;
  if (uri !== undefined && uriScheme(uri) !== "appsrc") return { uri, name: displayName(uri) };
  const open = openers.get(given as object);
  if (open) return open(call, keeps);
  if (given instanceof Uint8Array) {
    return seekableInput("the given bytes", given.length, (start, end) => given.subarray(start, end));
  }
  if (given instanceof Blob) {
    // Bun's file for a pipe is a Blob that has no size.
    if (!Number.isFinite(given.size)) return streamInput("the given stream", given.stream(), keeps);
    const name = (given as File).name ? displayName((given as File).name) : "the given Blob";
    return seekableInput(name, given.size, async (start, end) => {
      return new Uint8Array(await given.slice(start, end).arrayBuffer());
    });
  }
  if (given instanceof ReadableStream) {
    if (given.locked) throw invalid(`${call} cannot read this ReadableStream: another reader has locked it`);
    return streamInput("the given stream", given, keeps);
  }
  if (given instanceof Request) return requestInput(call, given);
  if (given instanceof Response) return responseInput(call, given, keeps);
  const kinds = "a path, a URL, a Uint8Array, a Blob, a ReadableStream, a Request, a Response or a Source";
  throw invalid(`${call} takes ${kinds}, not ${describeValue(given)}`);
}

/** A stretch of an input, to the sample and the frame. Its time begins at 0. */
export function excerpt(input: MediaInput, stretch: { start?: Time; end?: Time }): Source {
  const { start = 0n, end: stop } = checkOptions("excerpt", stretch, { start: TIME, end: TIME });
  toInput("excerpt", input);
  return defineSource("excerpt", (call, keeps) => narrowed(toInput(call, input, keeps), { start, stop }));
}
