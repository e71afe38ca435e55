import { audioconvert, audioresample, volume } from "./converters.ts";

export const AUDIO_ELEMENTS = { audioconvert, audioresample, volume };
