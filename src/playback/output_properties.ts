/** The properties that playsink has, and playbin passes on to it. */
import { element } from "../core/element_property.ts";
import { boolean, double, flags, nanoseconds, type Property, reported, string } from "../core/property.ts";
import type { Sample } from "../core/sample.ts";
import { signal } from "../core/signals.ts";
import { renderRectangle } from "../elements/video_sink_overlay.ts";
import { decoderFor } from "../values/text.ts";

/** A subtitle as it shows. Times are seconds. */
export interface Cue {
  /** Without markup; empty for a bitmap. */
  readonly text: string;
  /** When it appears. */
  readonly start: number;
  /** When it goes, if that is known. */
  readonly end: number | undefined;
}

const FLAGS = {
  video: 0x1,
  audio: 0x2,
  text: 0x4,
  vis: 0x8,
  "soft-volume": 0x10,
  deinterlace: 0x200,
  "soft-colorbalance": 0x400,
};

/** A property that takes a `TextDecoder` label. */
export function encoding(summary: string): Property<string | undefined, string | null | undefined> {
  const text = string({ summary, option: false });
  return {
    ...text,
    check(input) {
      const label = text.check(input);
      if (label !== undefined) decoderFor(label);
      return label;
    },
  };
}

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
  "av-offset": nanoseconds({
    default: 0n,
    min: -(2n ** 62n),
    max: 2n ** 62n,
    option: false,
    summary: "Presents video this much later than audio, or earlier if negative",
  }),
  "subtitle-encoding": encoding("The encoding of subtitles that are not Unicode"),
  "subtitle-font-desc": string({ option: false, summary: `The font of plain subtitles, such as "Sans Bold 20"` }),
  "render-rectangle": renderRectangle({ option: false }),
  "force-aspect-ratio": boolean({ default: true, option: false, summary: "Keeps the picture's shape" }),
  "window-title": string({ option: false, summary: "The title of the video sink's own window" }),
  fullscreen: boolean({ default: false, option: false, summary: "Makes the video sink's own window fill the screen" }),
  sample: reported<Sample | undefined>("sample", { default: undefined, summary: "The latest frame shown" }),
};

export const CUE = signal<[cue: Cue]>("A subtitle is showing");
