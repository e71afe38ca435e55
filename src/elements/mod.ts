/** The public classes and interfaces of elements. */
export * from "./flow/mod.ts";
export { isPrepareWindowHandleMessage, type VideoOverlay } from "./video_sink_overlay.ts";
export type { ClientStatus, MultiClientSink, MultiFdSink } from "./sockets/multi_client_sink.ts";
