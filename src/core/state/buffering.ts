import type { Message } from "../bus/message.ts";
import type { MediaObject } from "../object/object.ts";

/** Whether a pipeline should wait for data, by what its elements have said in "buffering" messages. */
export class Buffering {
  readonly #low = new Set<MediaObject>();

  /** The pipeline pauses and resumes by itself, as it does after `play()`. */
  isAutomatic = false;

  /** Whether an element is short of data that pausing would let it gather. */
  get isLow(): boolean {
    return this.#low.size > 0;
  }

  /** Whether the pipeline is paused only to wait for data. */
  get isHolding(): boolean {
    return this.isAutomatic && this.isLow;
  }

  /** A live stream goes on whether or not it is played, so a pause would gain nothing. */
  note({ source, percent, mode }: Message<"buffering">, isLive: boolean): void {
    if (percent < 100 && mode !== "live" && !isLive) this.#low.add(source);
    else this.#low.delete(source);
  }

  reset(): void {
    this.#low.clear();
    this.isAutomatic = false;
  }
}
