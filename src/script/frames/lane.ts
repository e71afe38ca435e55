import { type Element, makeElement, type Sample, type VideoSample } from "../../core/kit.ts";
import { AppSink } from "../../elements/flow/app_sink.ts";
import type { AppSrc } from "../../elements/flow/app_src.ts";
import { push } from "../inputs/input.ts";
import type { Reading } from "../reading.ts";
import { MARGIN } from "./wanted.ts";

/** How many bytes of pictures a lane may have ready. */
const READY = 32 << 20;

/** A thread that makes pictures of what it is sent, in order. It lasts as long as its reading. */
export class Lane {
  readonly #reading: Reading;
  readonly #source = makeElement("appsrc", { format: "time", "max-bytes": 0, "emit-signals": false }) as AppSrc;
  readonly #frames: AsyncIterator<Sample>;

  constructor(reading: Reading, elements: Element[]) {
    const sink = new AppSink();
    sink.set({ sync: false, async: false, "enable-last-sample": false, "max-bytes": READY });
    reading.addBranch(this.#source, ...elements, sink);
    this.#reading = reading;
    this.#frames = sink[Symbol.asyncIterator]();
  }

  send(sample: Sample, marks = 0): void {
    // A sink would leave out a picture that has ended before the start of an excerpt.
    const { time = 0, duration = 0 } = sample;
    push(this.#source, sample, { marks, ...time + duration < 0 && { duration: MARGIN - time } });
  }

  /** Borrowed until the next call. Nothing, if the decoder has failed to give a picture that was wanted. */
  async take(): Promise<VideoSample | undefined> {
    const { value } = await this.#frames.next();
    this.#reading.throwIfClosed();
    return value;
  }
}
