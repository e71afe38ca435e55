/** Elements that measure or show audio. */
import type { NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  boolean,
  defineElement,
  double,
  enumeration,
  int,
  nanoseconds,
  NativeElement,
  sameCaps,
} from "../../core/kit.ts";
import { Structure } from "../../values/structure.ts";
import { NATIVE_AUDIO } from "../../values/raw_caps.ts";

interface LevelReport {
  timestamp?: number;
  streamTime?: number;
  runningTime?: number;
  duration: number;
  channels: Record<"rms" | "peak" | "decay", number>[];
}

class Level extends NativeElement {
  protected override nodeEvent(event: NodeEvent): void {
    if (event.type !== "level") return super.nodeEvent(event);
    const { timestamp = 0, streamTime = 0, runningTime = 0, duration, channels } = event.fields<LevelReport>();
    const structure = new Structure("level", {
      endtime: BigInt(streamTime + duration),
      timestamp: BigInt(timestamp),
      "stream-time": BigInt(streamTime),
      "running-time": BigInt(runningTime),
      duration: BigInt(duration),
      rms: channels.map(({ rms }) => rms),
      peak: channels.map(({ peak }) => peak),
      decay: channels.map(({ decay }) => decay),
    });
    this.postMessage({ type: "element", structure });
  }
}

export const level = defineElement({
  name: "level",
  summary: `Posts "level" element messages with the rms, peak and decay of each channel, in decibels`,
  klass: "Filter/Analyzer/Audio",
  pads: { sink: always(NATIVE_AUDIO), src: always(NATIVE_AUDIO) },
  properties: {
    interval: nanoseconds({ default: 100_000_000n, min: 1n, summary: "How much audio each message is about" }),
    "post-messages": boolean({ default: true, summary: "Whether it posts messages" }),
    "peak-ttl": nanoseconds({ default: 300_000_000n, summary: "How long decay holds a peak" }),
    "peak-falloff": double({ default: 10, min: 0, summary: "How fast decay then falls, in decibels a second" }),
  },
  capsAcross: sameCaps,
  class: Level,
  node: "level",
  module: "effects",
});

export const wavescope = defineElement({
  name: "wavescope",
  summary: "Draws the waveform of audio, at the size and frame rate that downstream asks for",
  klass: "Visualization",
  pads: { sink: always(NATIVE_AUDIO), src: always("video/x-raw, format=BGRx") },
  properties: {
    style: enumeration(["dots", "lines", "color-dots", "color-lines"], {
      default: "dots",
      summary: "In colour, bass is red, the middle green and treble blue",
    }),
    shader: enumeration(["none", "fade"], {
      default: "fade",
      controllable: true,
      summary: "What becomes of earlier frames",
    }),
    "shade-amount": int({
      default: 0x0a0a0a,
      min: 0,
      max: 2 ** 32 - 1,
      controllable: true,
      summary: "The colour that fading takes away at each frame, as 0xRRGGBB",
    }),
  },
  negotiates: true,
  node: "wave-scope",
  module: "effects",
});
