import { always, defineElement, double, enumeration, sameCaps } from "../../core/kit.ts";
import { changing, NATIVE_AUDIO } from "../../values/raw_caps.ts";

const LARGEST_FLOAT = 3.4028234e38;

export const audioamplify = defineElement({
  name: "audioamplify",
  summary: "Multiplies audio by any factor",
  klass: "Filter/Effect/Audio",
  pads: { sink: always(NATIVE_AUDIO), src: always(NATIVE_AUDIO) },
  properties: {
    amplification: double({
      default: 1,
      min: -LARGEST_FLOAT,
      max: LARGEST_FLOAT,
      controllable: true,
      summary: "The factor",
    }),
    "clipping-method": enumeration(["clip", "wrap-negative", "wrap-positive", "none"], {
      default: "clip",
      summary: "Past full scale, a sample stays there, comes in from the other side, turns back, or is left alone",
    }),
  },
  capsAcross: sameCaps,
  node: "amplifier",
  module: "effects",
});

export const audiopanorama = defineElement({
  name: "audiopanorama",
  summary: "Places mono or stereo between left and right",
  klass: "Filter/Effect/Audio",
  pads: { sink: always(`${NATIVE_AUDIO}, channels=[ 1, 2 ]`), src: always(`${NATIVE_AUDIO}, channels=2`) },
  properties: {
    panorama: double({ default: 0, min: -1, max: 1, controllable: true, summary: "From -1, left, to 1, right" }),
    method: enumeration(["psychoacoustic", "simple"], {
      default: "psychoacoustic",
      summary: "Whether what one side loses is moved to the other, or is just lost",
    }),
  },
  capsAcross: changing("channels", "channel-mask"),
  node: "panner",
  module: "effects",
});
