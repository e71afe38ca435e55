/** What the sinks and sources of every audio back end have in common. See c-shim/modules/audio. */
import type { NativeNode, NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  boolean,
  type Element,
  type ElementFlag,
  int,
  nanoseconds,
  NUM_BUFFERS,
  SinkElement,
  sinkProperties,
  SourceElement,
} from "../../core/kit.ts";
import { RAW_AUDIO } from "../../values/raw_caps.ts";

const MICROSECONDS = { min: 1, max: 10_000_000, fixedWhileRunning: true };
const BUFFER_TIME = int({ ...MICROSECONDS, default: 200_000, summary: "The microseconds of sound that are buffered" });

function nanosecondsOf(element: Element, property: "buffer-time" | "latency-time"): bigint {
  return 1000n * BigInt(element.get(property));
}

export class AudioSink extends SinkElement {
  /** Called in each run, once its back end has found the device. */
  onFound: (() => void) | undefined;
  #gain = 1;

  /** Scales the samples, also those that are queued already, and so is heard sooner than a volume element. */
  setGain(gain: number): void {
    this.#gain = gain;
    this.node?.set("gain", gain);
  }

  protected override prepareNode(node: NativeNode): void {
    super.prepareNode(node);
    node.set("gain", this.#gain);
  }

  override get flags(): readonly ElementFlag[] {
    return super.flags.filter((flag) => flag !== "provide-clock" || this.get("provide-clock"));
  }

  protected override get ownLatency(): bigint {
    return nanosecondsOf(this, "buffer-time");
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type === "found") this.onFound?.();
    else super.nodeEvent(event);
  }
}

export const AUDIO_SINK = {
  klass: "Sink/Audio",
  pads: { sink: always(RAW_AUDIO) },
  flags: ["provide-clock"],
  class: AudioSink,
} as const;

export const AUDIO_SINK_PROPERTIES = {
  ...sinkProperties(),
  "buffer-time": BUFFER_TIME,
  "latency-time": int({
    ...MICROSECONDS,
    default: 10_000,
    summary: `The microseconds in each write, kept between a fifth and a half of "buffer-time"`,
  }),
  "alignment-threshold": nanoseconds({
    default: 40_000_000n,
    min: 1n,
    summary: "A step in the timestamps up to this is jitter; a larger one is a hole or an overlap",
  }),
  "provide-clock": boolean({ default: true, option: false, summary: "Offers the pipeline the device's clock" }),
};

class AudioSource extends SourceElement {
  protected override get isLive(): boolean {
    return true;
  }

  protected override get ownLatency(): bigint {
    return nanosecondsOf(this, "latency-time");
  }
}

export const AUDIO_SOURCE = {
  klass: "Source/Audio",
  pads: { src: always(RAW_AUDIO) },
  class: AudioSource,
  negotiates: true,
} as const;

export const AUDIO_SOURCE_PROPERTIES = {
  "buffer-time": BUFFER_TIME,
  "latency-time": int({ ...MICROSECONDS, default: 10_000, summary: "The microseconds of sound in each buffer" }),
  "num-buffers": NUM_BUFFERS,
};
