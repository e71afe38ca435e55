import { defineElement, double, sameCaps } from "../../core/kit.ts";
import { VIDEO_PADS } from "./properties.ts";

const BALANCE = {
  klass: "Filter/Effect/Video",
  pads: VIDEO_PADS,
  capsAcross: sameCaps,
  node: "video-balance",
  module: "picture",
} as const;

export const videobalance = defineElement({
  name: "videobalance",
  summary: "Changes the brightness, contrast, hue and saturation of video",
  ...BALANCE,
  properties: {
    brightness: double({ default: 0, min: -1, max: 1, controllable: true, summary: "-1 is black, and 1 white" }),
    contrast: double({ default: 1, min: 0, max: 2, controllable: true, summary: "What luma is multiplied by" }),
    hue: double({ default: 0, min: -1, max: 1, controllable: true, summary: "1 is half way round the colour wheel" }),
    saturation: double({ default: 1, min: 0, max: 2, controllable: true, summary: "0 is grey" }),
  },
});

export const gamma = defineElement({
  name: "gamma",
  summary: "Lightens or darkens the middle tones of video",
  ...BALANCE,
  properties: {
    gamma: double({ default: 1, min: 0.01, max: 10, controllable: true, summary: "Above 1 lightens" }),
  },
});
