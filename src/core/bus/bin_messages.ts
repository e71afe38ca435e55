import { Structure } from "../../values/structure.ts";
import type { Element } from "../graph/element.ts";
import type { Message, MessageInit } from "./message.ts";

/** What {@link MessageCollector} needs of its bin. */
export interface CollectorHost {
  sinks(): readonly Element[];
  isPlaying(): boolean;
  post(message: MessageInit): void;
}

/** Holds back the messages that a bin posts once for all its children: "eos", "stream-start" and "segment-done". */
export class MessageCollector {
  readonly #host: CollectorHost;
  readonly #ended = new Map<Element, Message>();
  readonly #started = new Map<Element, Message<"stream-start">>();
  readonly #inSegment = new Set<Element>();
  /** For each of those maps, one sink that it lacks. Until that one posts, there is no need to look at them all. */
  readonly #awaited = new Map<object, Element | undefined>();
  #postedEnd = false;

  constructor(host: CollectorHost) {
    this.#host = host;
  }

  /** Returns whether the message, which came up through `child`, was taken. */
  collect(message: Message, child: Element): boolean {
    switch (message.type) {
      case "eos":
        this.#ended.set(child, message);
        this.checkEnd();
        return true;
      case "stream-start":
        if (this.#ended.delete(child)) this.#postedEnd = false;
        this.#started.set(child, message);
        this.#checkStart();
        return true;
      case "segment-start":
        this.#inSegment.add(child);
        return true;
      case "segment-done":
        this.#inSegment.delete(child);
        if (this.#inSegment.size === 0) {
          this.#host.post({ type: "segment-done", position: message.position, seqnum: message.seqnum });
        }
        return true;
      case "reset-time":
        this.#ended.delete(child);
        this.#postedEnd = false;
        return false;
      default:
        return false;
    }
  }

  /** Whether any child is in a segment seek. */
  get inSegment(): boolean {
    return this.#inSegment.size > 0;
  }

  /** Posts "eos" if every sink has ended and the bin is playing, once for each time that it starts to play. */
  checkEnd(): void {
    if (this.#postedEnd || this.#ended.size === 0 || !this.#host.isPlaying()) return;
    const ends = this.#fromEverySink(this.#ended);
    if (!ends) return;
    this.#postedEnd = true;
    this.#host.post({ type: "eos", seqnum: ends.at(-1)!.seqnum });
  }

  paused(): void {
    this.#postedEnd = false;
  }

  /** A child has gone, and may have been the only one that the others were waiting for. */
  forget(child: Element): void {
    for (const [messages, awaited] of this.#awaited) if (awaited === child) this.#awaited.delete(messages);
    this.#ended.delete(child);
    this.#started.delete(child);
    this.#inSegment.delete(child);
    this.#checkStart();
    this.checkEnd();
  }

  /** A new seek ends the segments of the last. */
  forgetSegments(): void {
    this.#inSegment.clear();
  }

  reset(): void {
    this.#ended.clear();
    this.#started.clear();
    this.#inSegment.clear();
    this.#postedEnd = false;
  }

  #checkStart(): void {
    const starts = this.#started.size > 0 && this.#fromEverySink(this.#started);
    if (!starts) return;
    const groups = new Set(starts.map(({ groupId }) => groupId));
    this.#started.clear();
    const groupId = groups.size === 1 ? starts[0].groupId : undefined;
    this.#host.post({ type: "stream-start", groupId, seqnum: starts.at(-1)!.seqnum });
  }

  /** The messages in the order in which they came, if each sink has posted one. */
  #fromEverySink<Collected>(messages: Map<Element, Collected>): Collected[] | undefined {
    const awaited = this.#awaited.get(messages);
    if (awaited && !messages.has(awaited) && awaited.flags.includes("sink")) return undefined;
    const sinks = this.#host.sinks();
    const silent = sinks.filter((sink) => !messages.has(sink));
    this.#awaited.set(messages, silent[silent.length >> 1]);
    return sinks.length > 0 && silent.length === 0 ? [...messages.values()] : undefined;
  }
}

/** A collected message, wrapped as "message-forward" posts it. */
export function forwarded(message: Message): MessageInit {
  return { type: "element", structure: new Structure("GstBinForwarded", { message }) };
}
