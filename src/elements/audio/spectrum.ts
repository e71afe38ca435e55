import type { NodeEvent } from "../../../ffi/mod.ts";
import { always, boolean, defineElement, int, nanoseconds, NativeElement, sameCaps } from "../../core/kit.ts";
import { NATIVE_AUDIO } from "../../values/raw_caps.ts";
import { Structure } from "../../values/structure.ts";

interface Report {
  timestamp?: number;
  streamTime?: number;
  runningTime?: number;
  duration: number;
  /** A row for each channel, or one for their mix. */
  magnitude: number[][];
  phase: number[][];
}

class Spectrum extends NativeElement {
  protected override nodeEvent(event: NodeEvent): void {
    if (event.type !== "spectrum") return super.nodeEvent(event);
    const { timestamp = 0, streamTime = 0, runningTime = 0, duration, magnitude, phase } = event.fields<Report>();
    const shaped = (rows: number[][]) => this.get("multi-channel") ? rows : rows[0];
    const structure = new Structure("spectrum", {
      endtime: BigInt(streamTime + duration),
      timestamp: BigInt(timestamp),
      "stream-time": BigInt(streamTime),
      "running-time": BigInt(runningTime),
      duration: BigInt(duration),
      ...this.get("message-magnitude") && { magnitude: shaped(magnitude) },
      ...this.get("message-phase") && { phase: shaped(phase) },
    });
    this.postMessage({ type: "element", structure });
  }
}

export const spectrum = defineElement({
  name: "spectrum",
  summary: `Posts "spectrum" element messages with the magnitude of each band of frequencies, in decibels`,
  klass: "Filter/Analyzer/Audio",
  pads: { sink: always(NATIVE_AUDIO), src: always(NATIVE_AUDIO) },
  properties: {
    bands: int({
      default: 128,
      min: 2,
      max: 65536,
      fixedWhileRunning: true,
      summary: "How many bands, evenly spaced from 0 Hz to half the rate",
    }),
    interval: nanoseconds({ default: 100_000_000n, min: 1n, summary: "How much audio each message is about" }),
    threshold: int({ default: -60, max: 0, summary: "Lower magnitudes are raised to this" }),
    "post-messages": boolean({ default: true, summary: "Whether it posts messages" }),
    "message-magnitude": boolean({ default: true, option: false, summary: `Whether messages have "magnitude"` }),
    "message-phase": boolean({ default: false, option: false, summary: `Whether messages have "phase", in radians` }),
    "multi-channel": boolean({
      default: false,
      fixedWhileRunning: true,
      summary: "Gives a list for each channel, in place of one for their mix",
    }),
  },
  capsAcross: sameCaps,
  class: Spectrum,
  node: "spectrum",
  module: "effects",
});
