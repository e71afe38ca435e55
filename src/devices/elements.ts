import { defineElement } from "../core/kit.ts";
import { autoaudiosink } from "../elements/auto/audio_sink.ts";
import { autovideosink } from "../elements/auto/video_sink.ts";
import { autoaudiosrc, autovideosrc } from "./auto_sources.ts";
import { ximagesrc } from "./screen_source.ts";
import { v4l2src } from "./v4l2_source.ts";

export const DEVICE_ELEMENTS = {
  autoaudiosrc,
  autovideosrc,
  v4l2src,
  ximagesrc,
  gconfaudiosink: defineElement({
    ...autoaudiosink,
    name: "gconfaudiosink",
    summary: "Another name for autoaudiosink",
  }),
  gconfvideosink: defineElement({
    ...autovideosink,
    name: "gconfvideosink",
    summary: "Another name for autovideosink",
  }),
};
