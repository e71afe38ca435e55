import { audioconvert, audioresample, volume } from "./converters.ts";
import { audiotestsrc } from "./test_source.ts";

export const AUDIO_ELEMENTS = { audioconvert, audioresample, audiotestsrc, volume };
