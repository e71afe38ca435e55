import type { Fields, ModuleName } from "../../ffi/mod.ts";
import {
  always,
  Bin,
  createElement,
  defineElement,
  type Element,
  type ElementDeclaration,
  GhostPad,
  internal,
  makeElement,
  type Pad,
  request,
  type StateChangeReturn,
  string,
  type Transition,
} from "../core/kit.ts";
import { defineMuxer } from "../elements/codecs/muxer.ts";
import { Caps } from "../values/caps.ts";
import { codecCaps, codecOf } from "../values/codecs.ts";
import { MediaError } from "../values/errors.ts";
import { RAW_AUDIO, RAW_VIDEO } from "../values/raw_caps.ts";
import type { Structure } from "../values/structure.ts";
import { type Encoding, encodingChain, isTextSubtitle, makeSubtitleConverter, paletteGraph } from "./chains.ts";
import type { OutputContainer, TrackKind } from "./containers.ts";
import { demandEncoder, settingsFor } from "./encoders.ts";
import { parseProfile, type Profile } from "./profile.ts";

const KINDS: readonly TrackKind[] = ["video", "audio", "subtitle"];
/** Enough for the thread before it to go on while an encoder is busy. */
const QUEUE = { "max-size-buffers": 64, "max-size-bytes": 16 << 20, "max-size-time": 0n };

function makeMuxer(container: OutputContainer, settings: (seekable: boolean) => Fields): Element {
  const codecs = KINDS.flatMap((kind) => container[kind]?.possible.map((codec) => codecCaps(codec, kind)) ?? []);
  return createElement(defineMuxer({
    name: "muxer",
    title: container.title,
    format: container.format,
    gives: container.caps,
    takes: { "sink_%u": `${Caps.of(...codecs)}; ${RAW_AUDIO}; ${RAW_VIDEO}` },
    properties: {},
    settings: (_values, seekable) => settings(seekable),
  }));
}

/** Encodes each stream that needs it, on a thread of its own, and puts them all in one container. */
export class EncodeBin extends Bin {
  readonly #src = new GhostPad("src", "src");
  /** The queue behind each requested pad, its place in the muxer, and what has been plugged between for this run. */
  readonly #inputs = new Map<Pad, { queue: Element; slot?: Pad; chain?: Element[] }>();
  #muxer: Element | undefined;
  #profile: Profile | undefined;

  constructor(name: string | undefined, declaration: ElementDeclaration) {
    super(name, declaration);
    this.addPad(this.#src);
  }

  /** In place of a profile, for a caller that has planned every stream. */
  setContainer(container: OutputContainer, settings: (seekable: boolean) => Fields): void {
    if (this.#muxer) this.discard(this.#muxer);
    this.add(this.#muxer = makeMuxer(container, settings));
    this.#src.target = this.#muxer.srcPads[0];
    for (const input of this.#inputs.values()) input.slot = this.#muxer.requestPad("sink_%u");
  }

  /** Adds a stream that has been planned. With no `encoding`, it is copied. */
  addStream(encoding: Encoding | undefined): Pad {
    let entry = this.#muxer!.requestPad("sink_%u");
    if (encoding) {
      const chain = [makeElement("queue", QUEUE), ...encodingChain(encoding)];
      this.#join(chain, entry);
      entry = chain[0].sinkPads[0];
    }
    const pad = new GhostPad(this.nextPadName("sink_%u"), entry);
    this.addPad(pad);
    return pad;
  }

  /** How far it has written, in nanoseconds. */
  get written(): bigint {
    return this.#muxer?.queryPosition() ?? 0n;
  }

  override requestPad(template: string): Pad {
    if (!/^(?:video|audio|private)_(?:%u|\d+)$/.test(template)) return super.requestPad(template);
    const queue = makeElement("queue", QUEUE);
    this.add(queue);
    const pad = new GhostPad(this.nextPadName(template), queue.sinkPads[0]);
    this.#inputs.set(pad, { queue, slot: this.#muxer?.requestPad("sink_%u") });
    queue.srcPads[0].addProbe(["event"], ({ event }) => {
      if (event!.type === "caps" || event!.type === "eos") this.#plugSafely(pad, event!.caps as Caps | undefined);
    });
    queue.syncStateWithParent();
    this.addPad(pad);
    return pad;
  }

  override releaseRequestPad(pad: Pad): void {
    const input = this.#inputs.get(pad);
    if (!input) return super.releaseRequestPad(pad);
    this.#inputs.delete(pad);
    this.removePad(pad);
    this.discard(input.queue, ...input.chain ?? []);
    if (input.slot) this.#muxer!.releaseRequestPad(input.slot);
  }

  protected override checkProperty(name: string, value: unknown): void {
    super.checkProperty(name, value);
    if (name === "profile" && parseProfile(String(value)).container.format === "hls") {
      throw new MediaError("invalid-argument", "HLS is several files: use hlssink2");
    }
  }

  protected override propertyChanged(name: string, value: unknown): void {
    if (name !== "profile") return;
    const { container } = this.#profile = parseProfile(String(value));
    this.setContainer(container, (seekable) => {
      const settings = container.settings?.(seekable ? "file" : "stream");
      return { ...settings, staged: settings?.movflags === "+faststart" };
    });
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "null-to-ready" && !this.#muxer) {
      throw new MediaError("invalid-argument", `${this} does not know what to write: set "profile", such as "webm"`);
    }
    const result = super.changeState(transition);
    if (transition !== "paused-to-ready") return result;
    for (const input of this.#inputs.values()) {
      input.queue.srcPads[0].unlink();
      this.discard(...input.chain ?? []);
      input.chain = undefined;
    }
    return result;
  }

  override get [internal.modules](): readonly ModuleName[] {
    return [...super[internal.modules], ...this.#profile?.container.format === "gif" ? ["filters" as const] : []];
  }

  #join(chain: Element[], slot: Pad): void {
    const [first, ...others] = chain;
    this.add(...chain);
    first.link(...others);
    chain.at(-1)!.srcPads[0].link(slot);
  }

  #plugSafely(pad: Pad, caps: Caps | undefined): void {
    const input = this.#inputs.get(pad)!;
    if (input.chain) return;
    try {
      const chain = input.chain = caps ? this.#chainFor(caps.structures[0]) : [];
      if (chain.length > 0) this.#join(chain, input.slot!);
      for (const element of chain.toReversed()) element.syncStateWithParent();
      input.queue.srcPads[0].link(chain[0]?.sinkPads[0] ?? input.slot);
    } catch (error) {
      input.chain ??= [];
      this.postError(error);
    }
  }

  #chainFor(format: Structure | undefined): Element[] {
    const { container, streams } = this.#profile!;
    const given = format && codecOf(format);
    const media = /^(video|image|audio)\//.exec(format?.name ?? "")?.[1].replace("image", "video");
    const kind = (media ?? "subtitle") as TrackKind;
    const wanted = streams.filter((stream) => stream.kind === kind);
    const holding = container[kind];
    const refuse = (reason: string) =>
      new MediaError("not-negotiated", `${this} cannot take ${format?.name}: ${reason}`);
    if (!holding || (kind !== "subtitle" && streams.length > 0 && wanted.length === 0)) {
      throw refuse(`its profile has no ${kind}`);
    }
    if (given && (wanted.length > 0 ? wanted.map(({ codec }) => codec) : holding.usual).includes(given)) return [];
    if (given && isTextSubtitle(given) && holding.encodes[0]) return [makeSubtitleConverter(holding.encodes[0])];
    if (format?.name !== `${kind}/x-raw`) throw refuse("it is not what the profile names, so decode it first");

    const encoder = demandEncoder(wanted.length > 0 ? [wanted[0].codec] : holding.encodes);
    const { channels, rate } = format.fields as { channels?: number; rate?: number };
    const settings = settingsFor(encoder, { channels, rate });
    const finish = encoder.codec === "gif" ? paletteGraph(false) : undefined;
    const chain = encodingChain({ encoder, settings, restriction: wanted[0]?.restriction, finish });
    return kind === "video" ? [makeElement("videoflip", { "video-direction": "auto" }), ...chain] : chain;
  }
}

const INPUT = request("ANY", { direction: "sink" });

export const encodebin = defineElement({
  name: "encodebin",
  summary: "Encodes streams, or copies those that are coded already, and puts them in a container",
  klass: "Generic/Bin/Encoder",
  pads: { "video_%u": INPUT, "audio_%u": INPUT, "private_%u": INPUT, src: always() },
  properties: {
    profile: string({
      option: false,
      fixedWhileRunning: true,
      summary: `A container, as in "mp4", or its caps and its codecs', as in "video/webm:video/x-vp8:audio/x-vorbis"`,
    }),
  },
  class: EncodeBin,
});
