/**
 * What elements, and all else in Playline, may use of the core. No file outside the core imports any other of its
 * files. Users get the smaller `mod.ts`, and only that is a promise.
 */
export * as internal from "./hooks.ts";
export { Bus } from "./bus/bus.ts";
export { configureDebug } from "./bus/debug.ts";
export { type Message, type MessageInit, nextSeqnum } from "./bus/message.ts";
export {
  blameMissingPlugins,
  missingBehind,
  type MissingKind,
  type MissingPlugin,
  missingPlugin,
  requireModule,
} from "./bus/missing_plugin.ts";
export { Bin, BIN_PROPERTIES } from "./graph/bin.ts";
export {
  classDeclarations,
  defineElement,
  type ElementDeclaration,
  type ElementFlag,
  sameCaps,
} from "./graph/declaration.ts";
export { Element } from "./graph/element.ts";
export {
  FASTEST,
  isSeek,
  isUpstream,
  type MediaEvent,
  type SeekEvent,
  type SeekOptions,
  type SentEvent,
  SLOWEST,
} from "./graph/event.ts";
export { GhostPad } from "./graph/ghost_pad.ts";
export { linkElements, type PadNames } from "./graph/linking.ts";
export { allowedCaps, brief, cannotLink, reconfigureUpstream } from "./graph/negotiation.ts";
export { Pad } from "./graph/pad.ts";
export { always, directionOf, type PadDirection, type PadTemplate, request, sometimes } from "./graph/pad_template.ts";
export { type Answer, type Format, greatest, type LatencyInfo, type Query, type SeekingInfo } from "./graph/query.ts";
export {
  allElementNames,
  createElement,
  type ElementFamily,
  findDeclaration,
  makeElement,
  register,
  registeredDeclarations,
  registerFamilies,
} from "./graph/registry.ts";
export { demandUriElement, findUriHandler, makeUriElement } from "./graph/uri_handler.ts";
export { NativeElement } from "./native/native_element.ts";
export type { NativeItemEvent } from "./native/native_event.ts";
export { extendControl, readOption, sendControl, sendOption, sendSettings } from "./native/native_option.ts";
export { SinkElement, type SinkProperties, sinkProperties, tagEncodingOf } from "./native/sink_element.ts";
export { IS_LIVE, NUM_BUFFERS, SourceElement } from "./native/source_element.ts";
export { CHILD_PROXY_SIGNALS, type ChildProxy, descend, isChildProxy, lookUpProperty } from "./object/child_proxy.ts";
export { element } from "./object/element_property.ts";
export { MediaObject } from "./object/object.ts";
export {
  boolean,
  caps,
  double,
  enumeration,
  flags,
  int,
  MAX_INT,
  nanoseconds,
  type Properties,
  type Property,
  type PropertyOptions,
  type PropertySpec,
  readOnly,
  refuse,
  reported,
  string,
  toSpec,
} from "./object/property.ts";
export { Handlers, type Signal, signal, type Subscription } from "./object/signals.ts";
export type { AnyName, PropertyInputs, Untyped } from "./object/traits.ts";
export {
  AudioSample,
  type EncodeOptions,
  encodePicturesWith,
  Sample,
  toKeptSample,
  toSample,
  VideoSample,
} from "./samples/sample.ts";
export { Pipeline, PIPELINE_PROPERTIES } from "./state/pipeline.ts";
export { rank, type State, type StateChangeReturn, type Transition } from "./state/state.ts";
export { Timer } from "./state/timer.ts";
export { type Abortable, untilBuilt, Waiters } from "./state/waiting.ts";
