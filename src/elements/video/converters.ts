import { boolean, defineElement, enumeration } from "../../core/kit.ts";
import { changing } from "../../values/raw_caps.ts";
import { VIDEO_PADS } from "./properties.ts";

const CONVERTER = { pads: VIDEO_PADS, negotiates: true, node: "video-convert" };
const PIXEL_FIELDS = ["format", "colorimetry", "chroma-site"];
const SIZE_FIELDS = ["width", "height", "pixel-aspect-ratio"];

// deno-fmt-ignore
const METHODS = [
  "nearest-neighbour", "bilinear", "4-tap", "lanczos", "bilinear2", "sinc", "hermite", "spline", "catrom", "mitchell",
] as const;

const SCALING = {
  method: enumeration(METHODS, { default: "bilinear", summary: "How new pixels are computed" }),
  "add-borders": boolean({ default: true, summary: "Keeps the display aspect with black borders, where it must" }),
};

export const videoconvert = defineElement({
  name: "videoconvert",
  summary: "Converts video between pixel formats and colour matrices",
  klass: "Filter/Converter/Video",
  ...CONVERTER,
  capsAcross: changing(...PIXEL_FIELDS),
  options: { "changes-pixels": true, method: "bilinear" },
});

export const videoscale = defineElement({
  name: "videoscale",
  summary: "Resizes video",
  klass: "Filter/Converter/Video/Scaler",
  ...CONVERTER,
  properties: SCALING,
  capsAcross: changing(...SIZE_FIELDS),
  options: { "changes-size": true },
});

export const videoconvertscale = defineElement({
  name: "videoconvertscale",
  summary: "Converts and resizes video in one step",
  klass: "Filter/Converter/Video/Scaler",
  ...CONVERTER,
  properties: SCALING,
  capsAcross: changing(...PIXEL_FIELDS, ...SIZE_FIELDS),
  options: { "changes-pixels": true, "changes-size": true },
});
