/** What a script call reads from, and how that gets into a pipeline. */
import type { Element } from "../../core/kit.ts";
import type { MediaDescription } from "../../elements/codecs/media_description.ts";
import type { AppSrc } from "../../elements/flow/app_src.ts";
import { MediaError } from "../../values/errors.ts";

/** In nanoseconds. With no `stop`, it goes to the end. */
export interface Span {
  readonly start: bigint;
  readonly stop: bigint | undefined;
}

export const WHOLE: Span = { start: 0n, stop: undefined };

/** The part of `outer` that `inner` names, in times that count from the start of `outer`. */
export function within(outer: Span, inner: Span): Span {
  const limited = (time: bigint) => outer.stop !== undefined && outer.stop < time ? outer.stop : time;
  const stop = inner.stop === undefined ? outer.stop : limited(outer.start + inner.stop);
  return { start: limited(outer.start + inner.start), stop };
}

/** A `MediaInput` that has been checked. */
export interface Input {
  readonly uri: string;
  /** What errors call it. */
  readonly name: string;
  /** The part of what `uri` reads that counts. The call's times are from its start. */
  readonly excerpt?: Span;
  /** What a list calls it. */
  readonly title?: string;
  /** It stands in a list for something that cannot be played. */
  readonly fault?: MediaError;
  /** Finds a file of subtitles for it. */
  subtitles?(): string | undefined;
  /** Sets up the source that was made for `uri`. */
  attach?(source: Element): void;
  /** In place of `attach`, for samples or pictures in no container. */
  readonly raw?: RawMedia;
  /** If it is live: makes its source and what follows that, for a pipeline that runs by the clock. */
  capture?(): Element[];
  /** What it is combined of. */
  readonly parts?: Parts;
  /** Only one that can be read once has this. It need no longer keep what it has read, to begin again. */
  forget?(): void;
  /** Nothing more will be read. */
  close?(): void;
}

export interface Parts {
  readonly video: Input;
  readonly audio: Input;
}

/** A stretch of an input, in its own times. */
export function narrowed(input: Input, span: Span): Input {
  const isWhole = span.start === 0n && span.stop === undefined;
  return isWhole ? input : { ...input, excerpt: within(input.excerpt ?? WHOLE, span) };
}

/** No demuxer stands between these samples and the call, so they are described and cut here. */
export interface RawMedia {
  /** Waits for the first chunk. */
  describe(): Promise<MediaDescription>;
  /** Has `source` put out `span`, with timestamps that count from `zero`. */
  attach(source: AppSrc, span: Span, zero: bigint): void;
}

/** Whether it comes from a server as it happens. */
export function isLiveStream({ uri }: Input, { seekable, duration }: MediaDescription): boolean {
  return !uri.startsWith("appsrc:") && !uri.startsWith("file:") && !seekable && duration === undefined;
}

let appInputs = 0;

/** Each is different, so that a player's sources can be told apart. */
export function newAppUri(): string {
  return `appsrc://${++appInputs}`;
}

export function readFault(name: string, cause: unknown): MediaError {
  return new MediaError("read", `Cannot read ${name}: ${cause instanceof Error ? cause.message : String(cause)}`, {
    cause,
  });
}

/** Ends the source's pipeline with this error, unless that has stopped. */
export function fail(source: Element, { code, message, cause }: MediaError): void {
  if (source.state === "null") return;
  source.postMessage({ type: "error", error: new MediaError(code, message, { cause, source }) });
}

/** A push fails only when the pipeline has failed or stopped, which the call hears of by itself. */
export function push(source: AppSrc, ...values: Parameters<AppSrc["push"]>): Promise<boolean> {
  return source.state === "null" ? Promise.resolve(false) : source.push(...values).then(() => true, () => false);
}
