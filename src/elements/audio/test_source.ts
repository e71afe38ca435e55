import { always, boolean, defineElement, double, int, nanoseconds } from "../../core/kit.ts";
import { AUDIO_FORMATS } from "../../values/raw_formats.ts";
import { FREQUENCY, SYNTH_PROPERTIES, SynthSource, WAVE } from "./synth_source.ts";

export const audiotestsrc = defineElement({
  name: "audiotestsrc",
  summary: "Makes a tone, a noise or ticks",
  klass: "Source/Audio",
  pads: { src: always(`audio/x-raw, format={ ${[...new Set(["S16LE", ...AUDIO_FORMATS])].join(", ")} }`) },
  properties: {
    ...SYNTH_PROPERTIES,
    wave: WAVE,
    freq: FREQUENCY,
    volume: double({ default: 0.8, min: 0, max: 1, controllable: true, summary: "The peak; 1.0 is full scale" }),
    "tick-interval": nanoseconds({ default: 1_000_000_000n, min: 1n, summary: "From one tick's start to the next's" }),
    "sine-periods-per-tick": int({ default: 10, min: 1, summary: "The length of a tick, in periods of its tone" }),
    "marker-tick-period": int({ default: 0, min: 0, summary: "Every so many ticks, one is a marker; 0 for none" }),
    "marker-tick-volume": double({ default: 1, min: 0, max: 1, summary: "The volume of marker ticks" }),
    "apply-tick-ramp": boolean({ default: false, summary: "Fades each tick in and out" }),
  },
  negotiates: true,
  class: SynthSource,
  node: "test-tone",
  module: "synth",
});
