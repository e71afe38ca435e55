import { defineElement, enumeration, internal } from "../../core/kit.ts";
import { Fraction, type Structure } from "../../values/structure.ts";
import { VIDEO_PADS } from "./properties.ts";
import { replacing, Reshaper } from "./reshaper.ts";

const DIRECTIONS = ["identity", "90r", "180", "90l", "horiz", "vert", "ul-lr", "ur-ll", "auto"] as const;
// deno-fmt-ignore
const METHODS = [
  "none", "clockwise", "rotate-180", "counterclockwise", "horizontal-flip", "vertical-flip", "upper-left-diagonal",
  "upper-right-diagonal", "automatic",
] as const;

function transposed(structure: Structure): Structure {
  const aspect = structure.get("pixel-aspect-ratio");
  return replacing(structure, {
    width: structure.get("height"),
    height: structure.get("width"),
    "pixel-aspect-ratio": aspect instanceof Fraction && aspect.numerator > 0
      ? new Fraction(aspect.denominator, aspect.numerator)
      : undefined,
  });
}

class VideoFlip extends Reshaper {
  protected override across(structure: Structure): Structure[] {
    const direction = this.readProperty("video-direction") as string;
    if (direction === "auto") return [structure, transposed(structure)];
    return [["90r", "90l", "ul-lr", "ur-ll"].includes(direction) ? transposed(structure) : structure];
  }

  /** The two properties are one setting, in two sets of words. */
  protected override propertyChanged(name: string, value: unknown): void {
    if (name === "method") {
      value = DIRECTIONS[METHODS.findIndex((method) => method === value)];
      name = "video-direction";
      this[internal.store](name, value);
    } else if (name === "video-direction") {
      this[internal.store]("method", METHODS[DIRECTIONS.findIndex((direction) => direction === value)]);
    }
    super.propertyChanged(name, value);
  }
}

export const videoflip = defineElement({
  name: "videoflip",
  summary: "Turns or mirrors video",
  klass: "Filter/Effect/Video",
  pads: VIDEO_PADS,
  properties: {
    "video-direction": enumeration(DIRECTIONS, {
      default: "identity",
      summary: `How to turn it; "auto" stands it upright, as its file says`,
    }),
    method: enumeration(METHODS, { default: "none", option: false, summary: `"video-direction", in other words` }),
  },
  class: VideoFlip,
  node: "video-flip",
});
