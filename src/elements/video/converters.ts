import { defineElement } from "../../core/declaration.ts";
import { always } from "../../core/pad_template.ts";
import { enumeration } from "../../core/property.ts";
import { changing, RAW_VIDEO } from "../caps.ts";

const VIDEO_PADS = { sink: always(RAW_VIDEO), src: always(RAW_VIDEO) };

export const videoconvert = defineElement({
  name: "videoconvert",
  summary: "Converts video between pixel formats and colour matrices",
  klass: "Filter/Converter/Video",
  pads: VIDEO_PADS,
  capsAcross: changing("format", "colorimetry", "chroma-site"),
  negotiates: true,
  node: "video-convert",
  options: { "changes-pixels": true, method: "bilinear" },
});

export const videoscale = defineElement({
  name: "videoscale",
  summary: "Resizes video",
  klass: "Filter/Converter/Video/Scaler",
  pads: VIDEO_PADS,
  properties: {
    method: enumeration({ "nearest-neighbour": 0, bilinear: 1, "4-tap": 2, lanczos: 3, catrom: 8 }, {
      default: "bilinear",
      summary: "How new pixels are computed",
    }),
  },
  capsAcross: changing("width", "height", "pixel-aspect-ratio"),
  negotiates: true,
  node: "video-convert",
  options: { "changes-size": true },
});
