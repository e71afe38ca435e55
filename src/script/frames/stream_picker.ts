/** Finds frames among all that a decoder gives. That is right for any media, and the only way for some. */
import { type Element, internal, type Sample, type VideoSample } from "../../core/kit.ts";
import type { Reading } from "../reading.ts";
import { Lane } from "./lane.ts";
import { endOf, MARGIN, type Picker, positionOf, type Shown, type Wanted } from "./wanted.ts";

/** What a group of pictures is taken to last, in seconds, where a seek does not tell where it has landed. */
const USUAL_GROUP = 10;

export class StreamPicker implements Picker {
  readonly #reading: Reading;
  readonly #keyframes: boolean;
  readonly #warmUp: number;
  readonly #converter: Lane;
  #frames: AsyncIterator<Sample>;
  #shown: Sample | undefined;
  #ahead: Sample | undefined;
  /** What answers for `#shown`, and the same converted. */
  #chosen: Sample | undefined;
  #converted: VideoSample | undefined;
  /** The earliest time that needs no seek. */
  #from: number;
  #hasEnded = false;
  /** Up to this far ahead, decoding on is less work than a seek. */
  #reach = 1;

  /** `reading` gives decoded frames, from the one showing at `start`. Seeks aim `warmUp` seconds early. */
  constructor(reading: Reading, start: number, keyframes: boolean, filters: () => Element[], warmUp: number) {
    this.#warmUp = warmUp;
    this.#reading = reading;
    this.#keyframes = keyframes;
    this.#converter = new Lane(reading, filters());
    this.#frames = reading.samples();
    this.#from = start > 0 ? start + warmUp : 0;
  }

  async *pick(wanted: Wanted): AsyncGenerator<Shown> {
    for (let time = wanted.next(0); time !== undefined;) {
      this.#approach(time);
      while (!this.#hasEnded && !(this.#shown && this.#ahead && this.#ahead.time! - MARGIN > time)) {
        await this.#advance();
      }
      if (!this.#shown) return;
      const end = wanted.stopsAtEnd ? Math.min(endOf(this.#shown), this.#reading.length - MARGIN) : Infinity;
      const until = this.#ahead ? this.#ahead.time! - MARGIN : end;
      if (time >= until) return;
      if (!this.#converted) this.#converter.send(this.#chosen!);
      this.#converted ??= await this.#converter.take();
      yield { frame: this.#converted!, until };
      time = this.#ahead && wanted.next(until);
    }
  }

  close(): void {
    for (const sample of [this.#shown, this.#ahead, this.#chosen]) sample?.[Symbol.dispose]();
    this.#shown = this.#ahead = this.#chosen = undefined;
  }

  #approach(time: number): void {
    const from = this.#from;
    const isFar = time > from + this.#reach + this.#warmUp && !this.#hasEnded && !this.#keyframes &&
      this.#reading.media.seekable;
    if (time >= from && !isFar) return;
    if (!this.#reading.media.seekable) {
      throw this.#reading.fault("not-seekable", `it cannot seek, so its times must rise, and ${time} s has passed`);
    }
    this.close();
    this.#frames.return?.();
    // A seek would leave out the keyframe that it lands on.
    const target = this.#keyframes ? 0 : Math.max(time - this.#warmUp, 0);
    this.#from = this.#keyframes || target === 0 ? 0 : time;
    this.#reading.seek(positionOf(target), (keyframe = target - USUAL_GROUP) => {
      this.#reach = Math.max(this.#reach, target - keyframe);
    });
    this.#frames = this.#reading.samples();
    this.#hasEnded = false;
  }

  async #advance(): Promise<void> {
    const frame = this.#ahead;
    if (frame) {
      if (this.#shown) this.#from = Math.max(this.#from, frame.time! - MARGIN);
      this.#shown?.[Symbol.dispose]();
      this.#shown = frame;
      this.#ahead = undefined;
      if (!this.#keyframes || !this.#chosen || !frame[internal.buffer].isDelta) {
        this.#chosen?.[Symbol.dispose]();
        [this.#chosen, this.#converted] = [frame.keep(), undefined];
      }
    }
    const { done, value } = await this.#frames.next();
    this.#reading.throwIfClosed();
    this.#hasEnded = Boolean(done);
    this.#ahead = value?.keep();
  }
}
