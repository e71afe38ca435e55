import { defineElement, enumeration, type PadDirection } from "../../core/kit.ts";
import { Fraction, type Structure } from "../../values/structure.ts";
import { VIDEO_PADS } from "./properties.ts";
import { replacing, Reshaper } from "./reshaper.ts";

class Deinterlace extends Reshaper {
  protected override across(structure: Structure, toward: PadDirection): Structure[] {
    const [mode, fields] = [this.readProperty("mode"), this.readProperty("fields")];
    if (mode === "disabled") return [structure];
    const sameRate = structure.without("interlace-mode");
    if (fields === "top" || fields === "bottom") return [sameRate];
    const rate = structure.get("framerate");
    const [times, over] = toward === "src" ? [2, 1] : [1, 2];
    const framerate = rate instanceof Fraction
      ? new Fraction(rate.numerator * times, rate.denominator * over)
      : undefined;
    const fieldRate = replacing(sameRate, { framerate });
    return mode === "interlaced" && fields === "all" ? [fieldRate] : [sameRate, fieldRate];
  }
}

/** GStreamer's methods, in its order, and the node's way of doing each. */
const METHODS = {
  tomsmocomp: "adaptive",
  greedyh: "adaptive",
  greedyl: "adaptive",
  vfir: "low-pass",
  linear: "linear",
  linearblend: "blend",
  scalerbob: "double-lines",
  weave: "weave",
  weavetff: "weave",
  weavebff: "weave",
  yadif: "adaptive",
} as const;

export const deinterlace = defineElement({
  name: "deinterlace",
  summary: "Makes interlaced video progressive",
  klass: "Filter/Effect/Video/Deinterlace",
  pads: VIDEO_PADS,
  properties: {
    mode: enumeration(["auto", "interlaced", "disabled", "auto-strict"], {
      default: "auto",
      summary: "Whether it works on video that is marked as interlaced, on all, or on none",
    }),
    method: enumeration(Object.keys(METHODS) as (keyof typeof METHODS)[], {
      default: "linear",
      toOption: (method) => METHODS[method],
      summary: "How missing lines are made; the greedy ones, tomsmocomp and yadif keep still areas sharp",
    }),
    fields: enumeration(["all", "top", "bottom", "auto"], {
      default: "all",
      summary: `The fields that become frames; "all" doubles the frame rate`,
    }),
    tff: enumeration(["auto", "tff", "bff"], { default: "auto", summary: "Whether the top or bottom field is first" }),
  },
  class: Deinterlace,
  negotiates: true,
  node: "deinterlace",
  module: "picture",
});
