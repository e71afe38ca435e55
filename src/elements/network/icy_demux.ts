import { always, defineElement } from "../../core/kit.ts";

/** souphttpsrc finds the titles by itself, so after it this has nothing left to do. A recorded stream needs it. */
export const icydemux = defineElement({
  name: "icydemux",
  summary: `Turns internet radio's titles into tags, given caps with a "metadata-interval"`,
  klass: "Codec/Demuxer/Metadata",
  pads: { sink: always("application/x-icy"), src: always() },
  node: "icy-demuxer",
  module: "network",
});
