import type { Abortable, EncodeOptions } from "../../core/kit.ts";
import type { Time } from "../../values/time.ts";
import { admit, pace } from "../admission.ts";
import { partOf } from "../inputs/combine.ts";
import { type MediaInput, toInput } from "../inputs/media_input.ts";
import { CALL, checkOptions, SIZE, TIME } from "../options.ts";
import { Reading } from "../reading.ts";
import type { Warnable } from "../warnings.ts";
import { checkImage, IMAGE, loadEncoder } from "./encode.ts";
import { pictureFilters } from "./picture.ts";

/** The options of {@link snapshot}. */
export interface SnapshotOptions extends EncodeOptions, Abortable, Warnable {
  /** By default 0. Past the end is the last frame. */
  at?: Time;
  /** Give one of the two sides to keep the display aspect. */
  width?: number;
  /** Give both sides to stretch the picture to that size. */
  height?: number;
}

const OPTIONS = { at: TIME, ...IMAGE, ...SIZE, ...CALL };

/** The frame showing at `at`, upright and with square pixels, as an image file's bytes. */
export async function snapshot(input: MediaInput, options: SnapshotOptions = {}): Promise<Uint8Array> {
  const gate = pace();
  if (gate) await gate;
  const { at, type, quality, width, height, ...call } = checkOptions("snapshot", options, OPTIONS);
  const image = checkImage("snapshot", { type, quality });
  const video = partOf(toInput("snapshot", input), "video");
  using _turn = await admit("brief", video, call.signal);
  await using reading = new Reading(video, call);
  const filters = () => pictureFilters({ width, height, squarePixels: true });
  for await (const frame of await reading.decode({ kind: "video", start: at, filters, hurries: true })) {
    using kept = frame.keep();
    await using encoder = new (await loadEncoder(call.signal))(image);
    const file = await encoder.encode(kept);
    reading.throwIfAborted();
    return file;
  }
  reading.throwIfAborted();
  throw reading.fault("decode", "its video has no frame that can be decoded");
}
