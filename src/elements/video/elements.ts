import { videoconvert, videoscale } from "./converters.ts";
import { videotestsrc } from "./test_source.ts";

export const VIDEO_ELEMENTS = { videotestsrc, videoconvert, videoscale };
