/** One picture as an image file's bytes. */
import { type EncodeOptions, encodePicturesWith, untilBuilt } from "../../core/kit.ts";
import { admit } from "../admission.ts";
import { lazily } from "../loading.ts";
import { type Checked, checkOptions, countUpTo, invalid, oneOf } from "../options.ts";
import type { PictureEncoder } from "./picture_encoder.ts";

const loadPictureEncoder = lazily(() => import("./picture_encoder.ts"));

export const IMAGE = { type: oneOf(["png", "jpeg", "webp"]), quality: countUpTo(100) };

const DEFAULT_QUALITY = 85;

export function checkImage(call: string, { type = "png", quality }: Checked<typeof IMAGE>): EncodeOptions {
  if (type !== "png") return { type, quality: quality ?? DEFAULT_QUALITY };
  if (quality === undefined) return { type };
  throw invalid(`The option "quality" of ${call} is for the types "jpeg" and "webp": a PNG loses nothing`);
}

export async function loadEncoder(signal?: AbortSignal): Promise<typeof PictureEncoder> {
  const [loaded] = await Promise.all([loadPictureEncoder(), untilBuilt(["encode"], { signal })]);
  return loaded.PictureEncoder;
}

encodePicturesWith(async (frame, options) => {
  const image = checkImage("encode", checkOptions("encode", options, IMAGE));
  using kept = frame.keep();
  using _turn = await admit("encode", undefined);
  return await (await loadEncoder()).encodeOneOfMany(kept, image);
});
