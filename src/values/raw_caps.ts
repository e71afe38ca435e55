/** Caps that many elements share. */
import { Caps } from "./caps.ts";
import { AUDIO_FORMATS, NATIVE_AUDIO_FORMATS } from "./raw_formats.ts";

export const RAW_VIDEO = "video/x-raw";
export const RAW_AUDIO = `audio/x-raw, format={ ${AUDIO_FORMATS.join(", ")} }`;
/** The audio that can be computed on without unpacking it first. */
export const NATIVE_AUDIO = `audio/x-raw, format={ ${NATIVE_AUDIO_FORMATS.join(", ")} }`;

/** For `capsAcross`: both sides carry the same, but for these fields. Leaving them as they are is preferred. */
export function changing(...fields: string[]): (caps: Caps) => Caps {
  return (caps) => caps.isAny ? caps : caps.union(Caps.of(...caps.structures.map((each) => each.without(...fields))));
}
