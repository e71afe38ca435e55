/** What the video elements' declarations share. */
import { always, int, type Property } from "../../core/kit.ts";
import { RAW_VIDEO } from "../../values/raw_caps.ts";

export const VIDEO_PADS = { sink: always(RAW_VIDEO), src: always(RAW_VIDEO) };

/** A colour as 0xAARRGGBB. */
export function colour(initial: number, summary: string): Property<number> {
  return int({ default: initial, min: 0, max: 0xffffffff, controllable: true, summary: `${summary}, as 0xAARRGGBB` });
}
