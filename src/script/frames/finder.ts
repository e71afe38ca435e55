/** The frames at given times, by the quickest way that is sure to be right for the media. */
import { boolean } from "../../core/kit.ts";
import type { MediaDescription, StreamDescription } from "../../elements/codecs/media_description.ts";
import { MediaError } from "../../values/errors.ts";
import type { Reading } from "../reading.ts";
import { GroupPicker } from "./group_picker.ts";
import { Unpredictable } from "./packet_window.ts";
import { pictureBytes, pictureFilters, type PictureFormat } from "./picture.ts";
import { StreamPicker } from "./stream_picker.ts";
import { type Picker, positionOf, type Shown, type Wanted } from "./wanted.ts";

const MARKS_KEYFRAMES = boolean({ default: true, summary: "Marks the pictures that are not keyframes" });
/** These store when each picture is shown. Others leave it to be guessed, if the pictures are stored out of order. */
const TIMED = /^(mov|matroska|mpegts|flv|nut|hls|dash)\b/;

function packetsTell({ codec, format, reordering }: StreamDescription, media: MediaDescription): boolean {
  const mayBeFields = codec === "h264" && format.interlaced;
  return media.seekable && format.media === "coded" && !mayBeFields && (!reordering || TIMED.test(media.container));
}

export interface FinderOptions extends PictureFormat {
  readonly keyframes?: boolean;
  /** No time between two keyframes will be asked for, so the packets of other pictures need not be looked at. */
  readonly keyframesOnly?: boolean;
}

export class FrameFinder implements Picker, Disposable {
  readonly #reading: Reading;
  readonly #options: FinderOptions;
  #picker!: GroupPicker | StreamPicker;
  #frameBytes = 0;
  #fault: MediaError | undefined;

  private constructor(reading: Reading, options: FinderOptions) {
    this.#reading = reading;
    this.#options = options;
  }

  /** `start` is the time that will be asked for first. */
  static async open(reading: Reading, options: FinderOptions, start = 0): Promise<FrameFinder> {
    const finder = new FrameFinder(reading, options);
    await finder.#open(reading, start, packetsTell);
    return finder;
  }

  /** About what one of its frames takes in memory. */
  get frameBytes(): number {
    return this.#frameBytes;
  }

  /** One loop at a time, and each to its end. */
  async *pick(wanted: Wanted): AsyncGenerator<Shown> {
    // After a failure the media would seem to have ended, and its latest frame to be the last.
    if (this.#fault) throw this.#fault;
    try {
      yield* this.#pickEitherWay(wanted);
    } catch (error) {
      if (error instanceof MediaError && error.code !== "not-seekable") this.#fault = error;
      throw error;
    }
  }

  async *#pickEitherWay(wanted: Wanted): AsyncGenerator<Shown> {
    let reached = 0;
    try {
      for await (const shown of this.#picker.pick(wanted)) {
        reached = shown.until;
        yield shown;
      }
    } catch (error) {
      if (!(error instanceof Unpredictable)) throw error;
      this.#reading.throwIfClosed();
      this.#picker.close();
      await this.#open(this.#reading.again(), wanted.next(reached) ?? 0, () => false, error.warmUp);
      yield* this.#picker.pick({ ...wanted, next: (from) => wanted.next(Math.max(from, reached)) });
    }
  }

  [Symbol.dispose](): void {
    this.#picker.close();
  }

  async #open(reading: Reading, first: number, takesPackets: typeof packetsTell, warmUp = 0): Promise<void> {
    const { keyframes = false } = this.#options;
    const start = keyframes ? 0 : Math.max(first - warmUp, 0);
    const filters = () => pictureFilters(this.#options);
    await reading.decode({
      kind: "video",
      start: positionOf(start),
      filters: () => [],
      decoder: { "marks-keyframes": MARKS_KEYFRAMES },
      staysCoded: takesPackets,
      keyframesOnly: this.#options.keyframesOnly,
    });
    const { stream, media } = reading;
    this.#frameBytes = pictureBytes(this.#options, stream.format);
    this.#picker = takesPackets(stream, media)
      ? new GroupPicker(reading, stream, start, keyframes, filters)
      : new StreamPicker(reading, start, keyframes, filters, warmUp);
  }
}
