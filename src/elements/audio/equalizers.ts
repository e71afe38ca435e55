import { always, defineElement, double, sameCaps } from "../../core/kit.ts";

const SAMPLES = "audio/x-raw, format={ S16LE, F32LE, F64LE }, layout=interleaved";

const EQUALIZER = {
  klass: "Filter/Effect/Audio",
  pads: { sink: always(SAMPLES), src: always(SAMPLES) },
  capsAcross: sameCaps,
  node: "equalizer",
  module: "filters",
} as const;

const band = (where: string) =>
  double({ default: 0, min: -24, max: 12, controllable: true, summary: `The gain ${where}, in decibels` });

export const equalizer3Bands = defineElement({
  ...EQUALIZER,
  name: "equalizer-3bands",
  summary: "Raises or lowers the bass, the middle and the treble",
  properties: { band0: band("below 110 Hz"), band1: band("around 1100 Hz"), band2: band("above 11 kHz") },
  options: { bands: 3 },
});

export const equalizer10Bands = defineElement({
  ...EQUALIZER,
  name: "equalizer-10bands",
  summary: "Raises or lowers each of ten octaves",
  properties: {
    band0: band("below 29 Hz"),
    band1: band("around 59 Hz"),
    band2: band("around 119 Hz"),
    band3: band("around 237 Hz"),
    band4: band("around 474 Hz"),
    band5: band("around 947 Hz"),
    band6: band("around 1889 Hz"),
    band7: band("around 3770 Hz"),
    band8: band("around 7523 Hz"),
    band9: band("above 15011 Hz"),
  },
  options: { bands: 10 },
});
