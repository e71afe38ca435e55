/** Pipelines that make image files of pictures, beside each other and beside the decoding. */
import { looseTimeout } from "../../../ffi/mod.ts";
import { createElement, type EncodeOptions, internal, makeElement, Pipeline, type Sample } from "../../core/kit.ts";
import { withSettings } from "../../elements/codecs/encoder.ts";
import { VIDEO_ENCODERS } from "../../elements/codecs/video_encoders.ts";
import { AppSink } from "../../elements/flow/app_sink.ts";
import { AppSrc } from "../../elements/flow/app_src.ts";
import { MediaError } from "../../values/errors.ts";

/** Making a pipeline costs more than a small picture does, so one waits this many milliseconds for another. */
const KEPT_IDLE = 100;

const idle = new Map<PictureEncoder, ReturnType<typeof setTimeout>>();

export class PictureEncoder implements AsyncDisposable {
  readonly #purpose: string;
  readonly #pipeline = new Pipeline();
  readonly #source = new AppSrc();
  readonly #files: AsyncIterator<Sample>;
  #count = 0;

  constructor({ type = "png", quality }: EncodeOptions, purpose = "") {
    // With more threads, a picture would come out only after the next had gone in.
    const encoder = createElement(
      withSettings(VIDEO_ENCODERS[`${type}enc`], { threads: 1 }),
      quality ? { quality } : {},
    );
    const sink = new AppSink();
    sink.set({ sync: false, async: false, "enable-last-sample": false });
    const others = [makeElement("videoconvert"), encoder, sink];
    this.#pipeline.add(this.#source, ...others);
    this.#source.link(...others);
    this.#purpose = purpose;
    this.#files = sink[Symbol.asyncIterator]();
    // A pipeline that played would keep the process alive.
    this.#pipeline.setState("paused");
    sink.setState("playing");
  }

  /** Through one that has just encoded the same kind of picture, if there is one. */
  static async encodeOneOfMany(picture: Sample, image: EncodeOptions): Promise<Uint8Array> {
    const purpose = JSON.stringify([image, picture[internal.buffer].format()]);
    const encoder = [...idle.keys()].find((each) => each.#purpose === purpose) ?? new PictureEncoder(image, purpose);
    if (idle.has(encoder)) clearTimeout(idle.get(encoder));
    idle.delete(encoder);
    try {
      const file = await encoder.encode(picture);
      idle.set(encoder, looseTimeout(() => idle.delete(encoder) && encoder[Symbol.asyncDispose](), KEPT_IDLE));
      return file;
    } catch (error) {
      await encoder[Symbol.asyncDispose]();
      throw error;
    }
  }

  async encode(picture: Sample): Promise<Uint8Array> {
    const [{ value: file }] = await Promise.all([
      this.#files.next(),
      this.#source.push(picture, { time: this.#count++ }),
    ]);
    if (!file) throw new MediaError("encode", "Cannot encode this picture: the encoder gave nothing");
    return file.data.slice();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#pipeline[Symbol.asyncDispose]();
  }
}
