import { defineElement } from "../core/kit.ts";
import { autoaudiosink } from "../elements/auto/audio_sink.ts";
import { autovideosink } from "../elements/auto/video_sink.ts";
import { v4l2src } from "./v4l2_source.ts";

export const DEVICE_ELEMENTS = {
  v4l2src,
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
