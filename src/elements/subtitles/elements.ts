import { subtitleoverlay } from "./overlay.ts";
import { subparse } from "./parser.ts";

export { type Cue, CUE_SIGNAL } from "./cue.ts";
export { SUBTITLE_ENCODING } from "./encoding.ts";

export const SUBTITLE_ELEMENTS = { subparse, subtitleoverlay };
