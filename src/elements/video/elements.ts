import { videoconvert, videoscale } from "./converters.ts";

export const VIDEO_ELEMENTS = { videoconvert, videoscale };
