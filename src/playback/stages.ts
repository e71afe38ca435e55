/** The elements between a decoder and a sink. Each passes its input on untouched unless it has something to do. */
import { createElement, type Element, makeElement } from "../core/kit.ts";
import { AutoSink } from "../elements/auto/auto_sink.ts";
import { AudioSink } from "../elements/sound/devices.ts";
import { crossfader } from "./crossfader.ts";
import { Stage } from "./stage.ts";

/** Decoded pictures held ready, so that one slow frame does not make the picture late. */
const PICTURES_AHEAD = 3;
/** Decoded sound held ready, from which a visualization can draw ahead and a playlist has time to go on. */
export const SOUND_AHEAD = 250_000_000n;

function make(...factories: string[]): Element[] {
  return factories.map((factory) => makeElement(factory));
}

function queue(limit: Record<string, unknown>): Element {
  return makeElement("queue", { "max-size-buffers": 0, "max-size-bytes": 0, "max-size-time": 0n, ...limit });
}

/** Makes pictures progressive and upright. Subtitles are drawn after it. */
export function videoFilters(filter: Element | null | undefined): Stage {
  return new Stage("video-filters", [
    makeElement("deinterlace", { name: "deinterlace", fields: "top", method: "yadif" }),
    makeElement("videoflip", { "video-direction": "auto" }),
    ...filter ? [...make("videoconvert", "videoscale"), filter, ...make("videoconvert")] : [],
    queue({ "max-size-buffers": PICTURES_AHEAD }),
    makeElement("videobalance", { name: "videobalance" }),
  ]);
}

export function visualization(plugin: Element | null | undefined): Stage {
  return new Stage("visualization", [
    ...make("queue", "audioconvert", "audioresample"),
    plugin ?? makeElement("wavescope"),
    ...make("videoconvert"),
  ]);
}

/** The last stage, which ends in a sink. */
export class Output extends Stage {
  /** The group of the latest stream to reach the sink. */
  group: number | undefined;

  /** `choices` are the application's: `undefined` for the automatic sink, and `null` to throw the stream away. */
  constructor(
    type: "audio" | "video",
    readonly choices: { sink: Element | null | undefined; filter?: Element | null; crossfade?: bigint },
  ) {
    const { sink, filter, crossfade } = choices;
    const converters = type === "video" ? make("videoconvert", "videoscale") : [
      queue({ "max-size-time": SOUND_AHEAD, "max-size-buffers": 200 }),
      ...filter ? [...make("audioconvert", "audioresample"), filter] : [],
      ...crossfade ? [createElement(crossfader, { duration: crossfade })] : [],
      ...make("audioconvert", "scaletempo", "audioresample"),
      makeElement("volume", { name: "volume" }),
      ...make("audioconvert"),
    ];
    const fallback = sink === null ? "fakesink" : `auto${type}sink`;
    super(`${type}-output`, [...converters, sink ?? makeElement(fallback, { name: `${type}sink` })]);
  }

  get sink(): Element {
    return this.elements.at(-1)!;
  }

  /** The sink, if all the sound goes to one of Playline's own outputs. */
  get device(): AudioSink | undefined {
    const sink = this.sink instanceof AutoSink ? this.sink.elements.at(-1) : this.sink;
    return sink instanceof AudioSink ? sink : undefined;
  }
}
