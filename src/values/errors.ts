import type { MediaObject } from "../core/object.ts";

/** What a {@link MediaError} may carry besides its code and message. */
export interface MediaErrorOptions {
  source?: MediaObject;
  debug?: string;
  cause?: unknown;
}

/** Every failure that Playline reports, whether thrown, rejected or posted on a bus. */
export class MediaError extends Error {
  /** Stable, for programs: "not-found", "missing-plugin", "decode", "not-negotiated", "limit", "syntax", … */
  readonly code: string;
  /** Detail for whoever debugs the failure, where there is any. */
  declare readonly debug?: string;
  // Private, because both runtimes print an uncaught error's own properties, and this one leads to the whole graph.
  readonly #source: MediaObject | undefined;

  /** `message` says what was tried, what was found and what to do. */
  constructor(code: string, message: string, options: MediaErrorOptions = {}) {
    super(message, options.cause === undefined ? undefined : { cause: options.cause });
    this.code = code;
    this.#source = options.source;
    if (options.debug !== undefined) this.debug = options.debug;
  }

  /** The element or pad that failed. */
  get source(): MediaObject | undefined {
    return this.#source;
  }

  static {
    Object.defineProperty(this.prototype, "name", { value: "MediaError", writable: true, configurable: true });
  }
}
