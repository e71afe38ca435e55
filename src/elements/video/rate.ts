import { boolean, defineElement, int, MAX_INT, nanoseconds, type Property, readOnly } from "../../core/kit.ts";
import { changing } from "../../values/raw_caps.ts";
import { VIDEO_PADS } from "./properties.ts";

function counter(summary: string): Property<number, never> {
  return readOnly(int({ default: 0, min: 0, max: Number.MAX_SAFE_INTEGER, live: true, summary }));
}

export const videorate = defineElement({
  name: "videorate",
  summary: "Changes the frame rate of video, by dropping and repeating frames",
  klass: "Filter/Effect/Video",
  pads: VIDEO_PADS,
  properties: {
    "max-rate": int({ default: MAX_INT, min: 1, summary: "The most frames a second to put out" }),
    "drop-only": boolean({ default: false, summary: "Never repeats a frame, and holds none back" }),
    "skip-to-first": boolean({ default: false, summary: "Starts at the first frame, not at the start of the segment" }),
    "max-duplication-time": nanoseconds({ default: 0n, summary: "A longer hole is left unfilled; 0 for no limit" }),
    "max-closing-segment-duplication-duration": nanoseconds({
      default: 1_000_000_000n,
      summary: "How long the last frame may be repeated for, to fill its segment",
    }),
    silent: boolean({ default: true, summary: `Does not notify of "drop" and "duplicate"` }),
    in: counter("Frames that came in"),
    out: counter("Frames that went out"),
    drop: counter("Frames that were dropped"),
    duplicate: counter("Frames that were repeats"),
  },
  capsAcross: changing("framerate"),
  negotiates: true,
  node: "video-rate",
  module: "effects",
});
