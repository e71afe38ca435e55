import type { NodeEvent } from "../../../ffi/mod.ts";
import { atEnd } from "../state/commands.ts";
import type { ElementFlag } from "../graph/declaration.ts";
import { isSeek, isUpstream, type SeekEvent, type SentEvent } from "../graph/event.ts";
import * as internal from "../internal.ts";
import { NativeElement } from "./native_element.ts";
import type { Pad } from "../graph/pad.ts";
import { boolean, int, type Property } from "../object/property.ts";
import type { Answer, Format, Query } from "../graph/query.ts";
import type { StateChangeReturn, Transition } from "../state/state.ts";
import type { Untyped } from "../object/traits.ts";

export const NUM_BUFFERS: Property<number> = int({
  default: -1,
  min: -1,
  summary: "Ends the stream after this many buffers; -1 for no limit",
});

export const IS_LIVE: Property<boolean> = boolean({
  default: false,
  fixedWhileRunning: true,
  summary: "Produces only while playing, and in step with the clock",
});

/** An element over the native source base. It starts a stream, and is where that stream's seeks end up. */
export class SourceElement<T = Untyped> extends NativeElement<T> {
  #latestSeek = 0;
  #pulled = false;

  /** What it means to its bin. A demuxer starts streams too, but is no source. */
  override get flags(): readonly ElementFlag[] {
    return this.sinkPads.length ? super.flags : ["source", ...super.flags];
  }

  /** @internal */
  protected get isLive(): boolean {
    return "is-live" in this[internal.properties] && this.readProperty("is-live") === true;
  }

  /** @internal If it is live: how old a buffer is when it is pushed, in nanoseconds. */
  protected get ownLatency(): bigint {
    return 0n;
  }

  /** @internal */
  protected canSeek(_format: Format): boolean {
    return false;
  }

  /** @internal */
  protected override changeState(transition: Transition): StateChangeReturn {
    const result = super.changeState(transition);
    return result === "success" && transition.endsWith("to-paused") && this.isLive ? "no-preroll" : result;
  }

  /** @internal */
  protected override nodeStopped(): void {
    this.#latestSeek = 0;
    this.#pulled = false;
  }

  /** @internal */
  protected override nodeEvent(event: NodeEvent): void {
    const { position, seqnum } = event.fields<{ position: number; seqnum: number }>();
    if (event.type === "pulled") this.#pulled = true;
    else if (event.type !== "segment-done") super.nodeEvent(event);
    else if (seqnum === this.#latestSeek) {
      this.postMessage({ type: "segment-done", position: BigInt(position), seqnum });
    }
  }

  /** @internal */
  override [internal.answer](query: Query, via?: Pad): Answer {
    if (query.type === "latency" && this.sinkPads.length === 0) return { live: this.isLive, min: this.ownLatency };
    if (query.type !== "seeking" || !this.node) return super[internal.answer](query, via);
    return { seekable: this.canSeek(query.format), start: 0n, end: this.queryDuration(query.format) };
  }

  /** @internal */
  override [internal.takeEvent](event: SentEvent, via?: Pad): boolean {
    if (isSeek(event)) return this.#seek(event);
    if (isUpstream(event)) return super[internal.takeEvent](event, via);
    if (event.type !== "eos") return this.srcPads.map((pad) => pad.sendEvent(event)).some(Boolean);
    this.node?.call("end", { seqnum: event.seqnum });
    // Its own thread has ended, so the stream can be ended only by the demuxer that reads from it.
    if (this.#pulled) demuxerAfter(this)?.[internal.takeEvent](event);
    return this.node !== undefined;
  }

  #seek(event: SeekEvent): boolean {
    const { node } = this;
    const { seqnum, position, stop, flush, segment, rate } = event;
    // One seek arrives once for each sink.
    if (seqnum === this.#latestSeek) return true;
    if (!node || this.#pulled || !this.canSeek(event.format)) return false;
    this.#latestSeek = seqnum;
    if (flush) node.flush(seqnum);
    if (segment) this.postMessage({ type: "segment-start", position, seqnum });
    const keyframe = event.mode === "keyframe";
    // Every source must be flushed before any seeks, or a mixer could join new data with old.
    atEnd(this, () => node.seek({ generation: seqnum, flush, keyframe, segment, rate, start: position, stop }));
    return true;
  }
}

function demuxerAfter(element: Pad["parent"]): SourceElement | undefined {
  const next = element?.srcPads[0]?.[internal.farPeer]?.parent;
  return !next || next instanceof SourceElement ? next : demuxerAfter(next);
}
