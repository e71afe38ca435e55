import { compositor, videomixer } from "../video/compositor.ts";
import { adder, audiomixer } from "./audio_mixer.ts";
import { audioconvert, audioresample, volume } from "./converters.ts";
import { audiotestsrc } from "./test_source.ts";

export const AUDIO_ELEMENTS = {
  adder,
  audioconvert,
  audiomixer,
  audioresample,
  audiotestsrc,
  compositor,
  videomixer,
  volume,
};
