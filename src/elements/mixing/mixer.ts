/** What audiomixer and compositor share. */
import type { NativeNode, NodeEvent } from "../../../ffi/mod.ts";
import {
  type Answer,
  boolean,
  type ChildProxy,
  descend,
  enumeration,
  greatest,
  internal,
  isSeek,
  type LatencyInfo,
  lookUpProperty,
  type MediaObject,
  nanoseconds,
  NativeElement,
  type Pad,
  type Query,
  type SentEvent,
  type StateChangeReturn,
  type Transition,
  type Untyped,
} from "../../core/kit.ts";
import { Caps } from "../../values/caps.ts";
import { Structure } from "../../values/structure.ts";

export const MIXER_PROPERTIES = {
  latency: nanoseconds({ default: 0n, summary: "How much longer to wait for live inputs" }),
  "min-upstream-latency": nanoseconds({
    default: 0n,
    option: false,
    summary: "The least latency to allow for, in case a slower live input comes later",
  }),
  "force-live": boolean({
    default: false,
    fixedWhileRunning: true,
    summary: "Keeps to the clock and never ends, even with no live input or none at all",
  }),
  "ignore-inactive-pads": boolean({ default: false, summary: "When live, waits for no input that has yet to begin" }),
  "start-time-selection": enumeration(["zero", "first", "set"], {
    default: "zero",
    summary: `The running time at which the output begins: 0, that of the first buffer, or "start-time"`,
  }),
  "start-time": nanoseconds({ default: -1n, min: -1n, summary: `For start-time-selection=set; -1 is as "first"` }),
};

/** For `capsAcross`: any stream of this type will do, but one that has the other side's `field` saves a conversion. */
export function preferring(mediaType: string, field: string): (caps: Caps) => Caps {
  return (caps) => {
    const values = caps.structures.map((structure) => structure.get(field)).filter((value) => value !== undefined);
    return Caps.of(...values.map((value) => new Structure(mediaType, { [field]: value })), new Structure(mediaType));
  };
}

/** An element over the native mixer base. Its children are its sink pads. */
export class Mixer<T = Untyped> extends NativeElement<T> implements ChildProxy {
  /** What it last gave as its latency, if it was live. */
  #statedLatency: bigint | undefined;

  getChildrenCount(): number {
    return this.sinkPads.length;
  }

  getChildByIndex(index: number): MediaObject | undefined {
    return this.sinkPads[index];
  }

  getChildByName(name: string): MediaObject | undefined {
    return this.sinkPads.find((pad) => pad.name === name);
  }

  getChildByNameRecurse(path: string): MediaObject | undefined {
    return descend(this, String(path).split("::"));
  }

  lookup(path: string): ReturnType<ChildProxy["lookup"]> {
    return lookUpProperty(this, String(path));
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    const result = super.changeState(transition);
    return result === "success" && transition.endsWith("to-paused") && this.#forcedLive ? "no-preroll" : result;
  }

  protected override prepareNode(_node: NativeNode): void {
    this.#statedLatency = undefined;
    this.#measureLatency();
  }

  protected override padAdded(pad: Pad): void {
    super.padAdded(pad);
    this.emit("child-added", pad, pad.name);
  }

  protected override padRemoved(pad: Pad): void {
    super.padRemoved(pad);
    this.emit("child-removed", pad, pad.name);
  }

  protected override propertyChanged(name: string, value: unknown): void {
    super.propertyChanged(name, value);
    if (name.endsWith("latency")) this.#reviewLatency();
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type === "inputs-changed") this.#reviewLatency();
    else super.nodeEvent(event);
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    if (query.type === "position") return query.format === "time" ? this.node?.position : undefined;
    if (query.type === "latency") {
      this.#statedLatency = this.#measureLatency();
      return { live: this.#statedLatency !== undefined, min: this.#statedLatency ?? 0n };
    }
    if (query.type !== "duration") return super[internal.answer](query, via);
    // It lasts as long as its longest input, which may be one whose length is unknown.
    const peers = this.sinkPads.flatMap((pad) => pad[internal.farPeer] ?? []);
    const durations = peers.map((peer) => peer.parent?.[internal.answer](query, peer));
    return durations.includes(undefined) ? undefined : greatest(durations);
  }

  override [internal.takeEvent](event: SentEvent, via?: Pad): boolean {
    if (isSeek(event)) {
      this.node?.set("seek", event.seqnum);
      this.node?.set("segment-seek", event.segment);
    }
    return super[internal.takeEvent](event, via);
  }

  get #forcedLive(): boolean {
    return this.readProperty("force-live") === true;
  }

  /** Tells the node how late its inputs may be. Gives the latency of its output, if it is live. */
  #measureLatency(): bigint | undefined {
    const { live = false, min = 0n } = super[internal.answer]({ type: "latency" }) as LatencyInfo | undefined ?? {};
    const upstream = live || this.#forcedLive
      ? greatest([min, this.readProperty("min-upstream-latency") as bigint])
      : undefined;
    this.node?.set("upstream-latency", upstream ?? -1);
    if (upstream === undefined) return undefined;
    return upstream + (this.readProperty("latency") as bigint) + BigInt(this.node?.get("output-duration") ?? 0);
  }

  #reviewLatency(): void {
    if (this.node && this.#measureLatency() !== this.#statedLatency) this.postMessage({ type: "latency" });
  }
}
