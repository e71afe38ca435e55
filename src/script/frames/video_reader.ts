/** A video that stays open, to be asked for one frame after another. */
import type { VideoSample } from "../../core/kit.ts";
import { type Time, toNanoseconds, toSeconds } from "../../values/time.ts";
import { type MediaInfo, toMediaInfo } from "../probe.ts";
import { closeWhenCollected, type Reading } from "../reading.ts";
import { noFrames } from "./batches.ts";
import { FrameFinder } from "./finder.ts";
import type { VideoReader } from "./open_video.ts";
import type { PictureFormat } from "./picture.ts";
import { eachFrame, listed, MARGIN, type Wanted } from "./wanted.ts";

/** How much is decoded ahead of a caller that steps through the video. */
const FORESIGHT = { bytes: 256 << 20, frames: 120, seconds: 10 };
/** A step of up to this many frames is taken for going frame by frame. */
const SHORT_STEP = 3.5;

interface Known {
  readonly frame: VideoSample;
  readonly from: number;
  readonly until: number;
}

type Request = PromiseWithResolvers<VideoSample> & { readonly time: number };

export class Reader implements VideoReader {
  readonly info: MediaInfo;
  readonly #reading: Reading;
  readonly #finder: FrameFinder;
  #requests: Request[] = [];
  #isServing = false;
  #known: Known[] = [];
  /** The last time asked for, and the two steps that led to it. */
  #track = { time: NaN, step: NaN, stepBefore: NaN };

  private constructor(reading: Reading, finder: FrameFinder) {
    this.info = toMediaInfo(reading.media);
    this.#reading = reading;
    this.#finder = finder;
    closeWhenCollected(this, reading);
  }

  static async open(reading: Reading, picture: PictureFormat): Promise<Reader> {
    return new Reader(reading, await FrameFinder.open(reading, picture));
  }

  async frameAt(time: Time): Promise<VideoSample> {
    const seconds = toSeconds(toNanoseconds(time, "The time of frameAt"));
    this.#reading.throwIfClosed();
    this.#track = { time: seconds, step: seconds - this.#track.time, stepBefore: this.#track.step };
    const known = this.#known.find(({ from, until }) => from <= seconds && seconds < until);
    if (known) return known.frame.keep();
    const request = { ...Promise.withResolvers<VideoSample>(), time: seconds };
    this.#requests.push(request);
    if (!this.#isServing) this.#serve();
    return await request.promise;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#reading[Symbol.asyncDispose]();
    this.#forget();
    this.#finder[Symbol.dispose]();
  }

  #forget(): void {
    for (const { frame } of this.#known.splice(0)) frame[Symbol.dispose]();
  }

  async #serve(): Promise<void> {
    this.#isServing = true;
    // Calls that are made together are one batch.
    await undefined;
    while (this.#requests.length > 0) {
      const batch = this.#requests.splice(0, this.info.seekable ? Infinity : 1).sort((a, b) => b.time - a.time);
      const fault = await this.#answer(batch).then(() => noFrames(this.#reading), (error) => error);
      for (const { reject } of batch) reject(fault);
    }
    this.#isServing = false;
  }

  /** Takes the requests that it answers out of `batch`, which has the earliest last. */
  async #answer(batch: Request[]): Promise<void> {
    this.#reading.throwIfClosed();
    const foreseen = batch.length === 1 && this.info.seekable ? this.#foresee(batch[0].time) : undefined;
    const wanted = foreseen ?? listed(batch.map(({ time }) => time).reverse());
    this.#forget();
    for await (const { frame, until } of this.#finder.pick(wanted)) {
      if (!foreseen) this.#forget();
      this.#known.push({ frame: frame.keep(), from: frame.time! - MARGIN, until });
      while (batch.length > 0 && batch.at(-1)!.time < until) batch.pop()!.resolve(frame.keep());
    }
  }

  /** The times that are likely to be asked for next, with `time`, if the calls so far follow a pattern. */
  #foresee(time: number): Wanted | undefined {
    const { step, stepBefore } = this.#track;
    const frameLength = this.#reading.frameLength;
    const isShort = Math.abs(step) <= SHORT_STEP * frameLength;
    if (!isShort && !(Math.abs(step - stepBefore) < frameLength)) return undefined;
    const stride = isShort ? Math.sign(step) * frameLength : step;
    const limits = [FORESIGHT.bytes / this.#finder.frameBytes, FORESIGHT.frames, FORESIGHT.seconds / Math.abs(stride)];
    const length = Math.max(Math.floor(Math.min(...limits)), 1);
    const times = Array.from({ length }, (_, index) => Math.max(time + index * stride, 0)).sort((a, b) => a - b);
    if (!isShort) return listed(times);
    return { ...eachFrame(times[0], times.at(-1)! + 3 * MARGIN), stopsAtEnd: false };
  }
}
