export { audioChunks, type AudioOptions } from "./audio_chunks.ts";
export type { MediaInput } from "./input.ts";
export { play, type PlayOptions } from "./play.ts";
export { type MediaInfo, probe, type ProbeOptions } from "./probe.ts";
export { snapshot, type SnapshotOptions } from "./snapshot.ts";
export { type FrameOptions, videoFrames } from "./video_frames.ts";
