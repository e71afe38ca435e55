/** The properties that playsink has, and playbin passes on to it. */
import { boolean, double, element, flags, nanoseconds, reported, type Sample, string } from "../core/kit.ts";
import { SUBTITLE_ENCODING } from "../elements/subtitles/elements.ts";
import { OSD } from "../elements/window/osd.ts";
import { renderRectangle } from "../elements/window/overlay.ts";

const FLAGS = {
  video: 0x1,
  audio: 0x2,
  text: 0x4,
  vis: 0x8,
  "soft-volume": 0x10,
  deinterlace: 0x200,
  "soft-colorbalance": 0x400,
};

/** So much sound is held in memory. */
export const LONGEST_CROSSFADE = 600_000_000_000n;

export const OUTPUT_PROPERTIES = {
  "audio-sink": element({ summary: "Where audio goes; by default, an autoaudiosink" }),
  "video-sink": element({ summary: "Where video goes; by default, an autovideosink" }),
  "audio-filter": element({ summary: "What audio passes on its way to the sink" }),
  "video-filter": element({ summary: "What upright video passes on its way to the sink" }),
  "vis-plugin": element({
    summary: `What draws audio that has no video, with the flag "vis"; by default, a wavescope`,
  }),
  flags: flags(FLAGS, {
    default: Object.freeze(["video", "audio", "text", "soft-volume", "deinterlace", "soft-colorbalance"] as const),
    option: false,
    summary: "What is presented, and how",
  }),
  volume: double({ default: 1, min: 0, max: 10, option: false, summary: "1.0 is 100%" }),
  mute: boolean({ default: false, option: false, summary: "Silences without changing volume" }),
  crossfade: nanoseconds({
    default: 0n,
    max: LONGEST_CROSSFADE,
    option: false,
    summary: `How long each file's sound overlaps the next one's, from the next change to "paused" on`,
  }),
  "av-offset": nanoseconds({
    default: 0n,
    min: -(2n ** 62n),
    max: 2n ** 62n,
    option: false,
    summary: "Presents video this much later than audio, or earlier if negative",
  }),
  "subtitle-encoding": SUBTITLE_ENCODING,
  "subtitle-font-desc": string({ option: false, summary: `The font of plain subtitles, such as "Sans Bold 20"` }),
  "render-rectangle": renderRectangle({ option: false }),
  "force-aspect-ratio": boolean({ default: true, option: false, summary: "Keeps the picture's shape" }),
  "window-title": string({ option: false, summary: "The title of the video sink's own window" }),
  fullscreen: boolean({ default: false, option: false, summary: "Makes the video sink's own window fill the screen" }),
  osd: OSD,
  sample: reported<Sample | undefined>("sample", { default: undefined, summary: "The latest frame shown" }),
};
