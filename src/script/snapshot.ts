import { type Abortable, makeElement, Pipeline, type Sample, untilBuilt } from "../core/kit.ts";
import { AppSink } from "../elements/flow/app_sink.ts";
import { AppSrc } from "../elements/flow/app_src.ts";
import type { Time } from "../values/time.ts";
import { partOf } from "./inputs/combine.ts";
import { type MediaInput, toInput } from "./inputs/media_input.ts";
import { CALL, checkOptions, oneOf, SIZE, TIME } from "./options.ts";
import { pictureFilters } from "./picture.ts";
import { Reading } from "./reading.ts";
import type { Warnable } from "./warnings.ts";

/** The options of {@link snapshot}. */
export interface SnapshotOptions extends Abortable, Warnable {
  /** By default 0. Past the end is the last frame. */
  at?: Time;
  /** By default "png". */
  type?: "png" | "jpeg";
  /** Give one of the two sides to keep the display aspect. */
  width?: number;
  /** Give both sides to stretch the picture to that size. */
  height?: number;
}

const OPTIONS = { at: TIME, type: oneOf(["png", "jpeg"]), ...SIZE, ...CALL };

/** The frame showing at `at`, upright and with square pixels, as an image file's bytes. */
export async function snapshot(input: MediaInput, options: SnapshotOptions = {}): Promise<Uint8Array> {
  const { at, type = "png", width, height, signal, onWarning } = checkOptions("snapshot", options, OPTIONS);
  await using reading = new Reading(partOf(toInput("snapshot", input), "video"), { signal, onWarning });
  const filters = () => pictureFilters({ width, height, squarePixels: true });
  for await (const frame of await reading.decode({ kind: "video", start: at, filters, hurries: true })) {
    const image = await encode(frame, type, signal);
    reading.throwIfAborted();
    if (image) return image;
    reading.goOn();
  }
  reading.throwIfAborted();
  throw reading.fault("decode", "its video has no frame that can be decoded");
}

/** In a pipeline of its own: where it was decoded, an encoder would drop the last frame if `at` is past the end. */
async function encode(frame: Sample, type: string, signal?: AbortSignal): Promise<Uint8Array | undefined> {
  await untilBuilt(["encode"], { signal });
  await using pipeline = new Pipeline();
  const [source, sink] = [new AppSrc(), new AppSink()];
  const others = [makeElement("videoconvert"), makeElement(`${type}enc`, { snapshot: true }), sink];
  pipeline.add(source, ...others);
  source.link(...others);
  pipeline.setState("playing");
  await source.push(frame, { time: 0 });
  for await (const image of sink) return image.data.slice();
}
