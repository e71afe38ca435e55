/** @ignore What can fail: a `MediaObject`. The core declares that, since values know nothing of it. */
// deno-lint-ignore no-empty-interface
export interface ErrorSource {}

/** What went wrong, as `docs/errors.md` lists it. An application may use codes of its own. */
export type MediaErrorCode =
  | "invalid-argument"
  | "syntax"
  | "no-such-element"
  | "no-such-pad"
  | "no-such-property"
  | "no-such-signal"
  | "read-only"
  | "wrong-state"
  | "state-change"
  | "disposed"
  | "released"
  | "not-linked"
  | "not-negotiated"
  | "not-seekable"
  | "not-found"
  | "not-authorized"
  | "is-a-directory"
  | "exists"
  | "empty"
  | "type-not-found"
  | "wrong-type"
  | "no-streams"
  | "unsupported"
  | "limit"
  | "read"
  | "write"
  | "no-space-left"
  | "network"
  | "certificate"
  | "timeout"
  | "demux"
  | "decode"
  | "convert"
  | "encode"
  | "mux"
  | "no-audio-output"
  | "no-audio-input"
  | "no-video-output"
  | "window-closed"
  | "display-lost"
  | "resource"
  | "missing-plugin"
  | "build"
  | "permission"
  | "failed"
  | string & Record<never, never>;

/** What a {@link MediaError} may carry besides its code and message. */
export interface MediaErrorOptions {
  source?: ErrorSource;
  debug?: string;
  time?: number;
  cause?: unknown;
}

/** Every failure that Playline reports, whether thrown, rejected or posted on a bus. */
export class MediaError extends Error {
  /** Stable, for programs. */
  readonly code: MediaErrorCode;
  /** Detail for whoever debugs the failure, where there is any. */
  declare readonly debug?: string;
  /** For a warning that media was lost: where, in seconds from the start of its file or stream. */
  declare readonly time?: number;
  // Private, because both runtimes print an uncaught error's own properties, and this one leads to the whole graph.
  readonly #source: ErrorSource | undefined;

  /** `message` says what was tried, what was found and what to do. */
  constructor(code: MediaErrorCode, message: string, options: MediaErrorOptions = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.#source = options.source;
    if (options.debug !== undefined) this.debug = options.debug;
    if (options.time !== undefined) this.time = options.time;
  }

  /** The element or pad that failed. */
  get source(): ErrorSource | undefined {
    return this.#source;
  }

  static {
    Object.defineProperty(this.prototype, "name", { value: "MediaError", writable: true, configurable: true });
  }
}
