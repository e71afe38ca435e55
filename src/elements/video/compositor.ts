import {
  always,
  boolean,
  CHILD_PROXY_SIGNALS,
  defineElement,
  double,
  enumeration,
  int,
  type Pad,
  request,
} from "../../core/kit.ts";
import { RAW_VIDEO } from "../../values/raw_caps.ts";
import { Mixer, MIXER_PROPERTIES, preferring } from "../mixing/mixer.ts";

const side = (summary: string) => int({ default: -1, min: -1, max: 16384, controllable: true, summary });

const LAYER_PROPERTIES = {
  xpos: int({ default: 0, controllable: true, summary: "Where its left edge is, in pixels" }),
  ypos: int({ default: 0, controllable: true, summary: "Where its top edge is, in pixels" }),
  width: side("The width to scale it to; -1 keeps its own"),
  height: side("The height to scale it to; -1 keeps its own"),
  alpha: double({ default: 1, min: 0, max: 1, controllable: true, summary: "From 0, unseen, to 1, opaque" }),
  zorder: int({ default: 0, min: 0, controllable: true, summary: "Higher is in front; a new pad is in front of all" }),
  operator: enumeration(["source", "over", "add"], {
    default: "over",
    controllable: true,
    summary: "Whether it replaces what is under it, is laid over that, or also adds its alpha to that",
  }),
  "sizing-policy": enumeration(["none", "keep-aspect-ratio"], {
    default: "none",
    controllable: true,
    summary: "Whether it is stretched to its width and height, or centred within them",
  }),
  "repeat-after-eos": boolean({
    default: false,
    controllable: true,
    summary: "Keeps its last frame once it has ended",
  }),
};

class Compositor extends Mixer {
  protected override padAdded(pad: Pad): void {
    if (pad.listProperties().some(({ name }) => name === "zorder")) pad.set("zorder", this.sinkPads.length - 1);
    super.padAdded(pad);
  }
}

export const compositor = defineElement({
  name: "compositor",
  summary: "Lays video streams over one another",
  klass: "Filter/Editor/Video/Compositor",
  pads: { "sink_%u": request(RAW_VIDEO, { properties: LAYER_PROPERTIES }), src: always(RAW_VIDEO) },
  properties: {
    ...MIXER_PROPERTIES,
    background: enumeration(["checker", "black", "white", "transparent"], {
      default: "checker",
      controllable: true,
      summary: "What shows where no input does",
    }),
    "zero-size-is-unscaled": boolean({ default: true, summary: "A pad's width or height of 0 is as -1, not unseen" }),
  },
  signals: CHILD_PROXY_SIGNALS,
  capsAcross: preferring(RAW_VIDEO, "format"),
  negotiates: true,
  class: Compositor,
  node: "compositor",
  module: "mixer",
});

export const videomixer = defineElement({ ...compositor, name: "videomixer", summary: "An older name for compositor" });
