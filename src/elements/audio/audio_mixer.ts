import { always, boolean, CHILD_PROXY_SIGNALS, defineElement, double, nanoseconds, request } from "../../core/kit.ts";
import { changing, NATIVE_AUDIO, RAW_AUDIO } from "../../values/raw_caps.ts";
import { Mixer, MIXER_PROPERTIES, preferring } from "../mixing/mixer.ts";

export const audiomixer = defineElement({
  name: "audiomixer",
  summary: "Adds audio streams together, converting them to one format",
  klass: "Generic/Audio",
  pads: {
    "sink_%u": request(RAW_AUDIO, {
      properties: {
        volume: double({ default: 1, min: 0, max: 10, controllable: true, summary: "1.0 is 100%" }),
        mute: boolean({ default: false, controllable: true, summary: "Leaves this input out of the mix" }),
      },
    }),
    src: always(`${NATIVE_AUDIO}, layout=interleaved`),
  },
  properties: {
    ...MIXER_PROPERTIES,
    "output-buffer-duration": nanoseconds({
      default: 10_000_000n,
      min: 1n,
      fixedWhileRunning: true,
      summary: "The length of each buffer of the mix",
    }),
    "alignment-threshold": nanoseconds({
      default: 40_000_000n,
      summary: "A timestamp that is off by no more than this makes no gap or overlap",
    }),
  },
  signals: CHILD_PROXY_SIGNALS,
  capsAcross: preferring("audio/x-raw", "rate"),
  negotiates: true,
  class: Mixer,
  node: "audio-mixer",
  module: "mixer",
});

export const adder = defineElement({
  ...audiomixer,
  name: "adder",
  summary: "An older name for audiomixer",
  capsAcross: changing("format", "layout", "rate", "channels", "channel-mask"),
});
