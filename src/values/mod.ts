/** The public values. */
export { Caps } from "./caps.ts";
export { MediaError, type MediaErrorCode } from "./errors.ts";
export type { StreamInfo } from "./stream_info.ts";
export { Choice, Fraction, Range, Structure } from "./structure.ts";
export type { TagList } from "./tags.ts";
export type { Time } from "./time.ts";
