import { loadAhead, loadModule, type ModuleName, type NativeNode, type NodeEvent } from "../../../ffi/mod.ts";
import { type Answer, type Format, internal, nextSeqnum, Pad, type Query, SourceElement } from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";
import { formatToCaps } from "../../values/native_format.ts";
import type { MediaDescription, StreamDescription } from "./media_description.ts";
import { ladderOf, type Variant } from "./variants.ts";

/** A part of some media, in nanoseconds. */
export interface Stretch {
  readonly start: bigint;
  readonly stop: bigint | undefined;
  /** Of the seek that goes there, before the first buffer. */
  readonly seqnum: number;
}

/** Undefined for all of the media. */
export function stretchOf(start = 0n, stop?: bigint): Stretch | undefined {
  return start > 0n || stop !== undefined ? { start, stop, seqnum: nextSeqnum() } : undefined;
}

/** Splits a container into its streams. It is where a seek in time is carried out. */
export class Demuxer extends SourceElement {
  #media: MediaDescription | undefined;
  readonly #streams = new Map<Pad, StreamDescription>();
  #streamsKnown: () => boolean = () => true;

  /** The part to put out, which is read as the streams become known. Where it cannot seek, it reads on to it. */
  stretch: Stretch | undefined;

  /** The position that its buffers call 0, for a `stretch` that is media of its own. Seeks still name positions. */
  origin = 0n;

  /** It makes no pads, for a caller that stops it as soon as the streams are known. */
  onlyDescribes = false;

  /**
   * For playback, it reads the variant of HLS or DASH that the network keeps up with, and can seek in live DASH.
   * Otherwise it reads the best, and a live stream only as it comes.
   */
  isForPlayback = true;

  /** The modules that its streams are about to need. It holds the streams back while those are being built. */
  modulesFor: (media: MediaDescription) => readonly ModuleName[] = () => [];

  /** Is told what the media holds. It makes no pads, and takes no `stretch`, until the promise has resolved. */
  holdStreams: ((media: MediaDescription) => Promise<void>) | undefined;

  /** Known from the first "pad-added" until it stops. */
  get media(): MediaDescription | undefined {
    return this.#media;
  }

  /**
   * Has `listener` called once the streams are known and have their pads, even if its one pad was always there. If
   * it returns false, nothing is read: a failure to plug would be followed by a second error, that nothing is linked.
   */
  onStreamsKnown(listener: () => boolean): void {
    this.#streamsKnown = listener;
  }

  /** The stream that one of its pads puts out. */
  streamOf(pad: Pad): StreamDescription | undefined {
    return this.#streams.get(pad);
  }

  protected override prepareNode(node: NativeNode): void {
    super.prepareNode(node);
    // A parser is a demuxer for some runs only.
    if (this[internal.declaration].node === "demuxer") node.set("shifts-time", this.isForPlayback);
  }

  protected override canSeek(format: Format): boolean {
    return format === "time" && this.#media?.seekable === true;
  }

  protected override padId(pad: Pad): number {
    return this.#streams.get(pad)?.index ?? 0;
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type === "streams") {
      const media = event.fields<MediaDescription>();
      const held = this.#media ? undefined : this.holdStreams?.(media);
      this.#answerAfter(held ?? loadAhead(this.modulesFor(media)), event, () => this.#addStreams(media));
    } else if (event.type === "need-network") {
      this.#answerAfter(loadAhead(["network"]), event, () => this.#loadNetwork());
    } else if (event.type === "variants") {
      const { variants, leads } = event.fields<{ variants: Variant[]; leads: boolean }>();
      this.node!.set("ladder", ladderOf(variants, this.isForPlayback && leads).flat().join(" "));
      event.reply();
    } else if (event.type === "duration" && this.#media) {
      this.#media = { ...this.#media, duration: event.fields<{ duration: number }>().duration };
      this.postMessage({ type: "duration-changed" });
    } else {
      super.nodeEvent(event);
    }
  }

  protected override nodeStopped(): void {
    super.nodeStopped();
    for (const pad of this.#streams.keys()) if (pad.parent === this && pad.name !== "src") this.removePad(pad);
    this.#streams.clear();
    this.#media = undefined;
    this.resetPadNames();
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    if (query.type === "position" && query.format === "time") return this.#media && this.node?.position;
    if (query.type !== "duration" || query.format !== "time") return super[internal.answer](query, via);
    const duration = this.#media?.duration;
    return duration === undefined ? undefined : BigInt(duration);
  }

  /** Runs `prepare` once `waiting` is over, and lets the node's thread go on if that returns true. */
  #answerAfter(waiting: Promise<void> | undefined, event: NodeEvent, prepare: () => boolean): void {
    const { node } = this;
    // What handlers have asked for comes before the reply, so that their seek is ahead of the first packet.
    const goOn = () => prepare() && this[internal.enqueue](() => event.reply());
    event.defer();
    if (waiting) waiting.then(() => this.node === node && this[internal.enqueue](goOn));
    else goOn();
  }

  #loadNetwork(): boolean {
    try {
      loadModule("network");
      return true;
    } catch (error) {
      this.postError(error);
      return false;
    }
  }

  /** Returns whether to go on reading. */
  #addStreams(media: MediaDescription): boolean {
    const earlier = this.#media;
    this.#media = earlier ? { ...earlier, streams: [...earlier.streams, ...media.streams] } : media;
    if (!earlier && this.stretch) {
      const { start, stop, seqnum: generation } = this.stretch;
      this.node!.set("origin", this.origin);
      this.node!.seek({ generation, start, stop, rate: 1, flush: false, keyframe: false, segment: false });
    }
    const only = this.getPad("src");
    if (only) {
      if (earlier || media.streams.length === 0) return true;
      this.#streams.set(only, media.streams[0]);
      return this.#streamsKnown();
    }

    const offered = media.streams.filter(({ kind }) => this[internal.declaration].pads?.[`${kind}_%u`]);
    if (this.onlyDescribes && offered.length > 0) return this.#streamsKnown();
    for (const stream of offered) {
      const pad = new Pad(this.nextPadName(`${stream.kind}_%u`), "src");
      this.#streams.set(pad, stream);
      pad[internal.setCaps](formatToCaps(stream.format));
      this.addPad(pad);
    }
    if (earlier) return true;
    if (this.#streams.size === 0) {
      this.postError(new MediaError("no-streams", `${this.errorSubject()}: it has no audio, video or subtitles`));
      return false;
    }
    this.emit("no-more-pads");
    return this.#streamsKnown();
  }
}
