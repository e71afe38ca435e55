import { Bin } from "../core/bin.ts";
import { defineElement } from "../core/declaration.ts";
import type { Element } from "../core/element.ts";
import { element } from "../core/element_property.ts";
import { GhostPad } from "../core/ghost_pad.ts";
import type { Pad } from "../core/pad.ts";
import { request } from "../core/pad_template.ts";
import { boolean, double } from "../core/property.ts";
import { makeElement } from "../core/registry.ts";
import type { StateChangeReturn, Transition } from "../core/state.ts";
import { RAW_AUDIO, RAW_VIDEO } from "../elements/caps.ts";
import { MediaError } from "../values/errors.ts";

export type OutputType = "audio" | "video";

/** Decoded pictures held ready, so that one slow frame does not make the picture late. */
const PICTURES_AHEAD = 3;

/** The elements between a decoder and a sink. Each converter passes its input on untouched unless the sink needs it. */
function converters(type: OutputType): Element[] {
  if (type === "video") {
    const queue = makeElement("queue", {
      "max-size-buffers": PICTURES_AHEAD,
      "max-size-bytes": 0,
      "max-size-time": 0n,
    });
    return [queue, makeElement("videoconvert"), makeElement("videoscale")];
  }
  return [
    makeElement("audioconvert"),
    makeElement("audioresample"),
    makeElement("volume", { name: "volume" }),
    makeElement("audioconvert"),
  ];
}

/** One output: converters and a sink. */
class Chain extends Bin {
  readonly sink: Element;

  constructor(type: OutputType, sink: Element) {
    super(`${type}-output`);
    const elements = [...converters(type), sink];
    this.sink = sink;
    this.add(...elements);
    try {
      elements[0].link(...elements.slice(1));
    } catch (error) {
      this.remove(sink);
      throw error;
    }
    this.addPad(new GhostPad("sink", elements[0].sinkPads[0]));
  }
}

/** Presents decoded audio and video. Each requested pad gets a chain of converters that ends in a sink. */
export class PlaySink extends Bin {
  /** A chain whose pad was released waits here in "ready", so that its window stays open from one file to the next. */
  readonly #chains = new Map<OutputType, Chain>();

  override requestPad(template: string): Pad {
    const type = /^(audio|video)(_raw)?_sink$/.exec(template)?.[1] as OutputType | undefined;
    if (!type) return super.requestPad(template);
    if (this.#chains.get(type)?.parent) {
      throw new MediaError("no-such-pad", `${this} has a pad for ${type} already`, { source: this });
    }
    const chain = this.#chainFor(type);
    this.add(chain);
    this.#applyVolume();
    const pad = new GhostPad(template, chain.sinkPads[0]);
    this.addPad(pad);
    chain.syncStateWithParent();
    return pad;
  }

  override releaseRequestPad(pad: Pad): void {
    const chain = pad instanceof GhostPad && pad.parent === this ? pad.target?.parent : undefined;
    if (!chain) return super.releaseRequestPad(pad);
    this.removePad(pad);
    if (chain.state !== "null") chain.setState("ready");
    this.remove(chain);
  }

  /** Closes the outputs that have no pad. */
  dropIdleOutputs(): void {
    for (const [type, chain] of this.#chains) if (!chain.parent) this.#drop(type, chain);
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "ready-to-null") this.dropIdleOutputs();
    return super.changeState(transition);
  }

  protected override propertyChanged(): void {
    this.#applyVolume();
  }

  #applyVolume(): void {
    this.#chains.get("audio")?.getChildByName("volume")?.set({ volume: this.get("volume"), mute: this.get("mute") });
  }

  #chainFor(type: OutputType): Chain {
    const chosen: Element | null | undefined = this.get(`${type}-sink`);
    const idle = this.#chains.get(type);
    if (idle && (chosen ? idle.sink === chosen : idle.sink.name === `${type}sink`)) return idle;
    if (idle) this.#drop(type, idle);
    const fallback = chosen === null ? "fakesink" : `auto${type}sink`;
    const chain = new Chain(type, chosen ?? makeElement(fallback, { name: `${type}sink` }));
    this.#chains.set(type, chain);
    return chain;
  }

  #drop(type: OutputType, chain: Chain): void {
    this.#chains.delete(type);
    // It stops as a child, so that the pipeline's stop() waits for it.
    this.add(chain);
    this.discard(chain);
    chain.remove(chain.sink);
  }
}

export const OUTPUT_PROPERTIES = {
  "audio-sink": element({ summary: "Where audio goes; by default, an autoaudiosink" }),
  "video-sink": element({ summary: "Where video goes; by default, an autovideosink" }),
  volume: double({ default: 1, min: 0, max: 10, option: false, summary: "1.0 is 100%" }),
  mute: boolean({ default: false, option: false, summary: "Silences without changing volume" }),
};

export const playsink = defineElement({
  name: "playsink",
  summary: "Presents decoded audio and video",
  klass: "Generic/Bin/Sink",
  pads: {
    audio_sink: request(RAW_AUDIO, { direction: "sink" }),
    video_sink: request(RAW_VIDEO, { direction: "sink" }),
  },
  flags: ["sink"],
  properties: OUTPUT_PROPERTIES,
  class: PlaySink,
});
