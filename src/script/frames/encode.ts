/** One picture as an image file's bytes. */
import {
  createElement,
  type ElementDeclaration,
  type EncodeOptions,
  encodePicturesWith,
  makeElement,
  Pipeline,
  type Sample,
  untilBuilt,
} from "../../core/kit.ts";
import { AppSink } from "../../elements/flow/app_sink.ts";
import { AppSrc } from "../../elements/flow/app_src.ts";
import { MediaError } from "../../values/errors.ts";
import { admit } from "../admission.ts";
import { type Checked, checkOptions, countUpTo, invalid, oneOf } from "../options.ts";

export const IMAGE = { type: oneOf(["png", "jpeg", "webp"]), quality: countUpTo(100) };

const DEFAULT_QUALITY = 85;

let encoders: Promise<Record<string, ElementDeclaration>> | undefined;

export function checkImage(call: string, { type = "png", quality }: Checked<typeof IMAGE>): EncodeOptions {
  if (type !== "png") return { type, quality: quality ?? DEFAULT_QUALITY };
  if (quality === undefined) return { type };
  throw invalid(`The option "quality" of ${call} is for the types "jpeg" and "webp": a PNG loses nothing`);
}

/** In a pipeline of its own, so that pictures are encoded beside each other and beside their decoding. */
export async function encodePicture(frame: Sample, image: EncodeOptions, signal?: AbortSignal): Promise<Uint8Array> {
  using _turn = await admit("encode", undefined, signal);
  encoders ??= import("../../elements/codecs/video_encoders.ts").then(({ VIDEO_ENCODERS }) => VIDEO_ENCODERS);
  const [declarations] = await Promise.all([encoders, untilBuilt(["encode"], { signal })]);
  await using pipeline = new Pipeline();
  const [source, sink] = [new AppSrc(), new AppSink()];
  const encoder = createElement(declarations[`${image.type}enc`], {
    snapshot: true,
    ...image.quality && { quality: image.quality },
  });
  const others = [makeElement("videoconvert"), encoder, sink];
  sink.set({ sync: false, async: false, "enable-last-sample": false });
  pipeline.add(source, ...others);
  source.link(...others);
  pipeline.setState("playing");
  await source.push(frame, { time: 0 });
  for await (const file of sink) return file.data.slice();
  throw new MediaError("encode", `Cannot encode this picture as ${image.type}: the encoder gave nothing`);
}

encodePicturesWith(async (frame, options) => {
  const image = checkImage("encode", checkOptions("encode", options, IMAGE));
  using kept = frame.keep();
  return await encodePicture(kept, image);
});
