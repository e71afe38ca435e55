/**
 * Playline plays and processes media in Deno and Bun: GStreamer's model, over FFmpeg, SDL2 and libpulse.
 *
 * ```ts
 * import { play } from "./mod.ts";
 * await play("clip.mp4");
 * ```
 *
 * @module
 */
export * from "./src/values/mod.ts";
export * from "./src/core/mod.ts";
export * from "./src/elements/flow/mod.ts";
export { isPrepareWindowHandleMessage, type VideoOverlay } from "./src/elements/window/overlay.ts";
export type { ClientStatus, MultiClientSink, MultiFdSink } from "./src/elements/sockets/multi_client_sink.ts";
export type { SplitMuxSink } from "./src/elements/codecs/split_mux_sink.ts";
export * from "./src/catalog/mod.ts";
export * from "./src/launch/mod.ts";
export * from "./src/playback/mod.ts";
export * from "./src/plugins/mod.ts";
export * from "./src/devices/mod.ts";
export * from "./src/script/mod.ts";
// With every element loaded anyway, play() need not wait for its own code.
import "./src/script/playing/plan.ts";

// So that this file's URL is also all that `deno install` needs.
if (import.meta.main) import("./src/cli/main.ts");
