import type { ElementDeclaration } from "../core/declaration.ts";
import type { Element } from "../core/element.ts";
import * as internal from "../core/internal.ts";
import type { Message } from "../core/message.ts";
import type { Pad } from "../core/pad.ts";
import { Pipeline, PIPELINE_PROPERTIES } from "../core/pipeline.ts";
import { createElement } from "../core/registry.ts";
import type { StateChangeReturn, Transition } from "../core/state.ts";
import type { PropertyInputs } from "../core/traits.ts";
import { type MediaDescription, type StreamDescription, toStreamInfo } from "../elements/codecs/media_description.ts";
import { MediaError } from "../values/errors.ts";
import type { StreamInfo } from "../values/stream_info.ts";
import { EMPTY_TAGS, mergeTags, type TagList, toTagList } from "../values/tags.ts";
import { printable } from "../values/text.ts";
import { displayName } from "../values/uri.ts";
import { OUTPUT_PROPERTIES, type OutputType, type PlaySink, playsink } from "./play_sink.ts";
import { SOURCE_PROPERTY, SOURCE_SETUP, type UriDecodeBin, uridecodebin } from "./uri_decode_bin.ts";
import { uri } from "./uri_property.ts";

const PLAYBIN = {
  name: "playbin",
  summary: "Plays a URI",
  klass: "Generic/Bin/Player",
  properties: {
    uri: uri(`What to play, from the next change to "paused" on`),
    source: SOURCE_PROPERTY,
    ...OUTPUT_PROPERTIES,
    ...PIPELINE_PROPERTIES,
  },
  signals: { "source-setup": SOURCE_SETUP },
} as const satisfies ElementDeclaration;

/** Plays a file or a stream: it finds the source, the decoders and the sinks by itself. */
export class PlayBin extends Pipeline<typeof PLAYBIN> {
  readonly #input = createElement(uridecodebin) as UriDecodeBin;
  readonly #output = createElement(playsink, { name: "playsink" }) as PlaySink;
  #streamInfo: readonly StreamInfo[] = [];
  #tags = EMPTY_TAGS;

  /** Takes its name, or its properties. */
  constructor(nameOrProperties: string | PropertyInputs<typeof PLAYBIN> = {}) {
    const { name, ...properties } = typeof nameOrProperties === "string"
      ? { name: nameOrProperties }
      : nameOrProperties;
    super(name, PLAYBIN);
    this.add(this.#input, this.#output);
    this.#input.decoder.chooseStreams = (playable, media) => this.#choose(playable, media);
    this.#input.on("pad-added", (pad) => this.#connect(pad));
    this.#input.on("no-more-pads", () => this.#output.dropIdleOutputs());
    this.#input.on("source-setup", (source: Element) => {
      this[internal.store]("source", source);
      this.emit("source-setup", source);
    });
    this.set(properties);
  }

  /** Takes a path, a URI or a URL; gives a URI. */
  get uri(): string | undefined {
    return this.get("uri");
  }

  set uri(value: string | URL | undefined) {
    this.set("uri", value);
  }

  /** From 0 to 10; 1 is 100%. */
  get volume(): number {
    return this.get("volume");
  }

  set volume(value: number) {
    this.set("volume", value);
  }

  /** Every stream of the media, from "paused" on. */
  get streamInfo(): readonly StreamInfo[] {
    return this.#streamInfo;
  }

  /** The media's tags, from "paused" on. */
  get tags(): TagList {
    return this.#tags;
  }

  /** Chooses where audio goes. `null` turns it off. */
  setAudioSink(sink: Element | null): void {
    this.set("audio-sink", sink);
  }

  /** Chooses where video goes. `null` turns it off. */
  setVideoSink(sink: Element | null): void {
    this.set("video-sink", sink);
  }

  /** @internal */
  protected override propertyChanged(name: string, value: unknown): void {
    super.propertyChanged(name, value);
    if (name in OUTPUT_PROPERTIES) this.#output.set(name, value);
    if (name === "uri") this.bus[internal.forget]("eos", "async-done");
  }

  /** @internal */
  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "ready-to-paused") this.#input.set("uri", this.uri);
    const result = super.changeState(transition);
    if (transition === "paused-to-ready") {
      for (const pad of this.#output.sinkPads) this.#output.releaseRequestPad(pad);
      this.#streamInfo = [];
      this.#tags = EMPTY_TAGS;
    }
    return result;
  }

  /** @internal */
  protected override handleMessage(message: Message, child: Element): void {
    if (message.type === "tag") this.#tags = mergeTags(this.#tags, message.tags);
    super.handleMessage(message, child);
  }

  #choose(playable: readonly StreamDescription[], media: MediaDescription): StreamDescription[] {
    this.#streamInfo = Object.freeze(media.streams.map((stream) => toStreamInfo(stream)));
    this.#tags = toTagList(media.tags);
    const wanted = (["video", "audio"] as const).filter((type) => this.get(`${type}-sink`) !== null);
    const chosen = wanted.flatMap((type) => {
      const streams = playable.filter(({ kind }) => kind === type);
      return streams.find(({ isDefault }) => isDefault) ?? streams.slice(0, 1);
    });
    if (chosen.length > 0) return chosen;
    const reason = wanted.length ? `it has no ${wanted[0]}` : "both audio and video are turned off";
    throw new MediaError("no-streams", `Cannot play ${printable(displayName(this.#input.get("uri")))}: ${reason}`);
  }

  #connect(pad: Pad): void {
    const type: OutputType = pad.caps!.structures[0].name.startsWith("audio/") ? "audio" : "video";
    try {
      pad.link(this.#output.requestPad(`${type}_sink`));
    } catch (error) {
      this.postError(error);
    }
  }
}

export const playbin = { ...PLAYBIN, class: PlayBin } as const satisfies ElementDeclaration;
