import { always, defineElement, string } from "../../core/kit.ts";
import { Caps } from "../../values/caps.ts";
import { NATIVE_AUDIO, RAW_VIDEO } from "../../values/raw_caps.ts";

const RAW = `${RAW_VIDEO}; ${NATIVE_AUDIO}`;

export const avfilter = defineElement({
  name: "avfilter",
  summary: "Runs audio or video through a libavfilter graph",
  klass: "Filter/Effect/Audio/Video",
  pads: { sink: always(RAW), src: always(RAW) },
  properties: {
    graph: string({
      default: "",
      summary: `Filters with one input and one output, as for ffmpeg's -vf or -af: "hflip,gblur=sigma=2"`,
    }),
  },
  // A graph may change anything, but most leave the format as it is.
  capsAcross: (caps) => Caps.of(...caps.structures, ...Caps.parse(RAW).structures),
  node: "avfilter",
  module: "filters",
});
