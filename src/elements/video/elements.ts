import { avfilter } from "./avfilter.ts";
import { gamma, videobalance } from "./balance.ts";
import { videoconvert, videoconvertscale, videoscale } from "./converters.ts";
import { aspectratiocrop, videobox, videocrop } from "./crop.ts";
import { deinterlace } from "./deinterlace.ts";
import { videoflip } from "./flip.ts";
import { imagefreeze } from "./freeze.ts";
import { clockoverlay, textoverlay, timeoverlay } from "./overlays.ts";
import { videorate } from "./rate.ts";
import { videotestsrc } from "./test_source.ts";

export const VIDEO_ELEMENTS = {
  videotestsrc,
  videoconvert,
  videoscale,
  videoconvertscale,
  videorate,
  videoflip,
  videocrop,
  videobox,
  aspectratiocrop,
  videobalance,
  gamma,
  deinterlace,
  imagefreeze,
  textoverlay,
  timeoverlay,
  clockoverlay,
  avfilter,
};
