/** The public part of the object model. */
export { Bin } from "./bin.ts";
export { Bus, type SyncHandler } from "./bus.ts";
export type { ChildProxy } from "./child_proxy.ts";
export { Clock } from "./clock.ts";
export type { ElementFlag } from "./declaration.ts";
export { Element } from "./element.ts";
export type { MediaEvent, SeekOptions } from "./event.ts";
export { GhostPad } from "./ghost_pad.ts";
export type { Message, MessageType } from "./message.ts";
export { MediaObject } from "./object.ts";
export { Pad } from "./pad.ts";
export { Pipeline } from "./pipeline.ts";
export type { PropertySpec } from "./property.ts";
export type { Format } from "./query.ts";
export { AudioSample, Sample, VideoSample } from "./sample.ts";
export type { Subscription } from "./signals.ts";
export type { State, StateChangeReturn, Transition } from "./state.ts";
export type { Abortable } from "./waiting.ts";
