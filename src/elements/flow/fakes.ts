import type { NativeNode, NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  boolean,
  defineElement,
  enumeration,
  int,
  IS_LIVE,
  NUM_BUFFERS,
  type Pad,
  type Sample,
  signal,
  SinkElement,
  sinkProperties,
  SourceElement,
  toSample,
} from "../../core/kit.ts";
import { RAW_AUDIO, RAW_VIDEO } from "../../values/raw_caps.ts";
import { SEGMENT_FORMAT } from "./feeding_source.ts";
import { DUMP, MESSAGES, reporting } from "./reporting.ts";

const SHOWING = {
  ...MESSAGES,
  dump: DUMP,
  "signal-handoffs": boolean({ default: false, option: false, summary: `Emits "handoff" for each buffer` }),
};

export const fakesrc = defineElement({
  name: "fakesrc",
  summary: "Makes buffers of no particular media",
  klass: "Source",
  pads: { src: always() },
  properties: {
    "num-buffers": NUM_BUFFERS,
    "is-live": IS_LIVE,
    sizetype: enumeration({ empty: 1, fixed: 2, random: 3 }, {
      default: "empty",
      summary: "How large its buffers are",
    }),
    sizemin: int({ default: 0, min: 0, summary: "The least random size" }),
    sizemax: int({ default: 4096, min: 0, summary: "The fixed size, or the greatest random one" }),
    filltype: enumeration({ nothing: 1, zero: 2, random: 3, pattern: 4, "pattern-span": 5 }, {
      default: "zero",
      summary: "What its buffers hold",
    }),
    datarate: int({ default: 0, min: 0, summary: "Bytes a second, for timestamps; 0 for none" }),
    sync: boolean({ default: false, summary: "Pushes each buffer at its timestamp" }),
    format: SEGMENT_FORMAT,
    ...SHOWING,
  },
  signals: { handoff: signal<[sample: Sample, pad: Pad]>("Lends each buffer before it is pushed") },
  class: reporting(SourceElement),
  node: "fake-source",
  module: "routing",
});

class FakeSink extends reporting(SinkElement) {
  protected override prepareNode(node: NativeNode): void {
    super.prepareNode(node);
    this.node?.set("reports-preroll", this.get("signal-handoffs") && this.hasHandlers("preroll-handoff"));
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type === "passing" && this.isStale(event)) return;
    if (event.type !== "preroll-handoff") return super.nodeEvent(event);
    if (this.isStale(event)) return;
    const sample = toSample(event.takeBuffer()!);
    this.emit(event.type, sample, this.sinkPads[0]);
    sample[Symbol.dispose]();
  }
}

export const fakesink = defineElement({
  name: "fakesink",
  summary: "Takes anything, and discards it",
  klass: "Sink",
  pads: { sink: always() },
  properties: {
    ...sinkProperties({ sync: false }),
    ...SHOWING,
    "num-buffers": int({ default: -1, min: -1, summary: "Ends the stream after this many buffers; -1 for no limit" }),
  },
  signals: {
    handoff: signal<[sample: Sample, pad: Pad]>("Lends each buffer at its time; the stream waits for the handler"),
    "preroll-handoff": signal<[sample: Sample, pad: Pad]>("Lends the first buffer as the sink prerolls"),
  },
  class: FakeSink,
  node: "fake-sink",
});

export const fakeaudiosink = defineElement({
  ...fakesink,
  name: "fakeaudiosink",
  summary: "Takes raw audio at its time, and discards it",
  klass: "Sink/Audio",
  pads: { sink: always(RAW_AUDIO) },
  properties: { ...fakesink.properties, ...sinkProperties() },
});

export const fakevideosink = defineElement({
  ...fakesink,
  name: "fakevideosink",
  summary: "Takes raw video at its time, and discards it",
  klass: "Sink/Video",
  pads: { sink: always(RAW_VIDEO) },
  properties: { ...fakesink.properties, ...sinkProperties() },
});
