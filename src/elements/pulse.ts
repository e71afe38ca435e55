import { defineElement } from "../core/declaration.ts";
import { always } from "../core/pad_template.ts";
import { boolean, double, int, string } from "../core/property.ts";
import { SinkElement, sinkProperties } from "../core/sink_element.ts";
import { RAW_AUDIO } from "./caps.ts";

export const pulsesink = defineElement({
  name: "pulsesink",
  summary: "Plays audio through PulseAudio or PipeWire",
  klass: "Sink/Audio",
  pads: { sink: always(RAW_AUDIO) },
  flags: ["provide-clock"],
  properties: {
    ...sinkProperties(),
    device: string({ summary: "The output to play to; by default, the desktop's" }),
    "client-name": string({ default: "Playline", fixedWhileRunning: true, summary: "The name that the desktop shows" }),
    "buffer-time": int({ default: 200_000, min: 1, summary: "Microseconds of sound held by the server" }),
    "latency-time": int({ default: 10_000, min: 1, summary: "Microseconds of sound in each write" }),
    volume: double({ default: 1, min: 0, max: 10, summary: "1.0 is 100%" }),
    mute: boolean({ default: false, summary: "Silences without changing volume" }),
  },
  class: SinkElement,
  node: "pulse-sink",
  module: "pulse",
  options: { "alignment-threshold": 40_000_000 },
});

export const PULSE_ELEMENTS = { pulsesink };
