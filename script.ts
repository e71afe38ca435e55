/**
 * Playline's script calls alone. It starts sooner than `mod.ts`, as each call loads only the elements that it uses.
 *
 * ```ts
 * import { probe } from "./script.ts";
 * console.log((await probe("clip.mp4")).duration);
 * ```
 *
 * @module
 */
export * from "./src/script/mod.ts";
export { AudioSample, type EncodeOptions, Sample, VideoSample } from "./src/core/kit.ts";
export { MediaError } from "./src/values/errors.ts";
export type { StreamInfo } from "./src/values/stream_info.ts";
export type { TagList } from "./src/values/tags.ts";
export type { Time } from "./src/values/time.ts";
