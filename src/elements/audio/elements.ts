import { compositor, videomixer } from "../video/compositor.ts";
import { level, wavescope } from "./analysers.ts";
import { adder, audiomixer } from "./audio_mixer.ts";
import { audioconvert, audioresample, rgvolume, scaletempo, volume } from "./converters.ts";
import { audioamplify, audiopanorama } from "./effects.ts";
import { equalizer10Bands, equalizer3Bands } from "./equalizers.ts";
import { polysynth } from "./poly_synth.ts";
import { spectrum } from "./spectrum.ts";
import { audiotestsrc } from "./test_source.ts";

export const AUDIO_ELEMENTS = {
  adder,
  audioamplify,
  audioconvert,
  audiomixer,
  audiopanorama,
  audioresample,
  audiotestsrc,
  compositor,
  "equalizer-10bands": equalizer10Bands,
  "equalizer-3bands": equalizer3Bands,
  level,
  polysynth,
  rgvolume,
  scaletempo,
  spectrum,
  videomixer,
  volume,
  wavescope,
};
