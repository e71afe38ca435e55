import {
  always,
  type Answer,
  boolean,
  defineElement,
  enumeration,
  type Format,
  int,
  internal,
  IS_LIVE,
  nanoseconds,
  NUM_BUFFERS,
  type Pad,
  type Property,
  type Query,
  SourceElement,
} from "../../core/kit.ts";
import { VIDEO_FORMATS } from "../../values/raw_formats.ts";
import { Fraction } from "../../values/structure.ts";
import { colour } from "./properties.ts";

class VideoTestSource extends SourceElement {
  protected override canSeek(format: Format): boolean {
    return format === "time" && !this.isLive;
  }

  protected override get ownLatency(): bigint {
    return this.#convert(1n, "default", "time") ?? 0n;
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    if (query.type === "convert") return this.#convert(query.value, query.from, query.to);
    if (query.type === "position") return this.#convert(this.node?.position, "time", query.format);
    if (query.type !== "duration") return super[internal.answer](query, via);
    const frames = this.readProperty("num-buffers") as number;
    return frames < 0 ? undefined : this.#convert(BigInt(frames), "default", query.format);
  }

  #convert(value: bigint | undefined, from: Format, to: Format): bigint | undefined {
    if (value === undefined || from === to) return value;
    const rate = this.srcPads[0].caps?.structures[0].get("framerate");
    if (!(rate instanceof Fraction) || rate.numerator === 0) return undefined;
    // How much of each unit there is in `denominator` seconds.
    const amounts: Partial<Record<Format, bigint>> = {
      time: BigInt(rate.denominator) * 1_000_000_000n,
      default: BigInt(rate.numerator),
    };
    const [source, target] = [amounts[from], amounts[to]];
    // A frame's time is rounded down, and must still convert back to that frame.
    return source && target && (from === "time" ? ((value + 1n) * target - 1n) / source : value * target / source);
  }
}

function term(summary: string): Property<number> {
  return int({ default: 0, summary: `Zone plates: ${summary}` });
}

// deno-fmt-ignore
const PATTERNS = [
  "smpte", "snow", "black", "white", "red", "green", "blue", "checkers-1", "checkers-2", "checkers-4", "checkers-8",
  "circular", "blink", "smpte75", "zone-plate", "gamut", "chroma-zone-plate", "solid-color", "ball", "smpte100", "bar",
  "pinwheel", "spokes", "gradient", "colors",
] as const;

export const videotestsrc = defineElement({
  name: "videotestsrc",
  summary: "Makes test pictures",
  klass: "Source/Video",
  pads: {
    src: always(`video/x-raw, format={ ${VIDEO_FORMATS.join(", ")} }, width=[ 1, 16384 ], height=[ 1, 16384 ]`),
  },
  properties: {
    pattern: enumeration(PATTERNS, { default: "smpte", summary: "What it draws" }),
    "num-buffers": NUM_BUFFERS,
    "is-live": IS_LIVE,
    "timestamp-offset": nanoseconds({ default: 0n, summary: "Added to every timestamp" }),
    "foreground-color": colour(0xffffffff, "The colour of the solid, ball, bar, snow and other two-colour patterns"),
    "background-color": colour(0xff000000, "The other colour of those patterns"),
    "horizontal-speed": int({ default: 0, controllable: true, summary: "Pixels that each frame scrolls to the left" }),
    motion: enumeration(["wavy", "sweep", "hsweep"], { default: "wavy", summary: "The path of the ball" }),
    "animation-mode": enumeration(["frames", "wall-time", "running-time"], {
      default: "frames",
      summary: "What moves the ball",
    }),
    flip: boolean({ default: false, summary: "The ball and its background keep swapping colours" }),
    k0: term("the constant phase"),
    kx: term("the phase gained with x"),
    ky: term("the phase gained with y"),
    kt: term("the phase gained with each frame"),
    kxt: term("the phase gained with x times the frame"),
    kyt: term("the phase gained with y times the frame"),
    kxy: term("the phase gained with x times y"),
    kx2: term("the phase gained with x squared"),
    ky2: term("the phase gained with y squared"),
    kt2: term("the phase gained with the frame squared"),
    xoffset: term("moves the centre to the right"),
    yoffset: term("moves the centre down"),
  },
  class: VideoTestSource,
  negotiates: true,
  node: "video-test-source",
  module: "patterns",
});
