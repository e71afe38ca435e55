import { loadAhead, type ModuleName, type NodeEvent } from "../../../ffi/mod.ts";
import * as internal from "../../core/internal.ts";
import { nextSeqnum } from "../../core/message.ts";
import { Pad } from "../../core/pad.ts";
import type { Answer, Format, Query } from "../../core/query.ts";
import { SourceElement } from "../../core/source_element.ts";
import { MediaError } from "../../values/errors.ts";
import { formatToCaps } from "../../values/native_format.ts";
import type { MediaDescription, StreamDescription } from "./media_description.ts";

/** Splits a container into its streams. It is where a seek in time is carried out. */
export class Demuxer extends SourceElement {
  #media: MediaDescription | undefined;
  readonly #streams = new Map<Pad, StreamDescription>();
  #streamsKnown: () => boolean = () => true;

  /** The part to put out, and how fast; read as the streams become known. Where it cannot seek, it reads on to it. */
  range: { start: bigint; stop: bigint | undefined; rate: number; generation?: number } | undefined;

  /** It makes no pads, for a caller that stops it as soon as the streams are known. */
  onlyDescribes = false;

  /** The modules that its streams are about to need. It holds the streams back while those are being built. */
  modulesFor: (media: MediaDescription) => readonly ModuleName[] = () => [];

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

  protected override canSeek(format: Format): boolean {
    return format === "time" && this.#media?.seekable === true;
  }

  protected override padId(pad: Pad): number {
    return this.#streams.get(pad)?.index ?? 0;
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type === "streams") {
      this.#takeStreams(event);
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

  #takeStreams(event: NodeEvent): void {
    const { node } = this;
    const media = event.fields<MediaDescription>();
    const building = loadAhead(this.modulesFor(media));
    // What handlers have asked for comes before the reply, so that their seek is ahead of the first packet.
    const goOn = () => this.#addStreams(media) && this[internal.enqueue](() => event.reply());
    event.defer();
    if (building) building.then(() => this.node === node && this[internal.enqueue](goOn));
    else goOn();
  }

  /** Returns whether to go on reading. */
  #addStreams(media: MediaDescription): boolean {
    const earlier = this.#media;
    this.#media = earlier ? { ...earlier, streams: [...earlier.streams, ...media.streams] } : media;
    if (!earlier && this.range) {
      this.node!.seek({ generation: nextSeqnum(), flush: false, keyframe: false, segment: false, ...this.range });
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
