import { formatFields } from "../../../ffi/mod.ts";
import {
  always,
  boolean,
  defineElement,
  double,
  enumeration,
  int,
  type PadDirection,
  readOnly,
  sameCaps,
} from "../../core/kit.ts";
import { Caps } from "../../values/caps.ts";
import { Structure } from "../../values/structure.ts";
import { changing, RAW_AUDIO } from "../../values/raw_caps.ts";

const AUDIO_PADS = { sink: always(RAW_AUDIO), src: always(RAW_AUDIO) };

/** As in GStreamer, a source that has the choice is asked for the deepest samples that can pass unconverted. */
function convertedCaps(caps: Caps, toward: PadDirection): Caps {
  const all = changing("format", "layout", "channels", "channel-mask")(caps);
  if (toward === "src" || caps.structures.length === 0) return all;
  const preferred = Caps.of(caps.structures[0]);
  for (const format of ["F64LE", "F32LE", "S32LE"]) {
    const deepest = preferred.intersect(Caps.of(new Structure("audio/x-raw", { format })));
    if (!deepest.isEmpty) return Caps.of(...deepest.structures, ...all.structures);
  }
  return all;
}

export const audioconvert = defineElement({
  name: "audioconvert",
  summary: "Converts audio between sample formats and numbers of channels",
  klass: "Filter/Converter/Audio",
  pads: AUDIO_PADS,
  properties: {
    dithering: enumeration(["none", "rpdf", "tpdf", "tpdf-hf"], {
      default: "tpdf",
      summary: "The noise that hides rounding when bits are lost: rectangular, triangular, or triangular and high",
    }),
    "noise-shaping": enumeration(["none", "error-feedback", "simple", "medium", "high"], {
      default: "none",
      summary: "How far the noise of rounding is moved to pitches that are hard to hear",
    }),
    "dithering-threshold": int({ default: 20, min: 0, max: 32, summary: "Deeper samples are only rounded, in bits" }),
  },
  capsAcross: convertedCaps,
  negotiates: true,
  node: "audio-convert",
  options: { "changes-samples": true },
});

/** The length of libswresample's filter for each quality. */
const FILTER_SIZES = [8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256];

export const audioresample = defineElement({
  name: "audioresample",
  summary: "Converts audio between sample rates",
  klass: "Filter/Converter/Audio",
  pads: AUDIO_PADS,
  properties: {
    quality: int({
      default: 4,
      min: 0,
      max: 10,
      fixedWhileRunning: true,
      option: "resampler-options",
      toOption: (quality) => formatFields({ filter_size: FILTER_SIZES[quality] }),
      summary: "From 0, the quickest, to 10, the cleanest",
    }),
  },
  capsAcross: changing("rate"),
  negotiates: true,
  node: "audio-convert",
  options: { "changes-rate": true },
});

export const volume = defineElement({
  name: "volume",
  summary: "Scales the loudness of audio",
  klass: "Filter/Effect/Audio",
  pads: AUDIO_PADS,
  properties: {
    volume: double({ default: 1, min: 0, max: 10, controllable: true, summary: "1.0 is 100%" }),
    mute: boolean({ default: false, controllable: true, summary: "Silences without changing volume" }),
  },
  capsAcross: sameCaps,
  node: "gain",
});

const DECIBELS = { default: 0, min: -60, max: 60 };

export const rgvolume = defineElement({
  name: "rgvolume",
  summary: "Applies the ReplayGain or R128 tags of each stream, as far as its peak allows",
  klass: "Filter/Effect/Audio",
  pads: AUDIO_PADS,
  properties: {
    "album-mode": boolean({ default: true, summary: "Prefers the album's gain to the track's" }),
    "pre-amp": double({ ...DECIBELS, summary: "Decibels that are added to the gain" }),
    "fallback-gain": double({ ...DECIBELS, summary: "The decibels for a stream with no such tags" }),
    "headroom": double({ ...DECIBELS, min: 0, summary: "The decibels by which a peak may pass full scale" }),
    "target-gain": readOnly(double({ default: 0, live: true, summary: "The decibels that are asked for" })),
    "result-gain": readOnly(double({ default: 0, live: true, summary: "The decibels that are applied" })),
  },
  capsAcross: sameCaps,
  node: "replay-gain",
  module: "effects",
});

export const scaletempo = defineElement({
  name: "scaletempo",
  summary: "Plays audio at the rate of a seek with its pitch kept",
  klass: "Filter/Effect/Rate/Audio",
  pads: AUDIO_PADS,
  properties: {
    rate: readOnly(double({ default: 0, live: true, summary: "The rate that it plays at" })),
    stride: int({ default: 30, min: 1, max: 5000, summary: "The milliseconds in each piece of the output" }),
    overlap: double({ default: 0.2, min: 0, max: 1, summary: "The share of a stride that is faded into the last" }),
    search: int({ default: 14, min: 0, max: 500, summary: "The milliseconds searched for the best place to cut" }),
  },
  capsAcross: sameCaps,
  node: "tempo",
});
