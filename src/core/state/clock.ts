import { clockTime, type NativeNode } from "../../../ffi/mod.ts";
import * as internal from "../internal.ts";

/** What a pipeline keeps time by: the system's clock, or the one that an audio sink provides. */
export class Clock {
  /** The system's monotonic clock. */
  static readonly system: Clock = new Clock("system-clock");

  /** "system-clock", or its provider's name followed by "-clock". */
  readonly name: string;
  #provider: NativeNode | undefined;
  #offset = 0n;
  #latest = 0n;

  /** @internal */
  constructor(name: string, provider?: NativeNode) {
    this.name = name;
    this.#provider = provider;
  }

  /** Nanoseconds since some moment in the past. It never runs backwards. */
  get time(): bigint {
    const time = this[internal.timing];
    return this.#latest = time > this.#latest ? time : this.#latest;
  }

  /** @internal The time that nodes play by, which steps back after a long stall: see `c-shim/core/clock.h`. */
  get [internal.timing](): bigint {
    return clockTime(this.#provider) + this.#offset;
  }

  /** @internal What a node needs to keep this clock's time from `baseTime` on. */
  [internal.native](baseTime: bigint): { provider: NativeNode | undefined; baseTime: bigint } {
    return { provider: this.#provider, baseTime: baseTime - this.#offset };
  }

  /** @internal Its provider is stopping. From here it runs on at the system's pace. */
  [internal.close](): void {
    const time = this[internal.timing];
    this.#provider = undefined;
    this.#offset = time - clockTime();
  }
}

/** What a pipeline hands to its elements as it starts to play. */
export interface Timing {
  readonly clock: Clock;
  /** The clock's time at running time 0. */
  readonly baseTime: bigint;
  /** How long after its running time a sink presents a buffer. */
  readonly latency: bigint;
}
