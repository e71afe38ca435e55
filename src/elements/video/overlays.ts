import { always, boolean, defineElement, double, enumeration, int, sameCaps, string } from "../../core/kit.ts";
import { RAW_VIDEO } from "../../values/raw_caps.ts";
import { fontToOption, literalText, markupToAss } from "./pango.ts";
import { colour } from "./properties.ts";

const ACROSS = { left: 0, center: 1, right: 2, position: 4, absolute: 5 };
const DOWN = { baseline: 0, bottom: 1, top: 2, position: 3, center: 4, absolute: 5 };

const TEXT_PROPERTIES = {
  text: string({
    default: "",
    toOption: (text) => markupToAss(text ?? ""),
    summary: "What to write; it may hold <b>, <i>, <u>, <s> and <span color>",
  }),
  "font-desc": string({
    default: "",
    toOption: (description) => fontToOption(description ?? ""),
    summary: `A family, a style and a size in points, such as "Sans Bold 24"`,
  }),
  "auto-resize": boolean({ default: true, summary: "The font's size is for a width of 640, and scales" }),
  halignment: enumeration(ACROSS, { default: "center", summary: "Where the text goes, from left to right" }),
  valignment: enumeration(DOWN, { default: "baseline", summary: "Where the text goes, from top to bottom" }),
  "line-alignment": enumeration(["left", "center", "right"], { default: "center", summary: "How its lines line up" }),
  "wrap-mode": enumeration({ none: -1, word: 0, wordchar: 2 }, {
    default: "wordchar",
    toOption: (mode) => mode !== "none",
    summary: "Whether long lines are broken between words",
  }),
  xpad: int({ default: 25, min: 0, controllable: true, summary: "The distance from the left or right edge" }),
  ypad: int({ default: 25, min: 0, controllable: true, summary: "The distance from the top or bottom edge" }),
  deltax: int({ default: 0, controllable: true, summary: "Moves the text to the right" }),
  deltay: int({ default: 0, controllable: true, summary: "Moves the text down" }),
  xpos: double({ default: 0.5, min: 0, max: 1, controllable: true, summary: `For halignment "position"` }),
  ypos: double({ default: 0.5, min: 0, max: 1, controllable: true, summary: `For valignment "position"` }),
  "x-absolute": double({ default: 0.5, controllable: true, summary: `For halignment "absolute"; 1 is the right edge` }),
  "y-absolute": double({ default: 0.5, controllable: true, summary: `For valignment "absolute"; 1 is the bottom` }),
  color: colour(0xffffffff, "The colour of the letters"),
  "outline-color": colour(0xff000000, "The colour of their outline"),
  "draw-outline": boolean({ default: true, summary: "Outlines the letters" }),
  "draw-shadow": boolean({ default: true, summary: "Gives the letters a shadow" }),
  "shaded-background": boolean({ default: false, summary: "Darkens a box behind the text" }),
  "shading-value": int({ default: 80, min: 1, max: 255, summary: "How dark that box is" }),
  silent: boolean({ default: false, controllable: true, summary: "Writes nothing" }),
};

const TIME_PROPERTIES = {
  ...TEXT_PROPERTIES,
  halignment: { ...TEXT_PROPERTIES.halignment, default: "left" } as typeof TEXT_PROPERTIES.halignment,
  valignment: { ...TEXT_PROPERTIES.valignment, default: "top" } as typeof TEXT_PROPERTIES.valignment,
};

const OVERLAY = {
  klass: "Filter/Editor/Video",
  pads: { video_sink: always(RAW_VIDEO, { direction: "sink" }), src: always(RAW_VIDEO) },
  capsAcross: sameCaps,
  node: "text-overlay",
  module: "ass",
} as const;

export const textoverlay = defineElement({
  name: "textoverlay",
  summary: "Writes a text on video",
  ...OVERLAY,
  properties: TEXT_PROPERTIES,
});

export const timeoverlay = defineElement({
  name: "timeoverlay",
  summary: "Writes each frame's time on it",
  ...OVERLAY,
  properties: {
    ...TIME_PROPERTIES,
    "time-mode": enumeration({ "buffer-time": 0, "stream-time": 1, "running-time": 2, "elapsed-running-time": 4 }, {
      default: "buffer-time",
      summary: "Which time it writes",
    }),
  },
});

export const clockoverlay = defineElement({
  name: "clockoverlay",
  summary: "Writes the time of day on video",
  ...OVERLAY,
  properties: {
    ...TIME_PROPERTIES,
    "time-format": string({
      default: "%H:%M:%S",
      toOption: (format) => literalText(format ?? ""),
      summary: "How the time is written, as for strftime",
    }),
  },
  options: { "time-mode": "clock" },
});
