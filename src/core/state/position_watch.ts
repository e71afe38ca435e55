import { Timer } from "./timer.ts";
import { type Abortable, Waiters } from "./waiting.ts";

/** Sinks that do not keep to the clock can pass a position at any moment, so no wait is longer than this. */
const LONGEST_WAIT_MS = 100;

/** What {@link PositionWatch} needs to know of its pipeline. */
export interface Playhead {
  position: bigint | undefined;
  /** 0 unless it is playing. */
  speed: number;
  ended: boolean;
}

/** Callers that wait for playback to pass a position. It keeps a timer only while there are some, and it plays. */
export class PositionWatch {
  readonly #read: () => Playhead;
  readonly #waiters = new Waiters<boolean, bigint>();
  readonly #timer = new Timer();

  constructor(read: () => Playhead) {
    this.#read = read;
  }

  async wait(position: bigint, options: Abortable): Promise<boolean> {
    const passed = this.#waiters.add(position, options);
    // The caller may be about to start the pipeline, or to seek.
    queueMicrotask(() => this.check());
    try {
      return await passed;
    } finally {
      this.check();
    }
  }

  /** To be called whenever the position or its speed may have changed by other means than playing. */
  check(): void {
    this.#timer.clear();
    if (this.#waiters.size === 0) return;
    const { position = -1n, speed, ended } = this.#read();
    let nearest = Infinity;
    this.#waiters.resolve(true, (wanted) => {
      if (wanted > position) nearest = Math.min(nearest, Number(wanted - position) / 1e6);
      return wanted <= position;
    });
    if (ended) this.#waiters.resolve(false);
    if (speed > 0 && this.#waiters.size > 0) {
      this.#timer.set(() => this.check(), Math.min(Math.ceil(nearest / speed), LONGEST_WAIT_MS));
    }
  }

  fail(error: unknown): void {
    this.#waiters.reject(error);
  }
}
