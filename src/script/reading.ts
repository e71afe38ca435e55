/** The pipeline behind the calls that take media as fast as it comes. */
import { prepareViews } from "../../ffi/mod.ts";
import {
  type Abortable,
  always,
  boolean,
  createElement,
  type Element,
  type ElementDeclaration,
  findDeclaration,
  makeUriElement,
  type Pad,
  Pipeline,
  type Properties,
  type Sample,
  sometimes,
  Waiters,
} from "../core/kit.ts";
import { decoderFor } from "../elements/codecs/decoders.ts";
import { Demuxer, stretchOf } from "../elements/codecs/demuxer.ts";
import type { MediaDescription, StreamDescription } from "../elements/codecs/media_description.ts";
import { AppSink } from "../elements/flow/app_sink.ts";
import { AppSrc } from "../elements/flow/app_src.ts";
import { MediaError } from "../values/errors.ts";
import { toFraction } from "../values/native_format.ts";
import { toSeconds } from "../values/time.ts";
import { uriScheme } from "../values/uri.ts";
import { coresForOne } from "./admission.ts";
import { type Input, isLiveStream, type RawMedia, type Span, WHOLE, within } from "./inputs/input.ts";
import { loadElements } from "./loading.ts";
import { type Warnable, warnerFor } from "./warnings.ts";

/** It finds out the container by itself, which saves a typefind and its round trip through JavaScript. */
export const ANY_DEMUXER: ElementDeclaration = {
  name: "demuxer",
  summary: "Reads any container",
  klass: "Codec/Demuxer",
  pads: { sink: always(), "video_%u": sometimes(), "audio_%u": sometimes(), "subtitle_%u": sometimes() },
  properties: { "keyframes-only": boolean({ default: false, summary: "Leaves out all other packets" }) },
  class: Demuxer,
  node: "demuxer",
};

const HURRIES = boolean({
  default: true,
  summary: "Gives the first picture sooner, and waits after it while this is on",
});

/** Packets are read little ahead of their use, since a seek may follow. */
const PACKETS_AHEAD = { "max-buffers": 32, "max-bytes": 256 << 10 };
const USUAL_FRAME_RATE = 25;

/** One stream, and what to make of it. Times are nanoseconds. */
export interface Request {
  readonly kind: "audio" | "video";
  readonly start: bigint | undefined;
  readonly stop?: bigint;
  /** Makes what comes between the decoder and the sink. */
  filters(stream: StreamDescription, media: MediaDescription): Element[];
  /** What the sink takes. */
  readonly caps?: string;
  /** The first picture may be all that is wanted. It comes sooner, and the rest after {@link Reading.goOn}. */
  readonly hurries?: boolean;
  /** Options of the decoder's node that the public decoders do not have. */
  readonly decoder?: Properties;
  /** Whether the sink is to get the packets, with no decoder. */
  staysCoded?(stream: StreamDescription, media: MediaDescription): boolean;
  /** If so, whether only those of keyframes. */
  readonly keyframesOnly?: boolean;
}

function fault({ name }: Input, code: string, reason: string): MediaError {
  return new MediaError(code, `Cannot read ${name}: ${reason}`);
}

export function sourceFor(input: Input): Element {
  const source = makeUriElement(input.uri, "Source");
  if (!source) throw fault(input, "missing-plugin", `no source reads ${uriScheme(input.uri)}://`);
  input.attach?.(source);
  return source;
}

function decoderOf({ format }: StreamDescription): ElementDeclaration | undefined {
  return findDeclaration(decoderFor(format.codec!));
}

/** `properties` are for options of its node that the public decoders do not have. */
export function makeDecoder(input: Input, stream: StreamDescription, properties: Properties = {}): Element {
  const declaration = decoderOf(stream);
  if (declaration) return createElement({ ...declaration, properties: { ...declaration.properties, ...properties } });
  throw fault(input, "missing-plugin", `this FFmpeg has no decoder for its ${stream.codec} ${stream.kind}`);
}

/**
 * A source and a demuxer, and for one stream, a decoder, filters and an appsink. Only the sink plays: a pipeline that
 * played would keep the process alive for a loop that was abandoned.
 */
export class Reading implements AsyncDisposable {
  readonly #input: Input;
  readonly #signal: AbortSignal | undefined;
  readonly #pipeline = new Pipeline();
  readonly #demuxer = createElement(ANY_DEMUXER) as Demuxer;
  readonly #opening = new Waiters<MediaDescription>();
  readonly #abort = () => void this[Symbol.asyncDispose]();
  readonly #options: Abortable & Warnable;
  #plugged: { media: MediaDescription; stream: StreamDescription } | undefined;
  #sink: AppSink | undefined;
  #isLive = false;
  #successor: Reading | undefined;
  #hurrying: Element | undefined;
  #closed: Promise<void> | undefined;
  /** What `onWarning` has thrown. */
  #refusal: [unknown] | undefined;

  /** Opens nothing yet. */
  constructor(input: Input, options: Abortable & Warnable) {
    this.#input = input;
    this.#options = options;
    this.#signal = options.signal;
    this.#demuxer.isForPlayback = false;
    const warn = warnerFor(options, (thrown) => {
      this.#refusal ??= [thrown];
      this.#abort();
    });
    // An ordinary handler might hear of the last warnings only after the call has ended.
    this.#pipeline.bus.setSyncHandler((message) => void (message.type === "warning" && warn(message.error)));
  }

  /** Throws why it has been cut short, if it has. */
  throwIfAborted(): void {
    if (this.#refusal) throw this.#refusal[0];
    this.#signal?.throwIfAborted();
  }

  /** Also throws if it has been disposed. */
  throwIfClosed(): void {
    this.throwIfAborted();
    if (this.#closed) throw this.fault("disposed", "it has been disposed");
  }

  /** From {@link Reading.decode} on. */
  get media(): MediaDescription {
    return this.#asExcerpt(this.#plugged!.media);
  }

  get stream(): StreamDescription {
    return this.#plugged!.stream;
  }

  /** In seconds, by the stream's nominal rate. */
  get frameLength(): number {
    return 1 / (toFraction(this.stream.format.frameRate)?.valueOf() || USUAL_FRAME_RATE);
  }

  /** In seconds: where an excerpt ends, or else Infinity. */
  get length(): number {
    const { start, stop } = this.#excerpt;
    return stop === undefined ? Infinity : toSeconds(stop - start);
  }

  /** In nanoseconds, if it is known. */
  get duration(): bigint | undefined {
    const whole = this.#demuxer.queryDuration();
    return whole === undefined ? undefined : this.#relative(whole);
  }

  /** Known once it decodes. */
  get isLive(): boolean {
    return this.#isLive;
  }

  get #excerpt(): Span {
    return this.#input.excerpt ?? WHOLE;
  }

  /** The nearest time in the excerpt to one of the whole media. */
  #relative(time: bigint): bigint {
    const { start, stop } = this.#excerpt;
    return time < start ? 0n : (stop !== undefined && stop < time ? stop : time) - start;
  }

  /** What to ask the demuxer for. From past an excerpt's end that is its last moment, as it is for a whole file. */
  #absolute(start = 0n, stop: bigint | undefined): Span {
    const span = within(this.#excerpt, { start, stop });
    return span.start === this.#excerpt.stop && span.start > this.#excerpt.start
      ? { ...span, start: span.start - 1n }
      : span;
  }

  get #coded(): Pad | undefined {
    return this.#demuxer.srcPads.find(({ peer }) => peer);
  }

  /** Learns what the media holds, and reads no further. */
  async describe(): Promise<MediaDescription> {
    if (this.#input.raw) return await this.#describeRaw(this.#input.raw);
    this.#demuxer.onlyDescribes = true;
    return this.#asExcerpt(await this.#open(() => this.#pipeline.setState("null")));
  }

  #asExcerpt(media: MediaDescription): MediaDescription {
    if (!this.#input.excerpt) return media;
    const relative = (time: number) => Number(this.#relative(BigInt(time)));
    const chapters = media.chapters.map((each) => ({ ...each, start: relative(each.start), end: relative(each.end) }));
    return {
      ...media,
      duration: media.duration && relative(media.duration),
      chapters: chapters.filter(({ start, end }) => start < end),
    };
  }

  /** Starts decoding. The sink gives the samples, or the pipeline's error. */
  async decode(request: Request): Promise<AppSink> {
    const { start, stop } = this.#absolute(request.start, request.stop);
    if (this.#input.raw) {
      await this.#openRaw(this.#input.raw, request, { start, stop });
    } else {
      this.#demuxer.stretch = stretchOf(start, stop);
      this.#demuxer.origin = this.#excerpt.start;
      await this.#open((media) => {
        this.#plug(
          request,
          media,
          (stream) => this.#demuxer.srcPads.find((pad) => this.#demuxer.streamOf(pad) === stream)!,
        );
      });
    }
    prepareViews();
    return this.#sink!;
  }

  /** A loop over what {@link Reading.decode} gives. A seek calls for a new one. */
  samples(): AsyncIterator<Sample> {
    return this.#sink![Symbol.asyncIterator]();
  }

  /** Links and starts elements that end in a sink. They share this reading's errors, its warnings and its end. */
  addBranch(first: Element, ...others: Element[]): void {
    this.throwIfClosed();
    this.#pipeline.add(first, ...others);
    if (others.length > 0) first.link(...others);
    for (const element of [first, ...others].reverse()) element.syncStateWithParent();
    (others.at(-1) ?? first).setState("playing");
  }

  makeDecoder(stream: StreamDescription, properties: Properties, threads = coresForOne() + 1): Element {
    const decoder = makeDecoder(this.#input, stream, properties);
    if (stream.kind === "video") decoder.set("max-threads", threads);
    return decoder;
  }

  /** Stops, and gives a new reading of the same input, which ends when this one is disposed. */
  again(): Reading {
    this.#pipeline.setState("null");
    return this.#successor = new Reading({ ...this.#input, close: undefined }, this.#options);
  }

  /** Shows `visit` the packets of one stream, from the keyframe before `start`, for as long as it returns true. */
  async scan(index: number, start: bigint, visit: (packet: Sample) => boolean): Promise<void> {
    const sink = new AppSink();
    sink.set({ sync: false, async: false });
    this.#demuxer.stretch = stretchOf(start);
    await this.#open(() => {
      const pad = this.#demuxer.srcPads.find((pad) => this.#demuxer.streamOf(pad)!.index === index)!;
      // A sink would leave out those that come before the start.
      const watch = pad.addProbe(["buffer"], ({ sample }) => {
        if (visit(sample!)) return "drop";
        watch();
        this.#abort();
      });
      this.#pipeline.add(sink);
      pad.link(sink.sinkPads[0]);
      sink.setState("playing");
    });
    await sink[Symbol.asyncIterator]().next();
    this.throwIfAborted();
  }

  /** Asks for the pictures after one that was hurried. */
  goOn(): void {
    if (!this.#closed) this.#hurrying?.set("hurries", false);
    this.#hurrying = undefined;
  }

  /** Has the sink's next loop begin at `position`, unless it is closed. Tells `landed` the keyframe's time. */
  seek(position: bigint, landed?: (keyframe: number | undefined) => void): boolean {
    if (landed) this.#coded?.addProbe(["buffer"], ({ sample }) => (landed(sample!.time), "remove"));
    const span = this.#absolute(position, undefined);
    if (!this.#coded || !this.#demuxer.sendEvent({ type: "seek", position: span.start, stop: span.stop })) return false;
    // A flush pauses a sink, and there is no playing pipeline to start it again.
    this.#sink!.setState("paused");
    this.#sink!.setState("playing");
    return true;
  }

  /** An error about this media. */
  fault(code: string, reason: string): MediaError {
    return fault(this.#input, code, reason);
  }

  /** Ends every wait on it at once, and resolves when its threads have ended. */
  [Symbol.asyncDispose](): Promise<void> {
    if (this.#closed) return this.#closed;
    this.#signal?.removeEventListener("abort", this.#abort);
    if (this.#opening.size > 0) {
      const reason = this.#signal?.aborted ? this.#signal.reason : this.fault("disposed", "it was closed");
      this.#opening.reject(this.#refusal ? this.#refusal[0] : reason);
    }
    const parts = [this.#pipeline, this.#successor];
    this.#closed = Promise.all(parts.map((part) => part?.[Symbol.asyncDispose]())).then(() => {});
    this.#input.close?.();
    return this.#closed;
  }

  #heedSignal(): void {
    this.#signal?.throwIfAborted();
    this.#signal?.addEventListener("abort", this.#abort);
  }

  async #describeRaw(raw: RawMedia): Promise<MediaDescription> {
    this.#heedSignal();
    raw.describe().then((media) => this.#opening.resolve(media), (error) => this.#opening.reject(error));
    return await this.#opening.add();
  }

  async #openRaw(raw: RawMedia, request: Request, span: Span): Promise<void> {
    const media = await this.#describeRaw(raw);
    const source = new AppSrc();
    raw.attach(source, span, this.#excerpt.start);
    this.#pipeline.add(source);
    this.#plug(request, media, () => source.srcPads[0]);
    // What a live source has to drop should be its oldest sound, so little may wait here.
    this.#sink!.set("max-buffers", 2);
    await this.#pipeline.play();
  }

  /** The demuxer waits for `plug` to return. */
  async #open(plug: (media: MediaDescription) => void): Promise<MediaDescription> {
    const loading = /^(?:file|appsrc):/.test(this.#input.uri) ? undefined : loadElements();
    if (loading) await loading.then(() => this.throwIfClosed());
    this.#heedSignal();
    const source = sourceFor(this.#input);
    this.#pipeline.add(source, this.#demuxer);
    source.link(this.#demuxer);
    this.#pipeline.bus.on("error", ({ error }) => this.#opening.reject(error));
    this.#demuxer.onStreamsKnown(() => {
      const media = this.#demuxer.media!;
      try {
        plug(media);
        this.#opening.resolve(media);
        return true;
      } catch (error) {
        this.#opening.reject(error);
        this.#pipeline.setState("null");
        return false;
      }
    });
    const [media] = await Promise.all([this.#opening.add(), this.#pipeline.pause()]);
    return media;
  }

  #plug(
    { kind, filters, caps, hurries, decoder, staysCoded, keyframesOnly }: Request,
    media: MediaDescription,
    padOf: (stream: StreamDescription) => Pad,
  ): void {
    const streams = media.streams.filter((stream) => stream.kind === kind);
    if (streams.length === 0) throw this.fault("no-streams", `it has no ${kind}`);
    const decodable = streams.filter((stream) => stream.format.media !== "coded" || decoderOf(stream));
    const stream = decodable.find(({ isDefault }) => isDefault) ?? decodable[0] ?? streams[0];
    this.#plugged = { media, stream };
    const takesPackets = staysCoded?.(stream, media) && decoderOf(stream);
    const isDecoded = stream.format.media === "coded" && !takesPackets;
    const decoders = isDecoded ? [this.makeDecoder(stream, { ...decoder, ...hurries && { hurries: HURRIES } })] : [];
    if (hurries) this.#hurrying = decoders[0];
    const sink = this.#sink = new AppSink();
    sink.set({ sync: false, async: false, "enable-last-sample": false, ...caps && { caps } });
    this.#isLive = isLiveStream(this.#input, media);
    // A camera cannot be held up: packets would be lost, and with them the pictures up to the next keyframe.
    if (this.#isLive && kind === "video" && media.container === "rtsp") sink.set({ drop: true, "max-bytes": 64 << 20 });
    if (takesPackets) sink.set(PACKETS_AHEAD);
    if (takesPackets && keyframesOnly) this.#demuxer.set("keyframes-only", true);
    const [first, ...others] = [...decoders, ...filters(stream, media), sink];
    this.#pipeline.add(first, ...others);
    if (others.length > 0) first.link(...others);
    padOf(stream).link(first.sinkPads[0]);
    if (this.#input.raw) return;
    for (const element of [first, ...others].reverse()) element.syncStateWithParent();
    sink.setState("playing");
  }
}

const abandoned = new FinalizationRegistry<Reading>((reading) => reading[Symbol.asyncDispose]());

export function closeWhenCollected(owner: object, reading: Reading): void {
  abandoned.register(owner, reading);
}
