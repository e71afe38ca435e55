import { Bin } from "../core/bin.ts";
import { defineElement, type ElementDeclaration } from "../core/declaration.ts";
import type { Element } from "../core/element.ts";
import { GhostPad } from "../core/ghost_pad.ts";
import * as internal from "../core/internal.ts";
import type { Pad } from "../core/pad.ts";
import { always, sometimes } from "../core/pad_template.ts";
import { createElement, findDeclaration, makeElement } from "../core/registry.ts";
import { signal } from "../core/signals.ts";
import type { StateChangeReturn, Transition } from "../core/state.ts";
import { demuxerFor } from "../elements/codecs/containers.ts";
import { decoderFor } from "../elements/codecs/decoders.ts";
import type { Demuxer } from "../elements/codecs/demuxer.ts";
import type { MediaDescription, StreamDescription } from "../elements/codecs/media_description.ts";
import type { TypeFind } from "../elements/codecs/typefind.ts";
import type { Caps } from "../values/caps.ts";
import { MediaError } from "../values/errors.ts";
import { decodedCaps, formatToCaps, type NativeFormat } from "../values/native_format.ts";
import { printable } from "../values/text.ts";
import { displayName } from "../values/uri.ts";

/** Picks the streams to decode, from those that can be. */
export type StreamChooser = (
  playable: readonly StreamDescription[],
  media: MediaDescription,
) => readonly StreamDescription[];

/** Plugs a demuxer, queues and decoders to suit its input, and offers each decoded stream on a pad. */
export class DecodeBin extends Bin {
  readonly #typefind = makeElement("typefind", { name: "typefind" }) as TypeFind;
  #releasePreroll: (() => void) | undefined;

  /** By default it decodes every stream. */
  chooseStreams: StreamChooser = (playable) => playable;

  constructor(name: string | undefined, declaration: ElementDeclaration) {
    super(name, declaration);
    this.add(this.#typefind);
    this.addPad(new GhostPad("sink", this.#typefind.sinkPads[0]));
    this.#typefind.on("have-type", () => this.#plugSafely(() => this.#plugInput()));
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    // Until its pads are out, there may be no sink to keep the pipeline from going on to "playing".
    if (transition === "ready-to-paused") this.#releasePreroll = this.holdPreroll();
    const result = super.changeState(transition);
    if (transition === "paused-to-ready") this.#unplug();
    return result;
  }

  #unplug(): void {
    for (const pad of this.srcPads) this.removePad(pad);
    this.resetPadNames();
    this.discard(...this.elements.filter((child) => child !== this.#typefind));
  }

  #plugSafely(plug: () => void): void {
    try {
      plug();
    } catch (error) {
      if (this.#isRunning) this.postError(error);
    }
  }

  /** An application's handler may stop it in the middle of plugging. */
  get #isRunning(): boolean {
    return this.#typefind.srcPads[0][internal.native] !== undefined;
  }

  #plugInput(): void {
    const { container, format } = this.#typefind.found;
    if (!container) {
      if (!canDecode(format!)) throw this.#noDecoder(format!, this.#typefind.srcPads[0]);
      this.#expose(this.#typefind.srcPads[0], format!);
      return this.#finish();
    }
    const declaration = findDeclaration(demuxerFor(container));
    if (!declaration) throw this.#fault("missing-plugin", `no demuxer reads ${container}`);
    const demuxer = createElement(declaration) as Demuxer;
    this.add(demuxer);
    this.#typefind.link(demuxer);
    demuxer.onStreamsKnown(() => this.#plugSafely(() => this.#plugStreams(demuxer)));
    demuxer.syncStateWithParent();
  }

  #plugStreams(demuxer: Demuxer): void {
    const pads = new Map(demuxer.srcPads.map((pad) => [demuxer.streamOf(pad)!, pad]));
    const streams = [...pads.keys()].filter(({ kind }) => kind === "audio" || kind === "video");
    const playable = streams.filter(({ format }) => canDecode(format));
    const missing = streams.filter((stream) => !playable.includes(stream))
      .map((stream) => this.#noDecoder(stream.format, pads.get(stream)!));
    if (playable.length === 0) throw missing[0] ?? this.#fault("no-streams", "it has no audio or video");
    for (const error of missing) this.postError(error, "warning");

    const chosen = this.chooseStreams(playable, demuxer.media!);
    const queues = makeElement("multiqueue");
    this.add(queues);
    queues.syncStateWithParent();
    for (const stream of chosen) {
      if (!this.#isRunning) return;
      const entry = queues.requestPad("sink_%u");
      pads.get(stream)!.link(entry);
      this.#expose(queues[internal.padsAcross](entry)[0], stream.format);
    }
    this.#finish();
  }

  /** The pad has the caps that the container promises, so that it can be linked before anything is decoded. */
  #expose(coded: Pad, format: NativeFormat): void {
    let decoded = coded;
    if (format.media === "coded") {
      const decoder: Element = makeElement(decoderFor(format.codec!));
      this.add(decoder);
      coded.link(decoder.sinkPads[0]);
      decoder.syncStateWithParent();
      decoded = decoder.srcPads[0];
    }
    decoded[internal.setCaps](decodedCaps(format));
    this.addPad(new GhostPad(this.nextPadName("src_%u"), decoded));
  }

  #finish(): void {
    if (this.#isRunning) this.emit("no-more-pads");
    if (this.#isRunning) this.#releasePreroll?.();
  }

  #noDecoder(format: NativeFormat, pad: Pad): MediaError {
    this.emit("unknown-type", pad, formatToCaps(format));
    return this.#fault("missing-plugin", `this FFmpeg has no decoder for its ${format.codec} ${format.kind}`);
  }

  #fault(code: string, reason: string): MediaError {
    const uri = this.#typefind[internal.answer]({ type: "uri" }) as string | undefined;
    return new MediaError(code, `Cannot play ${uri ? printable(displayName(uri)) : `the input of ${this}`}: ${reason}`);
  }
}

function canDecode({ media, codec }: NativeFormat): boolean {
  return media !== "coded" || findDeclaration(decoderFor(codec!)) !== undefined;
}

export const DECODE_SIGNALS = {
  "unknown-type": signal<[pad: Pad, caps: Caps]>("A stream has no decoder"),
};

export const decodebin = defineElement({
  name: "decodebin",
  summary: "Decodes anything, and offers each stream on a pad",
  klass: "Generic/Bin/Decoder",
  pads: { sink: always(), "src_%u": sometimes() },
  signals: DECODE_SIGNALS,
  class: DecodeBin,
});
