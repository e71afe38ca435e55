import {
  always,
  Bin,
  createElement,
  defineElement,
  type Element,
  type ElementDeclaration,
  findDeclaration,
  GhostPad,
  internal,
  makeElement,
  missingPlugin,
  type Pad,
  signal,
  sometimes,
  type StateChangeReturn,
  type Transition,
} from "../core/kit.ts";
import { containerCaps, demuxerFor } from "../elements/codecs/containers.ts";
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

/** What has been plugged for one stream. */
interface Branch {
  readonly entry: Pad | undefined;
  readonly decoder: Element | undefined;
  readonly pad: Pad;
}

/** Plugs a demuxer, queues and decoders to suit its input, and offers each decoded stream on a pad. */
export class DecodeBin extends Bin {
  readonly #typefind = makeElement("typefind", { name: "typefind" }) as TypeFind;
  readonly #branches = new Map<StreamDescription, Branch>();
  #codedPads: ReadonlyMap<StreamDescription, Pad> = new Map();
  #queues: Element | undefined;
  #releasePreroll: (() => void) | undefined;

  /** By default it offers every stream, subtitles last. */
  chooseStreams: StreamChooser = (playable) => [...playable, ...this.subtitles];

  /** As a demuxer's. */
  modulesFor: Demuxer["modulesFor"] = () => [];

  /** As a demuxer's. */
  stretch: Demuxer["stretch"];

  constructor(name: string | undefined, declaration: ElementDeclaration) {
    super(name, declaration);
    this.add(this.#typefind);
    this.addPad(new GhostPad("sink", this.#typefind.sinkPads[0]));
    this.#typefind.on("have-type", () => this.#plugSafely(() => this.#plugInput()));
  }

  /** The subtitle streams, which are offered as they are stored. */
  get subtitles(): StreamDescription[] {
    return [...this.#codedPads.keys()].filter(({ kind }) => kind === "subtitle");
  }

  /** Offers a stream. Its pad has the caps that the container promises, so it can be linked before anything flows. */
  addStream(stream: StreamDescription): Pad {
    const { format, kind } = stream;
    const entry = this.#queues?.requestPad("sink_%u");
    let last = this.#codedPads.get(stream)!;
    if (entry) {
      last.link(entry);
      [last] = this.#queues![internal.padsAcross](entry);
    }
    const decoder = format.media === "coded" && kind !== "subtitle"
      ? this.#plugDecoder(last, format.codec!)
      : undefined;
    last = decoder?.srcPads[0] ?? last;
    last[internal.setCaps](decodedCaps(format));
    const pad = new GhostPad(this.nextPadName("src_%u"), last);
    this.#branches.set(stream, { entry, decoder, pad });
    this.addPad(pad);
    return pad;
  }

  /** Stops decoding a stream, and removes its pad. */
  removeStream(stream: StreamDescription): void {
    const { entry, decoder, pad } = this.#branches.get(stream)!;
    this.#branches.delete(stream);
    if (entry) this.#queues!.releaseRequestPad(entry);
    if (decoder) this.discard(decoder);
    this.removePad(pad);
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
    this.#branches.clear();
    this.#codedPads = new Map();
    this.#queues = undefined;
    this.discard(...this.elements.filter((child) => child !== this.#typefind));
  }

  /** Returns whether it succeeded. */
  #plugSafely(plug: () => void): boolean {
    try {
      plug();
      return true;
    } catch (error) {
      this.postError(error);
      return false;
    }
  }

  #plugInput(): void {
    const { container, format } = this.#typefind.found;
    if (!container) {
      const media = describeLoneStream(format!);
      return this.#plugStreams(new Map([[media.streams[0], this.#typefind.srcPads[0]]]), media);
    }
    const declaration = findDeclaration(demuxerFor(container));
    if (!declaration) {
      this.postMessage(missingPlugin("decoder", containerCaps(container)));
      throw this.#fault("missing-plugin", `no demuxer reads ${container}`);
    }
    const demuxer = createElement(declaration) as Demuxer;
    const queues = this.#queues = makeElement("multiqueue");
    this.add(demuxer, queues);
    this.#typefind.link(demuxer);
    demuxer.modulesFor = this.modulesFor;
    demuxer.stretch = this.stretch;
    demuxer.onStreamsKnown(() => {
      const pads = new Map(demuxer.srcPads.map((pad) => [demuxer.streamOf(pad)!, pad]));
      return this.#plugSafely(() => this.#plugStreams(pads, demuxer.media!));
    });
    queues.syncStateWithParent();
    demuxer.syncStateWithParent();
  }

  #plugStreams(pads: ReadonlyMap<StreamDescription, Pad>, media: MediaDescription): void {
    this.#codedPads = pads;
    const streams = [...pads.keys()].filter(({ kind }) => kind === "audio" || kind === "video");
    const playable = streams.filter(({ format }) => canDecode(format));
    const missing = streams.filter((stream) => !playable.includes(stream))
      .map((stream) => this.#noDecoder(stream.format, pads.get(stream)!));
    if (playable.length === 0) throw missing[0] ?? this.#fault("no-streams", "it has no audio or video");
    for (const error of missing) this.postError(error, "warning");

    for (const stream of this.chooseStreams(playable, media)) this.addStream(stream);
    this.emit("no-more-pads");
    this.#releasePreroll?.();
  }

  #plugDecoder(coded: Pad, codec: string): Element {
    const decoder = makeElement(decoderFor(codec));
    this.add(decoder);
    coded.link(decoder.sinkPads[0]);
    decoder.syncStateWithParent();
    return decoder;
  }

  #noDecoder(format: NativeFormat, pad: Pad): MediaError {
    this.emit("unknown-type", pad, formatToCaps(format));
    this.postMessage(missingPlugin("decoder", formatToCaps(format)));
    return this.#fault("missing-plugin", `this FFmpeg has no decoder for its ${format.codec} ${format.kind}`);
  }

  #fault(code: string, reason: string): MediaError {
    const uri = this.#typefind[internal.answer]({ type: "uri" }) as string | undefined;
    return new MediaError(code, `Cannot play ${uri ? printable(displayName(uri)) : `the input of ${this}`}: ${reason}`);
  }
}

/** A stream that came with its format, and in no container. */
function describeLoneStream(format: NativeFormat): MediaDescription {
  const kind = format.media === "audio" || format.media === "video" ? format.media : format.kind;
  const stream = { index: 0, codec: format.codec ?? "raw", kind, isDefault: true, isForced: false, format, tags: {} };
  return { container: "", seekable: false, tags: {}, chapters: [], streams: [stream] };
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
