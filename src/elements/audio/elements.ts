import { compositor, videomixer } from "../video/compositor.ts";
import { level, wavescope } from "./analysers.ts";
import { adder, audiomixer } from "./audio_mixer.ts";
import { audioconvert, audioresample, rgvolume, scaletempo, volume } from "./converters.ts";
import { audioamplify, audiopanorama } from "./effects.ts";
import { polysynth } from "./poly_synth.ts";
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
  level,
  polysynth,
  rgvolume,
  scaletempo,
  videomixer,
  volume,
  wavescope,
};
