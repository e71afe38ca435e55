import { defineElement, type ElementFlag } from "../core/declaration.ts";
import type { Element } from "../core/element.ts";
import { always } from "../core/pad_template.ts";
import { boolean, double, int, nanoseconds, readOnly, string } from "../core/property.ts";
import { SinkElement, sinkProperties } from "../core/sink_element.ts";
import { NUM_BUFFERS, SourceElement } from "../core/source_element.ts";
import { RAW_AUDIO } from "./caps.ts";

const MICROSECONDS = { min: 1, max: 10_000_000, fixedWhileRunning: true };

const STREAM_PROPERTIES = {
  server: string({ fixedWhileRunning: true, summary: "The sound server's address; by default, the desktop's" }),
  "client-name": string({ default: "Playline", fixedWhileRunning: true, summary: "The name that the desktop shows" }),
  device: string({ summary: "The server's name for the device; by default it follows the desktop's choice" }),
  "current-device": readOnly(string({ live: true, summary: "The device that is in use" })),
  "buffer-time": int({ ...MICROSECONDS, default: 200_000, summary: "The microseconds of sound that are buffered" }),
};

function nanosecondsOf(element: Element, property: "buffer-time" | "latency-time"): bigint {
  return 1000n * BigInt(element.get(property));
}

class PulseSink extends SinkElement {
  override get flags(): readonly ElementFlag[] {
    return super.flags.filter((flag) => flag !== "provide-clock" || this.get("provide-clock"));
  }

  protected override get ownLatency(): bigint {
    return nanosecondsOf(this, "buffer-time");
  }
}

export const pulsesink = defineElement({
  name: "pulsesink",
  summary: "Plays audio through PulseAudio or PipeWire",
  klass: "Sink/Audio",
  pads: { sink: always(RAW_AUDIO) },
  flags: ["provide-clock"],
  properties: {
    ...sinkProperties(),
    ...STREAM_PROPERTIES,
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
    volume: double({ default: 1, min: 0, max: 10, live: true, summary: "As in the desktop's mixer; 1.0 is 100%" }),
    mute: boolean({ default: false, live: true, summary: "Silences without changing volume" }),
  },
  class: PulseSink,
  node: "pulse-sink",
  module: "pulse",
});

class PulseSource extends SourceElement {
  protected override get isLive(): boolean {
    return true;
  }

  protected override get ownLatency(): bigint {
    return nanosecondsOf(this, "latency-time");
  }
}

export const pulsesrc = defineElement({
  name: "pulsesrc",
  summary: "Records audio through PulseAudio or PipeWire",
  klass: "Source/Audio",
  pads: { src: always(RAW_AUDIO) },
  properties: {
    ...STREAM_PROPERTIES,
    "latency-time": int({ ...MICROSECONDS, default: 10_000, summary: "The microseconds of sound in each buffer" }),
    "num-buffers": NUM_BUFFERS,
  },
  class: PulseSource,
  node: "pulse-source",
  module: "pulse",
  negotiates: true,
});

export const PULSE_ELEMENTS = { pulsesink, pulsesrc };
