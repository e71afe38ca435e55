import type { Abortable, VideoSample } from "../../core/kit.ts";
import type { Time } from "../../values/time.ts";
import { admit } from "../admission.ts";
import { partOf } from "../inputs/combine.ts";
import { type MediaInput, toInput } from "../inputs/media_input.ts";
import { lazily } from "../loading.ts";
import { CALL, checkOptions } from "../options.ts";
import type { MediaInfo } from "../probe.ts";
import { Reading } from "../reading.ts";
import type { Warnable } from "../warnings.ts";
import "./encode.ts";
import { PICTURE } from "./picture.ts";
import type { FrameOptions } from "./video_frames.ts";

const loadVideoReader = lazily(() => import("./video_reader.ts"));

/** What {@link openVideo} gives. */
export interface VideoReader extends AsyncDisposable {
  /** As `probe` gives it. */
  readonly info: MediaInfo;
  /** The frame showing then. It is the caller's to keep. Calls may overlap. */
  frameAt(time: Time): Promise<VideoSample>;
}

/** The options of {@link openVideo}. */
export interface OpenVideoOptions extends Pick<FrameOptions, "format" | "width" | "height">, Abortable, Warnable {}

/** Opens a video for {@link VideoReader.frameAt}. Its frames are upright, as those of `videoFrames` are. */
export async function openVideo(input: MediaInput, options: OpenVideoOptions = {}): Promise<VideoReader> {
  const checked = checkOptions("openVideo", options, { ...PICTURE, ...CALL });
  const video = partOf(toInput("openVideo", input), "video");
  using _turn = await admit("brief", video, checked.signal);
  const reading = new Reading(video, checked);
  try {
    const { Reader } = await loadVideoReader();
    return await Reader.open(reading, checked);
  } catch (error) {
    await reading[Symbol.asyncDispose]();
    throw error;
  }
}
