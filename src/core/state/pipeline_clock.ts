import { Clock, type Timing } from "./clock.ts";
import * as internal from "../internal.ts";

/** A pipeline's running time: which clock it runs by, and where it stands while paused. */
export class RunningTime {
  /** The application's choice of clock, if it has made one. */
  fixedClock: Clock | undefined;
  /** The running time from which the next play goes on. */
  startTime = 0n;
  #clock: Clock | undefined;
  #baseTime: bigint | undefined;

  /** Sets running time going. `isNew` tells whether a clock had to be chosen. */
  start(provided: () => Clock | undefined, latency: bigint): Timing & { isNew: boolean } {
    const isNew = this.#clock === undefined;
    const clock = this.#clock ??= this.fixedClock ?? provided() ?? Clock.system;
    this.#baseTime = clock[internal.timing] - this.startTime;
    return { clock, baseTime: this.#baseTime, latency, isNew };
  }

  /** Holds it where it is. `clock` is the one that it was started with. */
  hold(clock: Clock | undefined): void {
    if (clock && this.#baseTime !== undefined) this.startTime = clock[internal.timing] - this.#baseTime;
    this.#baseTime = undefined;
  }

  /** The next start chooses a clock again. */
  forgetClock(): void {
    this.#clock = undefined;
  }

  reset(): void {
    this.startTime = 0n;
    this.#clock = this.#baseTime = undefined;
  }
}
