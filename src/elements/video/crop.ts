import {
  defineElement,
  double,
  enumeration,
  int,
  MAX_INT,
  type PadDirection,
  type Property,
  refuse,
} from "../../core/kit.ts";
import { Choice, Fraction, Range, type Structure } from "../../values/structure.ts";
import { changing } from "../../values/raw_caps.ts";
import { VIDEO_PADS } from "./properties.ts";
import { replacing, Reshaper } from "./reshaper.ts";

/** A side's lengths, each made longer `by` some pixels. */
function lengthened(side: unknown, by: number): unknown {
  const longer = (length: unknown): number => Math.min(Math.max(Number(length) + by, 1), MAX_INT);
  if (side instanceof Range) {
    const [min, max] = [longer(side.min), longer(side.max)];
    return min < max ? new Range(min, max) : min;
  }
  if (side instanceof Choice) return new Choice(side.values.map(longer));
  return side === undefined ? undefined : longer(side);
}

class VideoBox extends Reshaper {
  protected override across(structure: Structure, toward: PadDirection): Structure[] {
    const side = (field: string, ...edges: string[]): unknown => {
      const cuts = edges.map((edge) => this.readProperty(edge) as number);
      if (cuts.some((cut) => this.isAutomatic(cut))) return undefined;
      return lengthened(structure.get(field), (cuts[0] + cuts[1]) * (toward === "sink" ? 1 : -1));
    };
    return [replacing(structure, { width: side("width", "left", "right"), height: side("height", "top", "bottom") })];
  }

  protected isAutomatic(_cut: number): boolean {
    return false;
  }
}

class VideoCrop extends VideoBox {
  protected override isAutomatic(cut: number): boolean {
    return cut < 0;
  }
}

function edges(min: number, note: string): Record<"left" | "right" | "top" | "bottom", Property<number>> {
  const edge = (name: string): Property<number> =>
    int({ default: 0, min, controllable: true, summary: `Pixels to cut off at the ${name}; ${note}` });
  return { left: edge("left"), right: edge("right"), top: edge("top"), bottom: edge("bottom") };
}

export const videocrop = defineElement({
  name: "videocrop",
  summary: "Cuts the edges off video",
  klass: "Filter/Effect/Video",
  pads: VIDEO_PADS,
  properties: edges(-1, "-1 for as many as give the size that comes next"),
  class: VideoCrop,
  negotiates: true,
  node: "video-crop",
  module: "effects",
});

export const videobox = defineElement({
  name: "videobox",
  summary: "Cuts the edges off video, or adds borders",
  klass: "Filter/Effect/Video",
  pads: VIDEO_PADS,
  properties: {
    ...edges(-MAX_INT, "below 0, a border to add"),
    fill: enumeration(["black", "green", "blue", "red", "yellow", "white"], {
      default: "black",
      summary: "The colour of the borders",
    }),
    "border-alpha": double({ default: 1, min: 0, max: 1, controllable: true, summary: "How opaque the borders are" }),
  },
  class: VideoBox,
  node: "video-crop",
  module: "effects",
  options: { "adds-borders": true },
});

const ASPECT_RATIO: Property<Fraction, Fraction | string> = {
  type: "fraction",
  default: new Fraction(0, 1),
  summary: "The display aspect to cut it to, such as 16/9; 0/1 leaves it alone",
  check(input) {
    const match = /^(\d{1,9})(?:\/([1-9]\d{0,8}))?$/.exec(String(input));
    return match ? new Fraction(Number(match[1]), Number(match[2] ?? 1)) : refuse("a fraction such as 16/9");
  },
  parse: (text) => text,
  toOption: ({ numerator, denominator }) => numerator / denominator,
};

export const aspectratiocrop = defineElement({
  name: "aspectratiocrop",
  summary: "Cuts video to a display aspect",
  klass: "Filter/Effect/Video",
  pads: VIDEO_PADS,
  properties: { "aspect-ratio": ASPECT_RATIO },
  capsAcross: changing("width", "height"),
  node: "video-crop",
  module: "effects",
});
